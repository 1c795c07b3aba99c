import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import paa
from paa.runner.source_hash import package_libraries
from tests.conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
IMPORT_EVERY_MODULE = """
import importlib, pkgutil, paa
for module in pkgutil.walk_packages(paa.__path__, "paa."):
    if module.name != "paa.__main__":
        importlib.import_module(module.name)
"""


def specifiers(lines):
    return {canonicalize_name(r.name): r.specifier for r in map(Requirement, lines)}


def test_the_conda_environment_lists_the_same_dependencies():
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [line.replace("matplotlib-base", "matplotlib") for line in conda] + from_pip["pip"]
    expected = [*PROJECT["dependencies"], "pip", f"python{PROJECT['requires-python']}"]
    assert specifiers(conda) == specifiers(expected)


def test_every_dependency_has_a_pin_that_it_allows():
    pins = specifiers((ROOT / "constraints.txt").read_text().splitlines())
    extras = PROJECT["optional-dependencies"]
    wanted = specifiers(PROJECT["dependencies"] + extras["dev"] + extras["docs"])
    for name, allowed in wanted.items():
        (pin,) = pins[name]
        assert pin.operator == "==" and pin.version in allowed, name


def test_every_library_that_the_package_imports_is_declared():
    assert set(map(canonicalize_name, package_libraries())) <= set(
        specifiers(PROJECT["dependencies"])
    )


def test_the_version_is_stated_in_one_place():
    assert "version" in PROJECT["dynamic"]
    assert "version" not in yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert run(sys.executable, "-m", "paa", "--version").split() == ["paa", paa.__version__]


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def lowest_versions():
    """A pin for each dependency, at the lowest version that pyproject.toml allows."""
    pins = []
    for name, allowed in specifiers(PROJECT["dependencies"]).items():
        (lowest,) = (bound.version for bound in allowed if bound.operator == ">=")
        pins.append(f"{name}=={lowest}")
    return pins


def install(package, constraints, tmp_path):
    """Install into a new environment, and return its folder of commands and an empty folder."""
    tools, work = tmp_path / "my tools/bin", tmp_path / "my work"
    work.mkdir()
    run(sys.executable, "-m", "venv", tools.parent)
    run(tools / "python", "-m", "pip", "install", "--constraint", constraints, package)
    return tools, work


@pytest.mark.packaging
def test_the_wheel_runs_a_study_of_masks_with_the_lowest_versions_allowed(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    (tmp_path / "lowest.txt").write_text("\n".join(lowest_versions()))
    tools, work = install(wheel, tmp_path / "lowest.txt", tmp_path)
    run(tools / "python", "-c", IMPORT_EVERY_MODULE, cwd=work)
    run(tools / "paa", "init", "a study", "--example", "masks", cwd=work)
    output = run(tools / "paa", "run", "a study", "--profile", "workstation", cwd=work)
    assert output.splitlines()[-1] == f"Report: {work / 'a study/results/report.html'}"
    mask = min(work.glob("a study/data/*.nii.gz"))
    output = run(tools / "paa", "project", "a study", mask, "-o", tmp_path / "new.tsv", cwd=work)
    assert "1 of 1 scans scored" in output
    shutil.rmtree(tools.parent)


@pytest.mark.packaging
def test_the_committed_tree_runs_a_study_and_the_paper_in_any_folder(tmp_path):
    tools, work = install(f"git+{ROOT.as_uri()}", ROOT / "constraints.txt", tmp_path)
    run(tools / "paa", "init", "a study", "--example", "simulated", cwd=work)
    output = run(tools / "paa", "run", "a study", "all", "paper", cwd=work)
    assert output.splitlines()[-1] == f"Report: {work / 'a study/results/report.html'}"
    assert (work / "a study/results/paper/figure10.pdf").exists()
    assert [path.name for path in work.iterdir()] == ["a study"]
    shutil.rmtree(tools.parent)


@pytest.mark.packaging
def test_the_conda_environment_runs_the_default_study(tmp_path):
    if not shutil.which("micromamba"):
        (pytest.fail if os.environ.get("PAA_REQUIRE_DATA") else pytest.skip)("no micromamba")
    prefix = tmp_path / "environment"
    shutil.copy(ROOT / "environment.yml", tmp_path)
    run("micromamba", "create", "--yes", "--prefix", prefix, "--file", tmp_path / "environment.yml")
    inside = "micromamba", "run", "--prefix", prefix
    run(*inside, "pip", "install", "--no-deps", ".", cwd=ROOT)
    run(*inside, "paa", "init", "study", cwd=tmp_path)
    assert "Used 78 scans of 5 patients" in run(*inside, "paa", "run", "study", cwd=tmp_path)
    shutil.rmtree(prefix)
