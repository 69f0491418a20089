"""What to generate: a decoder, and the shape of its hardware."""

import math
import re
from dataclasses import dataclass, field, replace

from ..golden import Code, DecoderSpec, InputError
from ..golden.decoder import check_syndrome_options
from .parallelism import check_parallelism, default_parallelism, steps_of, useful_lanes

ARCHITECTURES = ("parallel", "folded")
MAX_WIDTH = 16_384
# A stored design may be wider than one that is generated now.
_MAX_STORED_WIDTH = 65_536
_LONGEST_ONE_BEAT_FRAME = 1024
_LONG_FRAME_WIDTH = 64
# With fewer lanes, the control of more frames would outweigh the lanes that it keeps busy.
_FEWEST_LANES_FOR_MORE_FRAMES = 16
# The most steps in a pass for which a folded core has so many contexts and slots.
_FRAMES_IN_FLIGHT = {7: (8, 16), 23: (4, 8), 64: (2, 8)}

_KEYWORDS = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
    parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown
    pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type
    typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual
    void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """Everything that decides the generated Verilog.

    `width` is the bits in a stream beat. The default, 0, carries a frame of up to 1,024 bits in
    one beat. A longer one has beats of 64, or in a folded core the least power of two that keeps
    up with it. `queue_depth` is the number of frames that the parallel core can hold.

    `parallelism` is the folded core's number of variable node units, up to the circulant size
    or a multiple of it. The default is that size's greatest divisor, up to 32, that leaves 16
    cycles or more to an iteration.

    `encoder` adds a second core, which encodes what this one decodes. `count_corrections` adds the
    port `m_axis_corrected`, and `syndrome` a stream of the syndromes to decode towards. A spec that
    looks for erased pages adds `m_axis_erased`.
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

    def __post_init__(self) -> None:
        if self.arch not in ARCHITECTURES:
            raise InputError(f"no architecture {self.arch!r}; choose {' or '.join(ARCHITECTURES)}")
        if self.syndrome:
            _check_targets(self.spec)
            object.__setattr__(self, "spec", replace(self.spec, erased=None))
        if self.arch == "folded":
            code, asked = self.spec.whole_code, self.parallelism
            lanes = default_parallelism(code) if asked is None else check_parallelism(code, asked)
            object.__setattr__(self, "parallelism", lanes)
        elif self.parallelism is not None:
            raise InputError("only the folded core has a parallelism; add --arch folded")
        if self.width == 0:
            object.__setattr__(self, "width", self._default_width())
        if not 8 <= self.width <= _MAX_STORED_WIDTH or self.width % 8:
            raise InputError(f"the width is {self.width}; give a multiple of 8 up to {MAX_WIDTH}")
        if not 8 <= self.queue_depth <= 4096 or self.queue_depth.bit_count() != 1:
            raise InputError(
                f"the queue depth is {self.queue_depth}; give a power of two from 8 to 4096"
            )
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", self.name):
            raise InputError(
                f"{self.name!r} cannot name a Verilog module; start with a letter, and use up to "
                "64 letters, digits and _"
            )
        if self.name in _KEYWORDS.split():
            raise InputError(f"{self.name!r} is a Verilog keyword; choose another name")

    def _default_width(self) -> int:
        n = self.spec.code.n
        if n <= _LONGEST_ONE_BEAT_FRAME:
            return -(-n // 8) * 8
        if self.arch == "folded":
            return max(8, 1 << (self.lanes - 1).bit_length())
        return _LONG_FRAME_WIDTH

    @property
    def encoder_name(self) -> str:
        return f"{self.name}_encoder"

    @property
    def core_names(self) -> list[str]:
        """The decoder's top module, and the encoder's if there is one."""
        return [self.name, self.encoder_name] if self.encoder else [self.name]

    @property
    def lanes(self) -> int:
        """The variable node units, less any of a folded core that would save no cycle."""
        if self.parallelism is None:
            return self.spec.code.n
        return useful_lanes(self.spec.whole_code, self.parallelism)

    @property
    def contexts(self) -> int:
        """The frames whose passes take turns in a folded core, while their verdicts are due."""
        return self._frames_in_flight[0]

    @property
    def slots(self) -> int:
        """The frames that a folded core stores."""
        return self._frames_in_flight[1]

    @property
    def _frames_in_flight(self) -> tuple[int, int]:
        """A short pass needs more of them to fill the pipeline."""
        steps, is_wide = self.spec.code.n / self.lanes, self.lanes >= _FEWEST_LANES_FOR_MORE_FRAMES
        return next(
            (x for most, x in _FRAMES_IN_FLIGHT.items() if is_wide and steps <= most), (2, 4)
        )

    @property
    def wired_code(self) -> Code:
        """A folded core keeps the circulants whole, whatever a payload leaves out of them."""
        return self.spec.whole_code if self.arch == "folded" else self.spec.code

    @property
    def beats(self) -> int:
        """Beats in a received word."""
        return -(-self.spec.code.n // self.width)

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
        return self.spec.whole_code.n.bit_length() * self.count_corrections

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
        """Width of a place in the queue."""
        return self.queue_depth.bit_length() - 1

    @property
    def capacity(self) -> int:
        """The core never holds more frames than this."""
        if self.arch == "parallel":
            return self.queue_depth + 2
        return self.slots + (4 if self.spec.payload else 2)

    @property
    def patience(self) -> int:
        """More cycles than a working core ever leaves between two output beats, given input."""
        if self.arch == "parallel":
            return 10 * (self.spec.total_iterations + self.beats) + 200
        # Between two of a frame's passes come its verdict and, at most, one pass of each other's.
        # Sums of circulants add steps to a pass, at most three for each word of checks.
        code = self.wired_code
        closing = 3 * code.m if code.circulant and code.exponents is None else 0
        bits_in_a_step = code.n / steps_of(code, self.lanes)
        narrowest = min(bits_in_a_step, code.circulant or 1)
        steps = math.ceil(code.n / bits_in_a_step + closing / narrowest)
        beats = -(-code.n // self.width) + self.syndrome * (code.m // self.width + 8)
        transfer = math.ceil(2 * (beats * self.width + closing) / narrowest) + beats
        return self.spec.total_iterations * (self.contexts * (steps + 1) + 48) + 4 * transfer + 200


def _check_targets(spec: DecoderSpec) -> None:
    check_syndrome_options(spec.payload, spec.erased)
    if not (weights := spec.code.row_weights).all():
        raise InputError(
            f"a core that takes a syndrome needs a bit in every check, and row {weights.argmin()} "
            f"of {spec.code.name} has none; leave that row out"
        )
