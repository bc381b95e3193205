"""The error for anything wrong in what a user gave us."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown without a traceback."""
