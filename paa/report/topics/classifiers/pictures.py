"""The classifiers' ROC curves, and the maps of the shapes that they respond to."""

from collections.abc import Iterator

import numpy as np

from paa.analysis.outcomes.classification import Trained, load_classifiers
from paa.analysis.outcomes.classifier import FEATURES
from paa.report.drawing import style
from paa.report.drawing.organs import map_stems, placed_means, unsupported
from paa.report.drawing.plot import MOST_PANELS, Plot, Plots, pair_title, panels
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.results import Results
from paa.report.topic import TopicMap

LINE_STYLES = {
    "size": (style.BLUE, "--"),
    "shape": (style.VERMILION, "-"),
    "both": (style.BLACK, ":"),
}


def roc_curves(results: Results) -> Plots:
    """Yield a figure with a panel for each classifier."""
    scores = results.by_organ("compare/classification_scores.tsv", ["covariate", "contrast"])
    if not scores:
        return
    from sklearn.metrics import roc_curve

    areas = results.by_organ("compare/classification.tsv", ["covariate", "contrast"])
    figure, all_axes = panels(min(len(scores), MOST_PANELS), 3.2)
    for axes, (key, rows) in zip(all_axes, scores.items(), strict=False):
        first, auc = areas[key].iloc[0], areas[key].set_index("features").auc
        axes.plot([0, 1], [0, 1], color=style.GREY, lw=0.6)
        for features in FEATURES:
            x, y, _ = roc_curve(rows.group == first.group, rows[features])
            colour, dashes = LINE_STYLES[features]
            axes.plot(
                x, y, dashes, color=colour, label=f"{features.capitalize()}: {auc[features]:.2f}"
            )
        axes.legend(title="AUC", loc="lower right", fontsize=8, title_fontsize=8)
        title = pair_title(first.group, first.reference, key[-1])
        axes.set(title=title, xlabel="1 − specificity", ylabel="Sensitivity")
        axes.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    caption = (
        "ROC curves of left-out patients. Each point is a threshold on the score: the share of the "
        "group that lies above it, against the share of the reference. The diagonal is chance."
    )
    yield Plot("classify", "roc_curves", caption, figure)


def classifier_maps(results: Results) -> Iterator[TopicMap]:
    """Yield a map for each pair of groups."""
    contrasts: dict[tuple[str, str, str], dict[str, Trained]] = {}
    for trained in load_classifiers(results.file("compare/classifiers.npz")):
        task = trained.task
        contrasts.setdefault((task.covariate, task.group, task.reference), {})[task.organ] = trained
    rows = results.rows("compare/classification.tsv")
    clear = [r for r in rows if r["found" if r["features"] == "shape" else "adds"] == "yes"]
    for key, stem in zip(contrasts, map_stems("classifier", contrasts), strict=True):
        covariate, group, reference = key
        classifiers = {organ: trained.classifier for organ, trained in contrasts[key].items()}
        organs = placed_means(results, {organ: one.mean for organ, one in classifiers.items()})
        supported = [r["organ"] for r in clear if (r["covariate"], r["group"]) == key[:2]]
        layer = Layer(
            "Change in shape",
            np.concatenate([classifier.pattern for classifier in classifiers.values()]),
            results.unit,
            explanation=f"This is how the boundary moves as the shape score rises by one SD, from "
            f"{reference} toward {group}. It describes the classifier, and tests no place.",
            pale=unsupported(organs, supported),
        )
        title = f"{covariate}: the shape that tells {group} from {reference}"
        yield TopicMap.of_one_layer(stem, "direction", SurfaceMap(title, organs, [layer]))
