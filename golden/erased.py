"""Erased flash pages, which read as all ones but for a few bits, and hold no codeword."""

from numbers import Integral
from typing import Literal

from ..base.errors import InputError
from .code import Code

Erased = int | Literal["auto"] | None
# That of the built-in code flash-4k, which keeps its default under any name.
_FLASH_DIGEST = "e03c0323e0012fb1fb077faf849d6c678f94269b7cebfbb53824cb733bccd440"


def fewest_zeros(code: Code) -> int:
    """A lower bound on the zeros of every codeword.

    All ones breaks each check of odd weight, and one zero mends at most a column's worth of them.
    """
    broken = int((code.row_weights % 2).sum())
    return -(-broken // int(code.column_weights.max()))


def erased_threshold(code: Code, asked: Erased) -> int | None:
    """The most zeros of a word that is taken as erased, or None if no word is.

    It stays under half of `fewest_zeros`, so that such a word is nearer to all ones than to data.
    """
    greatest = (fewest_zeros(code) - 1) // 2
    if asked is None or asked == "auto":
        return greatest if asked and greatest >= 0 and code.whole.digest == _FLASH_DIGEST else None
    if isinstance(asked, bool) or not isinstance(asked, Integral) or asked < 0:
        raise InputError(f"--erased is {asked!r}; give a number of zeros, from 0 up, or none")
    if greatest < 0:
        raise InputError(
            f"all ones is a codeword of {code.name}, so an erased page cannot be told from data; "
            "leave out --erased"
        )
    if asked > greatest:
        raise InputError(
            f"with --erased {asked}, data could pass for erased, because a codeword of {code.name} "
            f"may have as few as {fewest_zeros(code)} zeros; give 0 to {greatest}"
        )
    return int(asked)
