"""The limits on what is generated, but for each architecture's own, and the checks of them.

At each limit, generating takes a few minutes. A stored design opens whatever its size.
"""

import numpy as np

from ..golden import Code, InputError
from .config import MAX_WIDTH, CoreConfig
from .passes.blocks import block_size

MAX_ENCODER_CHECKS = 24_576
MAX_CHECKS_INVERTED_BY_BITS = 16_384
MAX_DENSE_ENTRIES = 1 << 22
MAX_PARITY_SPAN = 32_768
# Amaranth allows all the inputs of a module 65,536 bits, of which the controls need a few.
MAX_DATA_INPUTS = 65_472
# A limit on columns holds up to this column weight. Above it, it shrinks as the edges grow.
_FULL_SIZE_WEIGHT = 3


def check_size(config: CoreConfig) -> None:
    """Raise InputError if the decoder, or any encoder, is too large to generate."""
    config.architecture.check_size()
    check_width(config.width)
    inputs = config.width * (1 + config.spec.soft_bits + config.syndrome)
    what = "the width of a beat, its reliabilities and a syndrome's beat together"
    check_limit(what, inputs, MAX_DATA_INPUTS, "give a smaller --width")
    if config.encoder:
        check_encoder_size(config.spec.code.whole)


def check_width(width: int) -> None:
    check_limit("the width", width, MAX_WIDTH, "give a smaller --width")


def check_encoder_size(code: Code) -> None:
    """Check the encoder's matrices. `code` is the whole one, whatever the payload."""
    cure = "choose a smaller code"
    check_limit("an encoder's number of checks M", code.m, MAX_ENCODER_CHECKS, cure)
    entries, cure = code.m**2 // block_size(code), "choose a code with larger circulants"
    check_limit("an encoder's M squared over the circulant size", entries, MAX_DENSE_ENTRIES, cure)


def check_inversion_by_bits(code: Code) -> None:
    """Check an encoder whose parity columns are inverted bit by bit, and not by circulants."""
    what = "unless its parity is a square of whole circulants, an encoder's number of checks M"
    check_limit(what, code.m, MAX_CHECKS_INVERTED_BY_BITS, "choose a smaller code")


def check_parity_span(code: Code) -> None:
    """Check the encoder's parity register. `code` is shortened to any payload."""
    bits = code.n - int(np.setdiff1d(np.arange(code.n), code.message_positions)[0])
    what = "the span from an encoder's first parity bit to the end"
    check_limit(what, bits, MAX_PARITY_SPAN, "choose a code whose last columns can hold the parity")


def is_quick(config: CoreConfig) -> bool:
    """Tell whether generating takes no more than a few seconds."""
    edges, code = sum(config.architecture.variable_degrees()), config.architecture.wired_code()
    return edges <= 768 and code.n <= 4096 and config.width <= 1024


def check_limit(what: str, size: int, limit: int, cure: str, weight: float = 0) -> None:
    """Raise InputError if `size` is past `limit`, which heavy columns of this `weight` lower."""
    if weight > _FULL_SIZE_WEIGHT:
        what = f"at column weight {weight:.3g}, {what}"
    if size > (limit := scaled_limit(limit, weight)):
        raise InputError(f"{what} is {size:,}, and the limit is {limit:,}; {cure}")


def scaled_limit(limit: int, weight: float) -> int:
    return int(limit * _FULL_SIZE_WEIGHT / max(weight, _FULL_SIZE_WEIGHT))
