import re
import subprocess
import sys

import pytest

from paa.io.resources import PACKAGE, WORKFLOW
from paa.study.source_hash import dependencies, imported_names

LAYERS = ["geometry", "circles", "models", "medial", "io", "study", "report", "cli"]
CORE = LAYERS[:3]
FILES = sorted(file for file in PACKAGE.rglob("*.py") if not file.name.startswith("__main__"))
RULES = "".join(file.read_text() for file in (WORKFLOW / "rules").glob("*.smk"))


def layer(name):
    """errors, arrays and atomic lie under every layer."""
    return LAYERS.index(name) if name in LAYERS else -1


def layer_of(file):
    return layer(file.relative_to(PACKAGE).parts[0].removesuffix(".py"))


def test_imports_point_only_down_the_layers():
    upward = [
        f"{file.relative_to(PACKAGE)} imports {name}"
        for file in FILES
        if file != PACKAGE / "__init__.py"
        for name in imported_names(file)
        if name.startswith("paa.") and layer(name.split(".")[1]) > layer_of(file)
    ]
    assert upward == []


def test_the_core_knows_only_numpy_and_scipy_and_no_patients():
    core = [file for file in FILES if layer_of(file) < len(CORE)]
    libraries = {name.split(".")[0] for file in core for name in imported_names(file)}
    # scikit-learn is imported only in a method that scikit-learn calls.
    assert libraries - sys.stdlib_module_names == {"paa", "numpy", "scipy", "sklearn"}
    assert [
        file.name for file in core if re.search("patient|snakemake", file.read_text(), re.I)
    ] == []


def test_a_steps_hash_can_see_all_its_imports():
    hidden = re.compile(r"import_module|__import__|^\s*from \.|^\s*from paa import [^_]", re.M)
    assert {file.name for file in FILES if hidden.search(file.read_text())} == {
        "__init__.py",
        "job.py",
    }


@pytest.mark.parametrize("module", ["paa.study.ingest", "paa.study.folds", "paa.study.plan"])
def test_frequent_steps_start_without_heavy_libraries(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"scipy", "pandas", "matplotlib", "nibabel", "plotly"}
    own = {str(f.relative_to(PACKAGE.parent).with_suffix("")) for f in dependencies(module)[0]}
    hashed = {name.removesuffix("/__init__").replace("/", ".") for name in own}
    assert {name for name in loaded if name.startswith("paa")} <= hashed


def test_every_rule_declares_its_needs():
    count = RULES.count("step=step(")
    assert count > 10
    assert [len(re.findall(key, RULES)) for key in ("threads: 1", "mem_mb=", "runtime=")] == [
        count
    ] * 3
