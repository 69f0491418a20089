"""An architecture answers for itself, and no other code tells the architectures apart."""

import ast
import inspect
import re
from dataclasses import replace

import pytest

from faid.design.sizing import size_core
from faid.gen import CoreConfig, build_core, generate
from faid.gen.architecture import Architecture
from faid.gen.board.tester import BoardParameters
from faid.gen.core import ARCHITECTURES
from faid.gen.emit.manifest import format_manifest, parse_manifest
from faid.gen.encoder.plan import Plan
from faid.gen.interface import decoder_interface
from faid.gen.latency import Latency
from faid.gen.limits import is_quick
from faid.gen.stream.axis import DecoderPorts
from faid.gen.synth.estimate import Resources, estimate_size
from faid.gen.synth.targets import TARGETS
from faid.gen.timing import Pipeline, expected_cycles
from faid.golden import DecoderSpec, InputError
from support import ROOT

NAMES = "|".join(ARCHITECTURES)
CLASSES = "|".join(each.__name__ for each in ARCHITECTURES.values())


def comparisons(source):
    """Find the code that branches on an architecture's name or class."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare) and ast.unparse(node.comparators[0]) != "None":
            tested = [node]
        elif isinstance(node, ast.Match):
            tested = [node.subject, *(case.pattern for case in node.cases)]
        elif isinstance(node, ast.Dict):
            tested = filter(None, node.keys)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            tested = node.args
        else:
            continue
        pattern = rf"'({NAMES})'|\b({CLASSES})\b|(?<!')\barch\b"
        yield from (text for text in map(ast.unparse, tested) if re.search(pattern, text))


@pytest.mark.parametrize(
    "source",
    [
        "config.arch == other",
        "name in ('parallel', 'other')",
        "{'folded': 1}[name]",
        "isinstance(core, Folded)",
        "match name:\n case 'folded': pass",
    ],
)
def test_the_search_finds_each_kind_of_comparison(source):
    assert list(comparisons(source))


def test_no_source_compares_the_names_of_architectures():
    found = []
    for layer in "gen", "sim", "design", "cli":
        for path in (ROOT / layer).rglob("*.py"):
            if re.search(rf"\b(arch|{NAMES}|{CLASSES})\b", text := path.read_text()):
                found += [(path.name, each) for each in comparisons(text)]
        for path in (ROOT / layer).rglob("*.jinja"):
            tags = re.findall(r"(?s)\{[{%].*?[%}]\}", path.read_text())
            pattern = rf"""["']({NAMES})["']|\barch *([=!]=|(not )?in\b)"""
            found += [(path.name, tag) for tag in tags if re.search(pattern, tag)]
    assert not found


def test_no_answer_has_a_default():
    methods = {name for name, _ in inspect.getmembers(Architecture, callable) if name[0] != "_"}
    assert methods == Architecture.__abstractmethods__
    assert not any(hasattr(Architecture, name) for name in Architecture.__annotations__)


def test_the_help_lists_every_architecture(faid):
    assert f"--arch {NAMES} " in " ".join(faid("generate", "--help").out.split())


class ThirdCore(DecoderPorts):
    _MustUse__silence = True


class Third(Architecture):
    """Gives answers that no real architecture would."""

    name = "third"
    core = ThirdCore
    is_full_rate = True

    @classmethod
    def choose_parallelism(cls, code, asked):
        return asked or 3

    @classmethod
    def check_before_shortening(cls, code, payload, parallelism):
        raise InputError("the third core takes no payload")

    @classmethod
    def candidates(cls, config, width):
        yield replace(config, arch=cls.name, parallelism=5, width=width)

    def check_size(self):
        if self.config.parallelism > 5:
            raise InputError("the third core is too large")

    def long_frame_width(self):
        return 520

    def wired_code(self):
        return self.config.spec.code.whole

    def variable_degrees(self):
        return [3] * 11 * self.config.parallelism

    def frames_in_flight(self):
        return 3, 9

    def capacity(self):
        return 13

    def latency(self):
        return Latency(config=self.config, clean=17, fixed=19, trip=23, primes={"hard": False})

    def timeout(self):
        return 12_345

    def frame_cycles(self):
        return 10_000

    def pipeline(self):
        return Pipeline(transfer=1, steps=2, after_loading=10, after_pass=100, after_unloading=0)

    def resources(self):
        return Resources(luts=100, ffs=0, rams=[(36, 7 * 512)])


@pytest.fixture
def third(monkeypatch):
    monkeypatch.setitem(ARCHITECTURES, "third", Third)
    return CoreConfig(spec=DecoderSpec(code="qc-5184"), arch="third")


def test_a_third_architecture_gives_its_own_core_and_defaults(third):
    assert (third.parallelism, third.lanes, third.width) == (3, 33, 520)
    assert (third.contexts, third.slots) == (3, 9)
    assert type(build_core(third)) is ThirdCore
    ports = decoder_interface(third)
    assert (ports.capacity, ports.timeout) == (13, 12_345)
    assert BoardParameters.of(third).timeout == 12_345 + 5184
    assert BoardParameters.of(third).lanes > BoardParameters.of(replace(third, arch="folded")).lanes
    assert Plan(third).stride == 1 < Plan(replace(third, arch="folded", parallelism=288)).stride


def test_a_third_architecture_gives_its_own_limits(third, faid):
    with pytest.raises(InputError, match="the third core is too large"):
        generate(replace(third, parallelism=6))
    assert is_quick(CoreConfig(arch="third"))
    assert not is_quick(CoreConfig(arch="third", parallelism=24))
    assert "takes no payload" in faid("generate", "--arch", "third", "--payload", 8, "-o", "x").err


def test_a_third_architecture_gives_its_own_timing_and_size(third):
    assert expected_cycles(third, [2]) == 1 + 10 + 2 * (2 + 100) + 1
    assert estimate_size(third, TARGETS["ecp5-85k"].family) == (100 + 33 * 52, 7)
    chosen = size_core(DecoderSpec(), 3e8, alpha=0.001, target="ecp5-25k", arch="third").config
    assert (chosen.arch, chosen.parallelism) == ("third", 5)
    assert size_core(third.spec, 5e9, alpha=0.001, target="ecp5-25k").config.arch == "third"


def test_a_third_architecture_comes_back_from_its_manifest(third):
    text = format_manifest(config := replace(third, parallelism=4))
    assert '"arch": "third",\n  "parallelism": 4,' in text and parse_manifest(text) == config
    with pytest.raises(InputError, match="has no 'parallelism'"):
        parse_manifest(text.replace('"parallelism": 4,', ""))
