import re

import numpy as np
import pandas as pd
import pytest

from paa.errors import PaaError
from paa.io.names import file_names
from paa.io.sreps.formats import open_models, read_model
from paa.io.sreps.spoke_table import read_spoke_table, write_scans_table, write_spoke_table
from paa.io.tables import scan_rows
from paa.io.tables.frames import read_frame
from paa.io.tables.own_table import read_table, write_table
from paa.study.sheet import read_sheet
from tests.io.samples import assert_same, directions_only, radial_blocks, radial_model, saved

AWKWARD = ["=1+1", "+x", "-a", "@b", "'=c", "'d", "# e", "-1.5", 'a "b"', "a,b", "007", "NA", "é"]
HEADER = "patient\tscan\tatom\tspoke\tlength\tux\tuy\tuz\n"
COLUMNS = {
    "directions": {"axis": ["AX", "ay", "az"]},
    "angles": ["twist"],
    "angle_unit": "degrees",
    "positives": ["Volume ml"],
    "reals": ["shift"],
}
PLAIN = "patient;scan;ax;ay;az;twist;volume ml;shift;note\na;1;0,6;0,8;0;90;2,5;-1;any text\n"


def test_floats_read_back_exactly_in_pandas(tmp_path):
    values = np.random.default_rng(0).normal(size=50) * 10.0 ** np.arange(-25, 25)
    columns = {"v": values, "listed": list(values), "gaps": [None, np.nan] * 25, "n": range(50)}
    write_table(tmp_path / "t.tsv", columns)
    read = pd.read_csv(tmp_path / "t.tsv", sep="\t", converters={"v": float, "listed": float})
    assert read["v"].tolist() == read["listed"].tolist() == values.tolist()
    assert read["n"].tolist() == list(range(50))
    assert read_table(tmp_path / "t.tsv")["gaps"] == [""] * 50


@pytest.mark.parametrize("name", ["t.tsv", "t.csv"])
def test_text_cannot_run_as_a_formula_and_reads_back(name, tmp_path):
    texts = [*AWKWARD, "a\tb", "a\nb", " =x", ""]
    write_table(tmp_path / name, {"=name": texts})
    assert read_table(tmp_path / name) == {"=name": texts}
    raw = pd.read_csv(tmp_path / name, sep="\t" if "tsv" in name else ",", header=None, dtype=str)
    assert [cell for cell in raw[0].dropna() if re.match(r"\s*[=+\-@]", cell)] == ["-1.5"]


def test_a_written_sheet_keeps_its_identifiers(tmp_path):
    paths = [f"{text}.m3d" for text in AWKWARD]
    write_table(tmp_path / "s.tsv", {"patient": AWKWARD, "scan": AWKWARD, "path": paths})
    assert [(r.patient, r.scan, r.source) for r in read_sheet(tmp_path / "s.tsv").rows] == [
        (text, text, f"{text}.m3d") for text in AWKWARD
    ]


def test_file_names_are_safe_distinct_and_stable():
    ordinary = ["007", "sub-01", "p_1.2", "NA"]
    odd = [
        "../x",
        "a/b",
        "a_b ",
        ".",
        "..",
        "{x}",
        "$(rm)",
        "-n",
        "CON",
        "nul.x",
        "x.",
        "é",
        "é" * 300,
    ]
    odd += ["ab", "AB", "日本", "中国"]
    odd.append(file_names(["a/b"])["a/b"])
    names = file_names(ordinary + odd)
    assert [names[name] for name in ordinary] == ordinary
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{12,60}", names[name], re.ASCII) for name in odd)
    assert len({name.lower() for name in names.values()}) == len(ordinary + odd)
    assert file_names(reversed(ordinary + odd)) == names


@pytest.mark.parametrize("model", [radial_model(), directions_only(radial_model())])
def test_spoke_table_reads_back_bit_for_bit(model, tmp_path):
    write_spoke_table(tmp_path / "m.tsv", model)
    assert_same(read_spoke_table(tmp_path / "m.tsv"), model, 0)


def test_spoke_table_from_a_european_spreadsheet_in_any_order(tmp_path):
    write_spoke_table(tmp_path / "m.tsv", radial_model())
    header, *rows = (tmp_path / "m.tsv").read_text().replace(".", ",").upper().splitlines()
    text = "\r\n".join(["Modèle", "", header, *rows[::-1]]).replace("\t", ";")
    assert_same(read_model(saved(tmp_path / "m.csv", text.encode("cp1252"))), radial_model(), 0)


def test_a_table_with_a_doubled_spine_counts_it_once(tmp_path):
    rows = ["atom,spoke,x,y,z,length,ux,uy,uz"]
    for side, first, block in zip(
        ("up", "down", "crest"), (0, 0, 24), radial_blocks(), strict=True
    ):
        for i, (hub, vector) in enumerate(zip(*(v.reshape(-1, 3) for v in block), strict=True)):
            length = np.linalg.norm(vector)
            rows.append(",".join(map(str, [first + i, side, *hub, length, *vector / length])))
    assert_same(read_model(saved(tmp_path / "m.csv", "\n".join(rows))), radial_model())


def test_scans_are_found_across_blocks_of_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(scan_rows, "CELLS_AT_ONCE", 100)
    models = {("007", "01"): radial_model(), ("=7", "1"): directions_only(radial_model(6, 1))}
    write_scans_table(tmp_path / "all.tsv", models)
    file = open_models(tmp_path / "all.tsv")
    assert file.scans == list(models)
    for key, model in models.items():
        assert_same(file.get(*key), model, 0)
    with pytest.raises(PaaError, match=r"no rows for patient '7', scan '1'.*'007'.*leading zeros"):
        file.get("7", "1")
    with pytest.raises(PaaError, match="holds 2 scans"):
        read_model(tmp_path / "all.tsv")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0\tdown\t1\t0\tabc\t1", "uy 'abc' is not a finite number"),
        ("0\tdown\t1_0\t0\t0\t1", "length '1_0' is not"),
        ("0\tdown\t1,234\t0\t0\t1.0", "could be 1.234 or 1234"),
        ("0\tdown\t1\t0\t0\t2", "not a unit vector"),
        ("0\tdown\t1\t0\t1", "direction is missing"),
        ("0\tdown\t\t0\t0\t1", "length is missing"),
        ("0\tdown\t0\t0\t0\t1", "not above zero"),
        ("0\tdown\t1\t0\t0\t1\t5", "9 cells"),
        ("0\tleft\t1\t0\t0\t1", "'left'"),
        ("0.5\tdown\t1\t0\t0\t1", "whole number"),
        ("0\tUp\t1\t0\t0\t1", "same atom and spoke"),
    ],
)
def test_a_fault_spoils_only_its_own_scan(row, message, tmp_path):
    text = f"{HEADER}a\t1\t0\tup\t1\t0\t0\t1\nb\t1\t0\tup\t2\t0\t1\t0\na\t1\t{row}\n"
    file = open_models(saved(tmp_path / "t.tsv", text))
    assert file.get("b", "1").direction.tolist() == [[0, 1, 0]]
    with pytest.raises(PaaError, match=f"t.tsv line 4.*{message}"):
        file.get("a", "1")


def test_plain_table_gives_points(tmp_path):
    point = open_models(saved(tmp_path / "t.csv", PLAIN), COLUMNS).get("a", "1")
    assert point.spheres.tolist() == [[[0.6, 0.8, 0]]]
    assert (point.angles.item(), point.positives.item(), point.reals.item()) == (np.pi / 2, 2.5, -1)


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (PLAIN.replace("2,5", "0"), {}, "line 2, Volume ml: the value is not above zero"),
        (PLAIN.replace("0,8", "8"), {}, "line 2, axis: the direction is not a unit vector"),
        (PLAIN.replace("-1", "NA"), {}, "line 2, shift: the value is missing"),
        (PLAIN + PLAIN.splitlines()[1], {}, "line 3: line 2 is the same scan"),
        (PLAIN, {"angle_unit": "radians"}, "twist: the angle exceeds"),
        (PLAIN, {"angle_unit": None}, "set columns.angle_unit"),
        (PLAIN, {"reals": ["shfit"]}, "lacks shfit"),
        (PLAIN, {"reals": ["twist"]}, "twist twice"),
    ],
)
def test_faults_of_a_plain_table(text, change, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        open_models(saved(tmp_path / "t.csv", text), COLUMNS | change).get("a", "1")


def test_groups_and_visits_stay_text_in_a_frame(tmp_path):
    names = ["1", "inf", "nan", "1e3"]
    columns = ("group", "reference", "other_group", "rater", "cluster")
    write_table(tmp_path / "t.tsv", dict.fromkeys(columns, names) | {"effect": [1, 2, 3, 4.5]})
    frame = read_frame(tmp_path / "t.tsv")
    assert all(frame[column].tolist() == names for column in columns)
    assert frame.effect.sum() == 10.5


def test_file_names_keep_any_alphabet_only_when_asked():
    assert file_names(["José"])["José"].startswith("Jose-")  # As finished studies have stored it.
    kept, odd = ["Schilddrüse", "对照"], ["Ärm", "ärm", "ü/..", "对" * 70]
    names = file_names(kept + odd, any_alphabet=True)
    assert [name for name in names if names[name] == name] == kept
    assert all(names[name].isascii() for name in odd)
