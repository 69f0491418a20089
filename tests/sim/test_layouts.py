"""The engines give the same results whether a vector holds frames or lies along a circulant."""

import numpy as np
import pytest

from faid import golden
from faid.golden import Code, DecoderSpec, load_code, shorten
from faid.sim import fast, rivals
from faid.sim import layout as layouts
from faid.sim.decoders import engine_for
from faid.sim.fast import decoder, graph
from faid.sim.kernels import native
from faid.sim.kernels.native import Processor, host
from faid.sim.layout import Layout
from faid.sim.rivals import lanes as rival_lanes
from support import ODD_RULES, SUM_RULE, assert_same_results

Z = 67


def blocks_code(blocks, shape, seed=1, z=Z):
    """Give each (block row, block column) a shift; a pair that repeats makes a sum."""
    shifts = np.random.default_rng(seed).permutation(z)[: len(blocks)]
    return Code.from_block_shifts(np.column_stack([blocks, shifts]), z, shape=shape)


WEIGHT_3 = blocks_code([(i, j) for i in range(3) for j in range(5)], (3, 5))
# Columns of weight 1 to 4, a sum of two circulants, and block rows of weight 1 and 0.
_MIXED = [(0, 0), (0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (1, 2), (0, 3), (1, 3), (1, 4), (0, 4)]
MIXED = blocks_code(_MIXED, (4, 5))


def noisy_words(n, frames, most=0.08):
    rng = np.random.default_rng(n)
    return (rng.random((frames, n)) < most * rng.random((frames, 1)) ** 2).astype(np.uint8)


def in_rings(monkeypatch, lanes):
    layout = Layout(lanes, host().lanes // lanes, Z)
    monkeypatch.setattr(decoder, "choose_layout", lambda code, frames: layout)


@pytest.mark.parametrize(
    ("without", "lanes"), [("", 8), ("", 64), ("avx512f", 16), ("avx512f,avx2", 32)]
)
def test_rings_decode_as_the_golden_model_at_every_vector_width(without, lanes, monkeypatch):
    monkeypatch.setenv("FAID_CPU_WITHOUT", without)
    in_rings(monkeypatch, lanes)
    spec = DecoderSpec(code=WEIGHT_3, rules=["faid7", SUM_RULE], iterations=3)
    words = noisy_words(spec.code.n, 200)
    expected = golden.decode(spec, words)
    assert {0, 1, 2, 3, 6} <= set(expected.iterations) and not expected.ok.all()
    assert_same_results(fast.decode(spec, words), expected)


@pytest.mark.parametrize("payload", [40, 1])
def test_rings_of_a_shortened_code_with_mixed_weights(payload, monkeypatch):
    in_rings(monkeypatch, 8)
    spec = DecoderSpec(code=shorten(MIXED, payload), rules=SUM_RULE, iterations=4)
    words = noisy_words(spec.code.n, 200)
    targets = noisy_words(spec.code.m, 200, 0.01)
    expected = golden.decode(spec, words, syndromes=targets)
    assert 0 < expected.ok.mean() < 1
    assert_same_results(fast.decode(spec, words, syndromes=targets), expected)


@pytest.mark.parametrize("rules", ODD_RULES.values(), ids=ODD_RULES)
def test_odd_rules_on_rings_whose_checks_differ_in_degree(rules, monkeypatch):
    in_rings(monkeypatch, 8)
    spec = DecoderSpec(code=shorten(WEIGHT_3, 30), rules=rules, iterations=3)
    words = noisy_words(spec.code.n, 50)
    assert_same_results(fast.decode(spec, words), golden.decode(spec, words))


def test_counts_and_traces_are_the_same_in_both_layouts(monkeypatch):
    spec = DecoderSpec(code=WEIGHT_3, iterations=5)
    words = noisy_words(spec.code.n, 20)

    def results():
        counts = fast.simulate(spec, 0.06, 500, seed=[1], keep_failures=9)
        return counts, np.array([*engine_for(spec).trace(words, None)]).tolist()

    expected = results()
    in_rings(monkeypatch, 8)
    assert results() == expected and len(expected[0].failures) == 9


@pytest.mark.parametrize(
    ("code", "payload", "layout"),
    [
        ("tanner-155", None, Layout(512)),
        ("peg-504", None, Layout(512)),
        ("qc-5184", None, Layout(16, 32, 288)),
        ("qc-5184", 4096, Layout(16, 32, 288)),
        ("qc-5184", 1000, Layout(512)),
        ("flash-4k", None, Layout(8, 64, 1088)),
    ],
)
def test_long_quasi_cyclic_codes_get_rings(code, payload, layout, monkeypatch):
    monkeypatch.setattr(Processor, "lanes", 512)
    assert graph.choose_layout(shorten(load_code(code), payload)) == layout


# Block rows and block columns of several weights, with no sum.
SPARSE = blocks_code(
    [(0, 0), (0, 1), (0, 2), (0, 4), (1, 0), (1, 1), (1, 3), (2, 0), (2, 4)], (3, 5)
)


@pytest.mark.parametrize(
    ("name", "code", "has_rings"),
    [
        ("bp", SPARSE, True),
        ("min-sum", MIXED, True),
        ("offset-min-sum", shorten(MIXED, 40), True),
        ("layered-offset-min-sum", shorten(SPARSE, 100), True),
        ("layered-offset-min-sum", MIXED, False),
        ("bp", MIXED, False),
        ("bp", shorten(SPARSE, 100), False),
    ],
)
def test_rivals_use_rings_where_that_changes_no_result(name, code, has_rings, monkeypatch):
    rival, words = rivals.Rival(name, code=code, iterations=6), noisy_words(code.n, 150, 0.04)
    expected = rivals.decode(rival, words, alpha=0.02) if has_rings else None
    monkeypatch.setattr(rival_lanes, "_EDGES_OF_A_SHORT_CODE", 0)
    monkeypatch.setattr(layouts, "_LEAST_USE", 0)
    assert (rival_lanes.choose_layout(rival, 16) == Layout(1, 16, Z)) == has_rings
    if expected:
        assert 0 < expected.ok.mean() < 1
        assert_same_results(rivals.decode(rival, words, alpha=0.02), expected)


def test_the_kernels_for_rings_compile_for_arm(monkeypatch):
    load, sources = native._load, {}

    def note(kernel, host, *layouts, **constants):
        sources[kernel] = kernel.source(*layouts, **constants)
        return load(kernel, host, *layouts, **constants)

    monkeypatch.setattr(native, "_load", note)
    monkeypatch.setattr(rival_lanes, "choose_layout", lambda rival, numbers: Layout(1, numbers, Z))
    in_rings(monkeypatch, 8)
    code = shorten(MIXED, 40)
    fast.decode(DecoderSpec(code=code, rules=SUM_RULE), noisy_words(code.n, 1))
    rivals.decode(rivals.Rival("offset-min-sum", code=code), noisy_words(code.n, 1))
    assert [kernel.name for kernel in sources].count("iterate") == 2
    arm, elf_machine = Processor("aarch64-unknown-linux-gnu", "cortex-a72"), 183
    assert {native.compile_object(text, arm)[18] for text in sources.values()} == {elf_machine}
