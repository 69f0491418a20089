"""Codes, vectors and paths that many tests share."""

import contextlib
import functools
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from faid.formats.words import FrameFormat, parse_word_blocks, parse_words
from faid.gen import CoreConfig, Design, generate
from faid.gen.emit.verilog import to_verilog
from faid.golden import Code, Decoded, DecoderSpec, Rule, SumRule, load_code, rate_match

ROOT = Path(__file__).parents[2]
VECTORS = ROOT / "tests" / "vectors"
FAULTS = ROOT / "tests" / "faults"
PUBLISHED_CODES = ROOT.parent / "shared" / "codes"
VECTOR_RULES = ["faid7", "faid7-peg", "faid7-lt", "faid5", "diversity9"]

_THREE_LEVELS = Rule([[-1, -1, 0], [-1, -1, 0], [0, 0, 1]])
# Its first message contradicts the channel: useless, but a valid rule that hardware must follow.
_CONTRARY = Rule([[-1, 0, 0], [0, 1, 1], [0, 1, 1]], weights=[2], channel_weight=3)
_SILENT = Rule([[-1, -1, 0], [-1, 0, 1], [0, 1, 1]])
ODD_RULES = {
    "three levels": (_THREE_LEVELS,),
    "contrary": (_CONTRARY,),
    "unlike openings": (_SILENT, _CONTRARY, _THREE_LEVELS),
}
SUM_RULE = SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=9)

needs_published_codes = pytest.mark.skipif(
    not PUBLISHED_CODES.is_dir(),
    reason="other people's matrix files are not distributed with faid; ../shared/codes is absent",
)


def vector_spec(rule):
    """Of a built-in rule on the Tanner code, or "mixed": two sum rules on weights 1 to 6."""
    if rule == "mixed":
        return DecoderSpec(code=VECTORS / "mixed.qc", rules=VECTORS / "mixed.rules", iterations=20)
    return DecoderSpec(rules=rule, iterations=50 if rule == "diversity9" else 100)


def vector_words(rule=None):
    if rule == "mixed":
        return parse_words((VECTORS / "mixed.words").read_text(), 156)
    return parse_words((VECTORS / "tanner.words").read_text(), 155)


def vector_results(rule):
    lines = (VECTORS / f"{'tanner.' * (rule != 'mixed')}{rule}.expected").read_text().splitlines()
    bits, iterations, flags = zip(*(line.split() for line in lines), strict=True)
    return Decoded(
        parse_words("\n".join(bits), len(bits[0])),
        np.array(iterations, dtype=np.int32),
        np.array(flags) == "ok",
    )


def assert_same_results(actual, expected):
    for field in ("bits", "iterations", "ok", "erased"):
        np.testing.assert_array_equal(getattr(actual, field), getattr(expected, field), field)


def random_code(n, m, seed, weights=None):
    """Columns of weight 3, or of `weights` in turn, and whatever row weights chance gives."""
    rng = np.random.default_rng(seed)
    weights = np.resize(weights or 3, n)
    rows = np.concatenate([rng.choice(m, weight, replace=False) for weight in weights])
    return Code.from_edges(rows, np.repeat(np.arange(n), weights), m=m, n=n, name="random")


def random_sum_rules(rng, soft_bits=0):
    """One to three, with as many levels each. Weights may be equal, huge, or below every T."""
    s, most = rng.choice([1, 2, 3, 3, 3]), rng.choice([3, 9, 9, 20, 10**6])

    def numbers(count):
        return np.sort(rng.integers(1, most + 1, count)).tolist()

    def rule():
        given = {"weights": numbers(s), "thresholds": numbers(s), "channel_weight": numbers(1)[0]}
        soft = [x - 1 for x in numbers(1 << soft_bits)] if soft_bits else ()
        return SumRule(**given, soft_weights=soft)

    return tuple(rule() for _ in range(rng.integers(1, 4)))


def word_of(n):
    """Stands for an unpunctured code of any length, where only its noise is drawn."""
    return SimpleNamespace(n=n, punctured=(), sent_positions=range(n))


def soft_spec(**changes):
    """The decoder of the soft vectors: two soft bits, two rules, and ten punctured columns."""
    code = rate_match(load_code(VECTORS / "soft.qc"), puncture="110-119")
    given = {"code": code, "rules": VECTORS / "soft.rules", "iterations": 15, "soft_bits": 2}
    return DecoderSpec(**given | changes)


def soft_words():
    """The words and the reliabilities of the soft vectors. Some rows are hard reads."""
    form, text = FrameFormat(110, soft_bits=2), (VECTORS / "soft.words").read_text()
    return form.split(next(parse_word_blocks([text], form, source="soft.words")))[:2]


def small_qc_code():
    """A (28, 9) code of girth 6, small enough to simulate quickly."""
    return Code.from_exponents([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 4, 6]], 7, name="small-qc")


def generated(config):
    """The design of `config`, generated once in each process."""
    # Codes are equal whatever their names, and a name is written into the Verilog.
    return Design(config, *_verilog_of(config, config.spec.code.name))


@functools.cache
def _verilog_of(config, code_name):
    design = generate(config)
    return design.verilog, design.encoder_verilog


def small_design(**changes):
    """A core that builds and simulates in about a second."""
    spec = DecoderSpec(code=small_qc_code(), iterations=6)
    return generated(CoreConfig(**{"spec": spec, "queue_depth": 16, **changes}))


def with_wrong_table(design):
    """The design with every message that the variable nodes send inverted in one bit."""
    start = design.verilog.index(f"module {design.config.name}__phi_table")
    table = design.verilog[start:].replace("assign entry = ", "assign entry = 1 ^ ", 1)
    assert table != design.verilog[start:]
    return Design(design.config, design.verilog[:start] + table)


def local_cluster(count):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@contextlib.contextmanager
def cluster_that_loses_a_worker():
    """The settings of a run on it, and the list that gets the killed worker's id."""
    killed = []
    with local_cluster(2) as cluster:

        def kill_a_busy_worker(stage, fraction):
            busy = [w.name for w in list(cluster.scheduler.workers.values()) if w.processing]
            if fraction > 0.1 and busy and not killed:
                killed.append(cluster.workers[busy[0]].pid)
                os.kill(killed[0], signal.SIGKILL)

        yield {"scheduler": cluster.scheduler_address, "progress": kill_a_busy_worker}, killed


class _Holder(wiring.Component):
    def __init__(self, unit):
        self.unit = unit
        super().__init__({})

    def elaborate(self, platform):
        m = Module()
        m.submodules.unit = self.unit
        return m


def unit_verilog(unit):
    """Its module is n__KIND, under a top module whose only use is to have it emitted."""
    return to_verilog(_Holder(unit), "n")
