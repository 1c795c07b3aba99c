"""The answers about single patients, in sentences: classifiers, raters and the usual patients."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paa.analysis.classification import FEWEST
from paa.analysis.ratings import FEWEST as FEWEST_RATED
from paa.report.answer import Answer
from paa.report.sentences import about_organ, number_with_unit, p_in_words
from paa.results.findings import Cells, Standing, Tables
from paa.words import counted, listed

RESEARCH = "This is for research, and is no diagnosis."
MOST_REGIONS = 3
MOST_NAMED = 4
# A region that covers this share of the surface is no one place.
WIDESPREAD = 0.5


def patient_answers(tables: Tables) -> Iterator[Answer]:
    """Yield the answers of `compare.classify`, `compare.raters` and `normative`, if asked."""
    if tables.has("compare/classification.tsv"):
        yield from classifier_answers(_read(tables, "compare/classification.tsv"))
    if tables.has("compare/agreement.tsv"):
        names = "agreement", "agreement_regions", "agreement_images"
        yield from rater_answers(*(_read(tables, f"compare/{name}.tsv") for name in names))
    if tables.has("normative/scans.tsv"):
        yield usual_answer(_read(tables, "normative/scans.tsv"))


def _read(tables: Tables, name: str) -> pd.DataFrame:
    return tables.frame(name).fillna(dict.fromkeys(("organ", "rater", "against", "of"), ""))


def classifier_answers(areas: pd.DataFrame) -> Iterator[Answer]:
    """Yield an answer for each contrast in classification.tsv."""
    for (covariate, contrast), rows in areas.groupby(["covariate", "contrast"], sort=False):
        first, found, unclear, leads = rows.iloc[0], [], [], []
        key = covariate, "classify", contrast
        question = f"{covariate}: telling {first.group} from {first.reference}"
        if rows.auc.isna().all():
            yield Answer(key, question, [], _too_few(first), _lost(first))
            continue
        for organ, of_organ in rows.groupby("organ", sort=False):
            by_features = {row["features"]: row for row in of_organ.to_dict("records")}
            claims, rest = _classifier_sentences(by_features)
            found += [about_organ(organ, sentence) for sentence in claims]
            unclear += [about_organ(organ, sentence) for sentence in rest]
            leads += [about_organ(organ, sentence) for sentence in _classifier_leads(by_features)]
        counts = (
            f"Group {first.group} has {first.group_patients} patients, and {first.reference} has "
            f"{first.reference_patients}. An AUC of 0.5 is chance, and 1 is "
            "perfect."
        )
        note = " ".join(filter(None, [counts, _lost(first), RESEARCH]))
        yield Answer(key, question, found, " ".join(unclear), note, leads)


def _classifier_sentences(rows: dict[str, Cells]) -> tuple[list[str], list[str]]:
    """Return what is found for one organ, and what is only estimated."""
    size, shape, both = rows["size"], rows["shape"], rows["both"]
    areas = (
        f"the AUC is {_estimate(size, 'auc', '95% interval ')} by size, "
        f"{_estimate(shape, 'auc')} by shape, and {_estimate(both, 'auc')} by both"
    )
    clear = [name for name, row in rows.items() if row["found"] == "yes"]
    if not clear:
        doubt = "None is clearly better than chance"
        if any(row["low"] > 0.5 for row in rows.values()):
            doubt += ", once all of the study's tests are allowed for"
        return [], [f"in unseen patients, {areas}. {doubt}."]
    alone = [name for name in clear if name != "both"]
    subject = {0: "size and shape together tell", 1: f"{clear[0]} tells"}.get(
        len(alone), "size and shape each tell"
    )
    found = [f"{subject} the groups apart in unseen patients: {areas}."]
    if both["adds"] != "yes":
        return found, ["it is not shown that shape adds anything to size."]
    gain = f"{both['auc'] - size['auc']:.2f}"
    evidence = f"adjusted {p_in_words(both['adds_p_adjusted'])}"
    return [*found, f"shape adds to size, and raises the AUC by {gain} ({evidence})."], []


def _classifier_leads(rows: dict[str, Cells]) -> Iterator[str]:
    """Yield a sentence for size or shape, if it passes on its own but is not found."""
    for features in ("size", "shape"):
        row = rows[features]
        if row["found"] != "yes" and row["low"] > 0.5 and row["p"] <= 0.05:
            yield (
                f"{features} may tell the groups apart in unseen patients: the AUC is "
                f"{row['auc']:.2f} (95% interval {row['low']:.2f} to {row['high']:.2f}; "
                f"{p_in_words(row['p'])} on its own)."
            )


def _too_few(row: pd.Series) -> str:
    patients = row.group_patients + row.reference_patients
    noun = "patients" if row.group_units + row.reference_units == patients else "clusters"
    return (
        f"Not tested: a classifier needs at least {FEWEST} {noun} in each group, and {row.group} "
        f"has {row.group_units} and {row.reference} has {row.reference_units}."
    )


def _lost(row: pd.Series) -> str:
    if not row.scans_lost:
        return ""
    return f"Missing values of adjust_for lost {counted(row.scans_lost, 'scan')}."


def _estimate(row: Cells, value: str = "value", lead_in: str = "", digits: int = 2) -> str:
    """Return an AUC or an ICC with its limits, as in "0.91 (0.62 to 0.98)"."""
    middle, low, high = (f"{row[k]:z.{digits}f}".replace("-", "−") for k in (value, "low", "high"))
    return f"{middle} ({lead_in}{low} to {high})"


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
    forms = {
        "icc_volume_ml": "two-way, absolute agreement, single rating",
        "icc_one_way_volume_ml": "one-way, single rating",
    }
    for measure, words in forms.items():
        if np.isfinite((row := rows[measure])["value"]):
            digits = 3 if row["high"] > 0.99 else 2
            icc = _estimate(row, digits=digits)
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


def volume_unit(length_unit: str) -> str:
    """Return the unit of the column volume_ml, for data whose lengths are in `length_unit`."""
    return "ml" if length_unit == "mm" else f"thousand cubic {length_unit}"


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


def usual_answer(scans: pd.DataFrame) -> Answer:
    """Return what normative/scans.tsv holds. It describes single scans, and states no finding."""
    usual = scans[scans.usual == "yes"]
    # A usual scan is set against all units but its own, and a new scan against one more.
    least_p = 1 / (1 + 1 / usual.least_p.iloc[0])
    sentence = (
        f"New scans are set against {counted(usual.patient.nunique(), 'usual patient')}, so the p "
        f"of a scan's peak cannot be below {least_p:.2g}."
    )
    note = f"Each scan's peak is in normative/scans.tsv. {RESEARCH}"
    return Answer(
        ("", "normative", ""),
        "Single scans against the usual patients",
        [],
        sentence,
        note,
    )
