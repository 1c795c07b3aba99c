"""The list of the report's topics, in the order of the page."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import pandas as pd

from paa.analysis.motion import are_registered
from paa.io.masks.picture import CAPTION
from paa.report.drawing.organs import MOST_MAPS
from paa.report.topic import Topic
from paa.report.topics.classifiers.pictures import classifier_maps, roc_curves
from paa.report.topics.classifiers.words import (
    CLASSIFIER_REFERENCES,
    classifier_answers,
    classifier_methods,
)
from paa.report.topics.effects.answers import study_answers
from paa.report.topics.effects.forest import forest
from paa.report.topics.effects.groups import group_table
from paa.report.topics.effects.maps import effect_maps
from paa.report.topics.effects.methods import TEST_REFERENCES, testing_sentences
from paa.report.topics.images.pictures import slice_data, slice_figures
from paa.report.topics.images.words import image_answers, image_methods
from paa.report.topics.normative.study import (
    most_unusual,
    normative_methods,
    usual_answer,
    usual_maps,
)
from paa.report.topics.raters.pictures import bland_altman, rater_maps
from paa.report.topics.raters.words import RATER_REFERENCES, rater_answers, rater_methods
from paa.report.topics.trust import quality
from paa.report.topics.trust.arc_map import arc_map
from paa.report.topics.trust.places import matching_sentences, side_by_side
from paa.report.topics.trust.spheres import sphere_sheets
from paa.report.topics.trust.tables import fit_table, known_patient_errors, worst_fits
from paa.report.topics.variation import scores, shapes
from paa.report.topics.variation.mode_numbers import mode_numbers
from paa.report.topics.variation.volume import volume_over_time
from paa.report.words.answers import Answer
from paa.results.findings import Tables
from paa.results.layout import ResultFolder

TOPICS = (
    Topic(
        "effects",
        "effect",
        "Groups",
        "compare/tests.tsv",
        answers=study_answers,
        methods=testing_sentences,
        references=TEST_REFERENCES,
        plots=[forest, shapes.effects],
        maps=effect_maps,
        content=lambda results: {"groups": group_table(results)},
    ),
    Topic(
        "images",
        "images",
        "Images",
        "images",
        answers=image_answers,
        methods=image_methods,
        plots=[slice_figures],
        content=lambda results: {"slices": slice_data(results)},
    ),
    Topic(
        "classifiers",
        "classify",
        "Classifier",
        "compare/classification.tsv",
        answers=lambda tables: classifier_answers(_read(tables, "compare/classification.tsv")),
        methods=classifier_methods,
        references=CLASSIFIER_REFERENCES,
        plots=[roc_curves],
        maps=lambda results: islice(classifier_maps(results), MOST_MAPS),
    ),
    Topic(
        "raters",
        "raters",
        "Raters",
        "compare/agreement.tsv",
        answers=lambda tables: rater_answers(
            *(_read(tables, f"compare/agreement{part}.tsv") for part in ("", "_regions", "_images"))
        ),
        methods=rater_methods,
        references=RATER_REFERENCES,
        plots=[bland_altman],
        maps=lambda results: islice(rater_maps(results), MOST_MAPS),
    ),
    Topic(
        "normative",
        "normative",
        "Single scans",
        "normative/scans.tsv",
        answers=lambda tables: [usual_answer(_read(tables, "normative/scans.tsv"), tables.unit)],
        methods=normative_methods,
        maps=usual_maps,
        content=lambda results: {"most_unusual": most_unusual(results)},
    ),
    Topic(
        "variation",
        "varies",
        "Variation",
        plots=[shapes.modes, partial(scores.scores, reuse=True), volume_over_time],
        content=lambda results: {
            "modes": list(mode_numbers(results, results.best)),
            "registered": results.has_repeat_scans
            and are_registered(results.cohort, results.space),
        },
    ),
    Topic(
        "trust",
        "trust",
        "Trust",
        plots=[
            side_by_side,
            quality.generalisation,
            quality.compactness_and_specificity,
            quality.patient_variance,
            arc_map,
            sphere_sheets,
        ],
        content=lambda results: {
            "matching": list(matching_sentences(results, results.organs)),
            "fits": fit_table(results),
            "worst_fits": worst_fits(results),
            "known": known_patient_errors(results),
            "picture_caption": MESH_CAPTION if results.cohort.layouts else CAPTION,
        },
    ),
)
MESH_CAPTION = (
    "Three sections along the organ's principal axes. Grey: the mask in that plane, and paler, its "
    "shadow. Black: the fitted surface. Coloured lines are the spokes near the plane. Letters give "
    "the nearest anatomical directions."
)


def topics_of(results: ResultFolder) -> list[Topic]:
    """Return the topics that a finished study asked about."""
    return [topic for topic in TOPICS if (results.folder / topic.table).exists()]


def answers(results: ResultFolder) -> Iterator[Answer]:
    """Yield the answer to every question that a finished study asked."""
    for topic in topics_of(results):
        yield from topic.answers(results)


def _read(tables: Tables, name: str) -> pd.DataFrame:
    return tables.frame(name).fillna(dict.fromkeys(("organ", "rater", "against", "of"), ""))
