"""The host's end of the serial link to a tester."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence

from ...gen.board import protocol
from ...gen.board.protocol import PACKET_BYTES, Command, Report
from ...golden import ToolError

ATTEMPTS = 4
_REPORT_BYTES = PACKET_BYTES * len(Report._fields)
_PACKETS_PER_WRITE = 32
_READ_SECONDS = 0.02

Commands = Sequence[tuple[Command, int]]


class BoardError(ToolError):
    """The board cannot be reached, or cannot be understood."""


class SerialLink:
    """Sends commands and fetches reports through the serial port `name`.

    A request is repeated after `timeout` seconds without an answer, and `retries` counts those.
    """

    def __init__(self, name: str, *, timeout: float) -> None:
        import serial

        try:
            self._port = serial.Serial(
                name,
                protocol.BAUD,
                timeout=_READ_SECONDS,
                write_timeout=ATTEMPTS * timeout + 1,
                exclusive=True,
            )
        except OSError as error:
            if isinstance(error.__context__, BlockingIOError):
                raise BoardError(f"{name} is in use; stop the program that has it open") from None
            cause = os.strerror(error.errno) if error.errno else "it is not a usable serial port"
            raise BoardError(
                f"cannot open {name}: {cause}; name the board's serial port, and check that you "
                "may write to it"
            ) from None
        self.name, self._timeout = name, timeout
        self.retries = self._tag = 0
        self._line_free_at = 0.0

    def close(self) -> None:
        self._port.close()

    def send(self, commands: Commands) -> None:
        for start in range(0, len(commands), _PACKETS_PER_WRITE):
            part = commands[start : start + _PACKETS_PER_WRITE]
            data = b"".join(protocol.pack(*command) for command in part)
            with self._reporting_loss():
                self._port.write(data)
            # The system buffers what is written, and no answer can come before it has all gone.
            seconds = 10 * len(data) / protocol.BAUD
            self._line_free_at = max(self._line_free_at, time.monotonic()) + seconds

    def report(self) -> Report:
        heard = False
        for _ in range(ATTEMPTS):
            self._tag = (self._tag + 1) % (1 << protocol.TAG_BITS)
            self.send([(Command.REPORT, self._tag)])
            data, deadline = b"", self._line_free_at + self._timeout
            while time.monotonic() < deadline:
                with self._reporting_loss():
                    data += self._port.read(_REPORT_BYTES - len(data) % _REPORT_BYTES)
                if report := self._find_report(data):
                    self._line_free_at = 0.0
                    return report
            heard |= bool(data)
            self.retries += 1
        if heard:
            raise BoardError(
                f"{self.name} answers, but not as a faid tester does; check the port and the "
                "cable, and load the bitstream from faid board build"
            )
        raise BoardError(
            f"the board on {self.name} is silent; check its power and the port, and load the "
            "bitstream from faid board build"
        )

    def _find_report(self, data: bytes) -> Report | None:
        """Find the report with the latest tag, and ignore late answers to earlier requests."""
        start = data.rfind(protocol.pack(0, self._tag))
        if start < 0:
            return None
        # Every version of the protocol begins its report with the tag and the version.
        head = dict(protocol.unpack(data[start : start + 2 * PACKET_BYTES]))
        if (version := head.get(1, protocol.VERSION)) != protocol.VERSION:
            raise BoardError(
                f"the tester on {self.name} speaks protocol {version}, not {protocol.VERSION}; "
                "build and load its bitstream again"
            )
        if len(data) - start < _REPORT_BYTES:
            return None
        fields = dict(protocol.unpack(data[start:]))
        return Report(*fields.values()) if list(fields) == [*range(len(Report._fields))] else None

    @contextlib.contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BoardError(f"lost the board on {self.name} ({error}); check the cable") from None
