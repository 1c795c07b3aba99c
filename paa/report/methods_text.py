"""The methods paragraph, written from the config and the results as they are."""

from collections.abc import Iterator, Mapping
from statistics import median
from typing import Any

from paa.medial.space import ShapeSpace
from paa.report.methods_patients import patient_passages
from paa.report.methods_tests import testing_sentences
from paa.report.results import Results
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
    "permutation": "Freedman D, Lane D (1983). A nonstochastic interpretation of reported "
    "significance levels. Journal of Business and Economic Statistics 1:292–298.",
    "fdr": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical "
    "and powerful approach to multiple testing. Journal of the Royal Statistical Society B "
    "57:289–300.",
    "sandwich": "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear "
    "regression with multi-stage samples. Survey Methodology 28:169–181.",
    "family": "Westfall PH, Young SS (1993). Resampling-based multiple testing: examples and "
    "methods for p-value adjustment. New York: Wiley.",
    "snakemake": "Mölder F and others (2021). Sustainable data analysis with Snakemake. "
    "F1000Research 10:33.",
}
ALIGNMENTS = {
    "none": "The skeletal models were not aligned.",
    "translation": "The skeletal models were centred on the mean of their hubs, and not rotated.",
    "rigid": "The skeletal models were aligned by translation and rotation (generalised "
    "Procrustes analysis).",
    "similarity": "The skeletal models were aligned by translation, rotation and scale "
    "(generalised Procrustes analysis).",
}
STARTS = {
    "none": "each on its own",
    "auto": f"from a template that was built from up to {TEMPLATE_PATIENTS} of the patients, drawn "
    "without regard to any covariate",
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
) -> tuple[str, list[str]]:
    """Return a study's methods as one paragraph, and the works that it cites.

    `provenance` is the content of provenance.json, and `quality` has the rows of qc/scans.tsv.
    `mirrored` is the number of analysed scans that the sample sheet reflects.
    """
    settings, versions = Settings.of_finished_study(provenance["config"]), provenance["versions"]
    rules = [settings.circles.rule if name == "paa" else name for name in results.methods]
    cited = {"paa", "snakemake", *rules}
    sentences = [
        *_data(results, quality, settings),
        *filter(None, [mirroring_note(mirrored)]),
        *_space(results),
        *_models(results, rules, settings.circles),
        *_learning(results, settings),
        *_validation(results, settings),
    ]
    if results.compared:
        sentences += testing_sentences(results, settings.compare)
        cited |= {"permutation", "fdr", "sandwich", "family"}
    passages, further_works = patient_passages(results, settings)
    sentences += passages
    sentences.append(
        f"We used paa {versions['paa']} (Jung, Foskey and Marron, 2011) with Python "
        f"{versions['python']}, NumPy {versions['numpy']}, SciPy {versions['scipy']} and Snakemake "
        f"{versions['snakemake']} (Mölder and others, 2021), and the random seed {settings.seed}."
    )
    works = [work for key, work in REFERENCES.items() if key in cited]
    return " ".join(sentences), works + further_works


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
    dice = sorted(float(r["dice"]) for r in quality if r.get("dice") and r["status"] != "bad")
    if dice:
        starts = {masks.template for masks in settings.organ_masks.values()}
        how = " or ".join(sorted({STARTS.get(start, "from a given template") for start in starts}))
        of_organs = ", counting each scan's worst organ" if results.organs else ""
        yield (
            f"Medial representations (m-reps) were fitted to {counted(len(dice), 'mask')}, {how} "
            f"(median Dice {median(dice):.3f}, lowest {dice[0]:.3f}{of_organs})."
        )
    for status, text in (
        ("bad", "We excluded {}."),
        ("repaired", "We renumbered the spokes of {} to agree with the majority."),
    ):
        if count := sum(row["status"] == status for row in quality):
            yield text.format(counted(count, "scan"))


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
    for name, rule in zip(results.methods, rules, strict=True):
        if name == "pga":
            yield "The method pga is principal geodesic analysis (Fletcher and others, 2004)."
            continue
        choice = RULES[rule].format(
            estimator=estimator, threshold=circles.threshold, alpha=circles.alpha
        )
        yield (
            f"The method {name} is principal arc analysis with the {circles.flattening} map, "
            f"using {choice}."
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
