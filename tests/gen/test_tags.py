"""`--id-bits` carries a tag through the encoder and every decoder."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from signoff import planting
from signoff.check import design_of
from signoff.faults import assert_passes
from signoff.integration import TAGGED

from faid.gen import CoreConfig, load_design
from faid.golden import InputError
from faid.sim import CoreFault, stream, verify
from releases.surface import _verilog_ports
from support.marks import slow_but_for

FAULTS = {
    "the last beat's tag": (r"(wire stores =).*", r"\1 beat & last;"),
    "a tag for every beat": (r"(wire stores =).*", r"\1 beat;"),
    "a queue that never waits": (r"(wire may_fetch =).*", r"\1 1'b1;"),
}


@pytest.mark.parametrize("config", slow_but_for(TAGGED, TAGGED[2]), ids=range(len(TAGGED)))
def test_the_whole_bench_and_the_plain_testbenches_pass(config, tmp_path):
    assert_passes(design := design_of(config), frames=8)
    design.write(tmp_path)
    assert load_design(tmp_path) == design
    assert json.loads((tmp_path / "faid_decoder.manifest.json").read_text())["version"] == 6
    for name in config.core_names:
        command = f"iverilog -g2005 {name}_tb.v {name}.v && vvp a.out"
        assert b"PASS" in subprocess.check_output(command, shell=True, cwd=tmp_path)


@pytest.mark.parametrize("config", [TAGGED[0], TAGGED[3]], ids=["parallel", "block-parallel"])
def test_a_full_core_loses_no_tag(config):
    assert_passes(design_of(config), only="full_queue")


def test_a_tag_costs_no_cycle():
    words = np.zeros((40, TAGGED[0].spec.code.sent_bits))
    tagged, plain = (stream(design_of(replace(TAGGED[0], id_bits=x)), words) for x in (32, 0))
    assert tagged[1:] == plain[1:]


@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_catches_a_fault_in_the_queue(fault):
    wrong = planting.edited(design_of(TAGGED[2]), "__id_queue", *FAULTS[fault])
    (scenario,) = verify(wrong, only="pauses").scenarios
    assert "m_axis_tid" in scenario.fault


@pytest.mark.slow
def test_the_compiled_driver_and_the_plain_testbench_check_the_tag(tmp_path):
    design = design_of(TAGGED[2])
    words = np.zeros((20, design.config.spec.code.sent_bits))
    assert stream(design, words, sim="verilator", idle=0.3, stall=0.3).decoded.ok.all()
    wrong = planting.edited(design, "__id_queue", *FAULTS["the last beat's tag"])
    with pytest.raises(CoreFault, match="m_axis_tid"):
        stream(wrong, words, sim="verilator")
    wrong.write(tmp_path)
    command = "iverilog -g2005 faid_decoder_tb.v faid_decoder.v && vvp a.out"
    assert b"FAIL" in subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True).stdout


def test_its_ports_come_after_the_soft_ones_and_before_the_erased_flag():
    ports = _verilog_ports(design_of(TAGGED[3]).verilog, "faid_decoder")
    last = "s_axis_soft s_axis_tid m_axis_tid m_axis_erased"
    assert [port.split()[-1] for port in ports[-4:]] == last.split()


@pytest.mark.parametrize("bits", [-1, 33, True, "4"])
def test_a_bad_width_is_refused(bits):
    with pytest.raises(InputError, match="--id-bits"):
        CoreConfig(id_bits=bits)
