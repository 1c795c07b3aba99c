"""Figure 10: five patients in the first two components of PGA and PAA."""

import numpy as np

from paa.arrays import Array
from paa.models.paa import PAA, PGA
from paa.paper import published
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.paper.patient_data import Patients
from paa.report.drawing.style import MARKERS, PALETTE, new_figure
from paa.study.examples.prostate import CREDIT


def between_patient_share(scores: Array, ids: Array) -> float:
    """The share of the variance of `scores` (n, k) that lies between the patients' means."""
    within = sum(scores[ids == p].var(axis=0).sum() * np.mean(ids == p) for p in np.unique(ids))
    return float(1 - within / scores.var(axis=0).sum())


def patient_scores(patients: Patients) -> Exhibit:
    """Make Figure 10: each scan's first two scores under PGA and under PAA."""
    directions, ids, why_simulated = patients
    figure, blocks, shares, separations = new_figure(7.6, 4.0), [], [], []
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (method, model) in zip(panels, {"PGA": PGA(2), "PAA": PAA(2)}.items(), strict=True):
        scores = model.fit_transform(directions)
        for patient, color, marker in zip(np.unique(ids), PALETTE, MARKERS, strict=False):
            axes.plot(*scores[ids == patient].T, marker, color=color, markersize=4, label=patient)
        first, second = 100 * model.explained_variance_ratio_
        axes.set(title=method, xlabel=f"Component 1 (rad), {first:.1f}% of variance")
        axes.set_ylabel(f"Component 2 (rad), {second:.1f}% of variance")
        blocks.append(
            {"method": method, "simulated": bool(why_simulated), "patient": ids}
            | {
                "pc1": scores[:, 0],
                "pc2": scores[:, 1],
                "pc1_percent": first,
                "pc2_percent": second,
            }
        )
        note = " (simulated)" if why_simulated else " (directions only)"
        paper = f"{published.FIRST_COMPONENT[method]}%"
        shares.append(
            SideBySide(f"Variance in the first component: {method}", paper, f"{first:.2f}%{note}")
        )
        quantity = f"Variance of two components that lies between patients: {method}"
        ours = f"{between_patient_share(scores, ids):.1%}{note}"
        separations.append(SideBySide(quantity, "plotted only", ours))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    size = f"{len(ids)} scans, {directions.shape[1]} spoke directions each"
    if why_simulated:
        figure.suptitle(f"Simulated patients, not the paper's: {size}")
        data = f"Simulated: five patients from this package's simulator; {size}."
        differences = (
            f"{why_simulated} The figure shows simulated patients, whose values say nothing "
            "about the paper's. For the real ones, make a study with: paa init STUDY --example "
            "prostate. Even they cannot give 40.89% and 40.53%, which need positions and radii "
            "that are not public."
        )
    else:
        figure.suptitle(f"The five patients of Jung, Foskey and Marron (2011): {size}")
        data = f"Real: the paper's five patients; {size}."
        differences = (
            "The paper's 40.89% and 40.53% are for whole m-reps. Only the spoke directions of "
            "these patients are public, not all of their positions and radii, so our shares are "
            "of another total."
        )
    return Exhibit(
        "figure10",
        "Patients in the first two components",
        data,
        "One point for each scan. These scans were all used in the fit, so a better separation "
        "does not mean a better model of a new patient. A study's report measures that.",
        stacked(blocks),
        figure,
        shares + separations,
        differences,
        credit="" if why_simulated else CREDIT,
    )
