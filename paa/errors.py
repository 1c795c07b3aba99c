"""The error that users see as a message, without a traceback."""


class PaaError(ValueError):
    """Bad input. The message names the place, the cause and the way out."""
