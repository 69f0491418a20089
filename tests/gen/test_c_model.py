"""The C model equals the golden model, under the address and undefined-behaviour sanitizers."""

import contextlib
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from signoff.integration import BLOCKS, CODECS, ERASING, SOFT, UNUSUAL

from faid.gen import CoreConfig
from faid.gen.emit.c_model import model_files
from faid.gen.encoder.plan import encoder_interface, plan_of
from faid.gen.folded.architecture import allowed_parallelisms
from faid.gen.interface import decoder_interface
from faid.gen.model import answers, frame_format, noisy_frames, soft_ports
from faid.golden import DecoderSpec, Encoder, InputError, load_rules
from faid.golden.samples import graded_noise, nearly_erased_words, random_reliabilities
from faid.golden.spec import fewest_zeros
from faid.sim.rtl.verilator import find_compiler
from support import SUM_RULE, soft_spec, vector_spec
from support.marks import slow_but_for
from support.matched_cores import random_config

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion"]
SANITIZED = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
DRIVER = Path(__file__).with_name("model_driver.c")
NAMED = {
    "default": CoreConfig(encoder=True),
    "nine tables": CoreConfig(spec=vector_spec("diversity9")),
    "a table and a sum": CoreConfig(spec=DecoderSpec(rules=[*load_rules("faid7"), SUM_RULE])),
    "mixed weights": CoreConfig(spec=vector_spec("mixed"), arch="folded", encoder=True),
    "soft": CoreConfig(spec=soft_spec(), count_corrections=True, encoder=True, id_bits=3),
    **{f"odd {i}": x for i, x in enumerate([*UNUSUAL, *CODECS, *ERASING, *SOFT, BLOCKS[1]])},
}
STANDARDS = {"ccsds-c2-8160": None, "flash-4k": 32768, "ar4ja-1024-r45": None, "peg-504": 200}


def write_model(config, folder):
    for name, text in model_files(replace(config, name="m")).items():
        (folder / name).write_text(text)


def packed(bits, rng):
    """The spare bits of the last byte are random, since the model must ignore them."""
    spare = rng.integers(0, 2, (len(bits), -bits.shape[1] % 8), dtype=np.uint8)
    return np.packbits(np.hstack([bits, spare]), axis=1, bitorder="little")


def frames_for(config, count, rng):
    spec, form = config.spec, frame_format(decoder_interface(config))
    codewords = Encoder(spec.code).random_codewords(count, rng, complete=True)
    noise = graded_noise(spec.code, spec.soft_bits, count, rng)
    frames = [noisy_frames(config, codewords, noise, rng)]
    if config.erased_bits:
        frames.append(form.join(pages := nearly_erased_words(spec.code, spec.erased_zeros, rng)))
        if spec.soft_bits:
            frames.append(form.join(pages, random_reliabilities(pages.shape, spec.soft_bits, rng)))
    return np.vstack(frames)


def assert_models(config, folder, rng, count=60):
    write_model(config, folder)
    command = ["cc", "-std=c99", *STRICT, *SANITIZED, "-I.", "m_model.c", DRIVER, "-o", "model"]
    subprocess.run(command, cwd=folder, check=True)

    def run(kind, *parts):
        given = np.hstack([np.full((len(parts[0]), 1), ord(kind)), *parts]).astype(np.uint8)
        output = subprocess.check_output(folder / "model", input=given.tobytes())
        return np.frombuffer(output, np.uint8).reshape(len(given), -1)

    core, frames = decoder_interface(config), frames_for(config, count, rng)
    words, reliabilities, syndromes = frame_format(core).split(frames)
    parts, is_soft = [words], np.zeros(len(words), np.uint8)
    if core.soft_bits:
        values, is_soft = soft_ports(reliabilities, core.soft_bits, core.takes, rng)
        parts.append(values)
    parts = [packed(x, rng) for x in (*parts, syndromes) if x is not None]
    for limit in 0, 1, 255:
        bits, users, corrected, erased = answers(config, core, frames, limit)
        status = [users, users & 1, users >> 2]
        status += [corrected] * config.count_corrections + [erased] * config.erased_bits
        status = np.column_stack(status).astype(np.uint32).view(np.uint8)
        output = run("d", np.column_stack([np.full(len(words), limit), is_soft]), *parts)
        expected = np.hstack([np.packbits(bits, axis=1, bitorder="little"), status])
        np.testing.assert_array_equal(output, expected)
    if config.encoder:
        core = encoder_interface(config)
        messages = rng.integers(0, 2, (count, core.takes), dtype=np.uint8)
        expected = np.packbits(answers(config, core, messages).bits, axis=1, bitorder="little")
        np.testing.assert_array_equal(run("e", packed(messages, rng)), expected)


@pytest.mark.parametrize("name", slow_but_for(NAMED, *list(NAMED)[:5]))
def test_named_cores(name, tmp_path):
    assert_models(NAMED[name], tmp_path, np.random.default_rng(1))


@pytest.mark.parametrize("seed", slow_but_for(range(30), *range(12)))
def test_random_codes_and_options(seed, tmp_path):
    rng = np.random.default_rng(seed)
    config = random_config("folded", rng, [1, 4, 5, 7, 12, 16, 33], allowed_parallelisms)
    spec, most_zeros = config.spec, (fewest_zeros(config.spec.code) - 1) // 2
    erased = int(rng.integers(most_zeros + 1)) if most_zeros >= 0 and not config.syndrome else None
    spec = replace(spec, iterations=int(rng.integers(1, 12)), erased=erased)
    config = replace(config, spec=spec, count_corrections=bool(rng.integers(2)))
    with contextlib.suppress(InputError):  # a code with no message bits has no encoder
        plan_of(config)
        config = replace(config, encoder=True)
    assert_models(config, tmp_path, rng)


@pytest.mark.parametrize("code", slow_but_for(STANDARDS, "ccsds-c2-8160"))
def test_long_and_standard_codes(code, tmp_path):
    spec = DecoderSpec(code=code, rules=SUM_RULE, iterations=4, payload=STANDARDS[code])
    config = CoreConfig(spec=spec, arch="folded", encoder=True, count_corrections=True)
    assert_models(config, tmp_path, np.random.default_rng(1), count=8)


@pytest.mark.parametrize("name", ["default", "soft"])
def test_it_needs_no_library_keeps_no_state_and_is_also_cpp(name, tmp_path):
    write_model(NAMED[name], tmp_path)
    command = ["cc", "-std=c99", "-O2", "-ffreestanding", "-fno-stack-protector", *STRICT]
    subprocess.run([*command, "-c", "m_model.c"], cwd=tmp_path, check=True)
    symbols = subprocess.check_output(["nm", "-P", "m_model.o"], cwd=tmp_path, text=True)
    kinds = dict(line.split()[:2] for line in symbols.splitlines())
    assert {x for x, kind in kinds.items() if kind not in "tr"} == {"m_decode", "m_encode"}
    command = [*find_compiler().split(), "-x", "c++", *STRICT, "-fsyntax-only", "m_model.c"]
    subprocess.run(command, cwd=tmp_path, check=True)
