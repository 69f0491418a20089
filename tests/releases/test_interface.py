"""Whatever a release's manual shows keeps working. Additions, and all else, are free."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from faid.cli.commands import simulation
from faid.cli.support.engines import RunOptions
from faid.design.codes import improve
from releases import surface
from releases.manual import MEMBERS, Manual
from support import ROOT

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


# Defaults that now also suit codes which the release refused. On all others they are the same.
WIDENED = {"rules='faid7'": "rules=None", "iterations=100": "iterations=None"}
# Flags that were required, and that another may now stand in for.
LOOSENED = {("faid rule threshold", "--row-weight"): "value, None"}
LOOSENED |= {("faid code build qc", flag): "value, None" for flag in ("--columns", "--circulant")}
LOOSENED |= {(f"faid {command}", "--alpha"): "value, None" for command in ("fer", "floor")}
# Defaults that now depend on a later flag. Without it they are the same, as the last test shows.
LOOSENED |= {("faid code build qc", flag): "value, None" for flag in ("--rows", "--girth")}
LOOSENED |= {(f"faid {command}", "--iterations"): "value, None" for command in ("fer", "floor")}
LOOSENED |= {("faid decode", "--engine"): "value, None"}
LOOSENED |= {("faid generate", "--clock-mhz"): "value, None"}
# Icarus is still the default, except where it would take minutes.
LOOSENED |= {("faid verify", "--sim"): "value, None"}


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text())


def json_runs():
    """Each command line, with the keys that any release has promised for it."""
    runs = defaultdict(set)
    for release in RELEASES:
        for line, keys in recorded(release, "json").items():
            runs[line] |= set(keys)
    return runs


def accepts(now, then):
    """Whether every call that suited the parameters `then` means the same to those of `now`."""
    positional = [parameter for parameter in then if "/" in parameter]
    are_optional = all("=" in added or added[0] == "*" for added in set(now) - set(then))
    return now[: len(positional)] == positional and set(then) <= set(now) and are_optional


@pytest.mark.parametrize(
    ("now", "is_accepted"),
    [
        (["a/", "b/=1", "c=2", "d=3"], True),
        (["a/", "b/=1", "c=2", "d"], False),
        (["a/", "d/=0", "b/=1", "c=2"], False),
        (["a/", "b/=2", "c=2"], False),
        (["a/", "b/=1"], False),
    ],
)
def test_only_optional_parameters_may_be_added(now, is_accepted):
    assert accepts(now, ["a/", "b/=1", "c=2"]) == is_accepted


@each_release
def test_python_names_members_and_arguments(release):
    now = surface.python_names()
    for name, parameters in recorded(release, "python").items():
        assert name in now
        if name.endswith(("DecoderSpec", "load_decoder")):
            parameters = [WIDENED.get(parameter, parameter) for parameter in parameters]
        if name.endswith("plot_curves"):
            parameters = ["path/=None" if x == "path/" else x for x in parameters]
        if name in ("faid.sim.verify", "faid.sim.compare"):
            parameters = ["sim=None" if x == "sim='icarus'" else x for x in parameters]
        assert parameters is None or accepts(now[name], parameters), name


def test_every_member_that_the_manual_uses_would_be_recorded():
    members = {name.rpartition(".")[2] for name in surface.python_names() if name[-1] != ")"}
    shown = Manual(ROOT).attributes & members
    of_other_libraries = {"alpha", "append", "converged", "decoder", "run", "start"}
    of_other_libraries |= {"add", "noise", "sample", "send", "shape"}
    modules_and_classes = {"build", "engine", "sim", "Decoder"}
    ports = {name for name in shown if "_axis_" in name} | {"max_iterations"}
    promised = shown - of_other_libraries - modules_and_classes - ports
    assert promised == {name.partition(".")[2] for name in MEMBERS}


def test_a_member_that_no_manual_uses_is_free():
    for release in RELEASES:
        assert "faid.gen.CoreConfig.patience" not in recorded(release, "python")
        assert "faid.gen.Design.write" in recorded(release, "python")


@each_release
def test_the_python_examples_print_what_they_did(release, capsys, monkeypatch, tmp_path):
    """Those that today's manual still has are run with it."""
    monkeypatch.chdir(tmp_path)
    for program, printed in recorded(release, "programs").items() - Manual(ROOT).programs.items():
        exec(program, {})
        assert capsys.readouterr().out == printed


@each_release
def test_commands_flags_and_defaults(release):
    now = surface.commands()
    for command, flags in recorded(release, "commands").items():
        for flag, takes in flags.items():
            assert now[command].get(flag) in (takes, LOOSENED.get((command, flag), takes)), flag
        assert not [
            flag for flag in now[command].keys() - flags if "required" in now[command][flag]
        ]


def test_ports_and_their_order():
    now = surface.ports()
    for release in RELEASES:
        for core, ports in recorded(release, "ports").items():
            assert now[core] == ports, release.name


@each_release
def test_built_in_codes_and_rules(release):
    assert recorded(release, "built-ins").items() <= surface.built_ins().items()


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        pytest.param(line, keys, id=line[:24], marks=[pytest.mark.xdist_group("yosys")] * is_slow)
        for line, keys in json_runs().items()
        for is_slow in [line.startswith(("synth", "board build"))]
    ],
)
def test_json_keys(line, keys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(simulation, "_DEMO_ALPHAS", (0.3,))
    monkeypatch.setattr(simulation, "_DEMO_MINUTES", 0.01)
    monkeypatch.setattr(improve, "_WORK_PER_EFFORT", 1000)
    assert keys <= set(surface.json_keys(line))


def test_every_command_has_its_json_keys_recorded():
    runs = [f"faid {line.rpartition('&& ')[2]} " for line in surface.JSON_RUNS]
    for command, flags in surface.commands().items():
        assert "--json" not in flags or any(run.startswith(f"{command} ") for run in runs)


def test_defaults_that_depend_on_a_later_flag_are_as_released_without_it(faid):
    built = faid(
        "code", "build", "qc", "--columns", 4, "--circulant", 13, "-o", "a.qc", "--json"
    ).json
    assert "--rows 3 " in built["command"] and "--girth 8 " in built["command"]
    assert RunOptions().engine == "golden"
    assert faid("generate", "--code", "a.qc", "--arch", "folded", "-o", ".").status == 0
    assert " 100.000 MHZ" in Path("faid_decoder.lpf").read_text()
