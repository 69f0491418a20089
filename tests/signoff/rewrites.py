"""The Verilog writer changes no circuit: what it writes equals the RTLIL that Amaranth writes."""

import inspect
import sys
from types import ModuleType
from typing import NamedTuple
from unittest import mock

from amaranth.back import rtlil

from faid.gen import CoreConfig, Design, build_core, build_encoder
from faid.gen.board.tester import Tester
from faid.gen.emit import body, header, netlist, terms, verilog
from faid.gen.emit.verilog import elaborated, to_verilog
from faid.gen.units.unit import ModuleLibrary
from faid.golden import DecoderSpec, ToolError, load_rules
from support import SUM_RULE, vector_spec
from support.folded_codes import random_qc_code

from . import planting
from .check import Check
from .equivalence import prove_equal
from .faults import SMALL_FOLDED
from .integration import BLOCKS, CODECS, ERASING, SMALL, SOFT, TAGGED, UNUSUAL
from .stream_proofs import TWO_BEATS

_NINE_BITS = DecoderSpec(code=TWO_BEATS, iterations=2)
# It picks each beat with a shift.
_TINY_PARALLEL = CoreConfig(spec=_NINE_BITS, width=8, queue_depth=8)
_TWO_RULES = CoreConfig(spec=DecoderSpec(code=TWO_BEATS, rules=load_rules("diversity9")[:2]))
# With three block columns, its sequencers' tables are shorter than their indices can reach.
TINY_FOLDED = CoreConfig(spec=_NINE_BITS, width=8, arch="folded", parallelism=3)


class WrongRewrite(NamedTuple):
    """A slip in the source of the writer, and how the proof must object to the core it spoils."""

    module: ModuleType
    right: str
    wrong: str
    objection: str = "the logic differs"
    config: CoreConfig = _TINY_PARALLEL


# Its only effect is an x in place of a 0.
SHORT_TABLE = WrongRewrite(
    netlist, "size = 1 << offset.width", "size = value.width", config=TINY_FOLDED
)
_WRONG_REWRITES = {
    "a select that runs off its table": SHORT_TABLE,
    "an operand padded at the wrong end": WrongRewrite(
        terms,
        "[term, self.const(0, max(width - term.width, 0))]",
        "[self.const(0, max(width - term.width, 0)), term]",
    ),
    "a wrong neutral operand": WrongRewrite(terms, '-1 if op == "&" else 0', "-1"),
    "a wrong test of one bit": WrongRewrite(
        terms, "a if b.value else self.invert(a)", "a", config=TINY_FOLDED
    ),
    "brackets left out": WrongRewrite(terms, "args[0].op == op and ", "", config=TINY_FOLDED),
    "a concatenation in the wrong order": WrongRewrite(terms, "args[::-1]", "args"),
    "a long constant in the wrong order": WrongRewrite(
        terms, "reversed(range(0, width, ", "list(range(0, width, ", config=_TWO_RULES
    ),
    "a comparison cut too short": WrongRewrite(
        netlist, "max(used, default=0)", "min(max(used, default=0), 2)"
    ),
    "a carry dropped that is read": WrongRewrite(
        netlist, "tuple(x)[:width]", "tuple(x)[: width - (op == '+')]"
    ),
    "the wrong bits of a shift": WrongRewrite(netlist, "shifted, 0, cell", "shifted, 1, cell"),
    "branches in the wrong priority": WrongRewrite(netlist, "reversed(branches)", "branches"),
    "nested conditions merged wrongly": WrongRewrite(
        netlist, '"&", test, high', '"|", test, high', config=TINY_FOLDED
    ),
    "a case with wrong labels": WrongRewrite(
        netlist, "int(labels[i], 2)", "int(labels[i][::-1], 2)", config=TINY_FOLDED
    ),
    "a wire that is never declared": WrongRewrite(
        body, "for term in self._wires],", "for term in self._wires[1:]],", "implicitly declared"
    ),
    "a connection to the wrong net": WrongRewrite(
        body,
        "nets[port])",
        "nets[port.replace('flips_tag', 'status_tag') if cell.name == 'queue' else port])",
    ),
    "a RAM's attributes dropped": WrongRewrite(
        body, "{attribute_lines(cell.attributes)}reg", "reg", "the parts of"
    ),
    "a register's attributes dropped": WrongRewrite(
        body, "{self._attributes.get(term, '')}reg", "reg", "the parts of", TINY_FOLDED
    ),
    "a port a bit too narrow": WrongRewrite(
        body, "{bits:{column}}", "{bits.replace(':0', ':1')}", "the ports of"
    ),
}


def to_rtlil(top, name):
    """Write the same modules as `to_verilog` does, with Amaranth's own writer."""
    return "\n".join(
        ('attribute \\keep_hierarchy "yes"\n' if getattr(component, "keep_hierarchy", 0) else "")
        + rtlil.convert_fragment(fragment, ports, module, emit_src=False)[0]
        for module, component, fragment, ports in elaborated(top, ModuleLibrary(name))
    )


def prove_core(folder, design):
    config = design.config
    modules = prove_equal(folder, to_rtlil(build_core(config), config.name), design.verilog)
    if config.encoder:
        encoder = to_rtlil(build_encoder(config), config.encoder_name)
        modules += prove_equal(folder, encoder, design.encoder_verilog)
    return modules


def refute(folder, slip):
    """Write a core with that slip in the writer."""
    source = inspect.getsource(slip.module)
    assert source.count(slip.right) == 1, f"no {slip.right} to plant a fault in"
    with mock.patch.dict(sys.modules):
        # Each of the writer's modules is run afresh, so that it imports the others' fresh copies.
        for module in (terms, netlist, header, body, verilog):
            text = inspect.getsource(module)
            copy = ModuleType(module.__name__)
            copy.__package__, sys.modules[module.__name__] = module.__package__, copy
            exec(
                text.replace(slip.right, slip.wrong) if module is slip.module else text, vars(copy)
            )
    design = Design(slip.config, copy.to_verilog(build_core(slip.config), slip.config.name))
    _assert_refuted(folder, design, slip.objection)


def _assert_refuted(folder, design, objection):
    try:
        prove_core(folder, design)
    except (AssertionError, ToolError) as failure:
        assert objection in str(failure), f"refuted for another reason: {failure}"
    else:
        raise AssertionError(f"a wrong core is proved equal, where {objection} was expected")


def cores(work, *designs):
    modules = [work.once(f"core_{i}", prove_core, work.folder, d) for i, d in enumerate(designs)]
    return f"{sum(modules)} modules of {len(designs)} designs equal Amaranth's RTLIL"


def testers(work, *designs):
    for design in designs:
        name = design.config.name
        core = to_rtlil(build_core(design.config), name)
        tester = to_rtlil(Tester(design, bit_cycles=434), f"{name}__tester")
        written = to_verilog(Tester(design, bit_cycles=434), f"{name}__tester")
        prove_equal(work.folder, core + tester, design.verilog + written)
    return f"{len(designs)} board testers equal Amaranth's RTLIL"


# Faults in what is cut out of the modules, which the solver does not see whole.
_WRONG_PARTS = {
    "a register's clock edge": ("__receiver", "posedge", "negedge", "the parts of"),
    "a register's clock": ("__receiver", "posedge clk", "posedge rst", "the logic differs"),
    "a RAM's depth": (r"__ram_16x3", r"words \[15:0\]", "words [14:0]", "the parts of"),
    "a RAM's write address": (r"__ram_16x3", r"words\[write_", "words[read_", "the logic differs"),
    "a RAM's read enable": (r"__ram_16x3", r"if \(read\)", "if (write)", "the logic differs"),
    "an instance's module": (
        r"__variable_node\w*",
        "__phi_table ",
        "__bound_table ",
        "the parts of",
    ),
}


def planted(work, design):
    for name, slip in _WRONG_REWRITES.items():
        work.once(name, refute, work.folder, slip)
    for name, (*edit, objection) in _WRONG_PARTS.items():
        work.once(name, _assert_refuted, work.folder, planting.edited(design, *edit), objection)
    return f"{len(_WRONG_REWRITES)} wrong rewrites and {len(_WRONG_PARTS)} wrong parts refuted"


_SUMS_OF_CIRCULANTS = DecoderSpec(
    code=random_qc_code(2, 6, 12, seed=1, weights=[4, 5, 2], sums=True), rules=SUM_RULE
)
_CORES = [
    CoreConfig(),
    CoreConfig(width=32, spec=DecoderSpec(rules="diversity9", iterations=50)),
    CoreConfig(arch="folded"),
    CoreConfig(arch="folded", parallelism=31, width=64, spec=DecoderSpec(rules="faid5")),
    CoreConfig(arch="folded", parallelism=18, spec=DecoderSpec(code="qc-5184")),
    CoreConfig(spec=vector_spec("mixed"), width=40),
    CoreConfig(spec=vector_spec("mixed"), arch="folded"),
    CoreConfig(spec=DecoderSpec(rules=[*load_rules("faid7"), SUM_RULE]), arch="folded", width=8),
    CoreConfig(spec=_SUMS_OF_CIRCULANTS, arch="folded", parallelism=4),
    _TINY_PARALLEL,
    TINY_FOLDED,
    *UNUSUAL,
    *CODECS,
    *ERASING[:2],
    *SOFT[:2],
    *BLOCKS,
    TAGGED[2],
]
_SOURCES = ["tests/signoff/rewrites.py", "tests/signoff/equivalence.py", "gen/emit/*.py"]
CHECKS = [
    Check("rewrites-cores", cores, _CORES, _SOURCES),
    Check("rewrites-testers", testers, [CoreConfig(), SMALL_FOLDED], [*_SOURCES, "gen/board/*.py"]),
    Check("rewrites-planted", planted, [SMALL], [*_SOURCES, "tests/signoff/planting.py"]),
]
