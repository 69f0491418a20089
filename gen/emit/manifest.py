"""The manifest: a core's whole configuration as JSON, from which it can be generated again.

It also states the cores' timing, which is for people and their scripts, and is never read back.
"""

import json
import re
from typing import Any

from ...golden import Code, DecoderSpec, InputError, rate_match
from ...golden.rate_matching import format_columns
from ...golden.rule import rule_from_fields
from ..config import CoreConfig
from ..encoder.core import encoder_timing

FORMAT = "faid design"
# The earliest version that can hold a design is written: 2 adds sum rules, 3 the codec, 4
# erased pages, 5 soft reads and rate matching, and 6 tags.
FORMAT_VERSION = 6
_FLAGS = ("encoder", "count_corrections", "syndrome")
_OPTIONS = ("arch", "parallelism", "width", "queue_depth", "name")


def stated_code(spec: DecoderSpec) -> Code:
    """The code before the spec's payload shortens it further."""
    return spec.code.before_payload if spec.payload else spec.code


def format_manifest(config: CoreConfig) -> str:
    code = config.spec.code.whole
    matrix: dict[str, Any] = {"name": code.name, "n": code.n, "m": code.m}
    matrix["circulant"] = code.circulant
    if code.exponents is not None:
        matrix["exponents"] = code.exponents.tolist()
    else:
        matrix["rows"] = [code.edge_columns[code.row_edges(row)].tolist() for row in range(code.m)]
    stated = stated_code(config.spec)
    matching = {
        "punctured": format_columns(stated.punctured),
        "shortened": format_columns(stated.shortened),
        "fill": stated.fill,
        "subcode": stated.subcode,
    }
    matrix |= {key: value for key, value in matching.items() if value}
    soft = {"soft_bits": config.spec.soft_bits} if config.spec.soft_bits else {}
    codec: dict[str, Any] = {flag: True for flag in _FLAGS if getattr(config, flag)}
    codec |= {"payload": config.spec.payload} if config.spec.payload else {}
    rule_version = max(rule.format_version for rule in config.spec.rules)
    erased = {"erased": config.spec.erased_zeros} if config.erased_bits else {}
    ids = {"id_bits": config.id_bits} if config.id_bits else {}
    is_used = {6: ids, 5: soft or any(matching.values()), 4: erased, 3: codec, rule_version: True}
    manifest = {
        "format": FORMAT,
        "version": max(version for version, used in is_used.items() if used),
        **{key: getattr(config, key) for key in _OPTIONS if getattr(config, key) is not None},
        **codec,
        **erased,
        **soft,
        **ids,
        "iterations": config.spec.iterations,
        "latency": config.latency.as_fields(),
        **({"encoder_timing": encoder_timing(config)} if config.encoder else {}),
        "rules": [rule.fields for rule in config.spec.rules],
        "code": matrix,
    }
    # One line for each list of numbers. A string holds no raw newline, so none can match.
    return re.sub(
        r"\[\n[-\d,\s]+\]",
        lambda numbers: json.dumps(json.loads(numbers[0])),
        json.dumps(manifest, indent=2) + "\n",
    )


def parse_manifest(text: str, *, source: str = "manifest") -> CoreConfig:
    try:
        manifest = json.loads(text)
        if manifest["format"] != FORMAT:
            raise ValueError(f"its format is {manifest['format']!r}")
        if manifest["version"] > FORMAT_VERSION:
            raise InputError(f"it is in format {manifest['version']}; upgrade faid to read it")
        if type(soft_bits := manifest.get("soft_bits", 0)) is not int:
            raise ValueError("its soft_bits is no whole number")
        spec = DecoderSpec(
            code=_parse_code(manifest["code"]),
            rules=[rule_from_fields(fields) for fields in manifest["rules"]],
            iterations=manifest["iterations"],
            payload=manifest.get("payload"),
            soft_bits=soft_bits,
            erased=manifest.get("erased"),
        )
        flags = {flag: manifest.get(flag, False) for flag in _FLAGS}
        if wrong := [flag for flag, value in flags.items() if not isinstance(value, bool)]:
            raise ValueError(f"its {wrong[0]} is neither true nor false")
        options = {key: manifest[key] for key in _OPTIONS if key != "parallelism"}
        options["id_bits"] = manifest.get("id_bits", 0)
        config = CoreConfig(spec=spec, parallelism=manifest.get("parallelism"), **options, **flags)
        # Today's default need not be the parallelism that the stored Verilog has.
        if config.parallelism != manifest.get("parallelism"):
            raise KeyError("parallelism")
        return config
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{source} is not a design manifest ({cause}); run faid generate again"
        ) from None


def _parse_code(matrix: dict[str, Any]) -> Code:
    whole, fill = _parse_matrix(matrix), matrix.get("fill", 0)
    if type(fill) is not int or not 0 <= fill <= whole.n:
        raise ValueError("its fill is no number of bits")
    subcode, blocks = matrix.get("subcode", []), range(whole.n // (whole.circulant or 1))
    if not isinstance(subcode, list) or not all(_are_among(x, blocks) for x in subcode):
        raise ValueError("its subcode is not lists of block columns")
    code = whole.with_subcode(subcode) if subcode else whole
    punctured, shortened = matrix.get("punctured", ()), matrix.get("shortened", ())
    return rate_match(code.with_columns(fill=fill), puncture=punctured, shorten=shortened)


def _are_among(numbers: Any, allowed: range) -> bool:
    return isinstance(numbers, list) and all(type(x) is int and x in allowed for x in numbers)


def _parse_matrix(matrix: dict[str, Any]) -> Code:
    name, circulant = str(matrix["name"]), matrix["circulant"]
    if "exponents" in matrix:
        return Code.from_exponents(matrix["exponents"], circulant, name=name)
    edges = [(row, column) for row, columns in enumerate(matrix["rows"]) for column in columns]
    rows, columns = zip(*edges, strict=True)
    return Code.from_edges(
        rows, columns, m=matrix["m"], n=matrix["n"], name=name, circulant=circulant
    )
