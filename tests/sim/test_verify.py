import pytest

from faid.gen import CoreConfig, Design, generate
from faid.golden import DecoderSpec, load_rules
from faid.sim import verify
from faid.sim.rtl.verify import SCENARIOS
from support import ODD_RULES, random_code, small_design, small_qc_code, with_wrong_table


def assert_verifies(design, **options):
    result = verify(design, **options)
    assert [s.name for s in result.scenarios if s.passed and s.frames] == list(SCENARIOS), result


def test_default_core():
    assert_verifies(generate(), frames=30)


@pytest.mark.parametrize("width", [8, 16, 24, 32, 64])
def test_widths(width):
    assert_verifies(small_design(width=width), seed=width)


def test_shortest_queue_and_limit():
    assert_verifies(
        small_design(spec=DecoderSpec(code=small_qc_code(), iterations=1), queue_depth=8)
    )


@pytest.mark.parametrize(
    "name", ["faid7", "faid7-peg", "faid7-lt", "faid5", "diversity9", *ODD_RULES]
)
def test_every_rule_on_a_code_with_mixed_row_weights(name):
    code = random_code(36, 30, seed=1)
    assert code.circulant is None and {0, 1, 2, 7} <= set(code.row_weights)
    spec = DecoderSpec(code=code, rules=ODD_RULES.get(name) or load_rules(name), iterations=5)
    assert_verifies(generate(CoreConfig(spec=spec, queue_depth=16)))


def test_verilator_with_a_waveform(tmp_path):
    assert_verifies(small_design(width=16), sim="verilator", waveform=tmp_path / "run.vcd")
    assert "m_axis_tuser" in (tmp_path / "run.vcd").read_text()


def test_a_wrong_table_is_a_mismatch():
    (scenario,) = verify(with_wrong_table(small_design()), only="back_to_back").scenarios
    assert scenario.fault is None and scenario.mismatches[0].golden != scenario.mismatches[0].rtl


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (".rst(rst)", ".rst(1'b0)", "undefined after reset"),
        (".o_ready(m_axis_tready)", ".o_ready(1'b1)", "stalled"),
        (".submit(needs_decoding)", ".submit(needs_decoding & 1'bx)", "undefined after reset"),
    ],
)
def test_protocol_faults_are_reported(old, new, fault):
    design = small_design()
    assert old in design.verilog
    result = verify(Design(design.config, design.verilog.replace(old, new)), only="pauses")
    assert result.mismatches and fault in result.scenarios[0].fault
