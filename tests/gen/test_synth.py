import pytest

from faid.gen import CoreConfig, generate, synthesise
from faid.golden import Code, DecoderSpec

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
    assert result.fmax_mhz > 0
    assert {"Synthesising", "Placing", "Routing"} <= set(stages)


def test_xc7_is_synthesised_only(tiny, tmp_path):
    result = synthesise(tiny, "xc7", folder=tmp_path / "with space")
    assert result.fmax_mhz is None
    assert result.luts > result.cells["LUT6"] > 0
    assert (tmp_path / "with space" / "yosys.log").exists()
