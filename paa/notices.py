"""A warning as data: a code and fields for programs, and a message for people."""

from typing import Any, Self

Field = str | int | float | bool | list[str]

# Cleaning is routine while it changes less than this share of an organ's volume or surface. That is
# less than two people differ by when they draw the same organ.
ROUTINE_SHARE = 0.02


class Notice(str):
    """Something about the input that a user should know, but that does not stop the work.

    A notice is its own message, so it prints and joins like any text. Code that must know what
    happened reads `code` and `fields`, never the words.

    Attributes
    ----------
    code : str
        The kind of notice, such as "stray_pieces". It is the `code` column of warnings.tsv.
    fields : dict
        The facts that the message quotes, such as how many pieces were dropped. The field
        `routine=True` makes it a note in the scan table, and no warning.
    """

    code: str
    fields: dict[str, Field]

    def __new__(cls, code: str, message: str, **fields: Field) -> Self:
        notice = super().__new__(cls, message)
        notice.code, notice.fields = code, fields
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Field]]:
        return (self.code, str(self)), self.fields

    @property
    def is_routine(self) -> bool:
        """Whether it only records usual handling, which could not change a finding."""
        return bool(self.fields.get("routine"))

    @classmethod
    def of(cls, text: str, code: str = "other") -> "Notice":
        """Return `text` itself if it is a notice, and else a notice with `code` that says it."""
        return text if isinstance(text, Notice) else cls(code, text)

    def to_json(self) -> list[Any]:
        """Return the notice as plain values, for a cached file."""
        return [self.code, str(self), self.fields]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        """Return the notice that `to_json` stored."""
        code, message, fields = stored
        return cls(code, message, **fields)
