"""The methods paragraph, written from the config and the results as they are."""

from statistics import median
from typing import Any

from paa.medial.space import ShapeSpace
from paa.report.results import Results
from paa.study.organs import organ_options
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
    "snakemake": "Mölder F and others (2021). Sustainable data analysis with Snakemake. "
    "F1000Research 10:33.",
}
ALIGNMENTS = {
    "none": "Models were not aligned.",
    "translation": "Models were centred on the mean of their hubs, and not rotated.",
    "rigid": "Models were aligned by translation and rotation (generalised Procrustes analysis).",
    "similarity": "Models were aligned by translation, rotation and scale (generalised Procrustes "
    "analysis).",
}
STARTS = {
    "none": "each on its own",
    "auto": f"from a template that was built from up to {TEMPLATE_PATIENTS} of the patients",
}
RULES = {
    "ratio": "a small circle where the {estimator} estimate of μ/σ exceeded {threshold}, and "
    "otherwise a great circle",
    "small": "the least-squares small circle on every sphere",
    "great": "the least-squares great circle on every sphere (Huckemann and Ziezold, 2006)",
    "calibrated": "a small circle where both a round cluster and a great circle were rejected at "
    "the level {alpha}, and otherwise a great circle",
    "blend": "a circle blended from great to small as the {estimator} estimate of μ/σ passes "
    "{threshold}",
    "auto": "an arc or the tangent plane on each sphere, chosen by cross-validation over the "
    "training patients",
}


def methods_paragraph(
    results: Results, provenance: dict[str, Any], quality: list[dict[str, str]]
) -> tuple[str, list[str]]:
    """The paragraph, and the works that it cites."""
    config, versions = provenance["config"], provenance["versions"]
    rules = [config["circles"]["rule"] if name == "paa" else name for name in results.methods]
    sentences = [
        *_data(results, quality, config),
        *_space(results),
        *_models(results.methods, rules, config["circles"]),
        *_learning(results, config),
        *_validation(results, config),
        *(_tests(results, config["compare"]) if results.compared else []),
        f"We used paa {versions['paa']} (Jung, Foskey and Marron, 2011) with Python "
        f"{versions['python']}, NumPy {versions['numpy']}, SciPy {versions['scipy']} and Snakemake "
        f"{versions['snakemake']} (Mölder and others, 2021), and the seed {config['seed']}.",
    ]
    cited = {
        "paa",
        "snakemake",
        *rules,
        *(["permutation", "fdr", "sandwich"] if results.compared else []),
    }
    return " ".join(sentences), [work for key, work in REFERENCES.items() if key in cited]


def _data(results: Results, quality: list[dict[str, str]], config: dict[str, Any]) -> list[str]:
    kind = "simulated " * results.simulated
    scans = counted(len(results.cohort), f"{kind}scan")
    sentences = [
        f"We analysed {scans} of {counted(len(set(results.cohort.patients)), f'{kind}patient')}."
    ]
    dice = sorted(float(r["dice"]) for r in quality if r.get("dice") and r["status"] != "bad")
    if dice:
        starts = {own.get("template", "none") for own in organ_options(config).values()}
        how = " or ".join(sorted({STARTS.get(start, "from a given template") for start in starts}))
        sentences.append(
            f"Skeletal models were fitted to {counted(len(dice), 'mask')}, {how} (median Dice "
            f"{median(dice):.3f}, lowest {dice[0]:.3f}"
            f"{', by the worst organ' * bool(results.organs)})."
        )
    for status, text in (
        ("bad", "We excluded {}."),
        ("repaired", "We renumbered the spokes of {} to agree with the majority."),
    ):
        if count := sum(row["status"] == status for row in quality):
            sentences.append(text.format(counted(count, "scan")))
    return sentences


def _space(results: Results) -> list[str]:
    space, (spheres, angles, positives, reals) = results.space, results.points.counts
    parts = {
        "direction": spheres,
        "angle": angles,
        "positive number": positives,
        "real number": reals,
    }
    scaling = []
    if isinstance(space, ShapeSpace):
        parts = {"spoke direction": spheres, "spoke length": positives, "hub position": reals // 3}
        turned = space.settings.align in ("rigid", "similarity")
        scaling = [ALIGNMENTS[space.settings.align]] * (turned or space.typical.hub is not None)
        if space.settings.scaling == "commensurate" and space.typical.length is not None:
            scaling.append(
                "Angles and log lengths were multiplied by each spoke's geometric-mean length."
            )
        elif space.settings.scaling == "commensurate" and reals:
            scaling.append("Angles were multiplied by the models' geometric-mean size.")
    described = listed([counted(count, noun) for noun, count in parts.items() if count])
    return [
        f"Each scan was described by {described}, in {results.points.dimension} dimensions.",
        *scaling,
    ]


def _models(methods: list[str], rules: list[str], circles: dict[str, Any]) -> list[str]:
    words = circles | {"estimator": circles["estimator"].replace("mle", "maximum-likelihood")}
    return [
        "The method pga is principal geodesic analysis (Fletcher and others, 2004)."
        if name == "pga"
        else f"The method {name} is principal arc analysis with the {circles['flattening']} map, "
        f"using {RULES[rule].format(**words)}."
        for name, rule in zip(methods, rules, strict=True)
    ]


def _validation(results: Results, config: dict[str, Any]) -> list[str]:
    sentences = ["No validation was possible."]
    if results.held_out.patient_count:
        folds, patients = config["validation"]["folds"], len(set(results.cohort.patients))
        each = folds == "patient" or folds >= patients
        counts = listed([str(k) for k in sorted(config["validation"]["components"])])
        sentences = [
            f"We left out {'each patient' if each else f'each of {folds} groups of patients'} in "
            "turn, refitted the alignment, scaling, circles and components, and measured the "
            f"error of the left-out scans with {counts} components. The number of components "
            "worth keeping is from parallel analysis, with the patient as the unit."
        ]
    return sentences


def _learning(results: Results, config: dict[str, Any]) -> list[str]:
    unit = "patient" if config.get("weighting") == "patients" else "scan"
    sentences = [f"Every {unit} had the same weight in the mean and the components."]
    if config.get("metric") == "surface":
        sentences.append("The components minimise the boundary's movement along its normal.")
    if results.organs:
        anchor = listed(config["align_on"] or results.organs)
        aligned = config["align"] != "none"
        how = f"aligned as one, on {anchor}, and " * aligned
        sentences.append(f"The organs were {how}scaled to equal variance.")
        if aligned and config["align_on"]:
            sentences.append(f"Pose and motion were measured after rigid alignment on {anchor}.")
    return sentences


def _tests(results: Results, settings: dict[str, Any]) -> list[str]:
    adjusted = f", adjusted for {listed(settings['adjust_for'])}," * bool(settings["adjust_for"])
    tests = results.frame("compare/tests.tsv").drop_duplicates(["covariate", "level"])
    sentences = [
        f"The effect of {listed(settings['covariates'])}{adjusted} was tested with the patient as "
        f"the unit, by {settings['permutations']} permutations of a studentised statistic "
        "(Freedman and Lane, 1983)."
    ]
    if any(results.table("compare/aspects.tsv").values()):
        sentences.append(
            "Size, pose and shape were tested apart. Intervals, and tests of volume and of single "
            "spokes, use bias-reduced sandwich variances (Bell and McCaffrey, 2002)."
        )
    sentences.append(
        f"Spokes were tested at a false-discovery rate of {settings['fdr']} "
        "(Benjamini and Hochberg, 1995)."
    )
    if "organ" in tests:
        sentences.append("A spoke counted only if its organ passed at that rate too.")
    within = tests[tests.level == "within_patients"].covariate.str.contains(":")
    sentences += ["Effects within patients were tested by flipping each patient's sign."] * (
        not within.all()
    )
    sentences += ["Change by group was tested on each patient's own slope."] * bool(within.any())
    notes = tests.dropna(subset="note").drop_duplicates(["covariate", "note"])
    return sentences + [
        f"For {row.covariate}, {row.level.replace('_', ' ')}: {row.note}"
        for row in notes.itertuples()
    ]
