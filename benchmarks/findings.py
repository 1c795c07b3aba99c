"""How often a study's sentences err: `python -m benchmarks.findings [PART ...]`.

Every study goes through the code that writes the report's sentences. Studies with no effect are
real organs with labels dealt at random. Effects are planted in the masks of simulated patients,
which are made from one real mask and then fitted like any other.
"""

import sys
from collections import Counter
from functools import cache

import numpy as np

from paa.io.masks import read_organ
from paa.medial.aspects import Aspects
from tests.support.findings import dealt, holm_finds_any, study_of
from tests.support.planted import Patient, Source, fitted_cohort
from tests.support.real import DATA

STUDIES, POWER_STUDIES, PATIENTS = 1000, 200, 40
# Each planted effect is in so many simulated patients, of whom a study draws half its patients.
POOL = 60
# A source mask with its label, and the depth and SD of a dent in it, in mm.
SOURCES = {
    "hippocampus": ("hippocampus-masks/hippocampus_011.nii.gz", None, 1.5, 3),
    "prostate": ("prostate-masks/prostate_04.nii.gz", None, 3, 6),
}
# The rules for regions and pose were not adjusted on effects planted in these.
FURTHER_SOURCES = {
    "putamen": ("brains/b03.nii.gz", 12, 1.5, 3),
    "parotid": ("head-neck/pt002.nii.gz", 3, 3, 6),
}


def aspects_of(patients):
    cohort = fitted_cohort(patients)
    return Aspects.of(cohort.shapes, cohort.surfaces()[0])


@cache
def real(folder, label=None):
    files = sorted((DATA / folder).glob("*.nii.gz"))
    return aspects_of([Patient(read_organ(file, label)[0], None) for file in files])


@cache
def planted(organ):
    """The aspects of all of an organ's simulated patients, and the rows that have each effect."""
    file, label, depth, width = (SOURCES | FURTHER_SOURCES)[organ]
    source = Source(read_organ(DATA / file, label)[0])
    effects = {
        "none": {},
        "shrinkage": {"volume": 0.85},
        "tilt": {"tilt": (10, 0, 0)},
        "bulge": {"dent": source.dent_toward([1, -1, 0.5], -depth, 1.5 * width)},
        "faint dent": {"dent": source.dent_toward([-1, 0.5, 1], depth / 3, width)},
    }
    # Every effect is planted in the same patients, so the pools differ by nothing else.
    patients = [p for effect in effects.values() for p in source.patients(range(POOL), **effect)]
    return aspects_of(patients), {name: POOL * k for k, name in enumerate(effects)}


def drawn(rng, organs, count=PATIENTS):
    rows = rng.permutation(len(next(iter(organs.values())).turn))[:count]
    return {name: organ.take(rows) for name, organ in organs.items()}


def four_covariates(rng):
    amounts = {"age": rng.normal(60, 10, PATIENTS), "dose": rng.lognormal(size=PATIENTS)}
    return {"group": dealt(rng, PATIENTS), "sex": dealt(rng, PATIENTS, "mff"), **amounts}


def trial(rng, organs):
    """Two arms of ten patients with three visits, of which a tenth are missed."""
    patients, visits = np.divmod(np.flatnonzero(rng.random(60) > 0.1), 3)
    columns = {"arm": dealt(rng, 20)[patients], "visit": np.array(["pre", "6wk", "1y"])[visits]}
    options = {"patients": patients, "covariates": ["arm:visit"]}
    return drawn(rng, organs, len(patients)), columns, options


def designs():
    one = {"": real("hippocampus-masks")}
    yield "one covariate", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS)}, {})
    yield "three groups", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS, "abc")}, {})
    yield "four covariates", lambda r: (drawn(r, one), four_covariates(r), {})
    yield "four groups", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS, "abcd")}, {})
    yield "arm:visit", lambda r: trial(r, one)
    interaction = {"covariates": ["group:sex"], "adjust_for": ["age"]}
    yield "group:sex", lambda r: (drawn(r, one), four_covariates(r), interaction)
    three = {str(label): real("head-neck", label) for label in (1, 3, 4)}
    yield "three organs", lambda r: (drawn(r, three), {"g": dealt(r, PATIENTS)}, {"placed": True})


def no_effect():
    print(f"Per cent of {STUDIES} studies with no effect that state a finding, a region, a lead")
    for name, design in designs():
        rng, counts = np.random.default_rng(0), np.zeros(3)
        for seed in range(STUDIES):
            organs, columns, options = design(rng)
            said = study_of(organs, columns, seed=seed, **options)
            leads = any(answer.leads for answer in said.answers)
            counts += [bool(said.found), "region" in said.found_aspects, leads]
        print(f"{name}:", *np.round(100 * counts / STUDIES, 1), flush=True)


def with_effect(rng, organ, effect, groups):
    """Patients of whom those in the group "b" have the effect."""
    aspects, starts = planted(organ)
    return aspects.take(rng.permutation(POOL)[:PATIENTS] + starts[effect] * (groups == "b"))


def wrong_aspect(organs=tuple(SOURCES)):
    print(f"Per cent of {STUDIES} studies, half of each of {organs}, that find each aspect")
    for effect in ("none", "shrinkage", "tilt", "bulge"):
        rng, counts = np.random.default_rng(0), Counter()
        for seed in range(STUDIES):
            groups = dealt(rng, PATIENTS)
            organ = with_effect(rng, organs[seed % 2], effect, groups)
            counts.update(study_of({"": organ}, {"g": groups}, seed=seed).found_aspects)
        aspects = ("size", "turn", "shape", "region")
        print(f"{effect}:", *(f"{a} {100 * counts[a] / STUDIES:.1f}" for a in aspects), flush=True)


def further_organs():
    wrong_aspect(tuple(FURTHER_SOURCES))


def power():
    print(f"Per cent of {POWER_STUDIES} studies of a faint dent with a finding: ours, and Holm's")
    for name, labels, further, organs in (
        ("one covariate", "ab", False, 1),
        ("three groups", "abc", False, 1),
        ("four covariates", "ab", True, 1),
        ("four groups", "abcd", False, 1),
        ("three organs", "ab", False, 3),
    ):
        rng, counts = np.random.default_rng(0), np.zeros(2)
        for seed in range(POWER_STUDIES):
            columns = four_covariates(rng) if further else {}
            groups = columns["group"] = dealt(rng, PATIENTS, labels)
            effects = ["faint dent", "none", "none"][:organs]
            source = list(SOURCES)[seed % 2]
            drawn = {str(k): with_effect(rng, source, e, groups) for k, e in enumerate(effects)}
            said = study_of(drawn, columns, seed=seed, permutations=999)
            counts += [bool(said.found), holm_finds_any(said)]
        print(f"{name}:", *np.round(100 * counts / POWER_STUDIES, 1), flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("no_effect", "wrong_aspect", "further_organs", "power"):
        globals()[part]()
