"""Error and power on real, different patients. `benchmarks.findings` runs these parts."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.real_patients import boundaries, dented_in_masks, pressed, warped_kidneys
from paa.analysis.aspects import SurfaceAspects
from paa.analysis.field_test import HALF_HEIGHT_WIDTH
from paa.analysis.normative.maps import Norm
from paa.analysis.normative.usual import Usual
from paa.analysis.normative.verdict import Verdict
from paa.analysis.sheet.design_checks import unequal_follow_up
from paa.analysis.sheet.scan_table import ScanTable
from paa.surfaces.surfaces import Surfaces
from tests.support.bumps import text
from tests.support.findings import study_of, with_spread

EACH = 20
GROUPS = np.repeat(["a", "b"], EACH)
# An organ, and the depth and SD in mm of a dent. The test was tuned on the first four alone.
DENTS = [
    *(("prostate", 2, 4), ("prostate", 3, 8), ("hippocampus", 1, 2), ("hippocampus", -1, 4)),
    *(("other prostate", 2, 4), ("brainstem", 3, 4), ("left parotid", 4, 5)),
]
ONE_PATIENT = {
    "prostate": [(6, 4), (4, 4), (4, 8)],
    "hippocampus": [(3, 2)],
    "brainstem": [(6, 4)],
}
POSTERIOR = 0, -1, 0
HEAD_AND_NECK = "brainstem", "left parotid", "right parotid"


@cache
def aspects(pool):
    return SurfaceAspects.of(boundaries(pool))


def found_regions(said):
    return said.tables["regions"].query("found == 'yes'")


def judged(said, centre, depth, width):
    """Whether a study found a dent at its place, or a region elsewhere; and how it described it."""
    vertices, regions = said.effects.organs[""].surface.mean.mesh.vertices, found_regions(said)
    apart = np.linalg.norm(vertices[regions.vertex.to_numpy(int)] - vertices[centre], axis=1)
    right = (apart < 1.5 * width) & (regions.effect * depth < 0)
    described = [np.nan] * 3
    if right.any():
        region = regions[right].iloc[0]
        # A Gaussian is over half its height within 1.18 SD of its centre.
        area = region.area_mm2 / (np.pi * (1.18 * width) ** 2)
        described = [-region.effect / depth, area, region.low <= -depth <= region.high]
    return [right.any(), not right.all(), *described]


def report(title, results):
    found, elsewhere, _, _, covers = 100 * np.nanmean(np.array(results, float), axis=0)
    depth, area = np.nanmedian(np.array(results, float)[:, 2:4], axis=0)
    print(
        f"{title}: found in {found:.0f}%, a region elsewhere in {elsewhere:.0f}%; median depth "
        f"× {depth:.2f} and area × {area:.2f}; the interval covers in {covers:.0f}%",
        flush=True,
    )


def study_of_dent(rng, pool, depth, width, seed, among=None):
    """A study of patients drawn from the pool, or from its rows `among`."""
    among = len(boundaries(pool)) if among is None else among
    chosen = boundaries(pool).take(rng.permutation(among)[: 2 * EACH])
    centre = rng.choice(len(areas := aspects(pool).surface.mean.areas), p=areas / areas.sum())
    dented = pressed(chosen, range(EACH, 2 * EACH), centre, depth, width)
    said = study_of({"": SurfaceAspects.of(dented)}, {"g": GROUPS}, seed=seed)
    return judged(said, centre, depth, width)


def power(studies, dents=DENTS):
    print(f"Dents pressed into the surfaces of {EACH} of {2 * EACH} patients, at a random place")
    for pool, depth, width in dents:
        rng = np.random.default_rng(0)
        results = [study_of_dent(rng, pool, depth, width, seed) for seed in range(studies)]
        report(f"{pool} {depth} / {width}", results)


def in_masks(studies):
    pool, rng = "other prostate", np.random.default_rng(0)
    dented, centre = dented_in_masks(pool, 3, 4, POSTERIOR)
    both, results = SurfaceAspects.of(Surfaces.concatenate([boundaries(pool), dented])), []
    for seed in range(studies):
        rows = rng.permutation(len(dented))[: 2 * EACH] + len(dented) * (GROUPS == "b")
        results.append(
            judged(study_of({"": both.take(rows)}, {"g": GROUPS}, seed=seed), centre, 3, 4)
        )
    report(f"{pool} 3 / 4, cut out of the masks", results)


def detectable(studies):
    print("Dents of the depth that a study with no effect says it would find, in its own patients")
    for pool in ("prostate", "hippocampus", "other prostate", "left parotid", "brainstem"):
        rng, results = np.random.default_rng(0), defaultdict(list)
        for seed in range(studies):
            rows = rng.permutation(len(boundaries(pool)))[: 2 * EACH]
            quiet = study_of({"": aspects(pool).take(rows)}, {"g": GROUPS}, seed=seed)
            for stated in quiet.tables["detectable"].itertuples():
                dent = stated.depth, stated.width / HALF_HEIGHT_WIDTH
                results[stated.extent].append(study_of_dent(rng, pool, *dent, seed, rows))
        for extent, of_extent in results.items():
            report(f"{pool}, {extent}", of_extent)


def drawn(rng, pool, count):
    return aspects(pool).take(rng.permutation(len(aspects(pool).turn))[:count])


def small_group(rng, pool, count):
    groups = np.repeat(["a", "b"], [40, count])
    return with_spread(drawn(rng, pool, len(groups)), 1 + (groups == "b")), {"g": groups}


def skewed_amount(rng, pool):
    amount = rng.lognormal(size=40)
    return with_spread(drawn(rng, pool, 40), np.sqrt(amount)), {"dose": amount}


def unequal_spread(studies):
    print(f"Per cent of {studies} studies with no effect that state a finding, and a region")
    designs = {
        "5 against 40, twice the SD": lambda rng, pool: small_group(rng, pool, 5),
        "3 against 40, twice the SD": lambda rng, pool: small_group(rng, pool, 3),
        "a lognormal amount, SD as its root": skewed_amount,
    }
    pools = "prostate", "hippocampus", "left parotid", "brainstem"
    for name, design in designs.items():
        rng, counts = np.random.default_rng(0), np.zeros(2)
        for seed in range(studies):
            organ, columns = design(rng, pools[seed % len(pools)])
            found = study_of({"": organ}, columns, seed=seed, permutations=199).found_aspects
            counts += [bool(found), "region" in found]
        print(f"{name}:", *np.round(100 * counts / studies, 1), flush=True)


def allometry(studies):
    print("Groups drawn by volume alone: per cent that state a shape or a region, and beyond size")
    for pool in ("prostate", "left parotid"):
        rng, counts, organ = np.random.default_rng(0), np.zeros(3), aspects(pool)
        for seed in range(studies):
            rows = rng.permutation(len(organ.turn))[: 2 * EACH]
            volumes = organ.log_volume[rows]
            rows = rows[np.argsort(volumes + 0.7 * volumes.std() * rng.normal(size=len(rows)))]
            said = study_of({"": organ.take(rows)}, {"g": GROUPS}, seed=seed, permutations=199)
            shapes = [
                f
                for f in said.findings
                if f.standing == "found" and f.aspect in ("shape", "region")
            ]
            gap = np.diff(organ.log_volume[rows].reshape(2, -1).mean(axis=1)).item()
            counts += [np.expm1(gap), bool(shapes), any(f.beyond_size is not False for f in shapes)]
        apart, stated, beyond = 100 * counts / studies
        print(f"{pool}, {apart:.0f}% apart: {stated:.1f} {beyond:.1f}", flush=True)


def one_patient(studies):
    print("One patient against the rest: per cent with peak_p ≤ 0.05, at the dent if there is one")
    for pool, dents in ONE_PATIENT.items():
        rng, sound, flagged = np.random.default_rng(0), boundaries(pool), defaultdict(list)
        norm = norm_of(pool)
        areas = norm.means[""].areas
        for row in np.resize(np.arange(len(sound)), studies):
            scan, centre = sound.take([row]), rng.choice(len(areas), p=areas / areas.sum())
            found = norm.map_of({"": scan}, {}, str(row))
            flagged["no dent"].append(found.peak_p <= 0.05)
            stated = {k: (d, w / 2.355) for k, (w, d) in found.organs[""].detectable.items()}
            for name, (depth, width) in ({f"{d} / {w}": (d, w) for d, w in dents} | stated).items():
                dented = pressed(scan, [0], centre, depth, width)
                flagged[name].append(is_flagged(norm, dented, centre, width, str(row)))
        print(
            f"{pool}:", "; ".join(f"{k} {100 * np.mean(hits):.0f}" for k, hits in flagged.items())
        )
        print("  the last scan's detectable depths and SDs:", *np.round([*stated.values()], 1))
    norm, sound = norm_of("prostate"), boundaries("other prostate")
    cut, centre = dented_in_masks("other prostate", 6, 4, POSTERIOR)
    rows = [[row] for row in range(len(cut))]
    false = sum(norm.map_of({"": sound.take(row)}, {}).peak_p <= 0.05 for row in rows)
    true = sum(is_flagged(norm, cut.take(row), centre, 4) for row in rows)
    print(
        f"Of {len(rows)} other prostates: {false} as they are, {true} with 6 / 4 cut from the mask"
    )


def few_usual(studies):
    print("Per cent of sound new scans with peak_p ≤ 0.05, and that are called unusual")
    alone = [("prostate",), ("hippocampus",), ("brainstem",)]
    for count, sets in ((20, alone), (40, alone), (20, [HEAD_AND_NECK]), (40, [HEAD_AND_NECK])):
        rng, flags = np.random.default_rng(0), []
        for split in range(studies // 10):
            sound = {pool: boundaries(pool) for pool in sets[split % len(sets)]}
            scans = min(map(len, sound.values()))
            usual, new = np.split(rng.permutation(scans)[: count + 20], [count])
            norm = Norm(Usual(usual, usual.astype(str), [], {}), sound)
            for row in new:
                found = norm.map_of({pool: one.take([row]) for pool, one in sound.items()}, {})
                flags.append([found.peak_p <= 0.05, Verdict.of(found).unusual])
        shares = np.round(100 * np.mean(flags, axis=0), 1)
        print(f"{count} usual, {len(sound)} organs, {len(flags)} scans:", *shares, flush=True)


def warped(studies):
    """Error and power where places correspond by the warp."""
    sound, rng, false, results = warped_kidneys(), np.random.default_rng(0), 0, []
    organ = SurfaceAspects.of(sound)
    for seed in range(studies):
        organs = {"": organ.take(rng.permutation(len(sound))[: 2 * EACH])}
        false += bool(study_of(organs, {"g": GROUPS}, seed=seed, permutations=199).found)
    print(f"Warped kidneys with no effect: {false} of {studies} studies state a finding")
    for seed in range(studies // 20):
        chosen = sound.take(rng.permutation(len(sound))[: 2 * EACH])
        centre = rng.integers(sound.vertices.shape[1])
        organs = {"": SurfaceAspects.of(pressed(chosen, range(EACH, 2 * EACH), centre, 5, 6))}
        results.append(judged(study_of(organs, {"g": GROUPS}, seed=seed), centre, 5, 6))
    report("Warped kidneys, 5 / 6", results)


def norm_of(pool):
    rows = np.arange(len(boundaries(pool)))
    return Norm(Usual(rows, rows.astype(str), [], {}), {"": boundaries(pool)})


def is_flagged(norm, scan, centre, width, unit=""):
    found, vertices = norm.map_of({"": scan}, {}, unit), scan.vertices[0]
    apart = np.linalg.norm(vertices[found.organs[""].peak] - vertices[centre])
    return found.peak_p <= 0.05 and apart < 2 * width


def curved_change(studies):
    """Each real hippocampus shrinks along a curve, and half of one arm leaves after two visits."""
    rng, counts, organ = np.random.default_rng(0), np.zeros(3), aspects("hippocampus")
    for seed in range(studies):
        patient, visit = np.divmod(np.arange(160), 4)
        kept = (visit < 2) | (rng.random(40) > 0.5 * (GROUPS == "b"))[patient]
        patient, visit = patient[kept], visit[kept]
        scans = organ.take(rng.permutation(len(organ.turn))[patient])
        change = -0.06 * (1 - np.exp(-visit)) + rng.normal(0, 0.02, len(visit))
        scans = replace(scans, log_volume=scans.log_volume + change)
        columns = {"arm": GROUPS[patient], "week": 12 * visit, "visit": [f"v{v}" for v in visit]}
        keys = {"seed": seed, "permutations": 199, "aspects": ["size"]}
        by_week, by_visit = (
            bool(
                study_of(
                    {"": scans},
                    {"arm": columns["arm"], time: columns[time]},
                    patient,
                    covariates=[f"arm:{time}"],
                    **keys,
                ).found
            )
            for time in ("week", "visit")
        )
        table = ScanTable(patient, {name: text(cells) for name, cells in columns.items()})
        warned = any(unequal_follow_up(["arm", "week"], table, []))
        counts += [by_week, by_week and not warned, by_visit]
    print("Curved change and unequal dropout: per cent with a finding by week, unwarned, by visit")
    print(*np.round(100 * counts / studies, 1), flush=True)


PARTS = (
    power,
    in_masks,
    detectable,
    unequal_spread,
    allometry,
    curved_change,
    one_patient,
    few_usual,
    warped,
)
