"""Rate matching: shortening and puncturing a code, and working out the bits that are not sent."""

import re
from collections.abc import Iterable, Iterator
from numbers import Integral

import numpy as np

from ..base.errors import InputError
from .code import Code, Indices
from .words import Bits

Columns = str | Iterable[int]


def rate_match(code: Code, *, puncture: Columns = (), shorten: Columns = ()) -> Code:
    """Puncture and shorten more columns of `code`.

    A punctured column is not sent. A shortened one is known to be 0, and is left out of H. Give
    each as numbers, or as text such as `0-17,40`. They count the columns of the whole H from 0.
    """
    whole = code.whole
    punctured = np.union1d(code.punctured, _columns(puncture, whole, "puncture")).astype(np.intp)
    shortened = np.union1d(code.shortened, _columns(shorten, whole, "shorten")).astype(np.intp)
    if len(both := np.intersect1d(punctured, shortened)):
        raise InputError(
            f"column {both[0]} of {code.name} is both punctured and shortened; choose one"
        )
    if len(punctured) + len(shortened) == whole.n:
        raise InputError(f"no column of {code.name} is left to send; puncture or shorten fewer")
    if (len(punctured), len(shortened)) != (len(code.punctured), len(code.shortened)):
        code = code.with_columns(punctured=punctured, shortened=shortened)
    check_puncturing(code)
    return code


def shorten(code: Code, payload: int | None) -> Code:
    """Make the code whose message is the first `payload` bits of that of `code`.

    The other message bits are zero, and are not sent.
    """
    if payload is None:
        return code
    positions, stated = code.message_positions, code.before_payload
    if not isinstance(payload, Integral) or not 1 <= payload <= len(positions):
        cure = f"give 1 to {len(positions)}" if len(positions) else "choose another code"
        raise InputError(
            f"the payload is {payload} bits, and {code.name} has K = {len(positions)}; {cure}"
        )
    if payload == len(positions):
        return code
    left_out = np.union1d(code.shortened, code.columns[positions[payload:]])
    short = code.with_columns(punctured=np.setdiff1d(code.punctured, left_out), shortened=left_out)
    name = f"{stated.name} with payload {payload}"
    vars(short).update(name=name, _before_payload=stated, k=int(payload))
    return short


def check_puncturing(code: Code) -> None:
    """Refuse punctured columns that hold a stopping set, from which no message ever comes."""
    if len(stuck := unfilled_columns(code)):
        raise InputError(
            f"no decoder can fill in the punctured columns {format_columns(stuck, most=3)} of "
            f"{code.name}, because each of their checks has two or more of them; puncture fewer"
        )


def unfilled_columns(code: Code) -> Indices:
    """Find the greatest stopping set among the punctured columns, numbered in the whole H."""
    is_unknown = code.is_punctured.copy()
    for _, bits in _peeling_rounds(code):
        is_unknown[bits] = False
    return code.columns[is_unknown]


def fill_in(code: Code, sent: Bits, syndromes: Bits | None = None) -> Bits:
    """Work out all N bits of the words whose `sent` bits have no errors."""
    words = code.as_received(sent).copy()
    for checks, bits in _peeling_rounds(code):
        parities = (code.h[checks] @ words.T).T & 1
        words[:, bits] = parities if syndromes is None else parities ^ syndromes[:, checks]
    return words


def format_columns(columns: Iterable[int], *, most: int | None = None) -> str:
    """Write rising columns as ranges such as `0-17,40`, and stop after the `most` of those."""
    numbers = np.fromiter(columns, np.intp)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1) if len(numbers) else []
    ranges = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:most]]
    return ",".join(ranges + ["..."] * (len(ranges) < len(runs)))


def _peeling_rounds(code: Code) -> Iterator[tuple[Indices, Indices]]:
    """Yield, round by round, checks that have one unknown bit left, and those bits."""
    if not len(unknown := np.flatnonzero(code.is_punctured)):
        return
    counts, sums = np.zeros((2, code.m), np.intp)
    by_column = code.h.tocsc()

    def add(bits: Indices, sign: int) -> Indices:
        edges = by_column[:, bits]
        np.add.at(counts, edges.indices, sign)
        np.add.at(sums, edges.indices, sign * bits.repeat(np.diff(edges.indptr)))
        return edges.indices[counts[edges.indices] == 1]

    checks = add(unknown, 1)
    while len(checks):
        bits, first = np.unique(sums[checks], return_index=True)
        yield checks[first], bits
        checks = add(bits, -1)


def _columns(given: Columns, whole: Code, verb: str) -> Indices:
    if isinstance(given, str):
        fields = re.split(r"\s*,\s*|(?<=[0-9])\s+(?=[0-9])", given.strip())
        found = [re.fullmatch(r"([0-9]{1,18})(?:\s*-\s*([0-9]{1,18}))?", x) for x in fields]
        ranges = [(int(each[1]), int(each[2] or each[1])) for each in found if each]
    else:
        found = list(given) if isinstance(given, Iterable) else [None]
        ranges = [(int(x), int(x)) for x in found if isinstance(x, Integral) and x is not bool(x)]
    if len(ranges) < len(found):
        raise InputError(
            f"cannot read the columns to {verb}, {given!r:.40}; give ranges such as 0-17,40"
        )
    chosen = np.zeros(whole.n, np.bool_)
    for first, last in ranges:
        if first > last:
            raise InputError(f"cannot {verb} columns {first}-{last}; put the lower number first")
        if first < 0 or last >= whole.n:
            raise InputError(
                f"cannot {verb} column {last}, because {whole.name} has columns 0 to {whole.n - 1}"
                "; count them from 0, in the whole matrix"
            )
        chosen[first : last + 1] = True
    return np.flatnonzero(chosen)
