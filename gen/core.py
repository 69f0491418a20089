"""The table of architectures, and the cores of a configuration as Amaranth components."""

from ..golden import InputError
from .architecture import Architecture
from .block_parallel.architecture import BlockParallel
from .config import CoreConfig
from .encoder.core import EncoderCore
from .encoder.plan import encoder_interface, plan_of
from .folded.architecture import Folded
from .limits import check_encoder_size, check_width
from .parallel.architecture import Parallel
from .stream.axis import DecoderPorts, StreamPorts

ARCHITECTURES: dict[str, type[Architecture]] = {
    each.name: each for each in (Parallel, BlockParallel, Folded)
}


def find_architecture(name: str) -> type[Architecture]:
    if name not in ARCHITECTURES:
        raise InputError(f"no architecture {name!r}; choose one of {', '.join(ARCHITECTURES)}")
    return ARCHITECTURES[name]


def build_core(config: CoreConfig) -> DecoderPorts:
    """Make the decoder, in the `sync` domain and with the same ports as the Verilog top module."""
    check_width(config.width)
    return config.architecture.core(config)


def build_encoder(config: CoreConfig) -> StreamPorts:
    """Make the encoder that goes with that decoder, in the same form."""
    check_encoder_size(config.spec.code.whole)
    check_width(config.width)
    return EncoderCore(plan_of(config), encoder_interface(config))
