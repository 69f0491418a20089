"""The specification: codes, rules, the channel, and the plain numpy decoder."""

from ..base.errors import FaidError, InputError, ToolError
from .analysis.survey import describe_code
from .catalogue import BUILT_IN_CODES, BUILT_IN_RULES, load_code, load_rules
from .channel import bsc
from .code import Code
from .code_files import write_code
from .decoder import Decoded, decode
from .encoder import Encoder
from .rate_matching import rate_match, shorten
from .rule import Rule, SumRule
from .rule_files import format_rules
from .spec import DecoderSpec
from .tracing import Trace, trace

__all__ = [
    "BUILT_IN_CODES",
    "BUILT_IN_RULES",
    "Code",
    "Decoded",
    "DecoderSpec",
    "Encoder",
    "FaidError",
    "InputError",
    "Rule",
    "SumRule",
    "ToolError",
    "Trace",
    "bsc",
    "decode",
    "describe_code",
    "format_rules",
    "load_code",
    "load_rules",
    "rate_match",
    "shorten",
    "trace",
    "write_code",
]
