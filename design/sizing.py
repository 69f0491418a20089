"""Searches for the smallest core that should reach a throughput."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..base.seeds import check_seed
from ..gen import CoreConfig
from ..gen.core import ARCHITECTURES
from ..gen.emit.companions import check_clock
from ..gen.limits import check_size
from ..gen.synth.estimate import estimate_fmax, estimate_size, in_logic_cells
from ..gen.synth.fit import is_likely_to_fit
from ..gen.synth.targets import Size, find_target
from ..gen.timing import expected_cycles
from ..golden import DecoderSpec, InputError
from ..golden.channel import Channel, make_channel
from ..sim.decoders import engine_for
from ..sim.kernels.patterns import Patterns

__all__ = ["Sizing", "size_core"]

# The sample has about this many bits, in a number of frames between the two bounds.
_SAMPLE_BITS, _FEWEST_FRAMES, _MOST_FRAMES = 1 << 24, 256, 8192
_BITS_IN_A_BATCH = 1 << 22


@dataclass(frozen=True, kw_only=True)
class Sizing:
    """Holds a core's configuration, with its expected size and speed.

    `iterations` is the mean, and `failed` the share not decoded, in a simulated sample. The rest
    are estimates. `throughput` is coded bits a second at `clock_mhz`.
    """

    config: CoreConfig
    iterations: float
    failed: float
    bits_per_cycle: float
    clock_mhz: float
    fmax_mhz: float
    luts: int
    brams: int

    @property
    def throughput(self) -> float:
        return self.bits_per_cycle * self.clock_mhz * 1e6


def size_core(
    spec: DecoderSpec,
    throughput: float,
    *,
    alpha: float,
    target: str,
    clock_mhz: float | None = None,
    seed: int = 1,
    **options: str | int | bool,
) -> Sizing:
    """Choose a core that should fit `target`, and decode `throughput` coded bits a second.

    Each architecture offers its slowest core that should do so at `alpha`, and the smallest wins,
    with block RAM counted as logic. `options` are those of `CoreConfig` that are not to be chosen.
    The clock is the estimated Fmax, unless `clock_mhz` is given. Coded bits are those that are
    sent, and with soft bits every frame is a soft read. Raises InputError if no core should do.
    """
    if not 0 < throughput < math.inf:
        raise InputError(f"the throughput is {throughput}; give a positive number of bits a second")
    if "parallelism" in options:
        raise InputError("--throughput chooses the parallelism; give only one of the two")
    device, given = find_target(target), replace(CoreConfig(spec=spec), **options)
    if clock_mhz is not None:
        check_clock(clock_mhz)
    iterations, failed = _simulate(spec, make_channel(alpha, spec.soft_bits), check_seed(seed))

    def sized(config: CoreConfig) -> Sizing:
        size, fmax = estimate_size(config, device.family), estimate_fmax(config, device)
        return Sizing(
            config=config,
            iterations=float(np.mean(iterations)),
            failed=failed,
            bits_per_cycle=spec.code.sent_bits / expected_cycles(config, iterations),
            clock_mhz=clock_mhz or fmax,
            fmax_mhz=fmax,
            luts=size.logic_cells,
            brams=size.brams,
        )

    reaching, short = [], []
    width = given.width if "width" in options else 0
    for arch in [given.arch] if "arch" in options else sorted(ARCHITECTURES):
        for config in ARCHITECTURES[arch].candidates(given, width):
            if _is_within_limits(config) and is_likely_to_fit(config, device):
                if (sizing := sized(config)).throughput >= throughput:
                    reaching.append(sizing)
                    break
                short.append(sizing)
    if reaching:
        return min(reaching, key=lambda x: in_logic_cells(Size(x.luts, x.brams), device.family))
    if not short:
        raise InputError(
            f"no such core of {spec.code.name} is likely to fit {target}; use a larger one"
        )
    best = max(short, key=lambda sizing: sizing.throughput)
    raise InputError(
        f"no core on {target} should reach {format_rate(throughput)} at alpha {alpha}, where a "
        f"frame takes {best.iterations:.3g} iterations. The fastest that fits, "
        f"{options_of(best.config)}, should reach {format_rate(best.throughput)}; use several "
        "cores, a lower alpha, a faster clock or a larger target"
    )


def format_rate(rate: float) -> str:
    power = min(max(int(math.log10(float(f"{rate:.3g}"))) // 3, 0), 4)
    return f"{rate / 1000**power:.3g} {['', *'kMGT'][power]}b/s"


def options_of(config: CoreConfig) -> str:
    lanes = f" --parallelism {config.parallelism}" if config.parallelism else ""
    return f"--arch {config.arch}{lanes} --width {config.width}"


def _simulate(spec: DecoderSpec, channel: Channel, seed: int) -> tuple[list[int], float]:
    """Decode a sample, and return each frame's iterations and the share that fail."""
    n, rng = spec.code.n, np.random.default_rng(seed)
    frames, size = min(max(_SAMPLE_BITS // n, _FEWEST_FRAMES), _MOST_FRAMES), _BITS_IN_A_BATCH // n
    batches = np.array_split(np.arange(frames), -(-frames // max(size, 1)))
    samples = ((channel.sample(spec.code, len(tags), rng), tags) for tags in batches)
    patterns = (Patterns.from_words(x.noise(spec.soft_bits), tags) for x, tags in samples)
    runner = engine_for(spec).compile(channel, frames=frames, words=False)
    runner.report_from, iterations, failures = 0, np.zeros(frames, int), 0
    for finished in runner.run(patterns):
        iterations[finished.tags] = finished.iterations
        failures += int((~finished.ok).sum())
    return iterations.tolist(), failures / frames


def _is_within_limits(config: CoreConfig) -> bool:
    try:
        check_size(replace(config, encoder=False))  # an encoder's limits are alike for every core
    except InputError:
        return False
    return True
