"""The cores for a configuration, as Amaranth components."""

from .config import CoreConfig
from .encoder.core import EncoderCore
from .encoder.plan import encoder_interface, plan_of
from .folded.core import FoldedCore
from .limits import check_encoder_size, check_width
from .parallel.core import ParallelCore
from .units.axis import DecoderPorts, StreamPorts

_CORES = {"parallel": ParallelCore, "folded": FoldedCore}


def build_core(config: CoreConfig) -> DecoderPorts:
    """A component in the `sync` domain, with the same ports as the Verilog top module."""
    return _CORES[config.arch](config)


def build_encoder(config: CoreConfig) -> StreamPorts:
    """Likewise, the encoder that goes with that decoder."""
    check_encoder_size(config.spec.whole_code)
    check_width(config.width)
    return EncoderCore(plan_of(config), encoder_interface(config))
