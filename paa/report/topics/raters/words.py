"""The answers and the methods text on raters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paa.analysis.effects.study_error import claim_level
from paa.analysis.raters.ratings import FEWEST as FEWEST_RATED
from paa.report.words.answers import FOR_RESEARCH, RESEARCH, Answer, about_organ, unit_in_words
from paa.report.words.numbers import number_with_unit, p_in_words, volume_unit, with_limits
from paa.results.findings import Cells, Standing, Tables
from paa.study.settings import Settings
from paa.surfaces.patches import PATCHES
from paa.words import counted, listed

MOST_REGIONS = 3
MOST_NAMED = 4
# A region that covers this share of the surface is no one place.
WIDESPREAD = 0.5
RATER_REFERENCES = (
    "Bland JM, Altman DG (1986). Statistical methods for assessing agreement between two methods "
    "of clinical measurement. Lancet 327:307–310.",
    "McGraw KO, Wong SP (1996). Forming inferences about some intraclass correlation coefficients. "
    "Psychological Methods 1:30–46.",
)


def rater_answers(
    figures: pd.DataFrame, regions: pd.DataFrame, images: pd.DataFrame
) -> Iterator[Answer]:
    """Yield the answer on all raters together, and one for each pair that was compared.

    The arguments are agreement.tsv, agreement_regions.tsv and agreement_images.tsv.
    """
    overall, pairs = figures[figures.rater == ""], figures[figures.rater != ""]
    estimates = [
        about_organ(organ, _overall_agreement(rows.set_index("measure").to_dict("index")))
        for organ, rows in overall.groupby("organ", sort=False)
    ]
    first, raters = overall.iloc[0], {*images.rater, *images.against}
    notes = [
        f"{len(raters)} raters drew {counted(first.images, 'image')} of "
        f"{counted(first.patients, 'patient')}.",
        *_rater_doubts(images, pairs, int(overall.scans_lost.max())),
        RESEARCH,
    ]
    yield Answer(
        ("", "raters", ""), "Agreement between raters", [], " ".join(estimates), " ".join(notes)
    )
    for (rater, against), rows in pairs.groupby(["rater", "against"], sort=False):
        yield _pair_answer(rows, regions[(regions.rater == rater) & (regions.against == against)])


def _pair_answer(figures: pd.DataFrame, regions: pd.DataFrame) -> Answer:
    """Return the answer for one pair of raters, from its rows of the two tables."""
    said: dict[str, list[str]] = {"found": [], "lead": [], "unclear": []}
    for organ, rows in figures.groupby("organ", sort=False):
        standing, bias, limits = _volume_sentences(rows.set_index("measure").to_dict("index"))
        said[standing].append(f"{about_organ(organ, bias)} {limits}")
        stated = regions[regions.organ == organ].to_dict("records")[:MOST_REGIONS]
        said["found"] += [about_organ(organ, _region(region)) for region in stated]
    first, note = figures.iloc[0], ""
    # The smallest p-value comes from exchanging the raters in all patients, or in none.
    if 2 * 0.5**first.patients > first.alpha:
        note = f"With {first.patients} patients, no bias can reach a p of {first.alpha:.2g}."
    elif regions.empty:
        said["unclear"].append("Neither clearly draws further out than the other at any place.")
    elif regions.groupby("organ").size().max() > MOST_REGIONS:
        note = "The table compare/agreement_regions.tsv has further regions."
    key = "", "raters", f"{first.rater} - {first.against}"
    question = f"Rater {first.rater} against {first.against}"
    return Answer(key, question, said["found"], " ".join(said["unclear"]), note, said["lead"])


def _overall_agreement(rows: dict[str, Cells]) -> str:
    distance = rows["mean_distance_mm"]
    apart = f"two raters' boundaries lie {_amount(distance, distance['unit'])} apart on average"
    if pooled := rows.get("mean_surface_dice"):
        tolerance, hd95 = (
            number_with_unit(value, distance["unit"])
            for value in (pooled["tolerance_mm"], rows["mean_hd95_mm"]["value"])
        )
        apart += (
            f". Their mean Dice overlap is {rows['mean_dice']['value']:.2f}, HD95 {hd95}, and "
            f"surface Dice {pooled['value']:.2f} at a tolerance of {tolerance}"
        )
    forms = {
        "icc_volume_ml": "two-way, absolute agreement, single rating",
        "icc_one_way_volume_ml": "one-way, single rating",
    }
    for measure, words in forms.items():
        if np.isfinite((row := rows[measure])["value"]):
            digits = 3 if row["high"] > 0.99 else 2
            icc = with_limits(row, digits=digits)
            return f"{apart}. For volume, {row['form']} is {icc}; this form is {words}."
    return f"{apart}. The volumes do not vary, so they have no ICC."


def _rater_doubts(images: pd.DataFrame, pairs: pd.DataFrame, lost: int) -> Iterator[str]:
    if lost:
        yield f"That leaves out {counted(lost, 'scan')} with no rater, or with no second rating."
    if apart := list(dict.fromkeys(images.patient[images.far_apart == "yes"])):
        named = apart[:MOST_NAMED] + (
            [f"{len(apart[MOST_NAMED:])} more"] if apart[MOST_NAMED:] else []
        )
        yield (
            f"The ratings of {listed(named)} lie far apart. Check that they are of one image, and "
            "in the same coordinates; they count in these figures."
        )
    if pairs.empty:
        yield f"No two raters have {FEWEST_RATED} patients in common, so no pair is compared."


def _volume_sentences(rows: dict[str, Cells]) -> tuple[Standing, str, str]:
    """Return how a pair's bias in volume stands, a sentence on it, and one on their limits."""
    bias = rows["bias_volume_ml"]
    unit = volume_unit(bias["unit"])
    lower, upper = (
        number_with_unit(rows[f"{side}_limit_volume_ml"]["value"], unit, "+")
        for side in ("lower", "upper")
    )
    limits = f"The 95% limits of agreement are {lower} to {upper}."
    size, evidence = _claimed(bias, "value", unit)
    claim = f"the volume {size} {'larger' if bias['value'] > 0 else 'smaller'} ({evidence})."
    if bias["found"] == "yes":
        return "found", f"rater {bias['rater']} draws {claim}", limits
    if bias["low"] * bias["high"] > 0:
        return "lead", f"rater {bias['rater']} may draw {claim}", limits
    return "unclear", f"no clear bias in volume: {_amount(bias, unit, '+')}.", limits


def _region(row: Cells) -> str:
    size, evidence = _claimed(row, "effect", row["unit"])
    way = "out" if row["effect"] > 0 else "in"
    share = f"{row['area_share']:.0%}" if row["area_share"] >= 0.01 else "under 1%"
    if row["area_share"] >= WIDESPREAD:
        claim = f"draws further {way} over {share} of the boundary, by up to {size} on the"
        return f"rater {row['rater']} {claim} {row['where']} ({evidence})."
    claim = f"draws up to {size} further {way}, over {share} of the boundary"
    return f"on the {row['where']}, rater {row['rater']} {claim} ({evidence})."


def _claimed(row: Cells, value: str, unit: str) -> tuple[str, str]:
    """Return an effect without its sign, and the evidence for it."""
    sign = np.sign(row[value])
    low, high = (number_with_unit(x, unit) for x in sorted([sign * row["low"], sign * row["high"]]))
    evidence = f"95% interval {low} to {high}; adjusted {p_in_words(row['p_adjusted'])}"
    return number_with_unit(abs(row[value]), unit), evidence


def _amount(row: Cells, unit: str, sign: str = "") -> str:
    value, low, high = (number_with_unit(row[key], unit, sign) for key in ("value", "low", "high"))
    return f"{value} (95% interval {low} to {high})"


def rater_methods(tables: Tables, study: Settings) -> Iterator[str]:
    """Yield how agreement was measured and tested."""
    settings = study.compare
    yield (
        "Agreement between raters is given as the two-way intraclass correlation for the absolute "
        "agreement of single ratings, ICC(A,1) (McGraw and Wong, 1996), and as 95% limits of "
        "agreement (Bland and Altman, 1986). Every image with at least two ratings was used, with "
        "mean squares adjusted for any missing ratings."
    )
    yield (
        "Dice, the 95th percentile of the distance between the surfaces (HD95), and surface Dice "
        f"at a tolerance of {settings.tolerance_mm:g} mm were computed on the segmentations' "
        "voxels, and averaged within each patient first."
    )
    yield (
        "Distances between two ratings' boundaries were measured in both directions, in the "
        "image's coordinates and without alignment. For each pair of raters, bias in the volume "
        f"and in {PATCHES} patches of the boundary was tested by {settings.permutations} "
        f"random exchanges of the two raters within each {unit_in_words(settings)}. The draws' "
        "joint distribution held all these tests to a family-wise error rate of "
        f"{claim_level(settings):.2g}. {FOR_RESEARCH}"
    )
