"""The largest cores that are generated. At each limit, generating takes a few minutes."""

import dataclasses

from ..golden import Code, InputError
from .config import MAX_WIDTH, CoreConfig
from .parallelism import block_size, parallelisms

MAX_PARALLEL_BITS = 16_384
MAX_PARALLELISM = 2048
MAX_BLOCK_COLUMNS = 32_768
# Those hold up to this column weight. Above it they shrink in proportion, as the edges grow.
_FULL_SIZE_WEIGHT = 3
MAX_WAYS = 32
MAX_ENCODER_CHECKS = 16_384
MAX_DENSE_ENTRIES = 1 << 22
MAX_PARITY_SPAN = 32_768


def check_size(config: CoreConfig) -> None:
    n, weight = config.wired_code.n, _weight(config)

    def check_columns(what: str, size: int, limit: int, cure: str) -> None:
        if weight > _FULL_SIZE_WEIGHT:
            what, limit = (
                f"at column weight {weight:.3g}, {what}",
                int(limit * _FULL_SIZE_WEIGHT / weight),
            )
        _check(what, size, limit, cure)

    if config.arch == "parallel":
        check_columns("a parallel core's length N", n, MAX_PARALLEL_BITS, "add --arch folded")
    else:
        check_columns(
            "the parallelism", config.lanes, MAX_PARALLELISM, "give a smaller --parallelism"
        )
        columns, cure = n // block_size(config.wired_code), "choose a code with larger circulants"
        check_columns("N over the circulant size", columns, MAX_BLOCK_COLUMNS, cure)
        ways, cure = config.lanes // block_size(config.wired_code), "give a smaller --parallelism"
        _check("the parallelism over the circulant size", ways, MAX_WAYS, cure)
    _check("the width", config.width, MAX_WIDTH, "give a smaller --width")
    if config.encoder:
        check_encoder_size(config)


def is_within_limits(config: CoreConfig) -> bool:
    """As far as the decoder goes. An encoder's limits are the same for every core of a code."""
    try:
        check_size(dataclasses.replace(config, encoder=False))
    except InputError:
        return False
    return True


def allowed_parallelisms(code: Code) -> list[int]:
    most = min(MAX_PARALLELISM, MAX_WAYS * block_size(code))
    return [lanes for lanes in parallelisms(code) if lanes <= most]


def check_encoder_size(config: CoreConfig) -> None:
    code = config.spec.whole_code
    _check("an encoder's number of checks M", code.m, MAX_ENCODER_CHECKS, "choose a smaller code")
    entries, cure = code.m**2 // block_size(code), "choose a code with larger circulants"
    _check("an encoder's M squared over the circulant size", entries, MAX_DENSE_ENTRIES, cure)
    _check("the width", config.width, MAX_WIDTH, "give a smaller --width")


def check_parity_span(bits: int) -> None:
    cure = "choose a code whose last columns can hold the parity"
    _check("the span from an encoder's first parity bit to the end", bits, MAX_PARITY_SPAN, cure)


def is_quick(config: CoreConfig) -> bool:
    """Whether generating takes no more than a few seconds."""
    edges = config.lanes * _weight(config)
    return edges <= 768 and config.wired_code.n <= 4096 and config.width <= 1024


def _weight(config: CoreConfig) -> float:
    """The mean degree of the variable node units."""
    weights = config.wired_code.column_weights
    return float(weights.mean() if config.arch == "parallel" else weights.max())


def _check(what: str, size: int, limit: int, cure: str) -> None:
    if size > limit:
        raise InputError(f"{what} is {size:,}, and the limit is {limit:,}; {cure}")
