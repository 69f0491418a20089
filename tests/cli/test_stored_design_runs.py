"""--design in fer, floor and guarantee, --ebn0 in place of --alpha, and compare --plot."""

from pathlib import Path

import pytest
from scipy.stats import norm

from releases.surface import SMALL, SMALL_CODE

SOFT = f"{SMALL} --rule soft.rules --payload 7"


@pytest.fixture(autouse=True)
def files(faid):
    Path("small.qc").write_text(SMALL_CODE)
    Path("soft.rules").write_text("L = 2 4 7; T = 2 5 8; C = 9; Y = 3 13\n")


def figures(run):
    assert run.status == 0, run.err
    return [(x["curve"], x["alpha"], x["fer"]) for x in run.json["points"]]


@pytest.mark.parametrize("command", ["fer --frames 3000", "floor --errors 100"])
def test_a_design_stands_for_its_options(faid, command):
    faid("generate", *SOFT.split(), "--soft-bits", 1, "--arch", "folded", "-o", "core")
    command = [*command.split(), "--alpha", 0.05, "--json"]
    stored, typed = [*command, "--design", "core"], [*command, *SOFT.split()]
    assert figures(faid(*stored)) == figures(faid(*typed, "--soft-bits", 1))
    assert figures(faid(*stored, "--soft-bits", 0)) == figures(faid(*typed))


def test_other_decoders_run_after_the_designs(faid):
    faid("generate", *SMALL.split(), "--arch", "folded", "-o", "core")
    run = faid(
        "fer", "--design", "core", "--rule", "bp", "--rule", "faid7", "--alpha", 0.1, "--json"
    )
    ran = [(x["decoder"], x["max_iterations"]) for x in run.json["points"]]
    assert ran == [("faid7 of faid_decoder", 6), ("bp", 100), ("faid7", 100)]


def test_a_rival_gets_all_the_iterations_of_a_designs_rules(faid):
    faid("generate", "--code", "small.qc", "--rule", "tanner-t6", "--arch", "folded", "-o", "core")
    run = faid("fer", "--design", "core", "--decoder", "bp", "--alpha", 0.1, "--json")
    assert [x["max_iterations"] for x in run.json["points"]] == [100, 400]


def test_a_guarantee_is_of_the_designs_hard_reads(faid):
    faid("generate", *SOFT.split(), "--soft-bits", 1, "--arch", "folded", "-o", "core")
    stored, typed = (
        faid("guarantee", "--weight", 3, *x, "--json") for x in (["--design", "core"], SOFT.split())
    )
    assert stored.json == typed.json and stored.json["patterns"] == 2600


@pytest.mark.parametrize(
    "command",
    [
        *(f"fer --alpha 0.1 {x}" for x in ("--code tanner-155", "--iterations 5", "--soft-bits 1")),
        "floor --alpha 0.1 --payload 4",
        *(f"guarantee --weight 1 {x}" for x in ("--rule faid5", "--decoder bp")),
    ],
)
def test_what_a_design_fixes_is_refused(faid, command):
    faid("generate", *SMALL.split(), "--arch", "folded", "-o", "core")
    run = faid(*command.split(), "--design", "core")
    assert run.status == 2 and f"--design already fixes {command.split()[-2]}" in run.err


def test_ebn0_is_at_the_rate_of_the_bits_that_are_sent(faid):
    options = *SOFT.split(), "--puncture", 27, "--frames", 10, "--json"
    run = faid("fer", *options, "--ebn0", "-1,3", "--ebn0", 6)
    expected = [norm.sf((2 * 7 / 25 * 10 ** (db / 10)) ** 0.5) for db in (-1, 3, 6)]
    assert [x["alpha"] for x in run.json["points"]] == pytest.approx(expected, rel=1e-12)
    assert (
        faid("compare", *options, "--ebn0", 3).json["points"][0]["alpha"]
        == run.json["points"][1]["alpha"]
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fer", "give --alpha, or --ebn0"),
        ("compare --alpha 0.06 --ebn0 3", "give only one"),
        ("floor --ebn0 3dB", "cannot read --ebn0"),
        ("fer --ebn0 nan", "give it in dB"),
        ("generate --ebn0 3 -o core", "add --throughput"),
        ("compare --plot fer.gif", "end it in .png"),
        ("compare --alpha 0 --plot fer.png", "above 0"),
    ],
)
def test_a_bad_channel_or_plot_is_refused(faid, command, cause):
    run = faid(*command.split())
    assert run.status == 2 and cause in run.err


def test_compare_plots_both_counts(faid):
    run = faid(
        "compare", *SMALL.split(), "--alpha", "0.1,0.2", "--frames", 20, "--plot", "a.svg", "--json"
    )
    assert run.json["plot"] == "a.svg" and "simulated RTL" in Path("a.svg").read_text()
    for point in run.json["points"]:
        counts = point["iteration_counts"]
        assert sum(counts.values()) == 20
        assert sum(int(x) * frames for x, frames in counts.items()) == point["iterations"]
