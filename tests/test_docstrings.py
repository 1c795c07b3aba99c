"""The examples in the package's docstrings, run as doctests."""

import doctest
from importlib import import_module

import pytest

from paa.resources import PACKAGE

WITH_EXAMPLES = [file for file in sorted(PACKAGE.rglob("*.py")) if ">>> " in file.read_text()]


def module_name(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


@pytest.mark.parametrize("file", WITH_EXAMPLES, ids=module_name)
def test_the_examples_give_what_they_show(file, tmp_path, monkeypatch, request):
    """They run in an empty folder. In it, "demo" is a small, finished, simulated study."""
    if '("demo")' in file.read_text():
        (tmp_path / "demo").symlink_to(request.getfixturevalue("finished"))
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(import_module(module_name(file)), optionflags=flags)
    assert result.attempted and not result.failed
