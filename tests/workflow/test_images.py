"""Whole studies of images: the example of dose, and small ones whose right answers are known."""

import json
import re
from dataclasses import replace

import nibabel
import numpy as np
import pytest

from paa import open_study
from paa.analysis.aspects import SurfaceAspects
from paa.cli import main
from paa.io.masks.read import read_organ
from paa.report.topics.images.words import _peak
from paa.scans.cohort import Cohort
from paa.scans.image_reading import ImageReader
from paa.scans.images import OrganImages
from paa.study.examples.dose import SPOT_HEIGHT, SPOT_PLACE, TYPICAL
from tests.support.balls import QUICK, write_egg
from tests.support.browser import opened
from tests.support.findings import study_of
from tests.support.studies import jobs_in, paa, table, write_config, write_sheet

pytestmark = pytest.mark.xdist_group("images")
QUICK_OPTIONS = "--config", "methods=[pga]", "validation={folds: 2}", "report={modes: 1}"
SLOPE = np.array([0.5, -0.25, 0.125])


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    study = tmp_path_factory.mktemp("dose")
    assert main(["init", str(study), "--example", "dose"]) == 0
    return study, paa("run", study, "--cores", 1, *QUICK_OPTIONS)


@pytest.mark.slow
def test_a_finished_study_of_images_is_up_to_date(example):
    assert "Nothing to be done" in paa("run", example[0], "--dry-run", *QUICK_OPTIONS)


@pytest.mark.slow
def test_the_planted_spot_is_found_at_its_place_and_height(example):
    study, output = open_study(example[0]), example[1]
    (spot,) = study.regions.query("found == 'yes'").itertuples()
    assert (spot.measure, spot.unit, spot.beyond_mean) == ("dose", "Gy", "yes")
    assert np.linalg.norm([spot.x, spot.y, spot.z] - SPOT_PLACE * TYPICAL[:3]) < 3
    assert spot.low < SPOT_HEIGHT < spot.high and 0.5 < spot.volume_ml < 2
    assert re.search(
        r"In the anterior superior part, over \S+ ml, dose is up to 1\d Gy higher", output
    )
    means = study.measures.groupby("dry_mouth").dose_mean.mean()
    (row,) = study.aspects.query("aspect == 'dose'").itertuples()
    assert row.effect == pytest.approx(means["yes"] - means["no"], abs=1e-4)


@pytest.mark.slow
def test_the_volumes_lie_over_the_mean_organ(example):
    folder, image = example[0] / "results/images", open_study(example[0]).image("dose")
    organ, mean = (nibabel.load(folder / name) for name in ("organ.nii.gz", "dose/mean.nii.gz"))
    inside = organ.get_fdata() > 0
    places = nibabel.affines.apply_affine(mean.affine, np.argwhere(inside))
    np.testing.assert_allclose(places, image.places, atol=1e-3)
    np.testing.assert_allclose(mean.get_fdata()[inside], image.values.mean(axis=0), rtol=1e-4)
    effect, regions = (
        nibabel.load(next(folder.glob(f"dose/{s}_*"))) for s in ("effect", "regions")
    )
    assert regions.get_fdata().flat[np.nanargmax(effect.get_fdata())] == 1
    inputs = json.loads((example[0] / "results/provenance.json").read_text())["inputs"]
    assert sum(name.endswith("_dose.nii.gz") for name in inputs) == 24


@pytest.mark.slow
def test_the_slices_scroll(example):
    with opened(example[0] / "results/report.html") as browser:
        page = browser.page
        canvas, slider = (page.locator(f"#images {part}").first for part in ("canvas", "input"))
        before = canvas.screenshot()
        slider.fill(str(int(slider.input_value()) - 4))
        assert canvas.screenshot() != before and "Gy" in page.inner_text("#images")
        assert browser.faults == []


def write_images(study, count=12):
    """Eggs whose group b is longer. Each has an image that is even inside, and one with a slope."""
    rows = []
    for number in range(count):
        write_egg(path := study / f"{number}.nii.gz", number)
        egg = nibabel.load(path)
        inside, affine = egg.get_fdata(), np.diag([1 + 0.3 * (number % 2), 1, 1, 1]) @ egg.affine
        affine[0] *= -1 if number < 2 else 1
        points = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(inside.shape), 0, -1))
        files = {"path": inside, "even": np.where(inside, 10, 90), "slope": points @ SLOPE}
        if number == 2:
            files["slope"] = files["slope"][:18]
        for name, values in files.items():
            file = study / f"{name}{number}.nii.gz"
            nibabel.Nifti1Image(values.astype("f4"), affine).to_filename(file)
        rows.append({name: f"../{name}{number}.nii.gz" for name in files})
        rows[-1] |= {"patient": f"p{number:02}", "group": "ab"[number % 2], "mirror": number < 2}
    rows[3]["slope"] = ""
    write_sheet(study, [row | {"mirror": "yes" if row["mirror"] else "no"} for row in rows])
    compare = {"covariates": ["group"], "permutations": 999}
    write_config(study, **QUICK, images={"even": {}, "slope": {"unit": "Gy"}}, compare=compare)


@pytest.fixture(scope="module")
def eggs(tmp_path_factory):
    write_images(study := tmp_path_factory.mktemp("eggs"))
    paa("run", study, "results/measures.tsv", "results/compare/aspects.tsv", "results/warnings.tsv")
    return study


def test_a_difference_of_shape_alone_is_no_finding_in_an_image(eggs):
    aspects, regions = (table(eggs / f"results/compare/{n}.tsv") for n in ("aspects", "regions"))
    found = set(aspects.aspect[aspects.found == "yes"])
    assert "shape" in found and "even" not in found and "even" not in set(regions.measure)


def test_means_are_the_voxels_and_what_is_not_covered_is_missing(eggs):
    measures, warnings = (table(eggs / f"results/{n}.tsv") for n in ("measures", "warnings"))
    for number in (0, 1, 5):  # The first two are mirrored.
        inside, slope = (nibabel.load(eggs / f"{n}{number}.nii.gz") for n in ("path", "slope"))
        expected = slope.get_fdata()[inside.get_fdata() > 0].mean()
        assert measures.slope_mean[number] == pytest.approx(expected, abs=0.05)
    assert 0.5 < measures.slope_covered_share[2] < 0.95 and np.isnan(measures.slope_mean[3])
    about_images = warnings.query("code in ('image_coverage', 'no_image')")
    assert list(about_images.patient) == ["p02", "p03"]
    notes = table(eggs / "results/compare/aspects.tsv").set_index("aspect").note
    assert "with no slope" in notes["slope"] and notes.isna()["even"]


@pytest.mark.parametrize("lacking", [slice(1, None, 2), slice(3, None, 2), slice(2, None)])
def test_an_image_that_too_few_scans_have_is_said_not_to_be_tested(eggs, lacking):
    cohort = Cohort.load(eggs / "results/cohort.npz")
    found = OrganImages.load(eggs / "results/image_values.npz", cohort)
    values = found.images["even"].values.copy()
    values[lacking] = np.nan
    rare = replace(found, images={"even": replace(found.images["even"], values=values)})
    organs = {"": SurfaceAspects.of(cohort.surfaces()[0])}
    said = study_of(organs, {"group": list("ab" * 6)}, images={"": rare})
    (row,) = said.tables["aspects"].query("aspect == 'even'").itertuples()
    assert row.found == "no" and np.isnan(row.p)
    assert "Too few of these scans have even to test it." in said.answers[0].unclear


def test_a_gap_in_one_groups_images_gives_no_difference_in_their_mean(eggs):
    cohort = Cohort.load(eggs / "results/cohort.npz")
    found = OrganImages.load(eggs / "results/image_values.npz", cohort)
    height = found.images["even"].places[:, 2]
    values = height + np.random.default_rng(0).normal(0, 0.1, (12, 1))
    values[1::2, height < np.quantile(height, 0.15)] = np.nan
    image = replace(found.images["even"], values=values, mean=np.nanmean(values, axis=1))
    assert image.mean[1::2].mean() - image.mean[::2].mean() > 0.5
    organs = {"": SurfaceAspects.of(cohort.surfaces()[0])}
    images = {"": replace(found, images={"even": image})}
    said = study_of(organs, {"group": list("ab" * 6)}, images=images)
    (row,) = said.tables["aspects"].query("aspect == 'even'").itertuples()
    assert row.found == "no" and abs(row.effect) < 0.1


def test_a_lesion_elsewhere_in_the_scan_is_none_in_this_organ(tmp_path):
    write_egg(mask := tmp_path / "egg.nii.gz", 0)
    organ, lesion = read_organ(mask)[0], np.zeros((90, 24, 20), "u1")
    lesion[80:84, 10:14, 8:12] = 1
    nibabel.Nifti1Image(lesion, organ.affine).to_filename(file := tmp_path / "lesion.nii.gz")
    reader, places = ImageReader({"lesion": {"label": 1}}, None, None), organ.moments()[0][None]
    sample = reader._sample("lesion", file, mask, organ, places, 1.0)
    assert (sample.values.max(), sample.mean, sample.outside_share) == (0, 0, 1)


def test_the_peak_of_an_atlas_is_the_middle_of_its_plateau():
    assert _peak(np.array([1, 1, 1, 1, 1, 0.5, np.nan]), np.arange(21.0).reshape(7, 3)) == 2


def test_an_image_that_misses_the_organ_is_named_and_refits_nothing(eggs):
    image = nibabel.load(eggs / "slope4.nii.gz")
    far = nibabel.affines.from_matvec(image.affine[:3, :3], [500, 0, 0])
    nibabel.Nifti1Image(image.get_fdata(), far).to_filename(eggs / "slope4.nii.gz")
    assert jobs_in(paa("run", eggs, "results/image_values.npz", "--dry-run")) == {"images": 1}
    output = paa("run", eggs, "results/image_values.npz", succeeds=False)
    assert "slope4.nii.gz lies apart from the organ in" in output and "path4.nii.gz" in output


def test_a_covariate_of_file_names_is_refused_before_the_run(tmp_path):
    write_images(tmp_path, 4)
    write_config(tmp_path, compare={"covariates": ["even"]})
    assert "even cannot be tested, since its text differs" in paa("run", tmp_path, succeeds=False)
    assert not (tmp_path / "results/qc").exists()


@pytest.mark.slow
def test_a_mask_gives_an_atlas_in_a_shell_and_in_a_second_organ(tmp_path):
    points, rows = np.moveaxis(np.indices((30, 30, 30)), 0, -1) * 1.5 - 22, []
    for number in range(6):
        radius = np.linalg.norm(points / [1, 1, 1.15 + 0.02 * number], axis=-1)
        labels = np.select([radius < 11, radius < 16], [2, 1]) * (points[..., 2] < 9)
        lesion = np.linalg.norm(points - [13, 0, 0] * np.array(1 if number else -1), axis=-1) < 6
        for name, values in (("path", labels), ("lesion", lesion)):
            image = nibabel.Nifti1Image(values.astype("u1"), np.diag([1.5, 1.5, 1.5, 1]))
            image.to_filename(tmp_path / f"{name}{number}.nii.gz")
        rows.append({"patient": number} | {n: f"../{n}{number}.nii.gz" for n in ("path", "lesion")})
    write_sheet(tmp_path, rows)
    organs = {"wall": {"label": 1}, "cavity": {"label": 2}}
    write_config(tmp_path, **QUICK, organs=organs, images={"lesion": {"label": 1}})
    output = paa("run", tmp_path)
    assert "It is commonest in the right part, where it covers a place in up to 83%" in output
    shares = open_study(tmp_path).measures.groupby("organ").lesion_outside_share.last()
    assert shares["wall"] == pytest.approx(1 - (labels == 1)[lesion].mean(), abs=0.02)
    assert shares["cavity"] == pytest.approx(1 - (labels == 2)[lesion].mean(), abs=0.02)
