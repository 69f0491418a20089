"""The command that lists the built-in codes: code list."""

from typing import Any

from ...golden import BUILT_IN_CODES, load_code
from ...golden.catalogue import source_of
from ..support import flags
from ..support.display import print_json, print_table


def list(as_json: flags.Json = False) -> None:
    """List the built-in codes.

    JSON keys: `codes`, each with its `name`, the numbers of bits that are `sent`, `message`,
    `punctured` and `shortened`, and its `rate`, `circulant` (null if there is none) and `source`.
    """
    codes = [_summary(name) for name in BUILT_IN_CODES]
    if as_json:
        print_json({"codes": codes})
    else:
        rows = (code | {"rate": f"{code['rate']:.3f}"} for code in codes)
        print_table([*codes[0]], ([*row.values()] for row in rows))


def _summary(name: str) -> dict[str, Any]:
    code = load_code(name)
    message = len(code.message_positions)
    return {
        "name": name,
        "sent": code.sent_bits,
        "message": message,
        "rate": message / code.sent_bits,
        "punctured": len(code.punctured),
        "shortened": len(code.shortened),
        "circulant": code.whole.circulant,
        "source": source_of(name),
    }
