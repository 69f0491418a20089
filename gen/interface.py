"""The streams of a core, as its ports, its companions and the benches all see them."""

from dataclasses import dataclass

from .config import CoreConfig


@dataclass(frozen=True, kw_only=True)
class Interface:
    """`takes` and `gives` are the bits of a frame. A port that a core lacks has a size of 0.

    An encoder has no limit on `iterations`. `capacity` and `patience` are as in `CoreConfig`.
    """

    name: str
    width: int
    takes: int
    gives: int
    user_bits: int
    capacity: int
    patience: int
    iterations: int = 0
    corrected_bits: int = 0
    syndrome_bits: int = 0
    erased_bits: int = 0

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
        takes=spec.code.n,
        gives=spec.payload or spec.code.n,
        user_bits=config.user_bits,
        capacity=config.capacity,
        patience=config.patience,
        iterations=spec.iterations,
        corrected_bits=config.corrected_bits,
        syndrome_bits=spec.code.m * config.syndrome,
        erased_bits=config.erased_bits,
    )
