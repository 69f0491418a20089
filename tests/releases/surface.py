"""What programs and designs can rely on: Python names, commands, JSON keys and Verilog ports."""

import ast
import contextlib
import hashlib
import importlib
import inspect
import io
import json
import re
import shlex
import sys
from pathlib import Path

import typer
from amaranth.hdl import Fragment

import faid.golden
from faid.cli.main import app, main
from faid.gen import CoreConfig, build_core, build_encoder, generate
from faid.golden import BUILT_IN_CODES, BUILT_IN_RULES, DecoderSpec, load_code, load_rules

CHECKOUT = Path(faid.golden.__file__).resolve().parents[1]
SMALL_CODE = "4 3 7\n0 0 0 0\n0 1 2 3\n0 2 4 6\n"
SMALL = "--code small.qc --iterations 6"
TINY = "--code tiny.qc --iterations 1 --queue-depth 8"
_FILES = {
    "small.qc": SMALL_CODE,
    "soft.rules": "# faid rules, format 3\nL = 2 4 7; T = 2 5 8; C = 9; Y = 3 13\n",
    "tiny.qc": "2 3 3\n0 0\n0 1\n0 2\n",
    "heavy.qc": "5 4 7\n0 0 0 0 0\n0 1 2 3 4\n0 2 4 6 1\n0 3 6 2 5\n",
    "one.words": "1" + "0" * 27 + "\n",
    "one.page": "1" * 35 + "\n",
    "two.words": "1100000" * 3 + "0" * 7 + "\n",
    "one.frame": "twenty bytes of junk",
    "one.messages": "1" * 9 + "\n",
}
# Each command, with the options that add keys to its output. && runs one first.
JSON_RUNS = [
    "demo",
    "example",
    f"generate {SMALL} -o core",
    f"generate {SMALL} --throughput 1M --alpha 0.01 -o core",
    f"synth {TINY} --target ice40-hx8k --no-route",
    f"verify {SMALL} --queue-depth 8 --only limits",
    f"compare {SMALL} --frames 4",
    f"compare {SMALL} --frames 4 --line-rate 2",
    f"generate {TINY} -o tiny && report --design tiny --alpha 0.1 --minutes 0.01 -o tiny.html",
    f"vectors {SMALL} --alpha 0.1 --frames 2 -o vectors",
    f"decode one.words {SMALL}",
    "encode one.messages --code small.qc",
    f"decode one.words {SMALL} --count-corrections",
    "decode one.page --code heavy.qc --erased 0",
    "decode two.words --code small.qc --iterations 1 --trace a.npz",
    "decode one.frame --binary -o a.got",
    "encode one.words --code small.qc --syndrome",
    "encode one.words --binary -o one.sent",
    "encode one.words --binary -o a.sent && decode a.sent --binary --count-corrections -o a.got",
    f"fer {SMALL} --alpha 0.1 --frames 500 --failures failing.words",
    f"fer {SMALL} --alpha 0.1 --frames 500 --save a.csv && plot a.csv -o a.svg",
    f"floor {SMALL} --alpha 0.01 --errors 100",
    "paper --minutes 0.001 --code tanner-155 --decoder faid7",
    f"guarantee {SMALL} --weight 2 --fer-at 0.01 --samples 2000",
    f"guarantee {SMALL} --rule auto --weight 1",
    "code list",
    "code info small.qc",
    "code convert small.qc -o small.alist",
    "code traps small.qc --size 4",
    "code distance small.qc",
    "code build peg --bits 30 --checks 15 --girth 4 -o a.alist",
    "code build qc --columns 4 --circulant 13 --reduce 5,3 --effort 1 -o a.qc",
    "code build qc --payload 64 --rate 0.5 -o a.qc",
    "code build qc --payload 64 --rate 0.5 --column-weight 3 --effort 0 --alpha 0.3 --minutes 0.1 "
    "-o a.qc",
    "code build latin --columns 4 --order 13 -o a.qc",
    "rule count",
    "rule threshold faid5 --row-weight 5",
    "rule show faid7-lt",
    "rule topologies --size 5",
    "rule isolation --variables 0,7 --code small.qc",
    "rule critical faid5",
    "rule ncnv faid5",
    "rule dominate faid7 faid7-peg",
    "rule cost faid5",
    "rule select --levels 3 --count 2 --tau -9999 --code small.qc --alpha 0.1 --errors 5",
    "rule references --levels 3 --samples 9 --finalists 9 --size 1 --errors 5 --frames 2000 "
    "--code small.qc --code tanner-155 --good good.rules --bad bad.rules",
    f"rule diversify {SMALL} --weight 1 -o a.rules",
    f"rule tune {SMALL} --alpha 0.1 --rounds 1 --minutes 0.001 -o a.rules",
    f"board build {TINY} --board ice40-hx8k-b-evn",
    f"board run {TINY} --simulate --alpha 0.1 --frames 50",
]
# Their own keys are data: weights, lengths, kinds of cell or of trapping set.
_TALLIES = {"cells", "counts", "critical_numbers"}
_OF_SPEC = ("code", "rules", "iterations", "payload")
_CORES = {
    "default": {},
    "narrow": {"width": 8, "name": "mine", "rules": "diversity9", "iterations": 50},
    "folded": {"arch": "folded"},
    "long": {"arch": "folded", "code": "qc-5184", "parallelism": 18},
    "codec": {"arch": "folded", "payload": 40, "encoder": True, "count_corrections": True},
    "syndrome": {"arch": "folded", "width": 16, "syndrome": True, "count_corrections": True},
}


def python_names():
    """Each public name, and each class that a public signature mentions, with all its members."""
    found = {}
    for layer in ("golden", "gen", "sim", "design"):
        for path in sorted((CHECKOUT / layer).rglob("*.py")):
            if "\n__all__ = " in path.read_text():
                name = ".".join(["faid", *path.relative_to(CHECKOUT).with_suffix("").parts])
                module = importlib.import_module(name.removesuffix(".__init__"))
                for public in module.__all__:
                    _describe(f"{module.__name__}.{public}", getattr(module, public), found)
    return found


def _describe(name, thing, found):
    if name in found:
        return
    found[name] = _parameters(thing)
    if inspect.isclass(thing):
        found |= {f"{name}({base.__name__})": None for base in thing.__mro__[1:] if _is_error(base)}
        for owner in filter(_is_ours, thing.__mro__):
            found |= {f"{name}.{field}": None for field in _fields(owner)}
            for member, value in vars(owner).items():
                if not member.startswith("_"):
                    value = getattr(thing, member) if _is_method(value) else value
                    _describe(f"{name}.{member}", value, found)
    for mentioned in _mentioned_classes(thing):
        _describe(mentioned.__name__, mentioned, found)


def _is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("faid.")


def _is_error(kind):
    return issubclass(kind, Exception)


def _is_method(value):
    return isinstance(value, classmethod | staticmethod)


def _fields(kind):
    """Annotated in the class, or set on `self`."""
    tree = ast.parse(inspect.getsource(kind))
    stored = [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if getattr(node.value, "id", "") == "self"
    ]
    return [name for name in [*inspect.get_annotations(kind), *stored] if name[0] != "_"]


def _mentioned_classes(thing):
    thing = inspect.unwrap(getattr(thing, "fget", None) or getattr(thing, "func", thing))
    if not (_is_ours(thing) or inspect.isroutine(thing)):
        return []
    names = re.findall(r"(faid[\w.]+)\.([A-Z]\w+)", repr(inspect.get_annotations(thing)))
    return [getattr(sys.modules[module], name) for module, name in names]


def _parameters(thing):
    """As they would be written, with / after a name that may be given by position."""
    if not callable(thing) or (inspect.isclass(thing) and _is_error(thing)):
        return None
    return [
        {p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "*"}.get(p.kind, "")
        + p.name
        + "/" * (p.kind == p.POSITIONAL_OR_KEYWORD)
        + ("" if p.default is p.empty else f"={_default(p.default)}")
        for p in inspect.signature(thing).parameters.values()
    ]


def _default(value):
    return "..." if callable(value) else repr(value)


def commands(command=None, name="faid"):
    """Each command's flags, and its arguments by position, with what each takes."""
    command = command or typer.main.get_command(app)
    found, positions = {name: {}}, iter(range(9))
    for p in command.params:
        is_option = p.param_type_name == "option"
        takes = "flag" if getattr(p, "is_flag", False) else "values" if p.multiple else "value"
        for flag in [*p.opts, *p.secondary_opts] if is_option else [f"argument {next(positions)}"]:
            found[name][flag] = f"{takes}, " + ("required" if p.required else f"{p.default}")
    for subname, subcommand in getattr(command, "commands", {}).items():
        found |= commands(subcommand, f"{name} {subname}")
    return found


def run(line):
    """Run faid in the current folder, and return what it printed."""
    for name, text in _FILES.items():
        Path(name).write_text(text)
    for command in line.split("&&"):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            try:
                main(shlex.split(command))
            except SystemExit as stop:
                assert stop.code in (0, 1), command
    return out.getvalue()


def json_keys(line):
    return sorted(set(_keys(json.loads(run(f"{line} --json")), "")))


def _keys(value, path):
    if isinstance(value, list):
        for entry in value:
            yield from _keys(entry, f"{path}[]")
    elif isinstance(value, dict) and path.rpartition(".")[2] not in _TALLIES:
        for key in (key for key in value if not key[0].isdigit()):
            yield f"{path}.{key}"
            yield from _keys(value[key], f"{path}.{key}")


def ports():
    """For some cores: the top module's ports in order, and those of the Amaranth component."""
    found = {}
    for core, options in _CORES.items():
        of_spec = {k: v for k, v in options.items() if k in _OF_SPEC}
        shape = {k: v for k, v in options.items() if k not in of_spec}
        config = CoreConfig(spec=DecoderSpec(**of_spec), **shape)
        design = generate(config)
        halves = {core: (config.name, design.verilog, build_core)}
        if config.encoder:
            encoder = f"{config.name}_encoder", design.encoder_verilog, build_encoder
            halves[f"{core}'s encoder"] = encoder
        for half, (top, verilog, build) in halves.items():
            found[half] = _verilog_ports(verilog, top)
            Fragment.get(component := build(config), None)
            members = component.signature.members.items()
            found[f"{half}, in Amaranth"] = [f"{m.flow.name} {m.shape} {x}" for x, m in members]
    return found


def _verilog_ports(verilog, top):
    module = re.search(rf"^module {top}\b.*?^endmodule", verilog, re.M | re.S)[0]
    module = re.sub(r"//.*|\(\*.*?\*\)", "", module)
    declarations = re.findall(r"\b(input|output)(?: +wire| +reg)? +(?:\[(\d+):0\] +)?(\w+)", module)
    ports = {name: f"{way} {int(high or 0) + 1} {name}" for way, high, name in declarations}
    return [ports[name] for name in re.findall(r"(\w+)\s*[,)]", module.partition(";")[0])]


def built_ins():
    codes = {name: load_code(name).digest for name in BUILT_IN_CODES}
    return codes | {name: rules_digest(name) for name in BUILT_IN_RULES}


def rules_digest(name):
    rules = [
        (getattr(rule, "thresholds", None) or rule.table, rule.weights, rule.channel_weight)
        for rule in load_rules(name)
    ]
    return hashlib.sha256(repr(rules).encode()).hexdigest()
