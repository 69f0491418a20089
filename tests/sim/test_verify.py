import os
import shutil
import subprocess
import sys
from pathlib import Path

import cocotb
import cocotb_tools
import numpy as np
import pytest

from faid.gen import CoreConfig, Design, generate
from faid.gen.design import core_source
from faid.gen.simulation_time import SimulatorTime
from faid.golden import DecoderSpec, load_rules
from faid.sim import verify
from faid.sim.rtl.cycles import read_cycles
from faid.sim.rtl.verify import SCENARIOS
from faid.sim.rtl.workload import Workload
from support import (
    ODD_RULES,
    VECTOR_RULES,
    generated,
    random_code,
    random_sum_rules,
    small_design,
    small_qc_code,
    vector_spec,
    with_wrong_table,
)
from support.marks import slow_but_for


def assert_verifies(design, **options):
    result = verify(design, **options)
    expected = [*SCENARIOS, *["each_rule"] * (len(design.config.spec.rules) > 1)]
    assert [s.name for s in result.scenarios if s.passed and s.frames] == expected, result
    return result


@pytest.mark.xdist_group("default core")
def test_default_core():
    design, reports = generated(CoreConfig()), []
    result = assert_verifies(design, frames=30, progress=lambda *report: reports.append(report))
    stages = list(dict.fromkeys(stage.partition(":")[0] for stage, _ in reports))
    assert result.sim == "icarus" and stages == [
        "Estimating the time",
        "Building with Icarus",
        "Starting the bench",
        "Verifying in Icarus",
        "Measuring the coverage",
    ]
    assert all(stage.endswith(" left") for stage, _ in reports[1:]) and reports[-1][1] > 0.9
    coverage = result.coverage
    assert coverage.table_entries_used == 49 and {0, 1, 100} <= coverage.iterations.keys()
    assert coverage.input_stalls and coverage.busy_resets == 4


@pytest.mark.parametrize("width", slow_but_for([8, 24, 64], 8, 64))
def test_widths_and_the_predicted_length_of_each_scenario(width, monkeypatch):
    design, counts = small_design(width=width), {}
    monkeypatch.setattr(
        sys.modules[verify.__module__],
        "read_cycles",
        lambda folder: counts.update(read_cycles(folder)) or counts,
    )
    assert_verifies(design, seed=width)
    workload = Workload(design.config.spec, np.zeros((0, 28), np.uint8), 60, width)
    in_cycles = SimulatorTime(build=0, start=0, cycle=1, beat=0)
    assert counts.keys() == {*SCENARIOS}
    for name, (cycles, _) in counts.items():
        assert 0.6 < workload.seconds(core_source(design), in_cycles, name) / cycles < 1.6, name


def test_shortest_queue_and_limit():
    assert_verifies(
        small_design(spec=DecoderSpec(code=small_qc_code(), iterations=1), queue_depth=8)
    )


@pytest.mark.parametrize(
    "name", slow_but_for([*VECTOR_RULES, *ODD_RULES], "faid5", "unlike openings")
)
def test_every_rule_on_a_code_with_mixed_row_weights(name):
    code = random_code(36, 30, seed=1)
    assert code.circulant is None and {0, 1, 2, 7} <= set(code.row_weights)
    spec = DecoderSpec(code=code, rules=ODD_RULES.get(name) or load_rules(name), iterations=5)
    assert_verifies(generate(CoreConfig(spec=spec, queue_depth=16)))


def test_mixed_weights_and_two_sum_rules():
    code = random_code(24, 16, seed=1, weights=[1, 2, 3, 4, 9, 2])
    spec = DecoderSpec(code=code, rules=vector_spec("mixed").rules, iterations=3)
    coverage = assert_verifies(generate(CoreConfig(spec=spec, queue_depth=16)), frames=20).coverage
    assert coverage.entries == "pairs of message and answer" and coverage.table_entries_used > 49
    assert all(coverage.corrected_by_rule) and not coverage.rules_without_word


@pytest.mark.parametrize("seed", range(4))
def test_random_column_weights_and_sum_rules(seed):
    rng = np.random.default_rng(seed)
    code = random_code(12, 10, seed, weights=rng.integers(1, 8, 3).tolist())
    spec = DecoderSpec(code=code, rules=random_sum_rules(rng), iterations=3)
    design = generate(CoreConfig(spec=spec, queue_depth=16))
    assert verify(design, only="back_to_back", frames=20, seed=seed).scenarios[0].passed


@pytest.mark.slow
def test_verilator_with_a_waveform_from_folders_with_spaces(tmp_path):
    """cocotb is copied, because the simulator is linked against the place where it really is."""
    packages = tmp_path / "my packages"
    for package in (cocotb, cocotb_tools):
        shutil.copytree(Path(package.__file__).parent, packages / package.__name__)
    (tmp_path / "my env").symlink_to(sys.prefix)
    (tmp_path / "my scratch").mkdir()
    small_design(width=16).write(tmp_path / "my core")
    folders = {
        "PYTHONPATH": packages,
        "TMPDIR": tmp_path / "my scratch",
        "FAID_CACHE": tmp_path / "my cache",
    }
    command = [
        tmp_path / "my env" / "bin" / "python",
        "-m",
        "faid.cli",
        "verify",
        "--design",
        "my core",
    ]
    command += ["--sim", "verilator", "--waveform", "my run.vcd"]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | folders, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert "m_axis_tuser" in (tmp_path / "my run.vcd").read_text()


def test_a_wrong_table_is_a_mismatch():
    (scenario,) = verify(with_wrong_table(small_design()), only="back_to_back").scenarios
    assert scenario.fault is None and scenario.mismatches[0].golden != scenario.mismatches[0].rtl


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (".rst(rst)", ".rst(1'b0)", "undefined after reset"),
        (".o_ready(m_axis_tready)", ".o_ready(1'b1)", "stalled"),
        (
            ".rst(rst),\n    .job_valid(receiver_job_valid)",
            ".rst(rst),\n    .job_valid(1'bx)",
            "undefined after reset",
        ),
    ],
)
def test_protocol_faults_are_reported(old, new, fault):
    design = small_design()
    assert old in design.verilog
    result = verify(Design(design.config, design.verilog.replace(old, new)), only="pauses")
    assert result.mismatches and fault in result.scenarios[0].fault


def test_a_core_that_stops_the_simulator_keeps_the_frames_before():
    design = small_design()
    stopping = design.verilog.replace("endmodule", "initial #1000 $finish;\nendmodule", 1)
    (scenario,) = verify(Design(design.config, stopping), only="pauses").scenarios
    assert scenario.fault and 0 < scenario.frames < 30 and not scenario.mismatches
