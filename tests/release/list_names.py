"""Print all that the installed `paa` offers, as a listing for test_promises.py.

Run it at each release: python tests/release/list_names.py > tests/release/names-COMMIT.txt

A line has a package, a name and its arguments. An argument with a default ends in =, and those
after * are passed by keyword. The listing for 7ee3f31 has every name without a leading underscore,
since that release did not say which were internal.
"""

import inspect
import pkgutil
from importlib import import_module

import paa


def arguments(function):
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self" or parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(name if parameter.default is parameter.empty else f"{name}=")
    return words


def entries(name, offered):
    """The name with its arguments, and then those of its public methods if it is a class."""
    if not callable(offered) or (inspect.isclass(offered) and issubclass(offered, Exception)):
        yield name, []
        return
    yield name, arguments(offered)
    for member, value in inspect.getmembers(offered) if inspect.isclass(offered) else []:
        if not member.startswith("_"):
            is_function = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}", arguments(value) if is_function else []


if __name__ == "__main__":
    packages = [found.name for found in pkgutil.walk_packages(paa.__path__, "paa.") if found.ispkg]
    for package in map(import_module, ["paa", *packages]):
        for name in package.__all__:
            for entry, words in entries(name, getattr(package, name)):
                print(package.__name__, entry, *words)
