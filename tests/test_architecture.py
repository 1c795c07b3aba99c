import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from paa.cli import COMMANDS
from paa.compat.paths import MOVES
from paa.resources import PACKAGE, WORKFLOW
from paa.runner.source_hash import dependencies, imported_names

LAYERS = [
    *["geometry", "circles", "models", "inference", "surfaces", "medial", "io", "study", "scans"],
    *["analysis", "results", "report", "paper", "steps", "runner", "commands", "cli"],
]
CORE = LAYERS[:4]
FILES = sorted(file for file in PACKAGE.rglob("*.py") if not file.name.startswith("__main__"))
RULES = "".join(file.read_text() for file in (WORKFLOW / "rules").glob("*.smk"))


def layer(name):
    """The other files at the top lie under every layer."""
    return LAYERS.index(name) if name in LAYERS else -1


def layer_of(file):
    return layer(file.relative_to(PACKAGE).parts[0].removesuffix(".py"))


def test_imports_point_only_down_the_layers():
    upward = [
        f"{file.relative_to(PACKAGE)} imports {name}"
        for file in FILES
        if file != PACKAGE / "__init__.py" and file.parent.name != "compat"
        for name in imported_names(file)
        if name.startswith("paa.") and layer(name.split(".")[1]) > layer_of(file)
    ]
    assert upward == []


def test_the_core_knows_only_numpy_and_scipy_and_no_patients():
    core = [
        file
        for file in FILES
        if layer_of(file) < len(CORE) and file.stem not in ("resources", "calls", "files")
    ]
    libraries = {name.split(".")[0] for file in core for name in imported_names(file)}
    # The last two are imported only in methods that a caller who has them asks for.
    assert libraries - sys.stdlib_module_names == {"paa", "numpy", "scipy", "sklearn", "pandas"}
    layered = [file for file in core if layer_of(file) >= 0]
    assert [
        file.name for file in layered if re.search("patient|snakemake", file.read_text(), re.I)
    ] == []


def test_a_steps_hash_can_see_all_its_imports():
    hidden = re.compile(r"import_module|__import__|^\s*from \.|^\s*from paa import [^_]", re.M)
    assert {file.name for file in FILES if hidden.search(file.read_text())} == {
        "cli.py",
        "exports.py",
        "job.py",
        "paths.py",
        "calls.py",
    }


@pytest.mark.parametrize("module", ["paa.steps.ingest", "paa.steps.folds", "paa.study.plan"])
def test_frequent_steps_start_without_heavy_libraries(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"scipy", "pandas", "matplotlib", "nibabel", "plotly"}
    own = {str(f.relative_to(PACKAGE.parent).with_suffix("")) for f in dependencies(module)[0]}
    hashed = {name.removesuffix("/__init__").replace("/", ".") for name in own}
    assert {name for name in loaded if name.startswith("paa")} <= hashed


def test_every_rule_shares_the_needs_of_the_rule_step():
    assert RULES.count("step=step(") == RULES.count("use rule step as") + 1 > 10
    assert RULES.count("threads: 1") == 2  # The rule step, and the checkpoint, which cannot use it.


def test_surfaces_know_no_spokes():
    files = (PACKAGE / "surfaces").rglob("*.py")
    assert [file.name for file in files if re.search("spoke|4098", file.read_text(), re.I)] == []


def module_of(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def test_no_modules_import_each_other():
    modules = {module_of(file): file for file in FILES if file != PACKAGE / "__init__.py"}
    graph = {name: imported_names(file) & set(modules) for name, file in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_the_package_and_its_tests_use_no_old_path():
    old = {f"paa.{name}" for name in MOVES}
    for file in [*FILES, *(PACKAGE.parent / "tests").rglob("*.py")]:
        assert not imported_names(file) & old, file


def test_a_name_leads_to_its_file():
    named = r'^(?:use rule step as|checkpoint) (\w+).*?step\(\s*"(\w+)"'
    rules = re.findall(named, RULES, re.M | re.S)
    assert [(rule, rule) for rule, _ in rules] == rules
    steps = {file.stem for file in (PACKAGE / "steps").glob("[!_]*.py")}
    assert steps == set(dict(rules))
    assert all((PACKAGE / f"commands/{name}.py").is_file() for name in COMMANDS)


def test_every_package_has_what_it_offers():
    for file in PACKAGE.rglob("__init__.py"):
        name, found = module_of(file), {}
        exec(f"from {name} import *", found)
        assert set(import_module(name).__all__) <= set(found)


def test_a_new_config_key_refits_no_mask():
    files = {
        file.name
        for step in ("ingest", "template")
        for file in dependencies(f"paa.steps.{step}")[0]
    }
    assert "reading_settings.py" in files and not files & {"settings.py", "config.schema.yaml"}
