import json

import numpy as np
import pytest

from paa import PaaError
from paa.io.landmarks import read_landmarks

SCAN = {"patient": "p1", "scan": "1", "path": "data/p1.nii.gz"}
FCSV = "# Markups fiducial file version = 4.11\n# CoordinateSystem = {}\n# columns = id,x,y,z\n"


def read(path, text):
    path.write_text(text)
    return {name: place.tolist() for name, place in read_landmarks(path, SCAN).items()}


@pytest.mark.parametrize(("system", "x"), [("LPS", -1), ("1", -1), ("RAS", 1), ("0", 1)])
def test_fiducials_follow_their_coordinate_system(tmp_path, system, x):
    rows = "a,1,2,3,0,0,0,1,1,1,0,tip,,,2,0\nb,0,0,0,0,0,0,1,1,1,0,skipped,,,3,0\n"
    assert read(tmp_path / "a.fcsv", FCSV.format(system) + rows) == {"tip": [x, 2 * x, 3]}


def test_markups_are_in_lps_and_lose_the_name_of_their_list(tmp_path):
    points = [{"label": f"case7-{n}", "position": [1000 * n, 0, 5000]} for n in (1, 2)]
    points.append({"label": "case7-3", "position": "", "positionStatus": "missing"})
    markups = {"markups": [{"coordinateUnits": "um", "controlPoints": points}]}
    assert read(tmp_path / "a.mrk.json", json.dumps(markups)) == {"1": [-1, 0, 5], "2": [-2, 0, 5]}


def test_one_table_serves_many_scans(tmp_path):
    text = "Path;Landmark;x;y;z\np1.nii.gz;tip;1,5;2;3\np1.nii.gz;lost;;;\nxp1.nii.gz;tip;9;9;9\n"
    assert read(tmp_path / "all.csv", text) == {"tip": [1.5, 2, 3]}
    np.testing.assert_array_equal(read(tmp_path / "a.csv", "x,y,z\n1,2,3\n")["1"], [1, 2, 3])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.mrk.json", "{}", "not a list of landmarks"),
        ("a.fcsv", FCSV.format("2"), "coordinate system is 2"),
        ("a.csv", "name,x,y,z\ntip,1,2,3\ntip,1,2,4\n", "two landmarks are named tip"),
        ("a.csv", "name,x,y,z\ntip,1,two,3\n", "line 2: x, y and z must be numbers"),
    ],
)
def test_a_faulty_file_is_named_with_its_cause(tmp_path, name, text, cause):
    with pytest.raises(PaaError, match=f"{name}.*{cause}"):
        read(tmp_path / name, text)
