"""The questions that each architecture answers about its own cores.

No answer has a default, so a new architecture cannot inherit another's limits or timing by mistake.
`core.ARCHITECTURES` lists the architectures, and no other code tells them apart.

A new core is a subclass of `DecoderPorts` or `PassCore`. It needs a subclass of `Architecture`, an
entry in that table, and its name in the help of --arch. The manifest, the benches, the size
estimate and --throughput then take it. Units of one `kind` become one module, so a kind must name
everything in which two units of a core differ.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from ..golden import Code
from .config import CoreConfig
from .latency import Latency
from .stream.axis import DecoderPorts
from .synth.estimate import Resources
from .timing import Pipeline


class Architecture(ABC):
    """Knows one configuration's core, and predicts its size and timing without building it.

    `name` is the value of `CoreConfig.arch`, and `core` the Amaranth component. `is_full_rate` says
    that it can take a beat in every cycle for long, so that the board tester needs faster noise.
    """

    name: ClassVar[str]
    core: ClassVar[type[DecoderPorts]]
    is_full_rate: ClassVar[bool]

    def __init__(self, config: CoreConfig) -> None:
        self.config = config

    @classmethod
    @abstractmethod
    def choose_parallelism(cls, code: Code, asked: int | None) -> int | None:
        """Return P if it suits the whole `code`, or the default if none is asked for."""

    @classmethod
    @abstractmethod
    def check_before_shortening(cls, code: Code, payload: int, parallelism: int | None) -> None:
        """Check the limits as far as `code` tells, since shortening it to `payload` takes time."""

    @classmethod
    @abstractmethod
    def candidates(cls, config: CoreConfig, width: int) -> Iterator[CoreConfig]:
        """Yield this architecture's variants of `config`, slowest first. A `width` of 0 is free."""

    @abstractmethod
    def check_size(self) -> None:
        """Raise InputError if the core is too large to generate."""

    @abstractmethod
    def long_frame_width(self) -> int:
        """Give the default width for a frame that is too long for one beat."""

    @abstractmethod
    def wired_code(self) -> Code:
        """Give the code whose edges the core implements: the whole one, or the shortened one."""

    @abstractmethod
    def variable_degrees(self) -> list[int]:
        """List the degree of each variable node unit."""

    @abstractmethod
    def frames_in_flight(self) -> tuple[int, int]:
        """Count the frames whose iterations take turns, and the frames that are stored."""

    @abstractmethod
    def capacity(self) -> int:
        """Give a bound on the frames that are between the two ports."""

    @abstractmethod
    def timeout(self) -> int:
        """Give more cycles than a working core, with input, ever leaves between output beats."""

    @abstractmethod
    def frame_cycles(self) -> int:
        """Count the cycles of one pass over a frame's columns, which the encoder keeps up with."""

    @abstractmethod
    def pipeline(self) -> Pipeline:
        """Give the delays from which `expected_cycles` predicts the throughput."""

    @abstractmethod
    def latency(self) -> Latency:
        """Count the cycles that a frame takes from port to port."""

    @abstractmethod
    def resources(self) -> Resources:
        """Estimate the logic and the RAMs from which `estimate_size` predicts the size."""
