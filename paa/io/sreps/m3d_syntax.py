"""The container of Pablo's .m3d files: nested blocks of `key = value;` entries."""

import re
from dataclasses import dataclass, field

from paa.errors import PaaError
from paa.io.sreps.valid_spokes import MAX_MAGNITUDE
from paa.io.tables.cells import NUMBER
from paa.io.text import MAX_NESTING, PathLike, quoted

_FREE_TEXT = ("name", "Name", "Path", "Version")
_TOKEN = re.compile(
    r"""\s*+(?:
        (?P<comment>\#[^\n]*+)
      | (?P<close>\})
      | (?P<key>[^\s={};]++)\s*+(?:
            (?P<open>\{)
          | =\s*+(?P<array>\{[^{}]*+\})
          | =\s*+(?P<value>[^;\n]*+)\s*+;
        )
      | (?P<stray>;)
      | (?P<end>\Z)
    )""",
    re.VERBOSE,
)


@dataclass
class Node:
    """A block with `children`, or an entry with a `value`, that starts at `line` of the file.

    If its parent has a second child of the same name, `twin` is that one's line.
    """

    path: PathLike
    name: str
    line: int
    value: str | None = None
    children: dict[str, "Node"] = field(default_factory=dict)
    twin: int | None = None

    def __contains__(self, key: str) -> bool:
        return key in self.children

    def __getitem__(self, key: str) -> "Node":
        if key not in self.children:
            raise self.error(f"lacks {key}. Save the model again in Pablo.")
        child = self.children[key]
        if child.twin is not None:
            raise child.error(f"comes again on line {child.twin}. Keep one of them.")
        return child

    def number(self, key: str) -> float:
        """Return the number that the entry `key` holds."""
        text = self[key].value or ""
        if not NUMBER.fullmatch(text) or abs(float(text)) >= MAX_MAGNITUDE:
            raise self[key].error(f"is {quoted(text)}, not a finite number. Correct it.")
        return float(text)

    def count(self, key: str) -> int:
        """Return the whole number above zero that the entry `key` holds."""
        number = self.number(key)
        if number < 1 or number != int(number):
            raise self[key].error(f"is {number:g}, not a whole number above zero. Correct it.")
        return int(number)

    def error(self, cause: str) -> PaaError:
        """Return an error that starts with this node's place and name."""
        return PaaError(f"{self.path} line {self.line}: {self.name} {cause}")


def parse(text: str, path: PathLike) -> Node:
    """Parse a file's `text` into its outermost block. `path` is for messages."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    open_blocks = [Node(path, "the file", 1)]
    position, line = 0, 1
    while token := _TOKEN.match(text, position):
        start = token.end() - len(token[0].lstrip())
        here = line + text.count("\n", position, start)
        position, line = token.end(), line + token[0].count("\n")
        if token["key"]:
            value = token["value"] and token["value"].strip()
            node = Node(path, token["key"], here, value)
            if value and "=" in value and not node.name.endswith(_FREE_TEXT):
                raise node.error("runs into the next entry. Is a ; missing?")
            if (earlier := open_blocks[-1].children.setdefault(node.name, node)) is not node:
                earlier.twin = here
            if token["open"]:
                open_blocks.append(node)
            if len(open_blocks) > MAX_NESTING:
                raise node.error(f"is nested beyond the limit of {MAX_NESTING}. Check the file.")
        elif token["close"]:
            if len(open_blocks) == 1:
                raise PaaError(f"{path} line {here}: this }} closes no block. Remove it.")
            open_blocks.pop()
        elif re.match(r"#include\b", token["comment"] or ""):
            raise PaaError(f"{path} line {here}: #include is not followed. Save one whole file.")
        elif token["end"] is not None:
            if len(open_blocks) > 1:
                raise open_blocks[-1].error(
                    "is never closed: the file is cut short. Copy it again."
                )
            return open_blocks[0]
    rest = text[position:].lstrip()
    line += text.count("\n", position, len(text) - len(rest))
    found = quoted(rest.partition("\n")[0])
    raise PaaError(
        f"{path} line {line}: {found} is neither `key = value;` nor a block. Is a ; missing?"
    )
