from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from paa.analysis.measures import MEASURES
from paa.analysis.raters import agreement
from paa.analysis.raters.ratings import Ratings, images_by_name
from paa.analysis.sheet.scan_table import ScanTable
from paa.errors import PaaError
from paa.report.topics.raters.words import rater_answers
from paa.study.settings import CompareSettings
from paa.surfaces.separation import separation
from tests.support.bumps import BALL, bump_toward, bumpy, named, random_bumps, text

SETTINGS = CompareSettings.of({"raters": "rater", "permutations": 999})


def matched(patients, raters, times=None):
    patients = np.array(patients).astype(str)
    return Ratings.of(
        ScanTable(patients, {SETTINGS.raters: text(raters)}), times and text(times), SETTINGS
    )


def compared(surfaces, patients, raters):
    measures = dict.fromkeys(MEASURES, surfaces.volume / 1000) | {
        "organ": np.full(len(raters), ""),
        "unit": ["mm"],
    }
    result = agreement.compare_raters(
        named(patients), {"": surfaces}, measures, matched(patients, raters), SETTINGS, 0
    )
    tables = (
        pd.DataFrame(result.figures, columns=agreement.COLUMNS).fillna({"rater": ""}),
        pd.DataFrame(result.regions, columns=agreement.REGION_COLUMNS),
        pd.DataFrame(result.images),
    )
    return result, list(rater_answers(*tables))


def test_the_distance_between_boundaries_is_along_the_normal():
    surfaces = bumpy(np.outer([0, 1.5], np.ones(len(BALL.vertices))))
    outward, distance = separation(surfaces, 0, 1)
    np.testing.assert_allclose(outward, 1.5, atol=0.02)
    assert distance == pytest.approx(1.5, abs=0.02)
    np.testing.assert_array_equal(separation(surfaces, 1, 0)[0], -outward)
    # Nothing is aligned: a shifted ball lies half the shift away, on average.
    balls = replace(surfaces, vertices=20 * BALL.vertices + np.array([[[0, 0, 0]], [[0, 1, 0]]]))
    assert separation(balls, 0, 1)[1] == pytest.approx(0.5, abs=0.02)


def test_a_bias_at_one_end_is_found_there_with_a_rating_missing(tmp_path):
    rng = np.random.default_rng(0)
    patients, raters = np.repeat(np.arange(12), 3)[1:], np.tile([1, 2, 3], 12)[1:]
    outward = random_bumps(rng, 12)[patients] + random_bumps(rng, 35, 0.15)
    outward += np.outer(raters == 3, bump_toward([0, 1, 0], 1))
    result, answers = compared(
        bumpy(outward, rng.lognormal(0, 0.1, 12)[patients]), patients, raters
    )
    assert {(row["rater"], row["where"]) for row in result.regions} == {("3", "anterior surface")}
    assert all(row["low"] < 1 < row["high"] for row in result.regions)
    assert {row["frame"] for row in result.regions} == {"centred_mean"}
    assert [bool(answer.found) for answer in answers] == [False, False, True, True]
    assert "3 draws up to" in answers[2].found[-1] and "ICC(A,1) is 0.99" in answers[0].unclear
    assert [row["images"] for row in result.figures if row["measure"] == "bias_volume_ml"] == [
        11,
        11,
        12,
    ]
    agreement.FORMAT.save(tmp_path / "maps.npz", organs=result.maps)
    maps = agreement.load_rater_maps(tmp_path / "maps.npz")[""]
    assert maps.pairs[1] == ("3", "1") and BALL.vertices[maps.distance.argmax(), 1] > 0.9


def test_raters_who_agree_exactly_have_no_bias_and_another_frame_is_named():
    patients, raters = np.repeat(np.arange(8), 2), ["a", "b"] * 8
    surfaces = bumpy(random_bumps(np.random.default_rng(1), 8)[patients])
    result, answers = compared(surfaces, patients, raters)
    assert not any(answer.found for answer in answers)
    values = {row["measure"]: row["value"] for row in result.figures}
    assert (values["icc_volume_ml"], values["mean_distance_mm"]) == pytest.approx((1, 0))
    surfaces.vertices[5] += 60
    assert "The ratings of 2 lie far apart" in compared(surfaces, patients, raters)[1][0].note


def test_a_patients_images_are_told_apart_by_time():
    patients, raters = [*"aaaabbccd"], [*"xyxyxyxyx"]
    with pytest.raises(PaaError, match=r"patient a has two scans whose rater is x.*set `time`"):
        matched(patients, raters)
    (pair,) = matched(patients, raters, [0, 9, 9, 0, 0, 0, 0, 0, 0]).pairs()
    assert pair.rows.tolist() == [[0, 2, 4, 6], [3, 1, 5, 7]]
    with pytest.raises(PaaError, match="0 independent patients have an image with two"):
        matched([*"abcd"], [*"xyxy"])
    with pytest.raises(PaaError, match="0 independent patients"):
        matched([*"aabb"], [None] * 4)


def test_scans_that_are_all_named_for_their_rater_tell_the_images_apart():
    raters = text(["a", "b", "a", "b"])
    assert list(images_by_name(["w1_a", "w1_b", "w2_a", "w2_b"], raters)) == [
        "w1",
        "w1",
        "w2",
        "w2",
    ]
    assert list(images_by_name(["A-1", "B-1", "A-2", "B-2"], raters)) == [*"1122"]
    assert images_by_name(["a", "b", "w2_a", "w2_b"], raters) is None


def test_a_bias_that_too_few_patients_cannot_confirm_is_a_lead():
    patients, raters = np.repeat(np.arange(4), 2), ["a", "b"] * 4
    outward = random_bumps(np.random.default_rng(2), 4)[patients]
    answer = compared(bumpy(outward, [1, 1.05] * 4), patients, raters)[1][1]
    assert not answer.found and answer.leads[0].startswith("Rater b may draw the volume")
    assert answer.note == "With 4 patients, no bias can reach a p of 0.05."
