"""The error that users see as a message, without a traceback."""

# The exit status after Ctrl-C, as shells have it: 128 plus the number of the signal.
INTERRUPTED = 130


class PaaError(ValueError):
    """Bad input. The message names the place, the cause and the way out."""


class PointError(PaaError):
    """A fault at one scan and factor, by position, so that a caller can give their names."""

    def __init__(self, scan: int, factor: str, column: int, cause: str) -> None:
        super().__init__(scan, factor, column, cause)
        self.scan, self.factor, self.column, self.cause = scan, factor, column, cause

    def __str__(self) -> str:
        return f"scan {self.scan}, {self.factor} {self.column} {self.cause}."
