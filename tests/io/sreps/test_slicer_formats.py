import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from paa.errors import PaaError
from paa.io.sreps.formats import companion_files, convert, open_models, read_model, write_model
from paa.io.text import MAX_MODEL_BYTES
from paa.medial.checks.renumbering import renumberings
from paa.medial.grid import RectangularGrid
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from tests.io.samples import (
    VTK_FILES,
    assert_same,
    directions_only,
    radial_model,
    saved,
    srep_json,
)
from tests.io.vtk_files import make

BY_VTK = sorted(f.name for f in VTK_FILES.glob("lines-*") if "lz4" not in f.name)


def flat_sheet(rows, columns):
    """Hubs at whole numbers, so that a resampled hub shows where in the grid it lies."""
    grid = RectangularGrid(rows, columns)
    atom = np.r_[grid.atoms.ravel(), grid.atoms.ravel(), grid.crest_atoms]
    side = np.repeat(["up", "down", "crest"], [rows * columns] * 2 + [len(grid.crest_atoms)])
    hub = np.column_stack([*np.divmod(atom, columns), 0 * atom]).astype(float)
    direction = np.outer(np.where(side == "down", -1.0, 1.0), [0, 0, 1])
    return Spokes(atom, side, direction, hub, 1 + hub[:, 0] + 2 * hub[:, 1]).sorted()


@pytest.mark.parametrize("name", ["header.xml", *BY_VTK])
def test_files_that_vtk_wrote(name):
    model = read_model(VTK_FILES / name)
    atoms = [range(9), range(9), make.RIM]
    for side, atom, (hub, vector) in zip(
        ("up", "down", "crest"), atoms, make.blocks(), strict=True
    ):
        at = [model.labels.index((a, side)) for a in atom]
        np.testing.assert_allclose(model.hub[at], hub, atol=1e-12)
        np.testing.assert_allclose(model.tip[at], hub + vector, atol=1e-12)
    assert len(model.atom) == 26


def test_slicers_lps_mark_is_honoured(tmp_path):
    text = (VTK_FILES / "lines-42-ascii.vtk").read_text().replace("vtk output", "SPACE=LPS")
    marked = read_model(saved(tmp_path / "a.vtk", text))
    np.testing.assert_allclose(marked.tip, read_model(VTK_FILES / "header.xml").tip * [-1, -1, 1])


@pytest.mark.parametrize("system", ["RAS", "LPS"])
def test_json_is_read_in_ras_with_its_spine_once(system, tmp_path):
    assert_same(read_model(saved(tmp_path / "a.srep.json", srep_json(system))), radial_model())


def test_json_worked_example(tmp_path):
    content = json.loads(srep_json("LPS"))
    spoke = content["EllipticalSRep"]["Skeleton"][0][0]["UpSpoke"]
    spoke["SkeletalPoint"]["Value"] = [-16.633518, 0.682163, 7.473054]
    spoke["Direction"]["Value"] = [0.948110, -1.422013, 0.752597]
    model = read_model(saved(tmp_path / "a.srep.json", json.dumps(content)))
    expected = [16.633518, -0.682163, 7.473054, 1.867468, -0.507698, 0.761466, 0.403004]
    np.testing.assert_allclose(
        [*model.hub[0], model.length[0], *model.direction[0]], expected, atol=1e-6
    )


def test_written_json_is_what_slicer_expects(tmp_path):
    write_model(tmp_path / "a.srep.json", radial_model())

    def rounded(text):
        return json.loads(text, parse_float=lambda number: round(float(number), 9))

    written = rounded((tmp_path / "a.srep.json").read_text())
    assert written == rounded(srep_json("LPS"))
    value = written["EllipticalSRep"]["Skeleton"][0][0]["UpSpoke"]["Direction"]["Value"]
    assert all(type(number) is float for number in value)


@pytest.mark.parametrize("name", ["a.csv", "a.vtp", "header.xml", "mean & mode.xml"])
@pytest.mark.parametrize("model", [radial_model(12), simulate_prostate("a", "1")])
def test_written_models_read_back(model, name, tmp_path):
    write_model(tmp_path / name, model)
    assert_same(read_model(tmp_path / name), model)


@pytest.mark.parametrize("shape", [(3, 5), (5, 9), (9, 5), (7, 4), (5, 5), (2, 6)])
def test_a_rectangular_grid_is_resampled_for_json(shape, tmp_path):
    write_model(tmp_path / "a.srep.json", flat_sheet(*shape))
    model = read_model(tmp_path / "a.srep.json")
    np.testing.assert_allclose(model.length, 1 + model.hub[:, 0] + 2 * model.hub[:, 1])
    sheet, rim = model.hub[model.side == "up"], model.hub[model.side == "crest"]
    assert len(np.unique(sheet.round(9), axis=0)) == len(sheet)
    # The rim goes once round the centre, from the middle of a short side.
    offset = rim[:, :2] - (np.array(shape) - 1) / 2
    assert np.abs(offset[0]).tolist() == (
        [shape[0] / 2 - 0.5, 0] if shape[0] > shape[1] else [0, shape[1] / 2 - 0.5]
    )
    turn = np.diff(np.unwrap(np.arctan2(*offset.T)))
    assert (turn > 0).all() or (turn < 0).all()
    if min(shape) % 2:
        border = flat_sheet(*shape).hub[flat_sheet(*shape).side == "crest"]
        assert sorted(rim.tolist()) == sorted(border.tolist())


def test_formats_refuse_models_that_they_cannot_hold(tmp_path):
    model = radial_model()
    with pytest.raises(PaaError, match="lacks hubs or lengths"):
        write_model(tmp_path / "a.vtp", directions_only(model))
    with pytest.raises(PaaError, match="whole grid"):
        write_model(tmp_path / "a.srep.json", model.take(model.side != "down"))
    assert not list(tmp_path.iterdir())


def test_a_copied_header_reads_its_own_files_and_not_the_originals(tmp_path):
    original, copy = tmp_path / "a" / "header.xml", tmp_path / "b" / "header.xml"
    model = radial_model()
    write_model(original, model)
    write_model(copy, replace(model, length=2 * model.length))
    copy.write_text(copy.read_text().replace("<upSpoke>", f"<upSpoke>{original.parent}/"))
    np.testing.assert_allclose(read_model(copy).length, 2 * model.length)
    assert [file.parent for file in companion_files(copy)] == [copy.parent] * 3
    assert companion_files(tmp_path / "absent.xml") == []


@pytest.mark.parametrize("out", ["header.xml", "up.vtp", "link.tsv"])
def test_convert_never_writes_to_its_input(out, tmp_path):
    folder = shutil.copytree(VTK_FILES, tmp_path / "in")
    (folder / "link.tsv").symlink_to("down.vtp")
    with pytest.raises(PaaError, match="is the input"):
        convert(folder / "header.xml", folder / out)
    convert(folder / "header.xml", tmp_path / "a.tsv")
    assert_same(read_model(tmp_path / "a.tsv"), read_model(VTK_FILES / "header.xml"), 0)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><s-rep>&b;</s-rep>', "entities"),
        ("a.xml", "<a>" * 100_000, "limit of 64 levels"),
        ("a.xml", "<s-rep>\n<upSpoke>gone.vtp</upSpoke></s-rep>", "neither there nor beside"),
        ("a.xml", "<s-rep>\n</srep>", "line 2: the XML is broken"),
        ("a.json", "[" * 200_000, "nested beyond"),
        ("a.json", srep_json().replace("6.0", "NaN", 1), "not three finite numbers"),
        ("a.json", srep_json().replace('"Steps": 2', '"Steps": 3'), "Skeleton must have"),
        ("a.json", srep_json().replace("RAS", "LPS", 40), "radial order"),
        ("a.vtp", (VTK_FILES / "up.vtp").read_bytes(), "Give the header.xml"),
        ("a.vtp", (VTK_FILES / "lines-lz4.vtp").read_bytes(), "LZ4.* not supported"),
        ("a.vtk", "# vtk DataFile\n\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n0 0 0", "surface"),
        ("a.stl", "solid", "not that of a model"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(name, content, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        read_model(saved(tmp_path / name, content))


def test_oversized_files_and_folders_are_refused_unread(tmp_path):
    with (tmp_path / "a.m3d").open("wb") as file:
        file.truncate(MAX_MODEL_BYTES + 1)
    with pytest.raises(PaaError, match="limit of 32 MB"):
        read_model(tmp_path / "a.m3d")
    (tmp_path / "b.m3d").mkdir()
    with pytest.raises(PaaError, match="is a folder"):
        read_model(tmp_path / "b.m3d")


def test_a_space_is_taken_from_the_mark_or_else_from_the_setting(tmp_path):
    model = radial_model()
    write_model(tmp_path / "header.xml", model)
    for file in tmp_path.glob("*.vtp"):
        file.write_text(file.read_text().replace(">82 65 83 0<", ">76 80 83 0<"))
    marked = open_models(tmp_path / "header.xml", None, "RAS")
    for file in tmp_path.glob("*.vtp"):
        file.write_text(file.read_text().replace('Name="SPACE"', 'Name="other"'))
    assumed, told = (open_models(tmp_path / "header.xml", None, space) for space in (None, "LPS"))
    assert (marked.warning, told.warning) == ("", "") and "RAS was assumed" in assumed.warning
    for file, signs in ((marked, [-1, -1, 1]), (told, [-1, -1, 1]), (assumed, 1)):
        np.testing.assert_allclose(file.get("", "").tip, model.tip * signs, atol=1e-9)


def test_a_spine_stored_once_gives_the_model_that_slicer_reorders_it_to(real_data):
    once, twice = (
        read_model(real_data / f"skeletal-files/evolutionary/{name}.vtk")
        for name in ("srep_ordered_back", "reordered_srep")
    )
    assert min(np.abs(own.apply(once).tip - twice.tip).max() for own in renumberings(once)) < 1e-4
