"""The report of `code build qc --payload --rate` on the code that it chose."""

import shlex
from pathlib import Path
from typing import Any

from ...design.codes import Ordered
from ...gen.folded.architecture import Folded, allowed_parallelisms
from ...gen.limits import check_encoder_size, check_inversion_by_bits, check_parity_span
from ...golden import Code, InputError, shorten
from ...golden.rule import check_column_weights
from .built_code import BuildOptions, BuiltCode
from .flags import as_typed


def as_built(ordered: Ordered, seed: int) -> BuiltCode:
    """Give the code with the shape and goals that build it again, without the search."""
    z = ordered.circulant
    shape = as_typed(rows=ordered.column_weight, columns=ordered.code.n // z, circulant=z)
    return BuiltCode(ordered.code, f"qc {shape}", ordered.goals, seed)


def report_ordered(ordered: Ordered, seed: int, options: BuildOptions, **more: Any) -> None:
    """Print what the code is like and how to use it, with `more` fields, and then its notes."""
    fields = _describe(ordered, options.output, as_json=options.as_json)
    as_built(ordered, seed).report(options, **fields, **more)
    for note in () if options.as_json else ordered.notes:
        print(f"Note: {note}.")


def _describe(ordered: Ordered, file: Path, *, as_json: bool) -> dict[str, Any]:
    """Give the fields of the report, in the form for JSON or in that for text."""
    code, payload, distance = ordered.code, ordered.payload, ordered.distance
    z, sent = ordered.circulant, payload + code.n - code.k
    lanes = [each for each in allowed_parallelisms(code) if z % each == 0]
    fields: dict[str, Any] = {"payload": payload, "sent": sent, "rate": payload / sent}
    fields |= {"rows": code.m // z, "columns": code.n // z, "column_weight": code.m // z}
    if as_json:
        fields |= {"distance": distance, "distance_is_exact": ordered.distance_is_exact}
        fields |= {"parallelisms": lanes, "notes": list(ordered.notes)}
    else:
        fields["distance"] = distance if ordered.distance_is_exact else f"at least {distance}"
        fields["parallelisms"] = " ".join(map(str, lanes))
    return fields | _generate_command(code, payload, file)


def _generate_command(code: Code, payload: int, file: Path) -> dict[str, str | None]:
    """Give the command that generates the code's cores, less any core that is past a limit."""
    use = None
    try:
        check_column_weights(code)
        Folded.check_before_shortening(code, payload, None)
        shortened = shorten(code, payload)
        use = f"faid generate --code {shlex.quote(str(file))} --payload {payload} --arch folded"
        check_encoder_size(code)
        check_inversion_by_bits(code)  # a full array of circulants has redundant checks
        check_parity_span(shortened)
    except InputError as error:
        core = "encoder core" if use else "core"
        return {"use": use and f"{use} -o DIR", "limit": f"it can have no {core}: {error}"}
    return {"use": f"{use} --encoder -o DIR"}
