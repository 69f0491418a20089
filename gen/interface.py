"""The sizes of a core's ports and frames, which the generator and the testbenches share."""

from dataclasses import dataclass

from .config import CoreConfig


@dataclass(frozen=True, kw_only=True)
class Interface:
    """Describes a decoder or an encoder from outside. A port that it lacks has a size of 0.

    `takes` and `gives` are the bits of an input and an output frame. An encoder has 0 `iterations`.
    The core never holds more than `capacity` frames, and has hung if it has input but sends no beat
    for `timeout` cycles.
    """

    name: str
    width: int
    takes: int
    gives: int
    user_bits: int
    capacity: int
    timeout: int
    iterations: int = 0
    corrected_bits: int = 0
    syndrome_bits: int = 0
    erased_bits: int = 0
    soft_bits: int = 0
    id_bits: int = 0

    @property
    def is_encoder(self) -> bool:
        return not self.iterations

    @property
    def beats_in(self) -> int:
        return -(-self.takes // self.width)

    @property
    def beats_out(self) -> int:
        return -(-self.gives // self.width)

    @property
    def syndrome_beats(self) -> int:
        return -(-self.syndrome_bits // self.width)

    @property
    def limit_bits(self) -> int:
        return self.iterations.bit_length()


def decoder_interface(config: CoreConfig) -> Interface:
    spec = config.spec
    return Interface(
        name=config.name,
        width=config.width,
        takes=spec.code.sent_bits,
        gives=spec.output_bits,
        user_bits=config.user_bits,
        capacity=config.architecture.capacity(),
        timeout=config.architecture.timeout(),
        iterations=spec.iterations,
        corrected_bits=config.corrected_bits,
        syndrome_bits=spec.code.m * config.syndrome,
        erased_bits=config.erased_bits,
        soft_bits=spec.soft_bits,
        id_bits=config.id_bits,
    )
