"""The error that a file's reader raises, which knows the line at fault but not the file's name."""

from collections.abc import Callable
from typing import Any, NamedTuple, SupportsInt

from ..base.errors import InputError


class Offer(NamedTuple):
    """Options that might cure a refusal. The user hears of them only if the file loads with them.

    `circulant` merely stands in for the true size during that trial, and `fits` is what the matrix
    must satisfy besides the usual signs of a parity-check matrix.
    """

    format: str | None = None
    purpose: str = ""
    variable: str | None = None
    circulant: int | None = None
    fits: Callable[[Any], bool] = lambda _: True


class Refusal(InputError):
    """A reader's error, whose `reason` is `cause; cure` and leaves all options to the `offers`.

    `doubt` takes the place of the cause if the file loads with one of those.
    """

    def __init__(
        self, reason: str, *offers: Offer, line: SupportsInt | None = None, doubt: str = ""
    ) -> None:
        super().__init__(reason)
        self.offers, self.line, self.doubt = offers, line, doubt

    def in_file(self, name: object, reason: str = "") -> InputError:
        """Make the error that the user sees, perhaps with a better `reason`."""
        place = f"{name}:{self.line}" if self.line else name
        return InputError(f"{place}: {reason or self}")


def quoted(name: str) -> str:
    """Make a name from a file safe for a message of one line."""
    return repr(name[:60])
