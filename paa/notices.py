"""A warning as data: a code and fields for programs, and a message for people."""

from typing import Any, Self

Field = str | int | float | bool | list[str]


class Notice(str):
    """Something about the input that a user should know, but that does not stop the work.

    A notice is its own message, so it prints and joins like any text. Code that must know what
    happened reads `code` and `fields`, never the words.

    Attributes
    ----------
    code : str
        The kind of notice, such as "stray_pieces". It is the `code` column of warnings.tsv.
    fields : dict
        The facts that the message quotes, such as how many pieces were dropped.
    """

    code: str
    fields: dict[str, Field]

    def __new__(cls, code: str, message: str, **fields: Field) -> Self:
        notice = super().__new__(cls, message)
        notice.code, notice.fields = code, fields
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Field]]:
        return (self.code, str(self)), self.fields

    def to_json(self) -> list[Any]:
        """The notice as plain values, for a cached file."""
        return [self.code, str(self), self.fields]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        """The notice that `to_json` stored."""
        code, message, fields = stored
        return cls(code, message, **fields)
