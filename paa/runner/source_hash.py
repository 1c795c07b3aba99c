"""A hash of the code that a step runs. Snakemake does not notice when a package changes."""

import ast
import hashlib
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

from paa.resources import PACKAGE

LOADED_FIRST = ("paa.exports", "paa.moves")
DISTRIBUTIONS = {"PIL": "pillow", "nrrd": "pynrrd", "sklearn": "scikit-learn", "yaml": "pyyaml"}


def step(function: str) -> dict[str, str]:
    """A rule's `step` parameter, for a function named as "paa.steps.fit:fit"."""
    return {"function": function, "code": source_hash(function.split(":")[0])}


@cache
def source_hash(module: str) -> str:
    """Covers `module`, all that it imports of this package, and the versions of its libraries."""
    return _hash(*dependencies(module))


def package_hash() -> str:
    """Covers every module of the package."""
    return _hash(set(PACKAGE.rglob("*.py")), set())


def package_libraries() -> dict[str, str]:
    """The version of every library that the package imports."""
    names = {name.split(".")[0] for file in PACKAGE.rglob("*.py") for name in imported_names(file)}
    return library_versions((names | {"snakemake"}) - {"paa"} - sys.stdlib_module_names)


def _hash(files: set[Path], libraries: set[str]) -> str:
    digest = hashlib.sha256(repr(library_versions(libraries)).encode())
    for file in sorted(files):
        digest.update(file.relative_to(PACKAGE).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()


def dependencies(module: str) -> tuple[set[Path], set[str]]:
    """The package's files, templates included, and the outside libraries that `module` reaches."""
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        top = name.split(".")[0]
        if top != "paa":
            libraries |= {top} - sys.stdlib_module_names
        elif (file := _file_of(name)) and file not in files:
            files.add(file)
            # The top of the package names everything, and loads none of it.
            waiting += LOADED_FIRST if name == "paa" else imported_names(file)
            waiting.append(name.rpartition(".")[0] or name)
            if "jinja2" in imported_names(file):
                files |= {f for f in file.parent.rglob("*") if f.suffix in (".j2", ".js", ".css")}
    return files, libraries


def library_versions(libraries: set[str]) -> dict[str, str]:
    """The version of each of these imported names that is installed."""
    versions = {DISTRIBUTIONS.get(name, name): _version(name) for name in sorted(libraries)}
    return {name: version for name, version in versions.items() if version}


@cache
def imported_names(file: Path) -> frozenset[str]:
    """Every module that `file` may import, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return frozenset(names)


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(DISTRIBUTIONS.get(name, name))
    except metadata.PackageNotFoundError:
        return None


@cache
def _file_of(name: str) -> Path | None:
    place = PACKAGE.joinpath(*name.split(".")[1:])
    # By exact name, since some file systems would take the class Mesh for mesh.py.
    candidates = (place / "__init__.py", place.with_suffix(".py"))
    return next((f for f in candidates if f.is_file() and name == name.lower()), None)
