"""Codes, vectors and paths that many tests share."""

from pathlib import Path

import numpy as np
import pytest

from faid.golden import Code, Decoded, DecoderSpec
from faid.golden.words import parse_words

ROOT = Path(__file__).parent.parent
VECTORS = ROOT / "tests" / "vectors"
PUBLISHED_CODES = ROOT.parent / "shared" / "codes"
VECTOR_RULES = ["faid7", "faid7-peg", "faid7-lt", "faid5", "diversity9"]

needs_published_codes = pytest.mark.skipif(
    not PUBLISHED_CODES.is_dir(),
    reason="other people's matrix files are not distributed with faid; ../shared/codes is absent",
)


def vector_spec(rule):
    return DecoderSpec(rules=rule, iterations=50 if rule == "diversity9" else 100)


def vector_words():
    return parse_words((VECTORS / "tanner.words").read_text(), 155)


def vector_results(rule):
    lines = (VECTORS / f"tanner.{rule}.expected").read_text().splitlines()
    bits, iterations, flags = zip(*(line.split() for line in lines), strict=True)
    return Decoded(
        parse_words("\n".join(bits), 155),
        np.array(iterations, dtype=np.int32),
        np.array(flags) == "ok",
    )


def assert_same_results(actual, expected):
    for field in Decoded._fields:
        np.testing.assert_array_equal(getattr(actual, field), getattr(expected, field), field)


def random_code(n, m, seed):
    """Column weight 3 and whatever row weights chance gives, 0 and 1 included."""
    rng = np.random.default_rng(seed)
    rows = np.array([rng.choice(m, 3, replace=False) for _ in range(n)])
    return Code.from_edges(rows, np.repeat(np.arange(n), 3), m=m, n=n, name="random")


def small_qc_code():
    """A (28, 9) code of girth 6, small enough to simulate quickly."""
    return Code.from_exponents([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 4, 6]], 7, name="small-qc")
