"""Print the public functions, classes and methods of a commit, with their arguments.

python tests/release/list_names.py 7ee3f31 > tests/release/names-7ee3f31.txt
"""

import ast
import subprocess
import sys


def git(*words):
    return subprocess.check_output(["git", *words], text=True)


def arguments(function):
    """An argument with a default ends in =, and those after * go by name alone."""
    own = function.args
    defaults = [None] * (len(own.args) - len(own.defaults)) + own.defaults + own.kw_defaults
    names = [
        argument.arg + "=" * (default is not None)
        for argument, default in zip(own.args + own.kwonlyargs, defaults, strict=True)
    ]
    if own.kwonlyargs:
        names.insert(len(own.args), "*")
    return [name for name in names if name not in ("self", "cls")]


def entries(body, prefix=""):
    for node in body:
        name = getattr(node, "name", "_")
        if name.startswith("_") and name != "__init__":
            continue
        if isinstance(node, ast.FunctionDef):
            yield prefix + name, arguments(node)
            continue
        fields = [item for item in node.body if isinstance(item, ast.AnnAssign)]
        made = node.decorator_list or "NamedTuple" in map(ast.unparse, node.bases)
        yield name, [f.target.id + "=" * (f.value is not None) for f in fields] if made else []
        yield from entries(node.body, f"{name}.")


if __name__ == "__main__":
    commit = sys.argv[1]
    for file in git("ls-tree", "-r", "--name-only", commit, "paa").split():
        if file.endswith(".py"):
            module = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            for name, own in entries(ast.parse(git("show", f"{commit}:{file}")).body):
                print(module, name, *own)
