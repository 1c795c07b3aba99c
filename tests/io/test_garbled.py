"""Whatever is done to a file, the result is a sound model or our own error."""

import os
import random
import re
import shutil

import numpy as np
import pytest

from paa.errors import PaaError
from paa.io.sreps.formats import open_models, read_model, write_model
from paa.study.sheet import read_sheet
from tests.io.samples import (
    CLASSIC_ATOM,
    SREP_ATOM,
    VTK_FILES,
    m3d,
    radial_model,
    saved,
    srep_json,
)
from tests.io.sreps.test_m3d import WORLD
from tests.io.tables.test_tables import COLUMNS, PLAIN
from tests.study.test_sheet import CELLS, FORMS, workbook

TRIALS = int(os.environ.get("PAA_GARBLE_TRIALS", 100))
TOKENS = [b"", b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-320", b"9" * 30, b"null", b"\xff", b"\0"]
TOKENS += [bytes([mark]) for mark in b"{}[]<>\"';=,.#\t\n "]


def garbled(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([1, 3, 40])
        words = [word.span() for word in re.finditer(rb"[\w.+-]+", data)] or [(0, 0)]
        first, last = rng.choice(words)
        data = rng.choice(
            [
                data[:start],
                data[:start] + data[end:],
                data[:end] + data[start:],
                data[:start] + rng.randbytes(1) + data[start + 1 :],
                data[:start] + rng.choice(TOKENS) + data[start:],
                data[:first] + rng.choice(TOKENS) + data[last:],
                data[:first] + rng.choice(TOKENS[:8]) + data[last:],
            ]
        )
    return data


def survivors(file, read):
    """What `read` gives for the garbled forms of `file` that it does not refuse."""
    original, rng, results = file.read_bytes(), random.Random(file.name), []
    read()
    for _ in range(TRIALS):
        file.write_bytes(garbled(original, rng))
        try:
            results.append(read())
        except PaaError as error:
            assert str(file.parent) in str(error)
    assert len(results) < TRIALS
    return results


@pytest.mark.parametrize(
    "name",
    [
        *["a.m3d", "a.srep.json", "a.tsv", "a.vtp", "header.xml", "up.vtp", "crest.vtp"],
        *["lines-42-ascii.vtk", "lines-51-ascii.vtk", "lines-51-binary.vtk"],
        *["lines-base64.vtp", "lines-raw-lzma.vtp"],
    ],
)
def test_models(name, tmp_path):
    folder = shutil.copytree(VTK_FILES, tmp_path / "in")
    saved(folder / "a.m3d", m3d(CLASSIC_ATOM, SREP_ATOM, world=WORLD))
    saved(folder / "a.srep.json", srep_json())
    for written in ("a.tsv", "a.vtp"):
        write_model(folder / written, radial_model(4, 1))
    entry = folder / ("header.xml" if name in ("up.vtp", "crest.vtp") else name)
    for model in survivors(folder / name, lambda: read_model(entry)):
        np.testing.assert_allclose(np.linalg.norm(model.direction, axis=1), 1)
        assert len(set(model.labels)) == len(model.labels)
        assert model.hub is None or np.isfinite(model.hub).all()
        assert model.length is None or (model.length > 0).all()


@pytest.mark.parametrize("form", ["clean", "UTF-16", "R write.table", "workbook"])
def test_sheets(form, tmp_path):
    file = workbook(tmp_path / "s.xlsx", CELLS) if form == "workbook" else tmp_path / form
    if form in FORMS:
        saved(file, FORMS[form])
    for sheet in survivors(file, lambda: read_sheet(file)):
        assert all(row.patient and row.scan and row.path.is_absolute() for row in sheet.rows)


def test_plain_table(tmp_path):
    file = saved(tmp_path / "t.csv", PLAIN)
    for point in survivors(file, lambda: open_models(file, COLUMNS).get("a", "1")):
        assert point.counts == (1, 1, 1, 1)
