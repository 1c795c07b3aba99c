"""File names for identifiers, which may be any text."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_ORDINARY = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9_-]|\.(?=[A-Za-z0-9])){0,79}")
_LETTERS = re.compile(r"[^\W_](?:[\w-]|\.(?=[^\W_])){0,79}")
# File systems allow 255 bytes, and an ending and a temporary prefix are added to a name.
_MOST_BYTES = 200
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com[0-9]|lpt[0-9])(?:\.|$)", re.IGNORECASE)
_DIGEST_LENGTH = 12
_LOOKS_ENCODED = re.compile(rf"-[0-9a-f]{{{_DIGEST_LENGTH}}}$", re.IGNORECASE)


def file_names(identifiers: Iterable[str], any_alphabet: bool = False) -> dict[str, str]:
    """Map each identifier to a file name of letters, digits, `_`, `-` and inner dots.

    An identifier that is such a name already keeps it, unless another differs from it only in case.
    Any other gets its legible characters and a hash of itself. A counter would not do, since the
    names must not depend on the order of the identifiers.

    Letters are those of ASCII, as in the names of patients and scans that finished studies have
    stored. With `any_alphabet`, a name such as Schilddrüse is kept too.
    """
    distinct = list(dict.fromkeys(identifiers))
    allowed, key = (_LETTERS, _caseless) if any_alphabet else (_ORDINARY, str.lower)
    spellings = Counter(map(key, distinct))
    return {
        name: name if _is_safe(name, allowed) and spellings[key(name)] == 1 else _encoded(name)
        for name in distinct
    }


def _caseless(name: str) -> str:
    """The name as macOS compares it, which ignores case and how an accent is encoded."""
    return unicodedata.normalize("NFD", name).casefold()


def _is_safe(name: str, allowed: re.Pattern[str]) -> bool:
    if not allowed.fullmatch(name) or len(name.encode()) > _MOST_BYTES:
        return False
    return not (_RESERVED.match(name) or _LOOKS_ENCODED.search(name))


def _encoded(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    legible = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:40] or "id"
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()
    return f"{legible}-{digest[:_DIGEST_LENGTH]}"
