"""Proofs of what whole cores do at their ports, on codes small enough to tabulate.

These hold on a code of 3 or 4 bits, with up to 2 iterations and the parallel core's shortest
queue, for any source, any sink and resets at any time:

- a stalled output holds still, and both handshakes are low after a clock in reset;
- no frame comes out that did not go in, and the k-th frame out is the result for the k-th frame in;
- a core that holds a frame offers one within 20 cycles if it is parallel, and otherwise within 72.

The decoders' nodes are cut out of these proofs, and may send anything. The encoder has the same
properties on a code of 5 bits, with nothing cut out.

On a code of two beats, the handshake and `tlast` are right. That `tuser` is the same on both
beats, and that the encoder's data are right, is proved only for 20 to 44 cycles.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from faid.gen import CoreConfig, Design
from faid.gen.design import core_source
from faid.gen.model import answers
from faid.golden import Code, DecoderSpec

from . import planting
from .check import Check
from .prover import SOURCES, Model

# Its words need no iteration, or one, or two, or fail.
THREE_BITS = Code([[1, 1, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1], [0, 0, 1]])
TWO_BEATS = Code.from_exponents([[0, 0, 0], [0, 1, 2], [0, 2, 1]], 3)
PARALLEL = CoreConfig(spec=DecoderSpec(code=THREE_BITS, iterations=2), queue_depth=8)
FOLDED = CoreConfig(spec=PARALLEL.spec, arch="folded")
TWO_BLOCKS = Code.from_exponents([[0, 0], [0, 1], [1, 0]], 2)
BLOCK_PARALLEL = CoreConfig(
    spec=DecoderSpec(code=TWO_BLOCKS, iterations=2), arch="block-parallel", parallelism=1
)
HANDSHAKE = ["never_changes_while_stalled", "never_valid_after_reset", "never_ready_after_reset"]
_COUNTS = ["never_loses_count", "never_misplaces_tlast"]
_RESULTS = ["never_stores_wrongly", "never_wrong_result"]
CONSEQUENCES = [
    *HANDSHAKE,
    "never_changes_tuser_in_frame",
    "never_invents_frame",
    "never_overfills",
]


class Plan(NamedTuple):
    """How to prove an architecture, with its `nodes` cut out so that they may send anything.

    `steps` are sets of properties with the depth of their induction; each may use those before it.
    A frame waits at most `timeout` cycles, and covers and faults show within `cycles`.
    `tuser_cycles` bounds the one proof that is not for all time.
    """

    nodes: str
    timeout: int
    cycles: int
    tuser_cycles: int
    steps: list[tuple[list[str], int]]
    mixes_up_frames: Callable[[Design], Design]


PLANS = {
    "parallel": Plan(
        nodes="*__graph",
        timeout=20,
        cycles=32,
        tuser_cycles=20,
        steps=[
            (["never_loses_step", *_COUNTS], 2),
            (CONSEQUENCES, 2),
            (_RESULTS, 4),
            (["never_exceeds_limit"], 6),
            (["never_hangs"], 21),
        ],
        mixes_up_frames=planting.flips_under_wrong_tag,
    ),
    "folded": Plan(
        nodes="*__check_bank* *__variable_node",
        timeout=72,
        cycles=88,
        tuser_cycles=36,
        steps=[
            (["never_loses_step"], 17),
            (_COUNTS, 2),
            (CONSEQUENCES, 2),
            (_RESULTS, 20),
            (["never_exceeds_limit"], 17),
            (["never_hangs"], 73),
        ],
        mixes_up_frames=planting.flips_from_wrong_slot,
    ),
    "block-parallel": Plan(
        nodes="*__block_row* *__variable_node",
        timeout=72,
        cycles=88,
        tuser_cycles=44,
        steps=[
            (["never_loses_step"], 14),
            (_COUNTS, 2),
            (CONSEQUENCES, 2),
            (_RESULTS, 22),
            (["never_exceeds_limit"], 14),
            (["never_hangs"], 73),
        ],
        mixes_up_frames=planting.flips_from_wrong_slot,
    ),
}


def stream_model(folder, design, *, timeout, encoder=False, **options):
    config, core, verilog = core_source(design, encoder=encoder)
    macros = {"CORE": core.name, "N": core.takes, "BEATS": core.beats_in, "M": config.spec.code.m}
    macros |= {"PATIENCE": timeout, "LIMIT_BITS": max(1, core.limit_bits)}
    for size in ("width", "gives", "beats_out", "iterations", "user_bits", "capacity"):
        macros[size.upper()] = getattr(core, size)
    verilog = _with_honest_rams(verilog)
    verilog += _golden_module(config, core, macros["LIMIT_BITS"])
    return Model(folder, "stream_properties", verilog, macros, **options)


def _golden_module(config, core, limit_bits):
    """{syndrome, tuser, what comes out} for each {max_iterations, what goes in}."""
    words = (np.arange(1 << core.takes)[:, None] >> np.arange(core.takes) & 1).astype(np.uint8)
    entries = []
    for limit in range(1 << limit_bits):
        bits, users, *_ = answers(config, core, words, limit)
        syndromes = config.spec.code.syndrome(bits if core.is_encoder else words)
        entries.append(
            np.hstack([bits, users[:, None] >> np.arange(core.user_bits) & 1, syndromes])
        )
    columns = [
        f"wire [{len(bits) - 1}:0] bit_{i} = {len(bits)}'b{''.join(map(str, bits[::-1]))};\n"
        f"assign entry[{i}] = bit_{i}[index];\n"
        for i, bits in enumerate(np.vstack(entries).T)
    ]
    index, entry = core.takes + limit_bits, len(columns)
    header = f"module golden(input [{index - 1}:0] index, output [{entry - 1}:0] entry);\n"
    return f"{header}{''.join(columns)}endmodule\n"


def _with_honest_rams(verilog):
    """A word that is read as it is written may be anything, as in block RAM.

    For the lemmas, each RAM also shows its `contents`, and its name ends in _ram.
    """

    def honest(match):
        module, depth, width = match[0], int(match[2]), int(match[3])
        if not match[1]:
            anything = "write && write_address == read_address ? anything :"
            module, reads = re.subn(r"(?=words\[read_address\])", f"{anything} ", module)
            assert reads == 1, "the RAM has changed"
        words = ", ".join(f"words[{i}]" for i in reversed(range(depth)))
        return (
            f"{module}  wire [{width - 1}:0] anything = $anyseq;\n"
            f"  wire [{depth * width - 1}:0] contents = {{{words}}};\n"
        )

    ram = r"__(write_through_)?ram_(\d+)x(\d+)"
    verilog = re.sub(rf"module \w+{ram}\(.*?(?=endmodule)", honest, verilog, flags=re.S)
    return re.sub(rf"{ram} \w+(?= \()", r"\g<0>_ram", verilog)


def order(work, design):
    """Every property, for all time."""
    arch = design.config.arch
    plan, lemmas = PLANS[arch], f"{arch.replace('-', '_')}_lemmas.vh"

    def model_of(core):
        options = {"timeout": plan.timeout, "cut": plan.nodes, "lemmas": lemmas}
        return stream_model(work.folder, core, **options)

    model, proved = model_of(design), []
    for names, depth in plan.steps:
        work.once(names[0], partial(model.prove_by_induction, names, depth, given=proved))
        proved += names
    assert sorted(proved) == sorted(model.named("never"))
    covers = model.named("reach")
    for cover in covers:
        work.once(cover, model.reach, cover, plan.cycles)
    faults = {
        planting.dropped_handshake: "never_changes_while_stalled",
        planting.missing_reset: "never_invents_frame",
        planting.lost_frames: "never_hangs",
        plan.mixes_up_frames: "never_wrong_result",
    }
    for plant, broken in faults.items():
        work.once(
            plant.__name__, lambda p=plant, b=broken: model_of(p(design)).reach(b, plan.cycles)
        )
    return f"unbounded; {len(covers)} covers reached; {len(faults)} planted faults refuted"


def two_beats(work, design):
    """The framing of the output, which a frame of one beat cannot get wrong."""
    plan = PLANS[design.config.arch]

    def model_of(core):
        return stream_model(work.folder, core, timeout=plan.timeout, cut=f"{plan.nodes} golden")

    model = model_of(design)
    model.prove_by_pdr([*HANDSHAKE, "never_misplaces_tlast"])
    model.prove_up_to(["never_changes_tuser_in_frame"], plan.tuser_cycles)
    model.reach("reach_misframed_frame", plan.cycles)
    for plant, broken in [
        (planting.inverted_tlast, "never_misplaces_tlast"),
        (planting.tuser_on_last_beat_only, "never_changes_tuser_in_frame"),
    ]:
        model_of(plant(design)).reach(broken, plan.tuser_cycles)
    return (
        f"handshake and tlast unbounded, steady tuser for {plan.tuser_cycles} cycles; "
        "2 planted faults refuted"
    )


PROOF_SOURCES = [
    *SOURCES,
    "tests/signoff/stream_pro*",
    "tests/signoff/*.vh",
    "tests/signoff/planting.py",
]
_LONGER = DecoderSpec(code=TWO_BEATS, iterations=1)
CHECKS = [
    Check("proof-order-parallel", order, [PARALLEL], PROOF_SOURCES),
    Check("proof-order-folded", order, [FOLDED], PROOF_SOURCES),
    Check("proof-order-block-parallel", order, [BLOCK_PARALLEL], PROOF_SOURCES),
    Check(
        "proof-beats-parallel",
        two_beats,
        [CoreConfig(spec=_LONGER, width=8, queue_depth=8)],
        PROOF_SOURCES,
    ),
    Check(
        "proof-beats-folded",
        two_beats,
        [CoreConfig(spec=_LONGER, width=8, arch="folded", parallelism=3)],
        PROOF_SOURCES,
    ),
    Check(
        "proof-beats-block-parallel",
        two_beats,
        [CoreConfig(spec=_LONGER, width=8, arch="block-parallel", parallelism=1)],
        PROOF_SOURCES,
    ),
]
