import json
from pathlib import Path

import pytest

GENERATE = "generate", "-o", "out"


def test_the_chosen_core_is_written_with_its_clock(faid):
    run = faid(*GENERATE, "--throughput", "200M", "--alpha", 0.01, "--target", "ecp5-25k", "--json")
    result, expected = run.json, run.json["expected"]
    assert result["arch"] == "folded" and 0.2 <= expected["throughput_gbps"] < 0.4
    manifest = json.dumps(json.loads(Path("out/faid_decoder.manifest.json").read_text()))
    assert f'"parallelism": {result["parallelism"]}' in manifest
    assert f" {expected['clock_mhz']:.3f} MHZ" in Path("out/faid_decoder.lpf").read_text()


def test_it_says_what_it_expects_and_warns_of_what_may_go_wrong(faid):
    run = faid(*GENERATE, "--throughput", "20 Mb/s", "--alpha", 0.08, "--clock-mhz", 400)
    assert run.status == 0 and "--arch folded --parallelism " in run.out
    assert "expected throughput" in run.out and "at 400 MHz" in run.out
    assert "frames fail" in run.err and "above the estimated Fmax" in run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--throughput 2G", "add --alpha"),
        ("--alpha 0.01", "add --throughput"),
        ("--target xc7", "add --throughput"),
        ("--throughput 2 --alpha 0.01", "such as 500M"),
        ("--throughput fast --alpha 0.01", "such as 500M"),
        ("--throughput 2GB --alpha 0.01", "such as 500M"),
        ("--throughput 1e999 --alpha 0.01", "positive number"),
        ("--throughput 2G --alpha 0.7", "0.5"),
        ("--throughput 2G --alpha 0.01 --target spartan", "no target"),
        ("--throughput 2G --alpha 0.01 --parallelism 4", "only one of the two"),
        ("--throughput 2G --alpha 0.01 --target ice40-hx8k", "fastest that fits"),
    ],
)
def test_refusals(faid, options, cause):
    run = faid(*GENERATE, *options.split())
    assert run.status == 2 and cause in run.err and not Path("out").exists()
