"""What a core must do to live in somebody else's design and tool flow."""

import re
import sys
from dataclasses import replace

import numpy as np

from faid.base.processes import run_tool, work_folder
from faid.gen import CoreConfig
from faid.gen.emit.verilog import LINT_WAIVERS
from faid.golden import Code, DecoderSpec, Encoder, SumRule, ToolError, decode
from faid.golden.samples import graded_noise, sent_with_noisy_fill
from faid.sim import CoreFault, stream, stream_encoder
from faid.sim.rtl.verilator import run_verilator
from support import ODD_RULES, SUM_RULE, assert_same_results, random_code, small_qc_code, soft_spec

from . import planting
from .check import Check, halves_of
from .faults import (
    MIXED_BLOCKS,
    SMALL_BLOCKS,
    SMALL_FOLDED,
    SOFT_BLOCKS,
    SOFT_FOLDED,
    SOFT_PARALLEL,
)
from .volume import DRIVER

SMALL = CoreConfig(spec=SMALL_FOLDED.spec, queue_depth=16)
_STARTS = 200
_IRREGULAR = DecoderSpec(
    code=random_code(20, 17, seed=3), rules=ODD_RULES["unlike openings"], iterations=7
)
_INTERLEAVED = DecoderSpec(
    code=Code.from_exponents([[0, 0, 0, 0], [0, 1, 2, 3], [0, 3, 7, 5]], 12), rules="diversity9"
)
_CYCLIC = DecoderSpec(
    code=Code.from_block_shifts([(0, 0, shift) for shift in (0, 1, 3, 7)], 15, shape=(1, 1)),
    rules=SumRule(weights=[100, 200, 900], thresholds=[1, 500, 5000], channel_weight=700),
)
UNUSUAL = [
    CoreConfig(spec=_IRREGULAR, width=8, queue_depth=8),
    CoreConfig(spec=_IRREGULAR, arch="folded"),
    CoreConfig(spec=_INTERLEAVED, arch="folded", parallelism=3, width=16),
    CoreConfig(spec=DecoderSpec(code=small_qc_code(), rules="faid5", iterations=1), width=64),
    CoreConfig(spec=_CYCLIC, arch="folded", parallelism=5),
    CoreConfig(arch="folded", parallelism=16, width=24),
    CoreConfig(arch="folded", parallelism=62),
]
_SHORTENED = DecoderSpec(code=_INTERLEAVED.code, payload=9, iterations=5)
_BOTH = {"encoder": True, "count_corrections": True}
# Between them they have every part that the codec's options add.
CODECS = [
    CoreConfig(spec=_SHORTENED, arch="folded", parallelism=3, width=8, **_BOTH),
    CoreConfig(spec=_SHORTENED, queue_depth=8, **_BOTH),
    CoreConfig(spec=replace(_CYCLIC, iterations=5), arch="folded", width=8, syndrome=True, **_BOTH),
    CoreConfig(spec=SMALL.spec, queue_depth=8, width=8, syndrome=True, encoder=True),
]
_FLASH = DecoderSpec(code=Code.from_exponents(np.outer(range(3), range(5)) % 7, 7), iterations=5)
ERASING = [
    CoreConfig(spec=replace(_FLASH, erased=3), queue_depth=8, width=8, count_corrections=True),
    CoreConfig(spec=replace(_FLASH, erased=1, payload=15), arch="folded", parallelism=35, **_BOTH),
    CoreConfig(spec=replace(_FLASH, erased=0, payload=15), queue_depth=8, encoder=True),
    CoreConfig(spec=replace(_FLASH, erased=3), arch="folded", parallelism=3, width=16),
]
_TWO_SOFT_BITS = soft_spec(code=SOFT_PARALLEL.spec.code, iterations=2)
_PUNCTURED = DecoderSpec(code=SOFT_PARALLEL.spec.code, rules=SUM_RULE, iterations=4, payload=7)
SOFT = [
    SOFT_PARALLEL,
    SOFT_FOLDED,
    CoreConfig(spec=_TWO_SOFT_BITS, queue_depth=8, syndrome=True),
    CoreConfig(spec=_TWO_SOFT_BITS, arch="folded", parallelism=2, width=8, syndrome=True),
    CoreConfig(spec=_PUNCTURED, queue_depth=8, **_BOTH),
    CoreConfig(spec=_PUNCTURED, arch="folded", parallelism=10, **_BOTH),
]
_IN_BLOCKS = {"arch": "block-parallel"}
# Between them they have every part of the block-parallel core, and every option.
BLOCKS = [
    SMALL_BLOCKS,
    SOFT_BLOCKS,
    replace(CODECS[0], **_IN_BLOCKS, parallelism=1),
    replace(CODECS[2], **_IN_BLOCKS, parallelism=15),
    replace(ERASING[0], **_IN_BLOCKS, parallelism=7),
    CoreConfig(spec=DecoderSpec(iterations=3), **_IN_BLOCKS, parallelism=2, width=8),
    MIXED_BLOCKS,
]
# Each kind of core with a tag, in frames of one beat and of several.
TAGGED = [
    replace(ERASING[2], id_bits=32),
    replace(CODECS[3], id_bits=7),
    replace(CODECS[0], id_bits=6),
    replace(SOFT_BLOCKS, id_bits=1, encoder=True),
]


def lint_warnings(files):
    """The kinds of warning from `verilator --lint-only -Wall` on files, given by name and text."""
    with work_folder() as folder:
        for name, text in files.items():
            (folder / name).write_text(text)
        log = run_verilator(["--lint-only", "-Wall", "-Wno-fatal", *files], folder=folder)
    return set(re.findall(r"^%Warning-(\w+)", log, re.MULTILINE))


def lint(work, *designs):
    halves = [half for design in designs for half in halves_of(design)]
    for config, core, verilog in halves:
        warnings = lint_warnings({f"{core.name}.v": verilog})
        assert not warnings, f"{core.name}, {config.arch}, has {', '.join(sorted(warnings))}"
    return f"{len(halves)} cores, no warning under -Wall; waived: {', '.join(LINT_WAIVERS)}"


def two_cores(work, *designs):
    """Both run their testbenches in one simulation, which the first to pass must not end."""
    for design in designs:
        design.write(work.folder)
        testbench = work.folder / f"{design.config.name}_tb.v"
        testbench.write_text(testbench.read_text().replace("$finish;", "@(posedge rst);"))
    passes = " && ".join(
        f"{d.config.name}_tb.checked == {d.config.name}_tb.FRAMES * {d.config.beats}"
        for d in designs
    )
    (work.folder / "both.v").write_text(
        f"`timescale 1ns / 1ps\nmodule both; initial wait ({passes}) #30 $finish; endmodule\n"
    )
    sources = sorted(path.name for path in work.folder.glob("*.v"))
    run_tool("Icarus", ["iverilog", "-g2005", *sources], folder=work.folder)
    log = run_tool("Icarus", ["vvp", "a.out"], folder=work.folder)
    assert log.count("PASS") == len(designs), log
    warnings = lint_warnings({f"{design.config.name}.v": design.verilog for design in designs})
    assert warnings <= {"MULTITOP"}, f"together they have {', '.join(sorted(warnings))}"
    return "both testbenches pass in one Icarus simulation; Verilator takes both"


def run_fusesoc(design, folder, core="decoders:faid_decoder"):
    design.write(folder / "my cores")
    (folder / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    command = [
        sys.executable,
        "-m",
        "fusesoc.main",
        "--config",
        "fusesoc.conf",
        "--cores-root",
        "my cores",
    ]
    command += ["run", "--clean", "--target", "sim", f"faid:{core}"]
    return run_tool("FuseSoC", command, folder=folder)


def fusesoc(work, design):
    passed = re.search(r"PASS: \d+ frames", run_fusesoc(design, work.folder / "good core"))
    assert passed, "the testbench did not run"
    try:
        run_fusesoc(planting.other_tie_rule(design), work.folder / "bad core")
    except ToolError:
        return f"the sim target prints {passed[0]}, and fails with a planted fault"
    raise AssertionError("the sim target passes a wrong core")


def start_at_random(design, starts):
    """The compiled driver fills every register and RAM from its seed, and resets for one cycle."""
    spec, rng = design.config.spec, np.random.default_rng(0)
    noise, encoder = graded_noise(spec.code, spec.soft_bits, 24, rng), Encoder(spec.code)
    sent = sent_with_noisy_fill(spec.code, noise, spec.soft_bits, rng)
    words, soft = (
        sent.bits ^ encoder.random_codewords(24, rng),
        {"reliabilities": sent.reliabilities},
    )
    words[::8] |= design.config.erased_bits
    expected, messages = decode(spec, words, **soft), words[:, : encoder.k]
    for seed in range(starts):
        run = {"sim": "verilator", "idle": seed % 2 / 2, "stall": 0.3, "seed": seed}
        assert_same_results(stream(design, words, **soft, **run).decoded, expected)
        if design.config.encoder:
            assert (stream_encoder(design, messages, **run).words == encoder.encode(messages)).all()


def random_start(work, *designs):
    for design in designs:
        start_at_random(design, _STARTS)
    try:
        start_at_random(planting.missing_reset(designs[-1]), _STARTS)
    except CoreFault:
        return (
            f"{_STARTS} random starts of each of {len(designs)} designs; a missing reset is caught"
        )
    raise AssertionError("a missing reset goes unnoticed")


PAIR = [replace(SMALL, name="left"), replace(SMALL_FOLDED, name="right")]
_SOURCES = ["tests/signoff/integration.py", "tests/signoff/planting.py"]
_COMPANIONS = [
    *_SOURCES,
    "gen/emit/companions.py",
    "gen/emit/templates/testbench.*",
    "gen/emit/templates/fusesoc.*",
]
CHECKS = [
    Check(
        "lint",
        lint,
        [
            CoreConfig(),
            CoreConfig(arch="folded", parallelism=31),
            *UNUSUAL,
            *CODECS,
            *ERASING,
            *SOFT,
            *BLOCKS,
            *TAGGED,
        ],
        _SOURCES,
    ),
    Check("two-cores", two_cores, PAIR, _COMPANIONS),
    Check("fusesoc", fusesoc, [CoreConfig()], _COMPANIONS),
    Check(
        "random-start",
        random_start,
        [
            CoreConfig(),
            *CODECS,
            *ERASING[:2],
            *SOFT[:2],
            SOFT[-1],
            *BLOCKS[:-1],
            SMALL_FOLDED,
            *TAGGED[1:3],
        ],
        [*_SOURCES, *DRIVER],
    ),
]
