import json
import os
import re
import subprocess
import sys

import pytest
from signoff.integration import lint_warnings

from faid.gen import CoreConfig, generate, load_design
from faid.gen.core import ARCHITECTURES
from faid.gen.design import decoder_header
from faid.gen.emit import testbench
from faid.gen.simulation_time import SimulatorTime
from faid.golden import Code, DecoderSpec, InputError, load_rules
from support import ROOT, SUM_RULE, random_code, small_design, small_qc_code, with_wrong_table


def run_testbench(design, folder):
    design.write(folder)
    name = design.config.name
    subprocess.run(["iverilog", "-g2005", f"{name}_tb.v", f"{name}.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "a.out"], cwd=folder, capture_output=True, text=True)


def test_rtl_folder_is_current_whatever_the_hash_seed(tmp_path):
    command = [sys.executable, "-m", "faid.cli", "generate", "-o", tmp_path]
    subprocess.run(command, check=True, env={**os.environ, "PYTHONHASHSEED": "12345"})
    for fresh in tmp_path.iterdir():
        assert fresh.read_bytes() == (ROOT / "rtl" / fresh.name).read_bytes(), "run make rtl"


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_modules_carry_the_name_and_no_initial_values(arch):
    verilog = small_design(name="left", arch=arch).verilog
    modules = re.findall(r"^module (\S+?)\(", verilog, re.MULTILINE)
    assert all(re.fullmatch(r"left(__\w+)?", module) for module in modules)
    assert sum("variable_node" in module for module in modules) == 1
    assert not re.search(r"\binitial\b|\breg [^;\n]*=", re.sub("//.*", "", verilog))


@pytest.mark.parametrize("width", [8, 32])
@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_the_top_comes_first_with_commented_ports_and_only_named_things(arch, width):
    verilog = small_design(arch=arch, width=width).verilog
    top = re.search(r"(?ms)^module (\w+)\(\n(.*?)^\);\n(.*?)^endmodule", verilog)
    assert top[1] == "faid_decoder" and top.start() == verilog.index("\nmodule ") + 1
    port = r"  (input |output) wire +(\[\d+:0\] +)?\w+,? +// \S.*"
    lines = re.sub(r"  \(\* X_INTERFACE.*\n", "", top[2]).splitlines()
    assert [bool(re.fullmatch(port, line)) for line in lines] == [True] * 12
    assert not re.search(r"\b_\d+_|[\\$]|\b(always|reg|function)\b", re.sub("//.*", "", top[3]))


def test_vivado_is_told_the_clock_the_streams_and_the_polarity_of_the_reset():
    design = small_design(encoder=True, syndrome=True, count_corrections=True)
    for verilog, more in (design.verilog, ["s_axis_syndrome"]), (design.encoder_verilog, []):
        declared = re.findall(r"((?:  \(\* X_.*\n)+)  \w+ +wire +(?:\S+ +)?(\w+),? +//", verilog)
        told = {port: re.findall(r'(\w+) = "(.*)"', lines) for lines, port in declared}
        streams = ["s_axis", "m_axis", *more]
        assert told.pop("clk") == [
            ("X_INTERFACE_INFO", "xilinx.com:signal:clock:1.0 clk CLK"),
            (
                "X_INTERFACE_PARAMETER",
                f"ASSOCIATED_BUSIF {':'.join(streams)}, ASSOCIATED_RESET rst",
            ),
        ]
        assert told.pop("rst") == [
            ("X_INTERFACE_INFO", "xilinx.com:signal:reset:1.0 rst RST"),
            ("X_INTERFACE_PARAMETER", "POLARITY ACTIVE_HIGH"),
        ]
        signals = [(x, y) for x in streams for y in ("TDATA", "TVALID", "TREADY", "TLAST")]
        assert told == {
            f"{stream}_{signal.lower()}": [
                ("X_INTERFACE_INFO", f"xilinx.com:interface:axis:1.0 {stream} {signal}")
            ]
            for stream, signal in [*signals, ("m_axis", "TUSER")]
        }


def test_verilator_takes_a_core_that_is_named_after_it():
    assert not lint_warnings({"core.v": small_design(name="verilator_test").verilog})


def test_the_header_states_each_sum_rule():
    spec = DecoderSpec(code=small_qc_code(), rules=[*load_rules("faid7"), SUM_RULE])
    header = decoder_header(CoreConfig(spec=spec))
    assert re.findall(r"// Rule (\d): +(.*)", header) == [("2", str(SUM_RULE))]


@pytest.mark.parametrize("width", [8, 32])
def test_plain_testbench_passes(width, tmp_path):
    run = run_testbench(small_design(width=width), tmp_path)
    assert run.returncode == 0 and "\nPASS: 24 frames\n" in run.stdout
    assert re.findall(r"(?m)^frame (\d+) agrees", run.stdout) == [*map(str, range(24))]


@pytest.mark.parametrize("options", [{}, {"arch": "folded", "syndrome": True}])
def test_a_slow_core_gets_a_short_testbench_with_each_kind_of_frame(options, monkeypatch, tmp_path):
    monkeypatch.setattr(testbench, "icarus_time", lambda *_: SimulatorTime(0, 0, 0.01, 10))
    run = run_testbench(small_design(**options), tmp_path)
    assert "\nPASS: 5 frames\n" in run.stdout
    for kind in "decoded at iteration 0", "decoded at iteration 1", "given up at iteration 2":
        assert kind in run.stdout


def test_a_testbench_keeps_one_corrected_frame_however_slow_the_core(monkeypatch, tmp_path):
    monkeypatch.setattr(testbench, "_MOST_SECONDS", 0)
    lines = run_testbench(small_design(), tmp_path).stdout.splitlines()
    assert lines[:2] == ["frame 0 agrees, 0 to go: decoded at iteration 1", "PASS: 1 frames"]


def test_plain_testbench_fails_a_wrong_core(tmp_path):
    run = run_testbench(with_wrong_table(small_design()), tmp_path)
    assert run.returncode != 0 and "FAIL" in run.stdout


@pytest.mark.parametrize("code", [small_qc_code(), random_code(20, 17, seed=3)])
def test_a_design_comes_back_from_its_folder(code, tmp_path):
    spec = DecoderSpec(code=code, rules="faid7-lt", iterations=9)
    design = generate(CoreConfig(spec=spec, width=16, queue_depth=32, name="mine"))
    design.write(tmp_path)
    loaded = load_design(tmp_path)
    assert loaded == design == generate(loaded.config)


def test_a_folded_design_comes_back_and_passes_its_plain_testbench(tmp_path):
    design = small_design(arch="folded", parallelism=7, name="left")
    assert "PASS" in run_testbench(design, tmp_path).stdout
    assert '"arch": "folded",\n  "parallelism": 7,' in (tmp_path / "left.manifest.json").read_text()
    assert load_design(tmp_path) == design


def test_manifest_format_1_stays_readable(tmp_path):
    (tmp_path / "old.v").write_text("")
    manifest = {
        "format": "faid design",
        "version": 1,
        "arch": "parallel",
        "width": 8,
        "queue_depth": 64,
        "name": "old",
        "iterations": 7,
        "rules": [
            {"table": [[-1, -1, 0], [-1, -1, 0], [0, 0, 1]], "weights": [2], "channel_weight": 3}
        ],
        "code": {
            "name": "c",
            "n": 2,
            "m": 4,
            "circulant": None,
            "rows": [[0], [0, 1], [0, 1], [1]],
        },
    }
    (tmp_path / "old.manifest.json").write_text(json.dumps(manifest))
    config = load_design(tmp_path).config
    assert (config.width, config.queue_depth, config.spec.iterations) == (8, 64, 7)
    assert config.spec.code == Code([[1, 0], [1, 1], [1, 1], [0, 1]])
    assert config.spec.rules[0].channel_weight == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 99', "upgrade faid"),
        ('"rules"', '"rulez"', "has no 'rules'"),
        ('"width": 32', '"width": "32"', "not a design manifest"),
        ("{", "", "not a design manifest"),
    ],
)
def test_a_damaged_manifest_is_refused(old, new, cause, tmp_path):
    manifest = small_design().write(tmp_path)[1]
    manifest.write_text(manifest.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        load_design(tmp_path)


def test_a_code_name_stays_text(tmp_path):
    name = 'x"\n*/ `define y $finish; [exit] {{ 1 }}: ['
    code = Code(small_qc_code().h, name=name)
    design = small_design(spec=DecoderSpec(code=code, iterations=3))
    assert "PASS" in run_testbench(design, tmp_path).stdout
    assert load_design(tmp_path).config.spec.code.name == name
    assert "$finish" not in design.verilog + (tmp_path / "faid_decoder.core").read_text()


@pytest.mark.parametrize(
    "change",
    [{"width": 12}, {"width": -8}, {"name": "a b"}, {"name": "wire"}, {"queue_depth": 24}],
)
def test_bad_configurations_are_refused(change):
    with pytest.raises(InputError):
        CoreConfig(**change)


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_no_beat_is_taken_during_reset(arch, tmp_path):
    small_design(arch=arch).write(tmp_path)
    (tmp_path / "top.v").write_text("""
        module top;
          reg clk = 0, rst = 1;
          wire ready;
          faid_decoder core (.clk(clk), .rst(rst), .s_axis_tready(ready), .s_axis_tvalid(1'b0));
          task tick; begin #5 clk = 1; #5 clk = 0; $write("%b", ready); end endtask
          initial repeat (2) begin rst = 1; repeat (3) tick; rst = 0; repeat (2) tick; end
        endmodule
    """)
    subprocess.run(["iverilog", "-g2005", "faid_decoder.v", "top.v"], cwd=tmp_path, check=True)
    run = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "00011" * 2


def test_other_tools_find_a_timescale_and_the_style_of_each_ram():
    for file in ("faid_decoder.v", "faid_decoder_tb.v"):
        text = (ROOT / "rtl" / file).read_text()
        assert "\n`timescale 1ns / 1ps\n" in text[: text.index("\nmodule ")]
    verilog = small_design(queue_depth=512).verilog + small_design(arch="folded").verilog
    pattern = r"((?:  \(\*.*\n)*)  reg (?:\[(\d+):0\] )?words \[(\d+):0\];"
    rams = {(high, last): style for style, high, last in re.findall(pattern, verilog)}
    assert all("ram_style" in style for style in rams.values())
    assert 'ram_style = "block"' in rams["27", "511"] and '"auto"' in rams["2", "511"]
    assert 'ramstyle = "no_rw_check"' in rams["27", "511"]
