"""Test vectors for `$readmemh`: a file for each port, with one beat a line."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...formats.word_files.writing import digit_lines
from ...golden import Encoder, InputError
from ...golden.channel import make_channel
from ...golden.words import Bits
from ..config import CoreConfig
from ..encoder.plan import encoder_interface
from ..interface import Interface, decoder_interface
from ..model import Answers, answers, frame_format, sent_frames
from ..stream.axis import port_members
from .companions import fill_template
from .seal import sealed

MAX_BITS = 1 << 27
_BITS_PER_BATCH = 1 << 20
_UNLISTED = ("tvalid", "tready", "max_iterations")


def vector_names(config: CoreConfig) -> list[str]:
    """Name the files of a design's vectors, of which the first lists the others."""
    ports = (_file(core, port) for core in _cores(config) for port in _listed_ports(core))
    return [f"{config.name}_vectors.vh", *ports]


def vector_files(
    config: CoreConfig, alpha: float, frames: int, *, seed: int = 1, progress: Progress = silent
) -> dict[str, str]:
    """Send random codewords through the channel, and give the text of each file by its name.

    Any encoder's vectors are the same frames before the channel, with the same tags.
    """
    code, cores = config.spec.code, _cores(config)
    most = max(1, MAX_BITS // max(code.n, config.beats * config.width))
    if not 1 <= frames <= most:
        raise InputError(f"the number of frames is {frames:,}; give 1 to {most:,} for this core")
    channel, encoder = make_channel(alpha, config.spec.soft_bits), Encoder(code)
    rng, size = np.random.default_rng(check_seed(seed)), max(1, _BITS_PER_BATCH // code.n)
    lines: dict[str, list[bytes]] = {name: [] for name in vector_names(config)[1:]}
    for start in range(0, frames, size):
        progress("Decoding with the golden model", start / frames)
        words, received = sent_frames(config, encoder, channel, min(size, frames - start), rng)
        tags = (start + np.arange(len(words))) % (1 << config.id_bits)
        for core, given in zip(cores, (received, words[:, code.message_positions]), strict=False):
            ports = _port_values(core, given, answers(config, core, given), tags)
            for port, width in _listed_ports(core).items():
                beats = _beats(core, port, width, ports[port])
                lines[_file(core, port)].append(digit_lines(beats, 4, is_reversed=True))
    files = {name: b"".join(pieces).decode() for name, pieces in lines.items()}
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    settings = {"alpha": alpha, "frames": frames, "seed": seed}
    listing = fill_template("vectors.vh", config=config, cores=cores, digests=digests, **settings)
    return {(name := vector_names(config)[0]): sealed(name, listing, config.name)} | files


def _cores(config: CoreConfig) -> list[Interface]:
    return [decoder_interface(config), *([encoder_interface(config)] if config.encoder else [])]


def _file(core: Interface, port: str) -> str:
    return f"{core.name}_{port}.mem"


def _listed_ports(core: Interface) -> dict[str, int]:
    members = port_members(core).items()
    return {port: int(member.shape) for port, member in members if not port.endswith(_UNLISTED)}


def _port_values(core: Interface, given: Bits, expected: Answers, tags: NDArray) -> dict[str, Any]:
    """Give each port's value for each frame: a row of bits, or one number for all its beats."""
    words, reliabilities, syndromes = frame_format(core).split(given)
    ones = np.ones(len(given), np.int64)
    ports = {"s_axis_tdata": words, "s_axis_syndrome_tdata": syndromes, "s_axis_soft": ones}
    if reliabilities is not None:
        planes = _as_bits(reliabilities.ravel(), core.soft_bits)
        ports["s_axis_reliability"] = planes.reshape(len(given), -1)
    ports |= dict.fromkeys(("s_axis_tlast", "s_axis_syndrome_tlast", "m_axis_tlast"), ones)
    ports |= dict.fromkeys(("s_axis_tid", "m_axis_tid"), tags)
    outputs = "m_axis_tdata", "m_axis_tuser", "m_axis_corrected", "m_axis_erased"
    return ports | dict(zip(outputs, expected, strict=True))


def _beats(core: Interface, port: str, width: int, values: NDArray) -> Bits:
    """Spread a port's values over the beats of its stream, with a row of bits for each."""
    count = core.beats_out if port.startswith("m_axis") else core.beats_in
    count = core.syndrome_beats if "syndrome" in port else count
    if values.ndim == 2:
        return np.pad(values, ((0, 0), (0, count * width - values.shape[1]))).reshape(-1, width)
    is_set = np.arange(count) == count - 1 if port.endswith("tlast") else np.ones(count, np.bool_)
    return _as_bits(np.outer(values, is_set).ravel(), width)


def _as_bits(numbers: NDArray, width: int) -> Bits:
    return (numbers[:, None] >> np.arange(width) & 1).astype(np.uint8)
