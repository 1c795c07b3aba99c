"""Simulated studies in which the truth is known, for the tests and the benchmark of inference."""

import numpy as np

from paa import PAA, PGA, Points
from paa.analysis.effects.designs import questions
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.validation.errors import measure
from paa.analysis.validation.held_out import HeldOut
from paa.analysis.validation.ranking import overall_ratios
from paa.inference.resampling import Draws
from paa.inference.variance import components_above_noise, variance_parts
from paa.medial.simulation.directions import simulate_directions
from paa.study.settings import CompareSettings

SETTINGS = CompareSettings.of({"categorical": ["group"]})


def text(values):
    return np.array([str(value) for value in values], dtype=object)


def two_groups(rng, sizes=(10, 40), spread=1.0, visits=(1, 1), effect=0.0, change=0.0, columns=30):
    """Correlated columns, and the sheet. The first group has `spread` times the other's SD.

    A patient has from 1 to `visits` scans, and a slope of their own about a common one. The second
    group differs by `effect` in the first column, and in its slope by `change`.
    """
    group = np.repeat([0, 1], sizes)
    count = rng.integers(1, np.array(visits)[group] + 1)
    patient = np.repeat(np.arange(len(group)), count)
    week = np.concatenate([np.arange(n) for n in count])
    noise = rng.normal(size=(len(group), columns))[patient] + rng.normal(size=(len(week), columns))
    if max(visits) > 1:
        noise += 0.3 * week[:, None] * rng.normal(size=(len(group), columns))[patient]
    y = noise * np.where(group == 0, spread, 1)[patient, None] / np.sqrt(1 + np.arange(columns))
    y[:, 0] += group[patient] * (effect + change * week)
    return y, {"group": text(group[patient]), "week": text(week)}, patient, week


def ask(term, values, patient, level=0):
    return questions(term, ScanTable(patient, values), SETTINGS)[level]


def error_rates(draws, term="group", level=0, trend=0.0, **study):
    """The share of p ≤ 0.05 over all columns and in the first, and how often intervals cover.

    The intervals are of the first column's effect, and of the length of the whole effect.
    """
    rng, found = np.random.default_rng(0), []
    truth = study.get("change" if ":" in term else "effect", 0.0)
    for seed in range(draws):
        y, values, patient, week = two_groups(rng, **study)
        y += trend * week[:, None]
        question = ask(term, values, patient, level)
        estimate = question.contrasts[0].estimate(y)
        _, low, high, p = (part[0] for part in estimate.each())
        _, shortest, longest = estimate.length()
        whole = question.test(y, [], Draws(np.unique(patient), 199, seed)).p[0]
        found.append([whole <= 0.05, p <= 0.05, low <= truth <= high, shortest <= truth <= longest])
    return np.mean(found, axis=0)


def between_share(rng, true_share=0.0, patients=30, scans=2):
    patient = np.repeat(np.arange(patients), scans)
    y = np.sqrt(true_share) * rng.normal(size=(patients, 1))[patient]
    parts = variance_parts(y + np.sqrt(1 - true_share) * rng.normal(size=y.shape), patient)
    return (parts.between / (parts.between + parts.within)).item()


def kept_components(rng, modes=(), patients=40, scans=1, columns=60):
    """Noise has a part that a patient's scans share, and columns of unequal spread."""
    patient = np.repeat(np.arange(patients), scans)
    y = rng.normal(size=(patients, columns))[patient] + 0.5 * rng.normal(
        size=(len(patient), columns)
    )
    y *= rng.uniform(0.7, 1.3, columns)
    axes = np.linalg.qr(rng.normal(size=(columns, len(modes))))[0]
    y += rng.normal(0, modes, (len(patient), len(modes))) @ axes.T
    return components_above_noise(y, patient, 0)


def errors_on(train, test, counts):
    """Of PGA and PAA, shape (scans, 2, counts, measures)."""
    count = min(max(counts), len(train) - 1)
    models = PGA(count).fit(Points(train)), PAA(count).fit(Points(train))
    return np.stack([measure(model, Points(test), counts) for model in models], axis=1)


def verdict_coverage(x, patients, size, studies, counts=(1, 2, 5, 10)):
    """How often the interval of PAA's error over PGA's holds the truth, in studies of `size`.

    The truth is that ratio on all other patients of `x`: for the study's own model, and on
    average over the studies.
    """
    rng, names, found, counts = np.random.default_rng(0), np.unique(patients), [], list(counts)
    for _ in range(studies):
        inside = np.isin(patients, rng.choice(names, size, replace=False))
        own, who = x[inside], patients[inside]
        values = np.concatenate(
            [errors_on(own[who != p], own[who == p], counts) for p in np.unique(who)]
        )
        results = HeldOut(["pga", "paa"], counts, [], np.sort(who), np.sort(who), values)
        rms = np.sqrt(np.mean(errors_on(own, x[~inside], counts)[..., 0] ** 2, axis=0))
        found.append(
            [
                np.exp(np.log(rms[1] / rms[0]).mean()),
                *overall_ratios(results, "distance", counts, 0)[1][:, 1],
            ]
        )
    truth, low, high = np.transpose(found)
    mean = np.exp(np.log(truth).mean())
    return np.mean((low <= truth) & (truth <= high)), np.mean((low <= mean) & (mean <= high))


def rotating_patients(scans, degrees=30.0):
    return simulate_directions(1, (scans,) * 150, rotating=10, rotation_deg=degrees)
