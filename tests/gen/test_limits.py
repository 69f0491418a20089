import subprocess

import numpy as np
import pytest

from faid.gen import CoreConfig, Design, build_core, generate, load_design
from faid.gen.emit import testbench
from faid.golden import Code, DecoderSpec, InputError, write_code
from faid.golden.analysis import gf2
from support import SUM_RULE, random_code, small_design, small_qc_code


def long_code(columns, circulant):
    return Code.from_exponents(np.outer(range(3), range(columns)) % circulant, circulant)


@pytest.mark.parametrize(
    ("make_code", "options", "complaint"),
    [
        (lambda: long_code(37, 1000), {}, "37,000, and the limit is 16,384; add --arch folded"),
        (lambda: long_code(5, 4096), {"arch": "folded", "parallelism": 4096}, "limit is 2,048"),
        (lambda: long_code(4, 5733), {"arch": "folded", "encoder": True}, "square of whole circ"),
        (lambda: random_code(32_769, 4000, 1), {"arch": "folded"}, "limit is 32,768"),
        (
            lambda: random_code(4000, 999, 1, [24]),
            {},
            "weight 24, .* 4,000, and the limit is 2,048",
        ),
        (lambda: long_code(5, 7), {"width": 65_536}, "limit is 16,384; give a smaller --width"),
    ],
)
def test_a_core_past_a_limit_is_refused_before_any_work(make_code, options, complaint):
    spec, stages = DecoderSpec(code=make_code(), rules=SUM_RULE), []
    config = CoreConfig(spec=spec, **options)
    with pytest.raises(InputError, match=complaint):
        generate(config, progress=lambda stage, _: stages.append(stage))
    assert not stages


def test_a_stored_design_opens_although_it_is_too_wide_to_generate(faid, tmp_path):
    manifest = small_design().write(tmp_path)[1]
    manifest.write_text(manifest.read_text().replace('"width": 32', '"width": 65536'))
    config = load_design(tmp_path).config
    assert config.width == 65_536
    for make in generate, build_core:
        with pytest.raises(InputError, match="the limit is 16,384"):
            make(config)
    run = faid("generate", "--width", "1e30", "-o", "core")
    assert run.status == 2 and run.err.count("\n") == 1 and "the limit is 16,384" in run.err


def test_sums_of_circulants_get_the_usual_parallelism_but_a_stored_design_keeps_its_own(tmp_path):
    shifts = np.eye(16, dtype=np.uint8)
    sums = [sum(np.roll(shifts, by, axis=1) for by in (0, 1 + i, 7 + i)) for i in range(4)]
    spec = DecoderSpec(code=Code(np.hstack(sums), circulant=16))
    assert spec.code.has_column_weight_3 and spec.code.exponents is None
    assert CoreConfig(spec=spec, arch="folded").parallelism == 4
    Design(CoreConfig(spec=spec, arch="folded", parallelism=1), "").write(tmp_path)
    assert load_design(tmp_path).config.parallelism == 1


@pytest.mark.parametrize("more", ["", "--throughput 1G --alpha 0.01"])
def test_generate_checks_its_outputs_before_it_loads_the_code(faid, tmp_path, more):
    (tmp_path / "faid_decoder_encoder.v").write_text("mine")
    run = faid("generate", "--code", "missing.qc", "--encoder", *more.split(), "-o", ".")
    assert run.status == 2 and "faid_decoder_encoder.v exists" in run.err


def test_generate_names_its_stages(faid):
    write_code(small_qc_code(), "small.qc")
    assert faid("generate", "--code", "small.qc", "-o", "core").err.splitlines() == [
        "Writing the Verilog",
        "Writing the testbench",
    ]


@pytest.mark.parametrize(("arch", "has_note"), [([], True), (["--arch", "parallel"], False)])
def test_without_arch_a_long_code_gets_the_folded_options(faid, tmp_path, arch, has_note):
    write_code(long_code(37, 1000), tmp_path / "long.qc")
    err = faid("generate", "--code", "long.qc", *arch, "-o", "core").err
    assert ("\n  --arch folded --parallelism " in err) == has_note


def test_a_long_code_gets_its_testbench_without_an_encoder(monkeypatch, tmp_path):
    monkeypatch.setattr(testbench, "_MOST_ELIMINATION", 0)
    monkeypatch.delattr(testbench, "Encoder")
    small_design().write(tmp_path)
    command = "iverilog -g2005 -o bench faid_decoder_tb.v faid_decoder.v && vvp bench"
    assert "PASS" in subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("generate -o core", "length N is 24,633,"),
        ("synth", "length N is 24,633,"),
        ("verify --arch folded --parallelism 8209", "the parallelism is 8,209"),
        ("generate --arch folded --encoder -o core", "checks M is 24,627"),
        ("generate --encoder --throughput 1G --alpha 0.01 -o core", "checks M is 24,627"),
        ("encode - --engine icarus", "checks M is 24,627"),
    ],
)
def test_a_core_is_refused_before_its_code_is_shortened(faid, monkeypatch, command, complaint):
    write_code(long_code(4, 8209), "long.qc")
    monkeypatch.setattr(gf2, "RowSpace", lambda *_, **__: pytest.fail("H is eliminated first"))
    run = faid(*command.split(), "--code", "long.qc", "--payload", 8)
    assert run.status == 2 and complaint in run.err
