import pytest

from faid.gen import CoreConfig, Design, generate, synthesise
from faid.gen.synth.estimate import estimate_size
from faid.gen.synth.fit import check_fit
from faid.gen.synth.targets import TARGETS
from faid.golden import Code, DecoderSpec, InputError, ToolError

pytestmark = pytest.mark.xdist_group("yosys")


@pytest.fixture(scope="module")
def tiny():
    code = Code.from_exponents([[0, 0], [0, 1], [0, 2]], 3)
    return generate(CoreConfig(spec=DecoderSpec(code=code, iterations=3), queue_depth=8))


@pytest.mark.parametrize("target", ["ecp5-25k", "ice40-hx8k"])
def test_routing_keeps_all_the_logic(tiny, target):
    stages = []
    result = synthesise(tiny, target, progress=lambda stage, _: stages.append(stage))
    # Five stages of three-bit messages on 18 edges must all still be there.
    assert result.ffs > 5 * 3 * 18 and result.luts > 6 * 13
    assert result.fmax_mhz > 0 and result.lut_levels is None
    assert {"Synthesising", "Placing", "Routing"} <= set(stages)


def folded(code, lanes):
    return CoreConfig(spec=DecoderSpec(code=code), arch="folded", parallelism=lanes)


@pytest.mark.parametrize(("target", "cell"), [("ice40-hx8k", "SB_RAM40_4K"), ("xc7", "RAMB18E1")])
def test_a_folded_core_keeps_its_state_in_ram(target, cell, tmp_path):
    code = Code.from_exponents([[0, 0, 0], [0, 5, 90], [0, 47, 200]], 512)
    config = folded(code, 1)
    # xc7 is never routed, even if that is asked for.
    folder = tmp_path / "with space"
    result = synthesise(generate(config), target, route=target == "xc7", folder=folder)
    assert (folder / "yosys.log").exists()
    assert result.fmax_mhz is None and result.cells[cell] and result.ffs < code.m
    if target == "xc7":
        assert result.luts > result.cells["LUT6"] > 0 and 1 < result.lut_levels < 10
    else:
        estimate = estimate_size(config, TARGETS[target].family)
        assert estimate.brams == result.brams
        assert result.luts < estimate.logic_cells < result.luts + result.ffs


@pytest.mark.parametrize(
    ("config", "target", "cure"),
    [
        (CoreConfig(), "ice40-hx8k", "use --arch folded --parallelism 8$"),
        (folded("tanner-155", 31), "ice40-hx8k", "use --arch folded --parallelism 8$"),
        (folded("qc-5184", 288), "ecp5-25k", "use --arch folded --parallelism 48$"),
        (folded("qc-5184", 1), "ice40-hx8k", "block RAMs .* use --target ecp5-25k --arch folded"),
    ],
)
def test_what_cannot_fit_is_refused_before_any_tool_runs(config, target, cure):
    with pytest.raises(InputError, match=f"does not fit: it needs about .*{cure}"):
        synthesise(Design(config, "not Verilog"), target)


def test_the_command_refuses_before_it_generates(faid, monkeypatch):
    monkeypatch.delattr("faid.gen.generate")
    run = faid("synth", "--code", "qc-5184", "--target", "ecp5-45k")
    assert run.status == 2 and "use --arch folded --parallelism" in run.err


@pytest.mark.parametrize(
    ("config", "target"),
    [(CoreConfig(), "ecp5-25k"), (folded("tanner-155", 1), "ice40-hx8k"), (CoreConfig(), "xc7")],
)
def test_what_fits_is_not_refused(config, target):
    check_fit(config, target)


def test_a_core_that_overflows_only_in_packing_gets_a_suggestion(tiny, monkeypatch):
    def overflow(*_, on_line, **__):
        on_line("Info: \t         ICESTORM_LC:    7700/   7680   100%\n")
        raise ToolError("nextpnr-ice40 failed")

    monkeypatch.setattr("faid.gen.synth.flow.map_to_cells", lambda *_, **__: {"SB_LUT4": 7000})
    monkeypatch.setattr("faid.gen.synth.yowasp.run_yowasp", overflow)
    with pytest.raises(InputError, match=r"needs 7,700 logic cells .* --parallelism 6$"):
        synthesise(tiny, "ice40-hx8k")
