"""The methods paragraph, written from the config and the results as they are."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from paa.medial.space import ShapeSpace
from paa.report.results import Results
from paa.report.topic import Topic
from paa.results.warning_list import LEFT_OUT
from paa.scans.records import EXCLUDED
from paa.study.settings import CircleSettings, Settings
from paa.study.template_choice import TEMPLATE_PATIENTS
from paa.words import counted, listed

REFERENCES = {
    "paa": "Jung S, Foskey M, Marron JS (2011). Principal arc analysis on direct product "
    "manifolds. Annals of Applied Statistics 5:578–603.",
    "pga": "Fletcher PT, Lu C, Pizer SM, Joshi S (2004). Principal geodesic analysis for the study "
    "of nonlinear statistics of shape. IEEE Transactions on Medical Imaging 23:995–1005.",
    "great": "Huckemann S, Ziezold H (2006). Principal component analysis for Riemannian "
    "manifolds, with an application to triangular shape spaces. Advances in Applied Probability "
    "38:299–319.",
    "snakemake": "Mölder F and others (2021). Sustainable data analysis with Snakemake. "
    "F1000Research 10:33.",
}
ALIGNMENTS = {
    "none": "The models were not aligned.",
    "translation": "The models were centred on the mean of their hubs, and not rotated.",
    "rigid": "The models were aligned by translation and rotation (generalised "
    "Procrustes analysis).",
    "similarity": "The models were aligned by translation, rotation and scale "
    "(generalised Procrustes analysis).",
}
STARTS = {
    "none": "each on its own",
    "auto": f"from a template that was built from up to {TEMPLATE_PATIENTS} of the patients, drawn "
    "without regard to any covariate",
}
FITS = {
    "skeleton": "Medial representations (m-reps) were fitted to {masks}, {how}.",
    "warp": "A mesh was warped onto {masks}, starting {how}. The warp was a Gaussian process of "
    "low rank, fitted from coarse to fine, followed by smoothed pulls along the normals.",
    "given": "The meshes{of} shared their triangles, and were matched by their own vertices.",
}
EXCLUSIONS = {
    "unreadable": "the organ could not be read from the file",
    "other_grid": "the skeletal model had another grid",
    "other_unit": "the unit of length differed",
    "other_convention": "the coordinate system differed",
    "other_structure": "the label named another structure",
    "parts_missing": "the skeletal model was incomplete",
    "image_missed": "an image did not cover the organ",
}
TURN = (
    "Each scan's angle about a fitted axis was undone before the other variation was measured, and "
    "entered the components as a length along the arc. The rate of turning could change linearly "
    "across the organ, so that the arc could also be a twist or a bend."
)
RULES = {
    "ratio": "a small circle where the {estimator} estimate of μ/σ exceeded {threshold}, and "
    "otherwise a great circle",
    "small": "the least-squares small circle on every sphere",
    "great": "the least-squares great circle on every sphere (Huckemann and Ziezold, 2006)",
    "calibrated": "a small circle where both a round clump and a great circle were rejected at "
    "the level {alpha}, and otherwise a great circle",
    "blend": "a circle blended from great to small as the {estimator} estimate of μ/σ passes "
    "{threshold}",
    "auto": "arcs only where they lowered the error of principal geodesic analysis on training "
    "patients that were left out in an inner cross-validation",
}


def methods_paragraph(
    results: Results,
    provenance: Mapping[str, Any],
    quality: list[dict[str, str]],
    mirrored: int = 0,
    topics: Sequence[Topic] = (),
) -> tuple[str, list[str]]:
    """Return a study's methods as one paragraph, and the works that it cites.

    `provenance` is the content of provenance.json, and `quality` has the rows of qc/scans.tsv.
    `mirrored` is the number of analysed scans that the sample sheet reflects. Each of the `topics`
    adds its own passage.
    """
    settings, versions = Settings.of_finished_study(provenance["config"]), provenance["versions"]
    rules = [settings.circles.rule if name == "paa" else name for name in results.methods]
    cited = {"snakemake", *rules, *(["paa"] if set(results.methods) - {"pga"} else [])}
    sentences = [
        *_data(results, quality, settings),
        *filter(None, [mirroring_note(mirrored)]),
        *_space(results),
        *_models(results, rules, settings.circles),
        *_learning(results, settings),
        *_validation(results, settings),
    ]
    works = [work for key, work in REFERENCES.items() if key in cited]
    for topic in topics:
        passage = list(topic.methods(results, settings))
        sentences += passage
        works += topic.references if passage else []
    sentences.append(
        f"We used the software paa {versions['paa']} with Python "
        f"{versions['python']}, NumPy {versions['numpy']}, SciPy {versions['scipy']} and Snakemake "
        f"{versions['snakemake']} (Mölder and others, 2021), and the random seed {settings.seed}."
    )
    return " ".join(sentences), works


def mirroring_note(mirrored: int) -> str:
    """Return what a reader must know about left and right, if any scans were reflected."""
    if not mirrored:
        return ""
    return (
        f"We reflected {counted(mirrored, 'scan')} from left to right. In a reflected scan, a "
        "place that is described as left lies on the patient's right, and the reverse."
    )


def _data(results: Results, quality: list[dict[str, str]], settings: Settings) -> Iterator[str]:
    kind = "simulated " if results.simulated else ""
    scans, patients = len(results.cohort), len(set(results.cohort.patients))
    yield f"We analysed {counted(scans, f'{kind}scan')} of {counted(patients, f'{kind}patient')}."
    yield from _fits(results, quality, settings)
    if bad := [row for row in quality if row["status"] == "bad"]:
        yield f"We excluded {counted(len(bad), 'scan')}: {_causes_of_exclusion(results)}."
    if repaired := sum(row["status"] == "repaired" for row in quality):
        yield f"We renumbered the spokes of {counted(repaired, 'scan')} to agree with the majority."


def _fits(results: Results, quality: list[dict[str, str]], settings: Settings) -> Iterator[str]:
    """Yield how places were matched between the scans, and how well their models fit."""
    used = [row for row in quality if row["status"] != "bad"]
    kinds: dict[str, list[str]] = {}
    for organ in settings.organ_masks:
        template = results.template(organ)
        kinds.setdefault(template.kind if template else "skeleton", []).append(organ)
    dice = sorted(float(row["dice"]) for row in used if row.get("dice"))
    for kind, organs in kinds.items():
        starts = {settings.organ_masks[organ].template for organ in organs}
        how = " or ".join(sorted({STARTS.get(start, "from a given template") for start in starts}))
        of = f" of {listed(organs)}" if len(kinds) > 1 else ""
        if dice or kind == "given":
            yield FITS[kind].format(masks=counted(len(dice or used), "mask") + of, how=how, of=of)
    if dice:
        of_organs = ", counting each scan's worst organ" if results.organs else ""
        yield f"The median Dice was {median(dice):.3f}, and the lowest {dice[0]:.3f}{of_organs}."
    if results.cohort.layouts:
        yield (
            "For the shape models, evenly spread vertices of the template were each given a spoke, "
            "from the centre of the inscribed ball, which a thin-plate spline carried to each scan."
        )


def _space(results: Results) -> Iterator[str]:
    space, (spheres, angles, positives, reals) = results.space, results.points.counts
    parts = {
        "direction": spheres,
        "angle": angles,
        "positive number": positives,
        "real number": reals,
    }
    if isinstance(space, ShapeSpace):
        parts = {"spoke direction": spheres, "spoke length": positives, "hub position": reals // 3}
    described = listed([counted(count, noun) for noun, count in parts.items() if count])
    dimensions = counted(results.points.dimension, "dimension")
    yield f"Each scan was described by {described}, in {dimensions}."
    if not isinstance(space, ShapeSpace):
        return
    if space.settings.align in ("rigid", "similarity") or space.typical.hub is not None:
        yield ALIGNMENTS[space.settings.align]
    if space.settings.scaling == "commensurate" and space.typical.length is not None:
        yield "Angles and log lengths were multiplied by each spoke's geometric-mean length."
    elif space.settings.scaling == "commensurate" and reals:
        yield "Angles were multiplied by the models' geometric-mean size."


def _models(results: Results, rules: list[str], circles: CircleSettings) -> Iterator[str]:
    estimator = "maximum-likelihood" if circles.estimator == "mle" else circles.estimator
    yield (
        "The shape models gave the components and their scores. No finding rests on them, or on "
        "the choice between arcs and geodesics."
    )
    for name, rule in zip(results.methods, rules, strict=True):
        if name == "pga":
            yield "The method pga is principal geodesic analysis (Fletcher and others, 2004)."
            continue
        choice = RULES[rule].format(
            estimator=estimator, threshold=circles.threshold, alpha=circles.alpha
        )
        yield (
            f"The method {name} is principal arc analysis (Jung, Foskey and Marron, 2011) with the "
            f"{circles.flattening} map, using {choice}."
        )
        if rule == "auto" and results.models[name].turns_:
            yield f"With all patients, {name} chose to let the whole organ turn. {TURN}"
        elif rule == "auto" and not results.models[name].coordinates_.has_arcs:
            yield f"With all patients, {name} chose no arcs, and so equals pga."


def _learning(results: Results, settings: Settings) -> Iterator[str]:
    unit = "patient" if settings.weighting == "patients" else "scan"
    yield f"Every {unit} had the same weight in the mean and the components."
    if settings.metric == "surface":
        yield "The components minimise the boundary's movement along its normal."
    if not results.organs:
        return
    if settings.align == "none":
        yield "The organs were scaled to equal variance."
        return
    anchor = listed(settings.align_on or results.organs)
    yield f"The organs were aligned as one, on {anchor}, and scaled to equal variance."
    if settings.align_on:
        yield f"Pose and motion were measured after rigid alignment on {anchor}."


def _validation(results: Results, settings: Settings) -> Iterator[str]:
    if not results.held_out.patient_count:
        yield "No validation was possible."
        return
    folds, counts = settings.validation.folds, sorted(settings.validation.components)
    left_out = "each cluster of patients" if settings.compare.cluster else "each patient"
    if isinstance(folds, int) and folds < len(set(results.cohort.patients)):
        left_out = f"each of {folds} groups of patients"
    components = "1 component" if counts == [1] else f"{listed([*map(str, counts)])} components"
    yield (
        f"We left out {left_out} in turn, refitted the alignment, scaling, circles and components, "
        f"and measured the error of the left-out scans with {components}. The number of components "
        "worth keeping was found by parallel analysis, with the patient as the unit."
    )
    if cluster := settings.compare.cluster:
        yield f"Patients with the same {cluster} were left out, and resampled, together."


def _causes_of_exclusion(results: Results) -> str:
    """Return why scans were left out, as in "2 because the file could not be read"."""
    causes = {}
    for row in results.rows("warnings.tsv") if results.has("warnings.tsv") else []:
        if row["code"] == LEFT_OUT:
            codes = json.loads(row["fields"])["causes"]
            known = [f"because {EXCLUSIONS[code]}" for code in codes if code in EXCLUSIONS]
            cause = f"for the reason “{row['message']}”" if EXCLUDED in codes else None
            causes[row["patient"], row["scan"]] = cause or (known or ["because a check failed"])[0]
    return listed([f"{count} {cause}" for cause, count in Counter(causes.values()).most_common()])
