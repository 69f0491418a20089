"""The largest cores that are generated. At each limit, generating takes a few minutes."""

import dataclasses

import numpy as np

from ..golden import Code, Encoder, InputError
from .config import MAX_WIDTH, CoreConfig
from .parallelism import (
    block_size,
    check_parallelism,
    default_parallelism,
    parallelisms,
    useful_lanes,
)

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
    if config.arch == "parallel":
        _check_parallel(config.wired_code.n, _weight(config.wired_code, "parallel"))
    else:
        _check_folded(config.wired_code, config.lanes)
    check_width(config.width)
    if config.encoder:
        check_encoder_size(config.spec.whole_code)


def check_before_shortening(
    code: Code, payload: int, *, arch: str, parallelism: int | None
) -> None:
    """Check a decoder as far as the whole `code` tells, since finding its payload takes time."""
    if arch == "folded":
        asked = default_parallelism(code) if parallelism is None else parallelism
        _check_folded(code, useful_lanes(code, check_parallelism(code, asked)))
    elif arch == "parallel" and code.n > MAX_PARALLEL_BITS and payload <= code.k:
        _check_parallel(code.n - code.k + payload, _FULL_SIZE_WEIGHT)


def _check_folded(code: Code, lanes: int) -> None:
    z, weight = block_size(code), _weight(code, "folded")
    cure = "give a smaller --parallelism"
    _check_columns("the parallelism", lanes, MAX_PARALLELISM, cure, weight)
    larger = "choose a code with larger circulants"
    _check_columns("N over the circulant size", code.n // z, MAX_BLOCK_COLUMNS, larger, weight)
    _check("the parallelism over the circulant size", lanes // z, MAX_WAYS, cure)


def is_within_limits(config: CoreConfig) -> bool:
    """As far as the decoder goes. An encoder's limits are the same for every core of a code."""
    try:
        check_size(dataclasses.replace(config, encoder=False))
    except InputError:
        return False
    return True


def allowed_parallelisms(code: Code) -> list[int]:
    most = min(most_lanes(code), MAX_WAYS * block_size(code))
    return [lanes for lanes in parallelisms(code) if lanes <= most]


def most_lanes(code: Code) -> int:
    return _scaled(MAX_PARALLELISM, _weight(code, "folded"))


def check_encoder_size(code: Code) -> None:
    """`code` is the whole one, whatever the payload."""
    _check("an encoder's number of checks M", code.m, MAX_ENCODER_CHECKS, "choose a smaller code")
    entries, cure = code.m**2 // block_size(code), "choose a code with larger circulants"
    _check("an encoder's M squared over the circulant size", entries, MAX_DENSE_ENTRIES, cure)


def check_width(width: int) -> None:
    _check("the width", width, MAX_WIDTH, "give a smaller --width")


def check_parity_span(code: Code) -> None:
    """`code` is shortened to any payload."""
    bits = code.n - int(np.setdiff1d(np.arange(code.n), Encoder(code).message_positions)[0])
    cure = "choose a code whose last columns can hold the parity"
    _check("the span from an encoder's first parity bit to the end", bits, MAX_PARITY_SPAN, cure)


def is_quick(config: CoreConfig) -> bool:
    """Whether generating takes no more than a few seconds."""
    edges = config.lanes * _weight(config.wired_code, config.arch)
    return edges <= 768 and config.wired_code.n <= 4096 and config.width <= 1024


def _weight(code: Code, arch: str) -> float:
    """The mean degree of the variable node units."""
    weights = code.column_weights
    return float(weights.mean() if arch == "parallel" else weights.max())


def _check_parallel(n: int, weight: float) -> None:
    _check_columns("a parallel core's length N", n, MAX_PARALLEL_BITS, "add --arch folded", weight)


def _check_columns(what: str, size: int, limit: int, cure: str, weight: float) -> None:
    if weight > _FULL_SIZE_WEIGHT:
        what = f"at column weight {weight:.3g}, {what}"
    _check(what, size, _scaled(limit, weight), cure)


def _scaled(limit: int, weight: float) -> int:
    return int(limit * _FULL_SIZE_WEIGHT / max(weight, _FULL_SIZE_WEIGHT))


def _check(what: str, size: int, limit: int, cure: str) -> None:
    if size > limit:
        raise InputError(f"{what} is {size:,}, and the limit is {limit:,}; {cure}")
