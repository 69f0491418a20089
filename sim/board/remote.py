"""Running blocks of frames on a tester."""

import dataclasses
import time
from collections.abc import Callable

import numpy as np

from ...gen.board import protocol
from ...gen.board.noise import DRAW_BITS, SEED_BITS
from ...gen.board.protocol import VALUE_BITS, Command, Report
from ...gen.board.tester import BoardParameters
from ...golden import DecoderSpec, InputError
from ..results.counts import COUNT_NAMES, Counts
from ..rtl.frames import CoreFault
from .experiment import Experiment
from .link import ATTEMPTS, BoardError, Commands, SerialLink
from .noise import noise_table

_POLL_SECONDS = 0.02


class RemoteTester:
    """The tester at the far end of a link, which must hold the decoder `spec`."""

    def __init__(self, link: SerialLink, spec: DecoderSpec) -> None:
        self._link = link
        self._report = report = link.report()
        if report.decoder != protocol.decoder_identity(spec):
            raise InputError(
                f"the board on {link.name} holds another code, rule or iteration limit; give "
                "--design with the folder that faid board build wrote"
            )
        self.design = report.design
        names = (field.name for field in dataclasses.fields(BoardParameters))
        self.parameters = BoardParameters(**{name: getattr(report, name) for name in names})
        self._loaded: Experiment | None = None

    def run(
        self,
        experiment: Experiment,
        start: int,
        *,
        frames: int,
        errors: int,
        watch: Callable[[Counts], None] = lambda counts: None,
    ) -> tuple[Counts, int]:
        """Run the block from frame `start` up to either limit, and return its counts and cycles."""
        for _ in range(ATTEMPTS):
            commands = [(Command.CLEAR, 0)]
            if self._loaded != experiment:
                commands += _load_commands(experiment)
            for generator, words in enumerate(experiment.seeds(start).tolist()):
                commands += [(Command.SEED, generator << SEED_BITS | word) for word in words]
            commands.append((Command.LAST_FRAME, frames - 1))
            commands += [(Command.LAST_ERROR, min(errors, frames) - 1), (Command.START, 0)]
            self._loaded = None
            if self._carry_out(commands, watch):
                self._loaded = experiment
                return _counts(self._report), self._report.cycles
            self._link.retries += 1
        raise BoardError(
            f"commands to the board on {self._link.name} were lost {ATTEMPTS} times running; "
            "check the cable and the board's power"
        )

    def _carry_out(self, commands: Commands, watch: Callable[[Counts], None]) -> bool:
        """Send commands and wait for the run. False if one was lost, or the board was reset."""
        accepted = (self._report.accepted + len(commands)) % (1 << protocol.ACCEPTED_BITS)
        self._link.send(commands)
        still_frames, still_since = -1, 0
        while True:
            earlier, report = self._report, self._link.report()
            self._report = report
            if report.design != self.design:
                raise BoardError(f"the board on {self._link.name} was reprogrammed; run again")
            if report.accepted != accepted:
                return False
            if not report.running:
                return True
            # A report's cycles are read after its frames, so only the last report's are sure.
            if report.frames != still_frames:
                still_frames, still_since = report.frames, report.cycles
            elif earlier.cycles - still_since > self.parameters.timeout:
                raise CoreFault(f"the core on the board hangs after {report.frames:,} frames")
            watch(_counts(report))
            time.sleep(_POLL_SECONDS)


def _counts(report: Report) -> Counts:
    return Counts(**{name: getattr(report, name) for name in COUNT_NAMES})


def _load_commands(experiment: Experiment) -> Commands:
    """List the commands that write the noise table and the codewords."""
    table = noise_table(experiment.alpha).tolist()
    commands = [(Command.TABLE, index << DRAW_BITS | entry) for index, entry in enumerate(table)]
    codewords, bits = experiment.codewords(), experiment.parameters.beat_bits
    beats = np.pad(codewords, [(0, 0), (0, -codewords.shape[1] % bits)]).reshape(-1, bits)
    for address, beat in enumerate(beats):
        value = int.from_bytes(np.packbits(beat, bitorder="little"), "little")
        for shift in reversed(range(0, bits, VALUE_BITS)):
            commands.append((Command.STAGE, (value >> shift) % (1 << VALUE_BITS)))
        commands.append((Command.STORE, address))
    return commands
