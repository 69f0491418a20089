"""The errors that users can cure. Each message is one line: the cause, then the cure."""


class FaidError(Exception):
    """Base of every error that faid reports without a traceback."""


class InputError(FaidError, ValueError):
    """An argument or a file cannot be used."""


class ToolError(FaidError, RuntimeError):
    """An outside tool is missing, or it failed."""
