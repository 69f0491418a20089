"""All of a bitstream but the routing, which is in benchmarks/board_bitstreams.py."""

import re

import pytest
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform
from hypothesis import given
from hypothesis import strategies as st

from faid.gen.board import flow, protocol
from faid.gen.board.boards import BOARDS
from faid.gen.board.pll import write_ecp5_pll
from faid.gen.board.tester import board_sources
from faid.golden import DecoderSpec, InputError
from support import SUM_RULE, small_design

pytestmark = pytest.mark.xdist_group("board")
PLATFORMS = {"ulx3s-85f": ULX3S_85F_Platform, "ice40-hx8k-b-evn": ICE40HX8KBEVNPlatform}


@pytest.fixture(scope="module")
def design():
    return small_design()


def pin(platform, resource, part=None):
    io = platform.lookup(resource).ios
    return next(i.ios[0] if part else i for i in io if not part or i.name == part).names[0]


@pytest.mark.parametrize("name", BOARDS)
def test_pins_and_clocks_are_those_of_amaranth_boards(name):
    board, platform = BOARDS[name], PLATFORMS[name]()
    text = board.constraints.read_text()
    placed = re.findall(
        r'^(?:LOCATE COMP|set_io(?: -pullup yes)?) "?(\w+)"? (?:SITE ")?(\w+)', text, re.M
    )
    assert dict(placed) == {
        "oscillator": pin(platform, platform.default_clk),
        "rx": pin(platform, "uart", "rx"),
        "tx": pin(platform, "uart", "tx"),
        "led": pin(platform, "led"),
        **{port: pin(platform, *port.split("_")) for port in board.held_high},
    }
    assert board.oscillator_mhz * 1e6 == platform.default_clk_frequency
    assert re.search(rf'(?i)frequency (PORT )?"?oscillator"? {board.oscillator_mhz}\b', text)
    options = " ".join(board.device.options).lower()
    assert (
        f"--{platform.device.lower().removeprefix('ice40').removeprefix('lfe5u-')[:-1]}" in options
    )
    assert platform.package[-3:] in options
    assert not hasattr(platform, "speed") or f"--speed {platform.speed}" in options


@pytest.mark.slow
def test_the_uart_is_timed_for_the_clock_that_the_pll_gives(design, tmp_path):
    work = tmp_path / "a folder"
    files, clock_mhz = flow.write_sources(design, BOARDS["ice40-hx8k-b-evn"], work, clock_mhz=50)
    assert clock_mhz == 50.25
    verilog = "".join((work / file).read_text() for file in files)
    assert re.search(rf"'d{round(50.25e6 / 115_200) - 1}\b", verilog)
    defined = set(re.findall(r"^module (\w+)", verilog, re.M))
    assert set(re.findall(r"^  (faid_decoder\w*) ", verilog, re.M)) <= defined


@pytest.mark.parametrize("wanted", [16, 33.3, 48, 60, 90, 100, 107, 133, 275])
def test_the_ecp5_pll_keeps_to_its_data_sheet(wanted, tmp_path):
    clock_mhz = write_ecp5_pll(tmp_path / "pll.v", 25, wanted)
    found = re.findall(r"\.CLK(\w+)_DIV\((\d+)\)", (tmp_path / "pll.v").read_text())
    divider = {name: int(value) for name, value in found}
    detector = 25 / divider["I"]
    vco = detector * divider["FB"] * divider["OP"]
    assert detector >= 10 and 400 <= vco <= 800 and max(divider.values()) <= 128
    assert clock_mhz == pytest.approx(vco / divider["OS"], abs=1e-3)
    assert clock_mhz == pytest.approx(wanted, rel=0 if wanted % 5 == 0 else 0.005)


def test_the_esp32_is_held_off_on_every_revision_of_the_ulx3s(design):
    board = BOARDS["ulx3s-85f"]
    pins = dict(re.findall(r'COMP "(\w+)" SITE "(\w+)"', board.constraints.read_text()))
    top = board_sources(design, board, bit_cycles=4)["faid_decoder__board.v"]
    assert {pins[port] for port in re.findall(r"assign (\w+) = 1;", top)} == {"L2", "F1"}


def test_a_tester_that_is_too_big_is_refused(design, monkeypatch, tmp_path):
    monkeypatch.setattr(flow, "write_sources", lambda *_, clock_mhz: ([], clock_mhz))
    monkeypatch.setattr(flow, "map_to_cells", lambda *_, **__: {"SB_LUT4": 7680, "SB_RAM40_4K": 33})
    with pytest.raises(InputError, match=r"needs 33 block RAMs .* has 32; use --arch folded"):
        flow.build_bitstream(design, "ice40-hx8k-b-evn", tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("--board", "de10"), "choose ulx3s-85f or"), (("--clock-mhz", 500), "16 to 275")],
)
def test_bad_input_writes_nothing(faid, design, tmp_path, arguments, message):
    design.write("design")
    result = faid("board", "build", "--design", "design", *arguments)
    assert (result.status, message in result.err) == (2, True)
    assert not (tmp_path / "build").exists()


def test_version_1_of_the_protocol():
    assert protocol.pack(protocol.Command.LAST_FRAME, 999).hex(" ") == "87 67 07 00 00 00 00 0b 44"
    assert protocol.format_identity(protocol.decoder_identity(DecoderSpec())) == "145e31648f1"
    mixed = DecoderSpec(rules=["faid7", SUM_RULE], iterations=9)
    assert protocol.format_identity(protocol.decoder_identity(mixed)) == "2672a1906fe"
    assert " ".join(f"{command.value}={command.name}" for command in protocol.Command) == (
        "1=REPORT 2=CLEAR 3=TABLE 4=STAGE 5=STORE 6=SEED 7=LAST_FRAME 8=LAST_ERROR 9=START"
    )
    assert " ".join(protocol.Report._fields) == (
        "tag version decoder design beat_bits lanes codewords timeout accepted running frames "
        "errors undetected bit_errors iterations cycles"
    )


@given(st.integers(0, 127), st.integers(0, 2**42 - 1), st.integers(0, 8), st.integers(1, 255))
def test_a_damaged_packet_is_dropped_and_the_next_is_kept(kind, value, position, damage):
    packet = protocol.pack(kind, value)
    damaged = bytearray(packet)
    damaged[position] ^= damage
    assert list(protocol.unpack(bytes(damaged) + packet)) == [(kind, value)]
