"""File names for identifiers, which may be any text."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_ORDINARY = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9_-]|\.(?=[A-Za-z0-9])){0,79}")
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com[0-9]|lpt[0-9])(?:\.|$)", re.IGNORECASE)
_DIGEST_LENGTH = 12
_LOOKS_ENCODED = re.compile(rf"-[0-9a-f]{{{_DIGEST_LENGTH}}}$", re.IGNORECASE)


def file_names(identifiers: Iterable[str]) -> dict[str, str]:
    """Map each identifier to a file name of letters, digits, `_`, `-` and inner dots.

    An identifier that is such a name already keeps it, unless another differs from it only in case.
    Any other gets its legible characters and a hash of itself. A counter would not do, since the
    names must not depend on the order of the identifiers.
    """
    distinct = list(dict.fromkeys(identifiers))
    spellings = Counter(name.lower() for name in distinct)
    return {
        name: name if _is_ordinary(name) and spellings[name.lower()] == 1 else _encoded(name)
        for name in distinct
    }


def _is_ordinary(name: str) -> bool:
    return bool(_ORDINARY.fullmatch(name)) and not (
        _RESERVED.match(name) or _LOOKS_ENCODED.search(name)
    )


def _encoded(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    legible = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:40] or "id"
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()
    return f"{legible}-{digest[:_DIGEST_LENGTH]}"
