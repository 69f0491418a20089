"""The host code, through pyserial and a pseudo-terminal, against the Verilated tester."""

import contextlib
import functools
import os
import pty
import select
import threading
import tty

import pytest

from faid.gen import CoreConfig, generate
from faid.gen.board import protocol
from faid.gen.board.protocol import Command
from faid.golden import DecoderSpec, decode, rate_match
from faid.sim.board import BoardError, experiment, sweep_board, virtual_board
from faid.sim.board.experiment import Experiment
from faid.sim.board.link import SerialLink
from faid.sim.board.remote import RemoteTester
from faid.sim.results.rows import read_rows
from faid.sim.rtl.frames import CoreFault
from support import random_code, small_design
from support.folded_codes import random_qc_code

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("board")]
PATIENT = 30  # seconds; a busy machine must not look like a silent board


@pytest.fixture(scope="module")
def design():
    """One beat a frame, and four lanes of noise."""
    spec = DecoderSpec(code=random_code(54, 36, seed=1), rules="faid5", iterations=5)
    return generate(CoreConfig(spec=spec, queue_depth=32))


@pytest.fixture(scope="module")
def port(design):
    with virtual_board(design) as name:
        yield name


@pytest.fixture(scope="module")
def folder(design, tmp_path_factory):
    folder = tmp_path_factory.mktemp("board") / "my design"
    design.write(folder)
    return folder


@pytest.fixture
def run(faid, folder):
    return lambda *arguments: faid("board", "run", "--design", folder, *arguments)


@contextlib.contextmanager
def terminal():
    """A pseudo-terminal's far end, and the name of its near end."""
    far, near = pty.openpty()
    tty.setraw(near)
    with open(far, "r+b", buffering=0) as wire, open(near, "rb"):
        yield wire, os.ttyname(near)


def unchanged(position, byte):
    return [byte]


@contextlib.contextmanager
def cable(port, *, to_board=unchanged, to_host=unchanged):
    """A port that leads to `port`. Each function gives what a byte at some position becomes."""
    board = os.open(port, os.O_RDWR | os.O_NOCTTY)
    done = threading.Event()

    def carry(host):
        routes = {host: (board, to_board), board: (host, to_host)}
        carried = dict.fromkeys(routes, 0)
        while not done.is_set():
            for end in select.select(list(routes), [], [], 0.05)[0]:
                (other, change), data = routes[end], os.read(end, 4096)
                changed = [b for i, byte in enumerate(data, carried[end]) for b in change(i, byte)]
                carried[end] += len(data)
                os.write(other, bytes(changed))

    with terminal() as (wire, name):
        thread = threading.Thread(target=carry, args=[wire.fileno()])
        thread.start()
        try:
            yield name
        finally:
            done.set()
            thread.join()
            os.close(board)


def open_link(name, timeout):
    return contextlib.closing(SerialLink(name, timeout=timeout))


@contextlib.contextmanager
def connected(port, spec):
    with open_link(port, timeout=PATIENT) as link:
        tester = RemoteTester(link, spec)
        given = {"spec": spec, "parameters": tester.parameters, "seed": 7}
        yield link, tester, lambda alpha: Experiment(**given, alpha=alpha)


@pytest.mark.parametrize("alpha", [0.002, 0.06, 0.5])
def test_counts_equal_the_reference_models(design, port, alpha):
    with connected(port, design.config.spec) as (_, tester, at):
        for start, frames, errors in (0, 1500, 1500), (5, 1500, 7), (2**40, 1, 1):
            counts, _ = tester.run(at(alpha), start, frames=frames, errors=errors)
            assert counts == at(alpha).predict(start, frames=frames, errors=errors)
            assert counts.frames == frames or counts.errors == errors


@pytest.mark.parametrize("arch", ["folded", "block-parallel"])
def test_a_core_with_mixed_weights_several_beats_and_bits_that_are_not_sent(arch):
    code = random_qc_code(2, 6, 5, seed=1, weights=[4, 2, 3], sums=True)
    code = rate_match(code.with_columns(fill=3), puncture="7", shorten="0-1")
    design = small_design(spec=DecoderSpec(code=code, iterations=6), arch=arch, width=8)
    with virtual_board(design) as port, connected(port, design.config.spec) as (_, tester, at):
        counts, _ = tester.run(at(0.1), 0, frames=600, errors=600)
        assert counts == at(0.1).predict(0, frames=600, errors=600)
    assert 0 < counts.undetected < counts.errors < counts.bit_errors


def test_the_source_keeps_the_core_busy(design, port):
    with connected(port, design.config.spec) as (_, tester, at):
        assert tester.run(at(0.001), 0, frames=5000, errors=5000)[1] < 5000 * 1.02
        counts, cycles = tester.run(at(0.08), 0, frames=5000, errors=5000)
        assert cycles < 1.05 * counts.iterations


def test_a_run_that_was_abandoned_leaves_no_trace(design, port):
    def interrupt(counts):
        raise KeyboardInterrupt

    with connected(port, design.config.spec) as (_, tester, at), pytest.raises(KeyboardInterrupt):
        tester.run(at(0.001), 0, frames=2**30, errors=2**30, watch=interrupt)
    assert sweep_board(port, design.config.spec, [0.1], frames=99, timeout=PATIENT).checked == 99


def test_a_sweep_is_saved_resumed_and_read_like_any_other(run, port, monkeypatch):
    monkeypatch.setattr(Experiment, "block_frames", 300)
    arguments = "--port", port, "--timeout", PATIENT, "--alpha", "0.08,0.04", "--save", "fer.csv"
    first = run(*arguments, "--errors", 20, "--check", 10**6, "--json").json
    assert [point["errors"] for point in first["points"]] == [20, 20]
    assert first["checked"] == sum(point["frames"] for point in first["points"])
    assert first["retries"] == 0

    assert "cycles a frame" in run(*arguments, "--frames", 1000).out
    rows = read_rows("fer.csv")
    assert {row.source for row in rows} == {"board"}
    for alpha in 0.08, 0.04:
        blocks = [row for row in rows if row.alpha == alpha]
        assert [row.start for row in blocks] + [1000] == [0] + [row.end for row in blocks]
    assert run(*arguments, "--frames", 1000).status == 0
    assert read_rows("fer.csv") == rows


def test_simulated_counts_are_not_called_a_boards(run):
    result = run("--simulate", "--alpha", 0, "--save", "fer.csv")
    assert "simulated" in result.out
    assert [(row.source, row.counts.frames) for row in read_rows("fer.csv")] == [("rtl", 1000)]


DAMAGE = {
    "flipped": lambda byte: [byte ^ 0x04],
    "top bit flipped": lambda byte: [byte ^ 0x80],
    "lost": lambda byte: [],
    "inserted": lambda byte: [0x55, byte],
}


@pytest.mark.parametrize(
    ("direction", "position", "damage"),
    [
        ("to_board", 903, "flipped"),
        ("to_board", 903, "top bit flipped"),
        ("to_board", 4, "inserted"),
        ("to_host", 100, "flipped"),
        ("to_host", 250, "lost"),
    ],
)
def test_a_garbled_byte_changes_no_count(design, port, direction, position, damage):
    def garble(i, byte):
        return DAMAGE[damage](byte) if i == position else [byte]

    with cable(port, **{direction: garble}) as name:
        sweep = sweep_board(name, design.config.spec, [0.08], frames=200, timeout=2)
    assert sweep.retries > 0
    assert sweep.checked == sweep.points[0].frames == 200


def test_a_line_that_always_loses_commands_is_reported(design, port):
    def garble(i, byte):
        return [] if byte == 0x80 | Command.STORE else [byte]

    with cable(port, to_board=garble) as name, pytest.raises(BoardError, match="lost 4 times"):
        sweep_board(name, design.config.spec, [0.08], timeout=PATIENT)


def test_a_silent_board_is_reported(run):
    with terminal() as (_, name):
        result = run("--port", name, "--timeout", 0.05)
    assert result.status == 2
    assert f"the board on {name} is silent" in result.err


def test_another_device_is_reported(run, port):
    with cable(port, to_host=lambda i, byte: b"?") as name:
        result = run("--port", name, "--timeout", 0.5)
    assert result.status == 2
    assert "not as a faid tester" in result.err


def test_an_unplugged_board_is_reported():
    with terminal() as (wire, name), open_link(name, timeout=1) as link:
        wire.close()
        with pytest.raises(BoardError, match="lost the board"):
            link.report()


def test_a_port_in_use_is_reported(run):
    with terminal() as (_, name), open_link(name, timeout=1):
        assert "is in use" in run("--port", name).err


def test_another_protocol_is_reported(design, port, monkeypatch):
    monkeypatch.setattr(protocol, "VERSION", 2)
    with pytest.raises(BoardError, match="speaks protocol 1, not 2"):
        sweep_board(port, design.config.spec, [0.1], timeout=PATIENT)


def test_another_decoder_is_refused(faid, port):
    result = faid("board", "run", "--port", port, "--timeout", PATIENT)
    assert result.status == 2
    assert "holds another code, rule or iteration limit" in result.err


def test_counts_that_differ_from_software_fail_and_are_not_saved(run, port, monkeypatch):
    """Software stops one iteration sooner than the board does."""
    monkeypatch.setattr(experiment, "decode", functools.partial(decode, max_iterations=4))
    result = run("--port", port, "--timeout", PATIENT, "--alpha", 0.08, "--save", "fer.csv")
    assert result.status == 1
    assert "differ from software" in result.err
    assert read_rows("fer.csv") == []


def test_a_core_that_hangs_is_reported(design, port):
    with connected(port, design.config.spec) as (link, tester, at):
        report = link.report
        link.report = lambda: report()._replace(frames=3)
        with pytest.raises(CoreFault, match="hangs after 3 frames"):
            tester.run(at(0.001), 0, frames=2**30, errors=2**30)
        link.send([(Command.CLEAR, 0)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "either --port"),
        (("--port", "absent"), "cannot open absent: No such file"),
        (("--port", "notes.txt"), "not a usable serial port"),
        (("--simulate", "--alpha", "1e-9"), "1e-06 or more"),
        (("--simulate", "--errors", 0), "positive"),
        (("--simulate", "--check", -1), "0 or more"),
        (("--simulate", "--timeout", 0), "timeout"),
        (("--simulate", "--seed", -1), "seed"),
    ],
)
def test_bad_input(run, tmp_path, arguments, message):
    (tmp_path / "notes.txt").write_text("no terminal")
    result = run(*arguments)
    assert result.status == 2
    assert message in result.err
