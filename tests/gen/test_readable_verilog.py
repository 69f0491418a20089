"""The Verilog is fit for a design review: headers, comments, names and the length of lines."""

import re
from dataclasses import replace
from functools import cache

import pytest
from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out
from signoff.check import design_of
from signoff.faults import MIXED_FOLDED, SOFT_BLOCKS, SOFT_FOLDED, SOFT_PARALLEL
from signoff.integration import CODECS, ERASING, SMALL

from faid.gen import CoreConfig, build_core, generate
from faid.gen.board import tester
from faid.gen.emit.verilog import to_verilog
from faid.gen.units.unit import ModuleLibrary, Unit
from faid.gen.units.variable_node import VariableNode
from faid.golden import Code, DecoderSpec, load_rules
from support import SUM_RULE, unit_verilog
from support.marks import slow_but_for

_MODULE = re.compile(r"((?:^//.*\n)*)(?:^\(\*.*\n)?^module (\w+)\(\n((?s:.*?))^\);", re.M)
_PORT = re.compile(
    r"^  (?:input |output) (?:wire|reg ) +(?:\[\d+:0\] +)?\\?(\w+) ?,?(?: +//.*)?$", re.M
)
# Yosys's and Amaranth's numbers, their usual disguises, and the writer's own for a name used twice.
_NUMBERED = re.compile(
    r"\b_\d+_|\$\d|\$signal|\b(?:[a-z]|tmp|net|sig|wire|register)_?\d+\b|__\d+\b"
)
_SIZED = re.compile(r"\d+'[bdh]\w+")

_CONFIGS = {
    "parallel": SMALL,
    "folded, with sums": MIXED_FOLDED,
    "payload and corrections": CODECS[0],
    "syndrome": CODECS[3],
    "erased": ERASING[0],
    "soft and punctured": SOFT_PARALLEL,
    "folded, soft and punctured": SOFT_FOLDED,
    "block-parallel, soft and punctured": SOFT_BLOCKS,
    "paged tables": CoreConfig(spec=DecoderSpec(code="peg-504"), arch="folded"),
    "flash-4k": CoreConfig(spec=DecoderSpec(code="flash-4k"), arch="folded", encoder=True),
    "ccsds-c2": CoreConfig(
        spec=DecoderSpec(code="ccsds-c2", rules=SUM_RULE), arch="folded", encoder=True
    ),
}
_LARGE = ("flash-4k", "ccsds-c2")


@cache
def _texts(name):
    if name == "tester":
        return [to_verilog(tester.Tester(design_of(SMALL), bit_cycles=434), "core__tester")]
    design = design_of(_CONFIGS[name])
    return [text for text in (design.verilog, design.encoder_verilog) if text]


@pytest.fixture(
    params=[
        pytest.param(name, marks=[pytest.mark.slow] * (name in _LARGE))
        for name in (*_CONFIGS, "tester")
    ]
)
def texts(request):
    return _texts(request.param)


def test_few_lines_hold_a_numbered_name_and_none_is_long(texts):
    for lines in map(str.splitlines, texts):
        code = [_SIZED.sub("", line.partition("//")[0]) for line in lines]
        assert sum(bool(_NUMBERED.search(line)) for line in code) <= len(lines) / 10
        assert max(map(len, lines)) <= 200


_EQUAL_GEARBOXES = CoreConfig(
    spec=DecoderSpec(code=Code.from_exponents([[0, 1], [0, 3]], 16), rules=SUM_RULE),
    arch="block-parallel",
    parallelism=1,
    width=8,
)


@pytest.mark.parametrize(
    "config",
    slow_but_for([_EQUAL_GEARBOXES, SOFT_BLOCKS, SOFT_FOLDED, CODECS[0]], _EQUAL_GEARBOXES),
)
def test_units_of_one_kind_are_the_same_circuit(config, monkeypatch):
    """Only the first of a kind is written out, so any other would silently become a copy of it."""
    units, texts, instantiate = [], {}, ModuleLibrary.instantiate
    with monkeypatch.context() as patch:
        patch.setattr(
            ModuleLibrary, "instantiate", lambda *x: units.append(x[1]) or instantiate(*x)
        )
        to_verilog(build_core(config), "n")
    for unit in units:
        text = unit_verilog(unit)
        assert texts.setdefault(unit.kind, text) == text, unit.kind


def test_a_long_schedule_names_its_pages_after_their_labels():
    (text,) = _texts("paged tables")
    assert "_case_7_table" in text and not re.search(r"_table__\d", text)


def test_the_longest_name_makes_no_long_line_in_any_verilog_file(tmp_path):
    design = generate(replace(SMALL, name="a" * 64, encoder=True))
    files = [path for path in design.write(tmp_path) if path.suffix == ".v"]
    assert len(files) == 4
    assert max(len(line) for path in files for line in path.read_text().splitlines()) <= 200


def test_every_module_has_a_comment_its_latency_and_an_ansi_header(texts):
    for text in texts:
        modules = _MODULE.findall(text)
        assert len(modules) == text.count("\nendmodule\n") > 1
        for index, (comment, name, header) in enumerate(modules):
            assert re.match(r"(?s)// [A-Z].*?\w.*\n// Latency: \S", comment), name
            ports = _PORT.findall(header)
            assert len(ports) == len(re.findall(r"^  [^ /(]", header, re.M)), name
            clocking = [port for port in ("clk", "rst") if port in ports]
            assert index == 0 or ports[: len(clocking)] == clocking, name


def test_the_longest_name_of_a_core_makes_no_long_line():
    verilog = design_of(replace(SMALL, name="n" * 64)).verilog
    assert max(map(len, verilog.splitlines())) <= 200


def test_each_rule_is_shown_as_a_table_at_the_variable_node():
    rules = (*load_rules("faid7"), SUM_RULE)
    comments = {name: text for text, name, _ in _MODULE.findall(unit_verilog(VariableNode(rules)))}
    _, first, second = comments["n__variable_node"].split("// Rule ")
    assert second.startswith("2 (next_rule = 1): L = 2 4 7; T = 2 5 8; C = 9\n")
    for rule, text in zip(rules, (first, second), strict=True):
        rows = re.findall(r"^// +(-?\d) \|(.*)", text, re.M)
        shown = {int(m1): tuple(map(int, entries.split())) for m1, entries in rows}
        assert shown == dict(enumerate(rule.table, -rule.s))


class _Example(Unit):
    """Counts the beats of a stream,
    and passes them on.

    This paragraph is for readers of the source.

    Latency: none for the beats.

    Ports:
        i: the beats, which
            come in.
        small, count: whether there were few, and how many.
    """

    kind = "example"

    def __init__(self):
        beats = stream.Signature(8)
        super().__init__(o=Out(beats), i=In(beats), small=Out(1), count=Out(4))

    def circuit(self):
        m = Module()
        m.submodules.plain = plain = Module()
        total = Signal(4)
        with plain.If(self.i.valid & self.o.ready):
            plain.d.sync += total.eq(total + 1)
        m.d.comb += [self.o.payload.eq(self.i.payload), self.o.valid.eq(self.i.valid)]
        m.d.comb += [self.i.ready.eq(self.o.ready), self.small.eq(total < 3)]
        m.d.comb += self.count.eq(total)
        return m


def test_a_module_takes_its_comments_from_the_docstring_and_absorbs_plain_submodules():
    verilog = unit_verilog(_Example())
    assert verilog[verilog.index("// Counts") : verilog.rindex("endmodule")] == _EXAMPLE


_EXAMPLE = r"""// Counts the beats of a stream, and passes them on.
// Latency: none for the beats.
module n__example(
  input  wire       clk,
  input  wire       rst,

  output wire [7:0] o_payload,
  output wire       o_valid,
  input  wire       o_ready,

  // i: the beats, which come in.
  input  wire [7:0] i_payload,
  input  wire       i_valid,
  output wire       i_ready,

  // small, count: whether there were few, and how many.
  output wire       \small ,
  output reg  [3:0] count
);
  assign \small  = count < 4'd3;

  always @(posedge clk) begin
    count <=
      rst ? 4'd0 :
      i_valid & o_ready ? count + 4'd1 :
      count;
  end

  assign o_payload = i_payload;
  assign o_valid = i_valid;
  assign i_ready = o_ready;
"""


class _LongConstant(Unit):
    """Gives a constant of more digits than Python will print in decimal."""

    kind, has_clock, has_reset = "constant", False, False

    def __init__(self):
        super().__init__(i=In(1), o=Out(15_000))

    def circuit(self):
        m = Module()
        m.d.comb += self.o.eq(Mux(self.i, 2**15_000 - 2, 1))
        return m


def test_a_constant_may_be_as_long_as_any_vector():
    assert "fffe" in unit_verilog(_LongConstant()).lower()
