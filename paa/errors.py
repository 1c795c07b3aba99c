"""The error that users see as a message, without a traceback."""

# The exit status after Ctrl-C, as shells have it: 128 plus the number of the signal.
INTERRUPTED = 130


class PaaError(ValueError):
    """The error for bad input. Its message names the place, the cause and the way out.

    It is a `ValueError`. The `paa` command prints its message without a traceback.
    """


class PointError(PaaError):
    """A bad value in an array of points, given by its position so that a caller can name it.

    `scan` is the row, `factor` is the kind of value, such as a direction, `column` says which of
    that kind it is, and `cause` completes a sentence about it.
    """

    def __init__(self, scan: int, factor: str, column: int, cause: str) -> None:
        super().__init__(scan, factor, column, cause)
        self.scan, self.factor, self.column, self.cause = scan, factor, column, cause

    def __str__(self) -> str:
        return f"scan {self.scan}, {self.factor} {self.column} {self.cause}."
