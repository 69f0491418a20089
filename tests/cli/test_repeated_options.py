"""No value that the user typed is dropped: a list adds up, and any other option must agree."""

import pytest
import typer

from faid.cli.main import app


def test_alphas_add_up(faid):
    alphas = "--alpha", "0.08,0.07", "--alpha=0.09", "--alpha", 0.09
    points = faid("fer", *alphas, "--frames", 1000, "--frames", "1e3", "--json").json["points"]
    assert [point["alpha"] for point in points] == [0.08, 0.07, 0.09]


def test_other_lists_add_up(faid):
    build = "code", "build", "peg", "--bits", 40, "--checks", 24, "--girth", 4, "-o", "a.alist"
    run = faid(*build, "--column-weight", "2:1", "--column-weight", "3:1", "--json")
    assert "--column-weight 2:1,3:1 " in run.json["command"]


def test_a_name_after_two_dashes_is_no_option(faid):
    run = faid("decode", "--code", "tanner-155", "--code", "tanner-155", "--", "--code")
    assert "cannot read --code" in run.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "fer --alpha 0.1 --code peg-504 --code tanner-155",
            "--code peg-504 and --code tanner-155",
        ),
        ("generate -o a --output=b", "--output a and --output b"),
        ("synth --alpha 0.1 --alpha 0.2", "--alpha 0.1 and --alpha 0.2"),
        ("synth --route --no-route", "--route and --no-route"),
    ],
)
def test_a_contradiction_is_refused(faid, tmp_path, line, cause):
    run = faid(*line.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert f"{cause} contradict" in run.err and not list(tmp_path.iterdir())


def test_every_command_checks(faid):
    def leaves(command, words):
        if not hasattr(command, "commands"):
            yield words, command
        for name, child in getattr(command, "commands", {}).items():
            yield from leaves(child, [*words, name])

    for words, command in leaves(typer.main.get_command(app), []):
        options = [p for p in command.params if p.param_type_name == "option" and not p.is_flag]
        if words == ["code", "list"]:  # which has only flags
            continue
        flag = next(p for p in options if not p.multiple and "," not in (p.metavar or "")).opts[0]
        assert "contradict" in faid(*words, flag, 1, flag, 2).err, words
