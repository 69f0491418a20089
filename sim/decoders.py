"""The kinds of decoder that runs take, and the engine that executes each."""

from ..golden import DecoderSpec, InputError
from .custom import CustomEngine
from .engine import Decoder, Engine
from .fast.engine import FastEngine, GoldenEngine
from .rivals.engine import RivalEngine
from .rivals.rival import Rival

AnyDecoder = DecoderSpec | Rival | Decoder | Engine
FAID_ENGINES = {"fast": FastEngine, "golden": GoldenEngine}


def check_engine(name: str) -> None:
    if name not in FAID_ENGINES:
        raise InputError(f"there is no engine {name!r}; choose {', '.join(FAID_ENGINES)}")


def engine_for(decoder: AnyDecoder, faid_engine: str = "fast") -> Engine:
    """Choose what executes a decoder. Only a FAID has a choice of engines."""
    check_engine(faid_engine)
    match decoder:
        case Engine():
            return decoder
        case DecoderSpec():
            return FAID_ENGINES[faid_engine].of(decoder)
        case Rival():
            return RivalEngine.of(decoder)
        case Decoder():
            return CustomEngine.of(decoder)
    raise InputError(
        f"{decoder!r:.60} is no decoder; give a DecoderSpec, a Rival, or an instance of a "
        "subclass of faid.sim.engine.Decoder"
    )
