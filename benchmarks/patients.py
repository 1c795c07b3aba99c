"""Classifiers and raters: `python -m benchmarks.patients [PART ...]`.

The parts are classify, chance, raters and rater_chance. Real data are in the folder that
PAA_TEST_DATA names. Each study's masks are fitted once, by the real workflow, under --work.
"""

import argparse
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from paa.analysis.measures import MEASURES, measure_cohort
from paa.analysis.outcomes.classification import area_rows, classify_cohort, decide, held_out_scores
from paa.analysis.outcomes.classifier import Examples
from paa.analysis.raters.agreement import compare_raters
from paa.analysis.raters.ratings import Ratings
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.masks.read import read_organ
from paa.report.topics.classifiers.words import classifier_answers
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings
from paa.surfaces.separation import separation
from tests.support.planted import Patient, Source, fitted_cohort
from tests.support.raters import drawn_further_out
from tests.support.real import DATA
from tests.support.studies import paa, write_config, write_sheet

GLANDS = "prostate-ages/anatomical_delineations/whole_gland/AI/Bosma22b"
SIDES = {
    "anterior": (0, 1, 0),
    "posterior": (0, -1, 0),
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
    "superior": (0, 0, 1),
    "inferior": (0, 0, -1),
}


def sheet(name):
    table = pd.read_csv(DATA / name, sep="\t", dtype=str)
    return table.assign(path=[str((DATA / name).parent / path) for path in table.path])


def study(name, work):
    """The cohort of one of the real studies, and its sample sheet in the same order."""
    config = {"on_bad_scan": "exclude"}
    if name == "hearts":
        table = sheet("hearts/samples.tsv").query("group in ['DCM', 'NOR', 'HCM']")
        config["masks"] = {"label": 3}
    elif name == "kidney":
        table = sheet("kidney-raters/samples.tsv")
    elif name == "repeats":
        parts = [sheet(f"prostate-repeats/samples-{r}.tsv").assign(rater=r, scan=r) for r in "ab"]
        table = pd.concat(part.drop_duplicates("patient") for part in parts)
    else:
        marks = pd.read_csv(DATA / "prostate-ages/clinical_information/marksheet.csv", dtype=str)
        files = [DATA / GLANDS / f"{m.patient_id}_{m.study_id}.nii.gz" for m in marks.itertuples()]
        columns = {
            "patient": marks.patient_id,
            "scan": "01",
            "path": files,
            "age": marks.patient_age,
        }
        table = pd.DataFrame(columns)[[file.is_file() for file in files]]
    if not (work / name / "results/cohort.npz").is_file():
        write_config(work / name, **config)
        write_sheet(work / name, table)
        paa("run", work / name, "results/cohort.npz")
    cohort = Cohort.load(work / name / "results/cohort.npz")
    keys = list(zip(cohort.patients, cohort.scans, strict=True))
    return cohort, table.set_index(["patient", "scan"]).loc[keys]


def prostate():
    return Source(read_organ(DATA / "prostate-masks/prostate_00.nii.gz", [1, 2])[0])


def show_classification(title, cohort, groups, reference):
    settings = CompareSettings.of({"classify": ["group"], "reference": {"group": reference}})
    values, organs = {"group": np.array(groups, dtype=object)}, {"": cohort.surfaces()[0]}
    areas = classify_cohort(organs, ScanTable(cohort.patients, values), settings, seed=0).areas
    for answer in classifier_answers(pd.DataFrame(areas)):
        print(f"{title}, {answer.question}:", *answer.found, answer.unclear, sep="\n  ", flush=True)


def classify(work, _):
    cohort, table = study("hearts", work)
    for phase in (["ED"], ["ED", "ES"]):
        rows = (table.phase.isin(phase) & (table.group != "HCM")).to_numpy()
        show_classification(f"ventricles {phase}", cohort.take(rows), table.group[rows], "NOR")
    source = prostate()
    dent = source.dent_toward(SIDES["anterior"], depth=3, width=8)
    lost = np.mean(
        [source.patient(s, dent).mask.volume / source.patient(s).mask.volume for s in (0, 1)]
    )
    patients = source.patients(range(15)) + source.patients(range(15, 30), dent, volume=1 / lost)
    groups = ["usual"] * 15 + ["dented"] * 15
    show_classification("simulated 3 mm dent", fitted_cohort(patients), groups, "usual")


def chance(work, trials):
    """Random labels. Each trial draws its patients afresh, but for the ventricles' 30."""
    glands, hearts, rng = study("ages", work)[0], study("hearts", work)[0], np.random.default_rng(0)
    designs = {
        "prostates, 10 and 10": (glands, 10, 10, False),
        "ventricles with two scans each, 5 and 11": (hearts, 5, 11, False),
        "prostates, 10 and 10, adjusted for a covariate of both": (glands, 10, 10, True),
    }
    for title, (cohort, few, many, confounded) in designs.items():
        rows = []
        for trial in range(trials // 2 if confounded else trials):
            chosen = rng.permutation(np.unique(cohort.patients))[: few + many]
            scans = cohort.take(np.isin(cohort.patients, chosen))
            surfaces, in_group = scans.surfaces()[0], np.isin(scans.patients, chosen[:few])
            covariates = np.empty((len(scans), 0))
            if confounded:
                covariates = rng.normal(1.5 * in_group)[:, None]
                # The covariate swells the gland, and stretches it from left to right.
                stretch = np.exp(covariates * [0.2, 0.1, 0.1])
                vertices, volume = surfaces.vertices * stretch[:, None], surfaces.volume
                surfaces = replace(
                    surfaces, vertices=vertices, volume=volume * stretch.prod(axis=1)
                )
            examples = Examples(surfaces, in_group, scans.patients, scans.patients, covariates)
            areas = area_rows(examples, held_out_scores(examples, trial)[0])
            decide(areas, 0.05)
            rows += [row | {"trial": trial} for row in areas]
        table = pd.DataFrame(rows).eval("covers = low <= 0.5 <= high")
        claims = (table[["found", "adds"]] == "yes").groupby(table.trial).any()
        print(title, table.groupby("features")[["auc", "covers"]].mean().round(3), sep="\n")
        print(
            f"any claim {claims.any(axis=1).mean():.1%}, shape adds {claims.adds.mean():.1%}",
            flush=True,
        )


measures_of = cache(measure_cohort)


def agreement_of(cohort, raters, permutations=9999):
    settings = CompareSettings.of({"raters": "rater", "permutations": permutations})
    ratings = Ratings.of(
        ScanTable(cohort.patients, {"rater": np.array(raters, object)}), None, settings
    )
    organs = {"": cohort.surfaces()[0]}
    return compare_raters(cohort, organs, measures_of(cohort), ratings, settings, seed=0)


def show_regions(title, result):
    columns = ["rater", "against", "where", "area_share", "effect", "low", "high", "p_adjusted"]
    print(
        title,
        pd.DataFrame(result.regions, columns=columns).round(3).to_string(),
        sep="\n",
        flush=True,
    )


def raters(work, _):
    import pingouin

    pingouin.options["round.column.CI95"] = None
    cohort, table = study("kidney", work)
    figures = pd.DataFrame(agreement_of(cohort, table.rater).figures).dropna(subset="form")
    measures, gaps = pd.DataFrame(measure_cohort(cohort)), []
    for name in MEASURES:
        theirs = pingouin.intraclass_corr(measures, "patient", "scan", name).set_index("Type")
        for row in figures[figures.of == name].itertuples():
            expected = [theirs.ICC[row.form], *theirs.CI95[row.form]]
            gaps.append(np.abs(np.subtract([row.value, row.low, row.high], expected)).max())
    print(f"kidneys: {len(gaps)} ICCs and their limits are within {max(gaps):.1g} of pingouin's")
    cohort, table = study("repeats", work)
    show_regions("two programs", agreement_of(cohort, table.rater))
    masks = [read_organ(path)[0] for path in table.path]
    biased = [
        drawn_further_out(mask, SIDES["anterior"], 1.0) if rater == "b" else mask
        for mask, rater in zip(masks, table.rater, strict=True)
    ]
    planted = replace(
        fitted_cohort([Patient(mask, None) for mask in biased]), patients=cohort.patients
    )
    show_regions("with b 1 mm further out at the anterior end", agreement_of(planted, table.rater))


def rater_chance(work, trials):
    """The raters' names are shuffled within each patient, so no rater has a bias."""
    rng = np.random.default_rng(0)
    for name in ("kidney", "repeats"):
        cohort, table = study(name, work)
        # A pair's distances do not depend on its names, so they are measured once.
        with patch("paa.analysis.raters.agreement.separation", cache(separation)):
            claims = []
            for _ in range(trials):
                names = table.rater.groupby(cohort.patients).transform(lambda r: rng.permutation(r))
                result = agreement_of(cohort, names, permutations=199)
                claims.append(
                    result.regions or any(r.get("found") == "yes" for r in result.figures)
                )
        print(f"{name}: a bias is claimed in {np.mean(list(map(bool, claims))):.1%} of {trials}")


PARTS = {part.__name__: part for part in (classify, chance, raters, rater_chance)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="PART")
    parser.add_argument("--work", type=Path, help="keeps the fitted studies; default: none is kept")
    parser.add_argument("--trials", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            PARTS[part](arguments.work or Path(scratch), arguments.trials)
