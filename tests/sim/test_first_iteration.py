import numpy as np
import pytest

from faid import golden
from faid.golden import DecoderSpec
from faid.sim.fast.first_iteration import FirstIterationFilter
from faid.sim.kernels import native
from faid.sim.kernels.patterns import Patterns


@pytest.mark.parametrize("without", ["", "avx512f", "avx512f,avx2"])
def test_one_filter_serves_batches_of_any_size_and_copies_heavy_patterns_whole(
    without, monkeypatch
):
    monkeypatch.setenv("FAID_CPU_WITHOUT", without)
    spec, rng = DecoderSpec(iterations=1), np.random.default_rng(1)
    first, corrected = FirstIterationFilter(spec), 0
    for count in 1025, 63, 512, 64, 65:
        weights = rng.choice([1, 2, 3, 7, 8, 9, 20], count, p=[0.5, 0.2, 0.2, *[0.025] * 4])
        weights[-1] = 7  # it is kept, and a vector of its positions would pass the batch's end
        words = rng.permuted(np.arange(155) < weights[:, None], axis=1).astype(np.uint8)
        is_left = golden.decode(spec, words).bits.any(axis=1)
        rest = first.rest_of(Patterns.from_words(words))
        np.testing.assert_array_equal(rest.tags, np.flatnonzero(is_left))
        np.testing.assert_array_equal(rest.to_words(155), words[is_left])
        corrected += count - is_left.sum()
    assert first.corrected == corrected


def single_errors(count):
    return Patterns.from_rows(np.zeros((count, 1), np.int32), np.arange(count))


def test_the_filter_steps_aside_for_a_few_frames_and_widens_for_no_later_batch():
    first, few = FirstIterationFilter(DecoderSpec()), single_errors(31)
    assert first.rest_of(few) is few and first.corrected == 0
    for count in 32, 1000:
        assert len(first.rest_of(single_errors(count)).tags) == 0
    assert first.corrected == 1032 and first._pass[1].received.nbytes == 155 * 128 // 8


def test_the_filter_compiles_for_aarch64(monkeypatch):
    target, load, sources = native.Processor("aarch64-linux-gnu", "cortex-a72"), native._load, []

    def note(kernel, host, *layouts, **constants):
        sources.append(kernel.source(*layouts, **constants))
        return load(kernel, host, *layouts, **constants)

    monkeypatch.setattr(native, "_load", note)
    FirstIterationFilter(DecoderSpec()).rest_of(single_errors(100))
    assert [native.compile_object(source, target)[18] for source in sources] == [183]
