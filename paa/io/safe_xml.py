"""Parsing XML from an unknown source: entities are refused, and size and depth are limited."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from paa.errors import PaaError
from paa.io.text import MAX_NESTING, PathLike, decode, quoted

MAX_ELEMENTS = 100_000


def parse_xml(data: bytes, path: PathLike, root_tag: str) -> Element:
    """Parse `data` and return its root element, which must be `root_tag`. `path` is for errors."""
    # Editors change the encoding but not its declaration, and put blank lines before it.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", decode(data, path).rstrip("\x1a"))
    depth = 0
    try:
        for count, (event, element) in enumerate(iterparse(io.StringIO(text), ("start", "end"))):
            depth += 1 if event == "start" else -1
            if depth > MAX_NESTING or count > 2 * MAX_ELEMENTS:
                raise PaaError(
                    f"{path} exceeds the limit of {MAX_NESTING} levels or {MAX_ELEMENTS} elements. "
                    "Check that it is the right file."
                )
            root = element
    except DefusedXmlException:
        raise PaaError(f"{path} declares XML entities, which are refused. Remove them.") from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise PaaError(
            f"{path} line {error.position[0]}: the XML is broken ({cause}). Export the file again."
        ) from None
    if root.tag != root_tag:
        raise PaaError(
            f"{path} holds {quoted(root.tag)}, not {root_tag}. Check that it is the right file."
        )
    return root
