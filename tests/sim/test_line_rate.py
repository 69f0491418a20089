"""The buffer that a source needs if it cannot be stalled."""

from dataclasses import replace

import numpy as np
import pytest
from signoff.check import design_of
from signoff.faults import SMALL_BLOCKS
from signoff.integration import BLOCKS

from faid.gen.interface import decoder_interface
from faid.golden import InputError
from faid.sim import compare
from faid.sim.results.rows import ResultsFile
from faid.sim.rtl.line_rate import arrival_cycles, backlog_of
from support import small_design

CONFIG = replace(SMALL_BLOCKS, width=8)
CORE = decoder_interface(CONFIG)
OPTIONS = "--arch", "block-parallel", "--parallelism", 8, "--iterations", 5, "--frames", 12


def test_a_line_carries_no_padding():
    """A frame of 28 bits has three whole beats and a half."""
    cycles = arrival_cycles(CORE, 2, 2)
    assert (cycles - cycles[0]).tolist() == [0, 4, 8, 10, 14, 18, 22, 24]


@pytest.mark.parametrize(
    ("taken", "backlog"),
    [
        ([0, 1, 2, 3, 4, 5, 6, 7], (0, False)),
        ([3, 4, 5, 6, 7, 8, 9, 10], (0.75, True)),
        ([0, 1, 3, 4, 5, 6, 7, 8], (0.25, False)),
        ([0, 2, 4, 6, 8, 10, 12, 14], (1, True)),
    ],
)
def test_the_backlog_is_the_most_beats_that_wait(taken, backlog):
    assert backlog_of(CORE, np.arange(8), np.array(taken)) == backlog


@pytest.mark.xdist_group("small core")
def test_both_simulators_find_the_same_buffer():
    design, run = small_design(width=8), {"line_rate": 6.5}
    icarus, verilator = (compare(design, [0.2], 120, sim=x, **run) for x in ("icarus", "verilator"))
    assert icarus == verilator and icarus[0].buffer_frames > 0


def test_a_slow_line_needs_no_buffer_and_a_fast_one_falls_behind():
    design = design_of(CONFIG)
    (free,), (slow,), (fast,) = (compare(design, [0.05], 40, line_rate=x) for x in (None, 0.25, 8))
    assert free.buffer_frames is None and slow.rtl_errors == fast.rtl_errors == free.rtl_errors
    assert (slow.buffer_frames, slow.falls_behind) == (0, False) and slow.cycles >= 39 * 28 / 0.25
    # By the end of the line, the core has taken its slots and what it had time to decode.
    decoded = 40 * 28 / 8 / (free.cycles / 40)
    assert (
        fast.falls_behind
        and 40 - CONFIG.slots - decoded - 1 < fast.buffer_frames < 40 - CONFIG.slots
    )


def test_a_run_time_limit_keeps_the_payload():
    (point,) = compare(design_of(BLOCKS[2]), [0.2], 6, max_iterations=1)
    assert not point.mismatches and point.iterations == 6


def test_a_run_time_limit_trades_frames_for_buffer():
    design = design_of(CONFIG)
    (whole,), (cut,) = (
        compare(design, [0.1], 50, line_rate=1.3, max_iterations=x) for x in (99, 1)
    )
    assert cut.buffer_frames < whole.buffer_frames and cut.rtl_errors > whole.rtl_errors
    assert (cut.mismatches, cut.golden_errors) == (0, cut.rtl_errors)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"line_rate": 0}, "0.01 bits a cycle or more"),
        ({"line_rate": float("nan")}, "0.01 bits a cycle or more"),
        ({"line_rate": 1, "idle": 0.1}, "only one of"),
        ({"line_rate": 1, "frames": 5_000_000}, "at most 4,793,490 frames"),
        ({"max_iterations": 0}, "1 or more"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        compare(design_of(CONFIG), [0.1], **{"frames": 4} | options)


def test_the_command(faid):
    (point,) = faid("compare", *OPTIONS, "--json").json["points"]
    assert "buffer_frames" not in point
    (point,) = faid("compare", *OPTIONS, "--line-rate", 2, "--json").json["points"]
    assert (point["buffer_frames"], point["falls_behind"]) == (0, False)


def test_counts_at_a_run_time_limit_are_saved_under_that_limit(faid, tmp_path):
    run = faid("compare", *OPTIONS, "--line-rate", 99, "--max-iterations", 2, "--save", "a.csv")
    assert "buffer frames" in run.out
    (row,) = ResultsFile(tmp_path / "a.csv").rows
    assert row.max_iterations == 2
