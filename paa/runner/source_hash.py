"""A hash of the code that a step runs, since Snakemake does not notice when a package changes.

Comments, docstrings and layout do not count, so that rewording them refits nothing.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from paa.resources import PACKAGE

# All that `import paa` loads. It loads the names that it offers only when they are used.
LOADED_FIRST = ("paa.exports", "paa.compat.paths")
# The libraries that are installed under another name than they are imported by.
DISTRIBUTIONS = {
    "PIL": "pillow",
    "fontTools": "fonttools",
    "nrrd": "pynrrd",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}
TEMPLATE_ENDINGS = (".j2", ".js", ".css")


def step(function: str) -> dict[str, str]:
    """The name of a function, as in "paa.steps.fit:run", and the hash of its code."""
    return {"function": function, "code": source_hash(function.split(":")[0])}


@cache
def source_hash(module: str) -> str:
    """A hash of `module`, of all that it imports from this package, and of library versions."""
    return _hash(*dependencies(module))


def package_hash() -> str:
    """A hash of every module of the package."""
    return _hash(set(PACKAGE.rglob("*.py")), set())


def package_libraries() -> dict[str, str]:
    """The version of every library that the package imports, by the library's name."""
    names = {name.split(".")[0] for file in PACKAGE.rglob("*.py") for name in imported_names(file)}
    return library_versions(names - {"paa"} - sys.stdlib_module_names)


def dependencies(module: str) -> tuple[set[Path], set[str]]:
    """The package's files, templates included, and the outside libraries that `module` reaches."""
    files: set[Path] = set()
    libraries: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        top = name.split(".")[0]
        if top != "paa":
            if top not in sys.stdlib_module_names:
                libraries.add(top)
        elif (file := _file_of(name)) and file not in files:
            files.add(file)
            waiting += LOADED_FIRST if name == "paa" else imported_names(file)
            waiting.append(name.rpartition(".")[0] or name)  # Its package is imported first.
            if "jinja2" in imported_names(file):
                files |= {
                    f
                    for f in (PACKAGE / name.split(".")[1]).rglob("*")
                    if f.suffix in TEMPLATE_ENDINGS
                }
    return files, libraries


def library_versions(libraries: set[str]) -> dict[str, str]:
    """The version of each of these imported names that is installed."""
    versions = {DISTRIBUTIONS.get(name, name): _version(name) for name in sorted(libraries)}
    return {name: version for name, version in versions.items() if version}


def imported_names(file: Path) -> frozenset[str]:
    """Every module that the Python file `file` may import, inside functions too."""
    return _read_module(file)[0]


def _hash(files: set[Path], libraries: set[str]) -> str:
    digest = hashlib.sha256(repr(library_versions(libraries)).encode())
    for name, file in sorted((_name_in_package(file), file) for file in files):
        content = _read_module(file)[1] if file.suffix == ".py" else file.read_bytes()
        digest.update(name.encode() + b"\0" + content)
    return digest.hexdigest()


@cache
def _name_in_package(file: Path) -> str:
    return file.relative_to(PACKAGE).as_posix()


@cache
def _read_module(file: Path) -> tuple[frozenset[str], bytes]:
    """A module's imports, and a digest of its syntax tree without the docstrings."""
    tree, imports = ast.parse(file.read_bytes()), set()
    for block in _blocks(tree):
        block[:] = [statement for statement in block if not _is_bare_text(statement)]
        for statement in block:
            if isinstance(statement, ast.Import):
                imports |= {alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom) and (source := statement.module):
                imports |= {source, *(f"{source}.{alias.name}" for alias in statement.names)}
    return frozenset(imports), hashlib.sha256(ast.dump(tree).encode()).digest()


def _blocks(node: ast.AST) -> Iterator[list[ast.AST]]:
    """Every list of statements under `node`. This skips expressions, unlike the slow `ast.walk`."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        if block := getattr(node, field, None):
            yield block
            for child in block:
                yield from _blocks(child)


def _is_bare_text(statement: ast.AST) -> bool:
    """Whether the statement is a string and nothing else, as a docstring is."""
    if not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
        return False
    return isinstance(statement.value.value, str)


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(DISTRIBUTIONS.get(name, name))
    except metadata.PackageNotFoundError:
        return None


@cache
def _file_of(name: str) -> Path | None:
    """The file of one of the package's modules, or None if `name` is something within a module."""
    if name != name.lower():
        return None  # Some file systems would take the class Mesh for mesh.py.
    place = PACKAGE.joinpath(*name.split(".")[1:])
    candidates = (place / "__init__.py", place.with_suffix(".py"))
    return next((file for file in candidates if file.is_file()), None)


def step_summary(rule: str) -> str | None:
    """Return the first line of the docstring of a rule's step, if the rule has one."""
    file = PACKAGE / "steps" / f"{rule}.py"
    return file.read_text("utf-8").partition("\n")[0].strip('"') if file.is_file() else None
