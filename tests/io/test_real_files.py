"""Files that Pablo and Slicer wrote, and published studies."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from paa.io.sreps.formats import open_models, read_model
from paa.medial.checks.screening import screen
from paa.scans.mask_scan import fit_mask
from paa.study.sheet import read_sheet

PAIRS = {"hippo": (-0.00390625, 0.02), "mcfEll": (0, 0.5), "mcfHippo": (0, 0.5)}
HIPPO_HUB = np.array([0.161316, 0.898878, 0.892182])
HIPPO_UP = 0.049795, (0.097427, 0.925978, -0.364792)
HIPPO_CREST = 0.060081, (-0.911255, 0.122994, -0.393049)
RADIAL_HUB = (-16.633518, 0.682163, 7.473054)
WORKED_EXAMPLES = [
    ("pairs/hippo.m3d", 0, "up", (0.157410, 0.894972, 0.888276), *HIPPO_UP),
    ("pairs/hippo.m3d", 0, "down", HIPPO_HUB - 2**-8, 0.049144, (-0.404501, -0.884532, 0.232343)),
    ("pairs/hippo.m3d", 0, "crest", HIPPO_HUB - 2**-8, *HIPPO_CREST),
    ("pairs/hippo/header.xml", 0, "up", HIPPO_HUB, *HIPPO_UP),
    ("pairs/hippo/header.xml", 0, "crest", (0.143091, 0.901338, 0.884321), *HIPPO_CREST),
    ("radial/header.xml", 0, "up", RADIAL_HUB, 1.867468, (0.507698, -0.761466, 0.403004)),
    ("radial/header.xml", 0, "down", RADIAL_HUB, 1.870591, (-0.753517, 0.573533, -0.321359)),
    (
        "radial/header.xml",
        61,
        "crest",
        (-19.127880, -1.209177, 8.292372),
        1.508076,
        (-0.772371, -0.582225, 0.253883),
    ),
    (
        "lines/bent0.vtk",
        0,
        "up",
        (-34.2454, -52.4969, 68.5050),
        17.0720,
        (0.203913, -0.001418, -0.978988),
    ),
]


def screened(sheet):
    rows = read_sheet(sheet).rows
    files = {path: open_models(path) for path in {row.path for row in rows}}
    models = [files[row.path].get(row.patient, row.scan) for row in rows]
    patients = [row.patient for row in rows]
    return models, screen(models, patients, patients, repair=True)


def degrees_from_mean(models):
    directions = np.array([model.direction for model in models])
    mean = directions.mean(axis=0)
    cosine = np.sum(directions * mean, axis=-1) / np.linalg.norm(mean, axis=-1)
    return np.degrees(np.sqrt(np.mean(np.arccos(cosine) ** 2, axis=1)))


def test_classic_prostate_gives_the_authors_spokes(real_data):
    folder = real_data / "skeletal-files/classic"
    model, expected = (
        read_model(folder / "prostate.m3d"),
        pd.read_table(folder / "prostate-expected.tsv"),
    )
    model = model.take(model.side != "crest")
    origin, edge = [-25.000028, -0.1464, 5.55], 49.999872
    assert model.labels == list(zip(expected["atom"], expected["spoke"], strict=True))
    assert np.abs(model.direction - expected[["ux", "uy", "uz"]].values).max() < 1e-9
    assert np.abs(model.hub - origin - edge * expected[["x", "y", "z"]].values).max() < 1e-9
    assert np.abs(model.length - edge * expected["length"].values).max() < 1e-9


@pytest.mark.parametrize("name", PAIRS)
def test_m3d_agrees_with_its_vtp_twin(name, real_data):
    folder, (origin, crest_shift) = real_data / "skeletal-files/pairs", PAIRS[name]
    pablo, slicer = read_model(folder / f"{name}.m3d"), read_model(folder / name / "header.xml")
    assert pablo.labels == slicer.labels
    assert np.abs(pablo.direction - slicer.direction).max() < 1e-8
    assert np.abs(pablo.length - slicer.length).max() < 1e-8
    shift = crest_shift * (pablo.side == "crest")[:, None] * pablo.direction
    error = np.abs(pablo.hub - origin + shift - slicer.hub).max(axis=1)
    assert error[pablo.side != "crest"].max() < 1e-8
    assert error.max() < 1e-5


@pytest.mark.parametrize(("file", "atom", "side", "hub", "length", "direction"), WORKED_EXAMPLES)
def test_worked_examples(file, atom, side, hub, length, direction, real_data):
    model = read_model(real_data / "skeletal-files" / file)
    at = model.labels.index((atom, side))
    found = [*model.hub[at], model.length[at], *model.direction[at]]
    np.testing.assert_allclose(found, [*hub, length, *direction], atol=1e-6, rtol=3e-6)


def test_worked_example_tips(real_data):
    tips = read_model(real_data / "skeletal-files/pairs/hippo.m3d").tip[:3] + 2**-8
    expected = [
        [0.166168, 0.944987, 0.874017],
        [0.141437, 0.855408, 0.9036],
        [0.106567, 0.906267, 0.868567],
    ]
    np.testing.assert_allclose(tips, expected, atol=1e-6)


@pytest.mark.parametrize("file", ["radial/header.xml", "lines/bent0.vtk", "lines/bent2.vtk"])
def test_doubled_spine_counts_once(file, real_data):
    model = read_model(real_data / "skeletal-files" / file)
    assert Counter(model.side.tolist()) == {"up": 61, "down": 61, "crest": 24}
    assert len(np.unique(model.hub[model.side == "up"], axis=0)) == 61


def test_86_hippocampi_are_repaired(real_data):
    stored, result = screened(real_data / "hippocampus-sreps/samples.tsv")
    repaired = [finding for finding in result.findings if finding.status == "repaired"]
    assert len(repaired) == 86
    assert all(finding.reason.startswith("grid reversed from end to end;") for finding in repaired)
    spreads = [np.sqrt(np.mean(degrees_from_mean(m) ** 2)) for m in (stored, result.models)]
    assert spreads == pytest.approx([20.0, 5.1], abs=0.05)


def test_caudates_have_three_outliers_and_no_repair(real_data):
    stored, result = screened(real_data / "caudate-sreps/samples.tsv")
    far = degrees_from_mean(stored) > 15
    assert far.sum() == 3
    assert [finding.status for finding in result.findings] == np.where(
        far, "warning", "ok"
    ).tolist()


@pytest.mark.parametrize("sheet", ["samples.tsv", "samples-107.tsv"])
def test_prostates_pass(sheet, real_data):
    _, result = screened(real_data / "prostate-spokes" / sheet)
    assert {finding.status for finding in result.findings} == {"ok"}


def test_a_copied_mask_and_a_56_ml_object_are_flagged_among_hippocampi(real_data):
    names = ["bad/hippocampus_010", "bad/hippocampus_281"]
    names += [f"hippocampus_{number:03}" for number in (11, 1, 3, 4)]
    models = [fit_mask(real_data / f"hippocampus-masks/{name}.nii.gz").spokes for name in names]
    copy, large, _, *others = screen(models, names, names, repair=True).findings
    assert copy.reason.startswith("duplicate of hippocampus_011")
    assert "outlier in size" in large.reason
    assert [finding.status for finding in others] == ["ok"] * 3
