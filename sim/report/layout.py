"""Says what each byte of a core's frames holds."""

from typing import NamedTuple

import numpy as np

from ...gen import CoreConfig
from ...gen.interface import decoder_interface

# A frame of more stretches than this has its message and parity in one row.
_MOST_STRETCHES = 12


class Stretch(NamedTuple):
    """Holds the bits from `first` to `last` of a frame, which are all of one `kind`."""

    kind: str
    first: int
    last: int

    @property
    def bits(self) -> int:
        return self.last - self.first + 1


def frame_layouts(config: CoreConfig) -> dict[str, list[Stretch]]:
    """List the stretches of each frame of the design, by where that frame is met."""
    code, core = config.spec.code, decoder_interface(config)
    kinds = np.where(np.isin(code.sent_positions, code.message_positions), "message", "parity")
    starts = np.flatnonzero(np.append(True, kinds[1:] != kinds[:-1]))
    word = list(
        zip(kinds[starts].tolist(), np.diff(starts, append=len(kinds)).tolist(), strict=True)
    )
    if config.syndrome or len(word) > _MOST_STRETCHES:
        word = [("word" if config.syndrome else "message and parity, mixed", len(kinds))]
    word.append(("fill", code.fill))
    message = [("message", len(code.message_positions))]
    frames = {
        "Into the encoder": message if config.encoder else [],
        "Out of the encoder, and into the decoder" if config.encoder else "Into the decoder": word,
        "The syndrome, into the decoder": [("syndrome", code.m)] if config.syndrome else [],
        "Out of the decoder": message if config.spec.payload else word,
    }
    return {name: _stretches(parts, core.width) for name, parts in frames.items() if parts}


def _stretches(parts: list[tuple[str, int]], width: int) -> list[Stretch]:
    parts = [*parts, ("padding", -sum(bits for _, bits in parts) % width)]
    ends = np.cumsum([bits for _, bits in parts]).tolist()
    pairs = zip(parts, ends, strict=True)
    return [Stretch(kind, end - bits, end - 1) for (kind, bits), end in pairs if bits]
