"""One file for each rule, named as the rule: read, compute, write. Internal.

Each has a function `run(files, given)`. `files` has the rule's inputs and outputs by their names,
each a path or a list of paths, and `given` has its parameters.
"""

from types import SimpleNamespace

__all__: list[str] = []

Files = SimpleNamespace
