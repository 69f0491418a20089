import numpy as np
import pytest

from faid.gen import CoreConfig, Design
from faid.gen.design import core_source
from faid.golden import ToolError, decode
from faid.sim import CoreFault, compare, stream
from faid.sim.rtl.compiled import build_driver
from faid.sim.rtl.launch import run_cocotb
from faid.sim.rtl.verilator import find_compiler
from support import (
    VECTOR_RULES,
    assert_same_results,
    generated,
    small_design,
    vector_results,
    vector_spec,
    vector_words,
    with_wrong_table,
)
from support.marks import slow_but_for


@pytest.mark.xdist_group("default core")
@pytest.mark.parametrize("rule", slow_but_for(VECTOR_RULES, "faid7"))
def test_reference_vectors(rule):
    """The default core is built anyway, and Icarus would take minutes over nine rules."""
    design = generated(CoreConfig(spec=vector_spec(rule)))
    sim = "verilator" if rule in ("faid7", "diversity9") else "icarus"
    assert_same_results(stream(design, vector_words(), sim=sim).decoded, vector_results(rule))


@pytest.mark.xdist_group("default core")
def test_default_core_from_clean_to_hopeless():
    points = compare(
        generated(CoreConfig()), [0, 0.01, 0.05, 0.5], [500, 20_000, 5_000, 50], sim="verilator"
    )
    assert [point.mismatches for point in points] == [0, 0, 0, 0]
    assert [point.rtl_errors for point in points] == [point.golden_errors for point in points]
    assert points[2].rtl_errors > 0 and points[3].rtl_errors == 50
    assert points[1].cycles < 1.01 * points[1].frames


@pytest.mark.xdist_group("default core")
def test_latency_is_as_the_datasheet_says():
    design, words = generated(CoreConfig()), vector_words()
    iterations = vector_results("faid7").iterations
    for frame in np.unique(iterations, return_index=True)[1]:
        expected = 10 + 5 * iterations[frame] if iterations[frame] else 8
        assert stream(design, words[frame], sim="verilator").latency == expected


@pytest.mark.xdist_group("small core")
def test_both_simulators_count_the_same():
    design = small_design(width=8)
    icarus, verilator = (compare(design, [0.08], 80, sim=sim) for sim in ("icarus", "verilator"))
    assert icarus == verilator and icarus[0].rtl_errors and not icarus[0].mismatches


@pytest.mark.xdist_group("small core")
@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_pauses_and_a_lower_limit(sim):
    design = small_design(width=8)
    words = np.random.default_rng(1).random((60, 28)) < 0.1
    paused = stream(design, words, sim=sim, max_iterations=np.int64(2), idle=0.5, stall=0.5)
    assert_same_results(paused.decoded, decode(design.config.spec, words, max_iterations=2))
    assert paused.cycles > 1.5 * 60 * design.config.beats


def test_compare_sees_a_wrong_table():
    (point,) = compare(with_wrong_table(small_design()), [0.1], 40)
    assert point.mismatches and point.first_mismatch.golden != point.first_mismatch.rtl


@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_a_hang_is_reported(sim):
    design = small_design()
    dead = """module faid_decoder (
        input clk, rst, input [2:0] max_iterations,
        input [31:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast, output s_axis_tready,
        output [31:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, input m_axis_tready,
        output [4:0] m_axis_tuser);
      assign s_axis_tready = 1;
      assign {m_axis_tdata, m_axis_tvalid, m_axis_tlast, m_axis_tuser} = 0;
    endmodule
    """
    with pytest.raises(CoreFault, match="frame 0: the core hung"):
        stream(Design(design.config, dead), np.zeros(28), sim=sim)


def test_no_words_give_no_results():
    decoded, cycles, latency = stream(small_design(), np.zeros((0, 28)))
    assert decoded.bits.shape == (0, 28) and decoded.ok.shape == (0,) and cycles == latency == 0


def test_waveform(tmp_path):
    stream(small_design(), np.eye(28)[:2], waveform=tmp_path / "run.vcd")
    assert "m_axis_tuser" in (tmp_path / "run.vcd").read_text()


def test_a_missing_simulator_is_named(monkeypatch):
    design = small_design()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ToolError, match="apt install iverilog"):
        stream(design, np.zeros(28))


@pytest.mark.slow
def test_a_damaged_cache_is_built_again_by_a_compiler_of_any_name(monkeypatch, tmp_path):
    design = small_design(width=8)
    monkeypatch.setenv("FAID_CACHE", str(tmp_path / "cache"))
    compiler = tmp_path / "my-compiler"
    # Without inline atomics, g++ needs libatomic as clang does.
    command = f'{find_compiler()} "$@" -O0 -fno-inline-atomics'
    compiler.write_text(f"#!/bin/sh\ntouch {tmp_path}/used\nexec {command}\n")
    compiler.chmod(0o755)
    monkeypatch.setenv("CXX", str(compiler))
    driver = build_driver(core_source(design))
    for file in (driver, next(tmp_path.glob("cache/verilator-library/*/*/*"))):
        file.write_bytes(file.read_bytes()[:1000])
    (tmp_path / "used").unlink()
    assert stream(design, np.eye(28), sim="verilator").decoded.ok.all()
    assert (tmp_path / "used").exists()


def test_a_bench_without_memory_is_not_a_failing_core(monkeypatch, tmp_path):
    (tmp_path / "greedy.py").write_text(
        "import cocotb\n@cocotb.test()\nasync def greedy(dut):\n    bytes(1 << 60)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ToolError, match="ran out of memory"):
        run_cocotb("module top(input clk); endmodule", "top", "greedy", folder=tmp_path)
