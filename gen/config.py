"""The configuration of a core: the decoder that it implements, and its hardware options."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ..golden import DecoderSpec, InputError
from ..golden.decoder import check_syndrome_options
from .keywords import KEYWORDS

if TYPE_CHECKING:
    from .architecture import Architecture
    from .latency import Latency

MAX_WIDTH = 16_384
MAX_ID_BITS = 32
_LONGEST_ONE_BEAT_FRAME = 1024


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """Holds everything that decides the generated Verilog.

    `width` is the bits in a stream beat. The default, 0, carries a frame of up to 1,024 bits in
    one beat. A longer one has beats of 64 in a parallel core, and otherwise a power of two that
    keeps up with the lanes. `queue_depth` is the number of frames that the parallel core can hold.

    `parallelism` is the folded core's number of variable node units, up to the circulant size
    or a multiple of it. The default is that size's greatest divisor, up to 32, that leaves 16
    cycles or more to an iteration. In a block-parallel core it is the rows of every circulant that
    are done in a cycle, and the default is the greatest divisor up to 8.

    `encoder` adds a second core, which encodes what this one decodes. `count_corrections` adds the
    port `m_axis_corrected`, and `syndrome` a stream of the syndromes to decode towards. A spec that
    looks for erased pages adds `m_axis_erased`, and one with soft bits `s_axis_reliability` and
    `s_axis_soft`. `id_bits` adds `s_axis_tid` and `m_axis_tid` of that width, to both cores.
    """

    spec: DecoderSpec = field(default_factory=DecoderSpec)
    arch: str = "parallel"
    parallelism: int | None = None
    width: int = 0
    queue_depth: int = 512
    name: str = "faid_decoder"
    encoder: bool = False
    count_corrections: bool = False
    syndrome: bool = False
    id_bits: int = 0

    def __post_init__(self) -> None:
        architecture = self.architecture
        if self.syndrome:
            _check_syndrome_input(self.spec)
            object.__setattr__(self, "spec", replace(self.spec, erased=None))
        parallelism = architecture.choose_parallelism(self.spec.code.whole, self.parallelism)
        object.__setattr__(self, "parallelism", parallelism)
        if self.width == 0:
            width = one_beat_width(self.spec.code.sent_bits) or architecture.long_frame_width()
            object.__setattr__(self, "width", width)
        # The upper limit is checked on generating, so that any stored design opens.
        if self.width < 8 or self.width % 8:
            raise InputError(f"the width is {self.width}; give a multiple of 8 up to {MAX_WIDTH}")
        if not 8 <= self.queue_depth <= 4096 or self.queue_depth.bit_count() != 1:
            raise InputError(
                f"the queue depth is {self.queue_depth}; give a power of two from 8 to 4096"
            )
        if type(self.id_bits) is not int or not 0 <= self.id_bits <= MAX_ID_BITS:
            raise InputError(
                f"--id-bits is {self.id_bits!r}; give 1 to {MAX_ID_BITS}, or 0 for none"
            )
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", self.name):
            raise InputError(
                f"{self.name!r} cannot name a Verilog module; start with a letter, and use up to "
                "64 letters, digits and _"
            )
        if self.name in KEYWORDS:
            raise InputError(f"{self.name!r} is a Verilog keyword; choose another name")

    @property
    def architecture(self) -> "Architecture":
        """The object that knows this core's component, limits, timing and size."""
        from .core import find_architecture  # late, because the cores import this module

        return find_architecture(self.arch)(self)

    @cached_property
    def latency(self) -> "Latency":
        """The cycles of a frame through the decoder. Counting them can take seconds."""
        return self.architecture.latency()

    @property
    def encoder_name(self) -> str:
        return f"{self.name}_encoder"

    @property
    def core_names(self) -> list[str]:
        """The decoder's top module, and the encoder's if there is one."""
        return [self.name, self.encoder_name] if self.encoder else [self.name]

    @property
    def lanes(self) -> int:
        """The number of variable node units."""
        return len(self.architecture.variable_degrees())

    @property
    def contexts(self) -> int:
        """The number of frames whose iterations take turns."""
        return self.architecture.frames_in_flight()[0]

    @property
    def slots(self) -> int:
        """The number of frames that the core stores."""
        return self.architecture.frames_in_flight()[1]

    @property
    def beats(self) -> int:
        """Beats in a received word."""
        return -(-self.spec.code.sent_bits // self.width)

    @property
    def limit_bits(self) -> int:
        """Width of `max_iterations`."""
        return self.spec.iterations.bit_length()

    @property
    def count_bits(self) -> int:
        """Width of the iteration count in `m_axis_tuser`."""
        return self.spec.total_iterations.bit_length()

    @property
    def user_bits(self) -> int:
        """Width of `m_axis_tuser`."""
        return 2 + self.count_bits

    @property
    def corrected_bits(self) -> int:
        """Width of `m_axis_corrected`, or 0 without that port."""
        return self.spec.code.whole.n.bit_length() * self.count_corrections

    @property
    def erased_bits(self) -> int:
        """Width of `m_axis_erased`, or 0 without that port."""
        return int(self.spec.erased_zeros is not None)

    @property
    def status_bits(self) -> int:
        """Width of all that leaves with a frame: `tuser`, then any count, then any erased flag."""
        return self.user_bits + self.corrected_bits + self.erased_bits

    @property
    def tag_bits(self) -> int:
        """Width of an address in the parallel core's queue."""
        return self.queue_depth.bit_length() - 1


def one_beat_width(bits: int) -> int | None:
    """Give the default width for a frame that is short enough for one beat."""
    return -(-bits // 8) * 8 if bits <= _LONGEST_ONE_BEAT_FRAME else None


def _check_syndrome_input(spec: DecoderSpec) -> None:
    check_syndrome_options(spec.payload, spec.erased)
    if not (weights := spec.code.row_weights).all():
        raise InputError(
            f"a core that takes a syndrome needs a bit in every check, and row {weights.argmin()} "
            f"of {spec.code.name} has none; leave that row out"
        )
