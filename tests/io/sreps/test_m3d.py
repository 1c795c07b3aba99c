import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.errors import PaaError
from paa.io.sreps.formats import open_models, read_model
from tests.io.samples import CLASSIC_ATOM, SREP_ATOM, assert_same, m3d, saved

TEXT = m3d(CLASSIC_ATOM, SREP_ATOM)
WORLD = """world { imagePath = C:/my scans/a=1.raw3;
origin { x = 1; y = 2; z = 3; } bound { x = 11; y = -18; z = 8; }
spacing { x = 0.5; y = -0.5; z = 1; } }
transformation { scale = 3; }
"""


@pytest.fixture
def read(tmp_path):
    return lambda text: read_model(saved(tmp_path / "a.m3d", text))


def turned_atom(quaternion, theta=60):
    entries = " ".join(f"q{axis} = {q};" for axis, q in zip("xyzw", quaternion, strict=True))
    atom = CLASSIC_ATOM.replace("qx = 0; qy = 0; qz = 0; qw = 1;", entries)
    return m3d(atom.replace("theta = 60", f"theta = {theta}"))


def test_both_kinds_of_atom_by_index_with_a_crest_only_on_end_atoms(read):
    model = read(TEXT)
    assert model.labels == [(0, "up"), (0, "down"), (0, "crest"), (1, "up"), (1, "down")]
    sine = np.sqrt(3) / 2
    expected = [[0.5, sine, 0], [0.5, -sine, 0], [1, 0, 0], [0, 0, 1], [0, 0.6, -0.8]]
    np.testing.assert_allclose(model.direction, expected, atol=1e-15)
    assert model.length.tolist() == [0.5, 0.5, 0.75, 0.1, 0.2]
    assert model.hub.tolist() == [[0.1, 0.2, 0.3]] * 3 + [[0.4, 0.5, 0.6]] * 2


def test_quaternion_turns_as_scipy_does_whatever_its_sign_and_norm(read):
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7])
    expected = turn.apply(read(m3d(CLASSIC_ATOM)).direction)
    for factor in (1, -1, 1.7):
        model = read(turned_atom(factor * turn.as_quat()))
        np.testing.assert_allclose(model.direction, expected, atol=1e-14)
    twin = read(turned_atom((turn * Rotation.from_rotvec([0, np.pi, 0])).as_quat(), theta=120))
    np.testing.assert_allclose(twin.direction, expected * [[1], [1], [-1]], atol=1e-14)


def test_world_block_scales_by_the_longest_side_and_follows_the_spacing_sign(read):
    model = read(m3d(SREP_ATOM, world=WORLD))
    np.testing.assert_allclose(model.hub[0], [1 + 8, 2 - 10, 3 + 12])
    np.testing.assert_allclose(model.length, [2, 4])
    np.testing.assert_allclose(model.direction[1], [0, -0.6, -0.8])


def test_figures_are_numbered_on(read):
    assert read(m3d(SREP_ATOM, SREP_ATOM, figures=2)).atom.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


def test_comments_arrays_and_windows_text_change_nothing(read):
    top = "# a comment {\nPGAStats { a = { 3 2 1.0\n 2.0 3.0 };\n b = {1 0 4} }\n"
    assert_same(read((top + TEXT).replace("\n", "\r\n").encode("utf-16")), read(TEXT), 0)


@pytest.mark.parametrize(("top", "sign"), [("", "1"), ("coordSystem { yDirection = -1; }", "-1")])
def test_handedness_is_reported(top, sign, tmp_path):
    assert open_models(saved(tmp_path / "a.m3d", top + TEXT)).conventions == {"yDirection": sign}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("numRows = 1;", "numRows = 1"), "line 5: .*; missing"),
        (TEXT.replace("theta = 60;", "theta = 60"), "theta runs into the next entry"),
        (TEXT.replace("y = 0.5;", ""), r"line 7: primitive\[0\]\[1\] lacks y"),
        (TEXT.replace("r = 0.5;", "r = 0.5; r = 1;"), "r comes again"),
        (TEXT.replace("r = 0.5", "r = nan"), "not a finite number"),
        (TEXT.replace("r = 0.5", "r = -1"), "line 12, atom 0 up: the length is not above zero"),
        (TEXT.replace("qw = 1", "qw = 0"), "no rotation"),
        (TEXT.replace("numRows = 1", "numRows = 1e12"), "but holds 2"),
        (TEXT.replace("numColumns = 2", "numColumns = 1"), "but holds 2"),
        (TEXT.replace("Quad", "Tube"), "TubeFigure"),
        (TEXT[:-3], "cut short"),
        (TEXT + "}", "closes no block"),
        ("#include other.m3d\n" + TEXT, "line 1: #include is not followed"),
        ("a {" * 100_000, "limit of 64"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_name_their_line_and_cause(text, message, read):
    with pytest.raises(PaaError, match=message):
        read(text)
