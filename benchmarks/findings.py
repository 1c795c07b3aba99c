"""How often a study's sentences err: `python -m benchmarks.findings [PART ...]`.

Every study goes through the code that writes the report's sentences. Studies with no effect are
real organs with labels dealt at random. Effects are planted in the masks of simulated patients,
which are made from one real mask and then fitted like any other. The parts in `real_findings`
plant them in different real patients.
"""

import argparse
from collections import Counter
from functools import cache

import numpy as np

from benchmarks import real_findings
from benchmarks.real_patients import boundaries
from paa.analysis.aspects import SurfaceAspects
from paa.io.masks import read_organ
from tests.support.findings import dealt, study_of
from tests.support.planted import Source, fitted_cohort
from tests.support.real import DATA

PATIENTS, PERMUTATIONS = 40, 199
# Each planted effect is in so many simulated patients, of whom a study draws half its patients.
POOL = 60
# A source mask with its label, and the depth and SD of a dent in it, in mm.
SOURCES = {
    "hippocampus": ("hippocampus-masks/hippocampus_011.nii.gz", None, 1.5, 3),
    "prostate": ("prostate-masks/prostate_04.nii.gz", None, 3, 6),
}


def aspects_of(patients):
    cohort = fitted_cohort(patients)
    return SurfaceAspects.of(cohort.surfaces()[0])


@cache
def planted(organ):
    """The aspects of all of an organ's simulated patients, and the rows that have each effect."""
    file, label, depth, width = SOURCES[organ]
    source = Source(read_organ(DATA / file, label)[0])
    effects = {
        "none": {},
        "shrinkage": {"volume": 0.85},
        "tilt": {"tilt": (10, 0, 0)},
        "bulge": {"dent": source.dent_toward([1, -1, 0.5], -depth, 1.5 * width)},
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
    one = {"": SurfaceAspects.of(boundaries("hippocampus"))}
    yield "one covariate", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS)}, {})
    yield "three groups", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS, "abc")}, {})
    yield "four covariates", lambda r: (drawn(r, one), four_covariates(r), {})
    yield "four groups", lambda r: (drawn(r, one), {"g": dealt(r, PATIENTS, "abcd")}, {})
    yield "arm:visit", lambda r: trial(r, one)
    interaction = {"covariates": ["group:sex"], "adjust_for": ["age"]}
    yield "group:sex", lambda r: (drawn(r, one), four_covariates(r), interaction)
    three = {name: SurfaceAspects.of(boundaries(name)) for name in real_findings.HEAD_AND_NECK}
    yield "three organs", lambda r: (drawn(r, three), {"g": dealt(r, PATIENTS)}, {"placed": True})


def no_effect(studies):
    print(f"Per cent of {studies} studies with no effect that state a finding, a region, a lead")
    for name, design in designs():
        rng, counts = np.random.default_rng(0), np.zeros(3)
        for seed in range(studies):
            organs, columns, options = design(rng)
            said = study_of(organs, columns, seed=seed, permutations=PERMUTATIONS, **options)
            leads = any(answer.leads for answer in said.answers)
            counts += [bool(said.found), "region" in said.found_aspects, leads]
        print(f"{name}:", *np.round(100 * counts / studies, 1), flush=True)


def with_effect(rng, organ, effect, groups):
    """Patients of whom those in the group "b" have the effect."""
    aspects, starts = planted(organ)
    return aspects.take(rng.permutation(POOL)[:PATIENTS] + starts[effect] * (groups == "b"))


def wrong_aspect(studies, organs=tuple(SOURCES)):
    print(f"Per cent of {studies} studies, half of each of {organs}, that find each aspect")
    for effect in ("none", "shrinkage", "tilt", "bulge"):
        rng, counts = np.random.default_rng(0), Counter()
        for seed in range(studies):
            groups = dealt(rng, PATIENTS)
            organ = with_effect(rng, organs[seed % 2], effect, groups)
            said = study_of({"": organ}, {"g": groups}, seed=seed, permutations=PERMUTATIONS)
            counts.update(said.found_aspects)
        aspects = ("size", "turn", "shape", "region")
        print(f"{effect}:", *(f"{a} {100 * counts[a] / studies:.1f}" for a in aspects), flush=True)


if __name__ == "__main__":
    own = no_effect, wrong_aspect
    parts = {part.__name__: part for part in (*own, *real_findings.PARTS)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--studies", type=int, default=200, help="how many of each design")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.studies)
