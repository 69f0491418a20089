"""Shortening a code to a payload: the message bits beyond it are zero, and are not sent."""

from numbers import Integral

import numpy as np

from .code import Code, Indices
from .encoder import Encoder
from .support.errors import InputError


class Shortened(Code):
    """H less the columns that are not sent. Its message is the payload, and its words are those
    sent, so whatever takes a code needs to know no more."""

    _whole: Code
    _columns: Indices

    def __init__(self, whole: Code, columns: Indices, *, payload: int) -> None:
        super().__init__(whole.h[:, columns], name=f"{whole.name} with payload {payload}")
        vars(self).update(_whole=whole, _columns=columns, k=payload)

    @property
    def whole(self) -> Code:
        return self._whole

    @property
    def columns(self) -> Indices:
        return self._columns


def shorten(code: Code, payload: int | None) -> Code:
    """The code whose message is the first `payload` bits of that of `code`."""
    if payload is None:
        return code
    positions = Encoder(code).message_positions
    if not isinstance(payload, Integral) or not 1 <= payload <= len(positions):
        cure = f"give 1 to {len(positions)}" if len(positions) else "choose another code"
        raise InputError(
            f"the payload is {payload} bits, and {code.name} has K = {len(positions)}; {cure}"
        )
    if payload == len(positions):
        return code
    columns = np.delete(code.columns, positions[payload:])
    return Shortened(code.whole, columns, payload=int(payload))
