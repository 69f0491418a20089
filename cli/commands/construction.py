"""The commands that construct codes: code build peg, qc and latin."""

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...design import codes
from ...design.codes import Goals
from ...golden import Code, InputError
from ...golden.code_files import write_code, written_format
from ..support import flags
from ..support.display import print_result, show_progress
from ..support.flags import as_typed, option, output_option
from ..support.kinds import matrix
from ..support.outputs import Output, check_outputs

_PROFILE = "J|J:SHARE,..."
_MIXED = (
    "For a mix, give each weight its count or share of the columns, not of the edges: 2:11,3:8,6:5."
)
_ROWS = "Block rows: a full array's column weight."
_COLUMNS = "Block columns: a full array's row weight."


@dataclass(kw_only=True)
class BuildOptions:
    output: Annotated[Path, output_option("FILE", "Ends in .alist, .qc or .npz.")]
    girth: Annotated[int, option("G", "No cycle is shorter.")] = 8
    distance: Annotated[int, option("D", "No codeword is lighter.")] = 1
    avoid: Annotated[list[str] | None, option("A,B", "Have no such trapping set. Repeats.")] = None
    seed: flags.Seed = 0
    force: flags.Force = False
    as_json: flags.Json = False

    def goals(self) -> Goals:
        avoid = _parse_sets("--avoid", self.avoid)
        return Goals(girth=self.girth, distance=self.distance, avoid=avoid)


@dataclass(kw_only=True)
class ArrayOptions(BuildOptions):
    reduce: Annotated[list[str] | None, option("A,B", "Have few such trapping sets. Repeats.")] = (
        None
    )
    effort: Annotated[int, option("TRIALS", "Columns to try for --reduce.")] = 1000

    def goals(self) -> Goals:
        reduce = _parse_sets("--reduce", self.reduce)
        return replace(super().goals(), reduce=reduce, effort=self.effort)


@dataclass(kw_only=True)
class QcOptions(ArrayOptions):
    girth: Annotated[  # pyright: ignore[reportIncompatibleVariableOverride]
        int | None, option("G", "No cycle is shorter.", "8; with --payload, 6")
    ] = None
    effort: Annotated[
        int,
        option(
            "TRIALS",
            "Columns to try for --reduce. With --payload, it also scales the search for "
            "girth and distance, and 0 takes the first code that meets the options.",
        ),
    ] = 1000

    def with_girth(self, default: int) -> "QcOptions":
        return replace(self, girth=default if self.girth is None else self.girth)


def peg(
    n: Annotated[int, Option("--bits", metavar="N", help="The code's length.")],
    m: Annotated[int, Option("--checks", metavar="M", help="Rows of the matrix.")],
    options: BuildOptions,
    column_weight: Annotated[str, option(_PROFILE, f"Ones in a column. {_MIXED}")] = "3",
    max_row_weight: Annotated[
        int | None, option("D", "The most ones in a row.", "the mean, rounded up")
    ] = None,
) -> None:
    """Build a code by progressive edge growth.

    Each edge goes to the farthest check, and of those to the lightest. If there is no room for the
    last few columns, raise --max-row-weight by one.

    JSON keys: `n`, `m`, `k`, `girth`, `circulant`, `seed`, `file` and `command`.
    """
    if options.output.suffix.lower() == ".qc":
        raise InputError("a PEG code is not quasi-cyclic; end the output in .alist or .npz")
    profile, typed = _parse_profile(column_weight)
    flags = as_typed(bits=n, checks=m, column_weight=typed, max_row_weight=max_row_weight)
    shape = {"n": n, "m": m, "column_weight": profile, "max_row_weight": max_row_weight}
    _build(codes.build_peg, f"peg {flags}", options, **shape)


def qc(
    options: QcOptions,
    payload: Annotated[
        int | None, option("BITS", "With --rate: choose a shape for this payload.")
    ] = None,
    rate: Annotated[
        float | None, option("R", "The least share of payload in a word that is sent.")
    ] = None,
    columns: Annotated[int | None, option("L", _COLUMNS)] = None,
    circulant: Annotated[int | None, option("Z", "The size of a block.")] = None,
    rows: Annotated[int | None, option("J", _ROWS, "3")] = None,
    column_weight: Annotated[
        str | None,
        option(
            _PROFILE, f"Fewer than --rows leaves zero blocks. {_MIXED} --payload takes one weight."
        ),
    ] = None,
) -> None:
    """Build an array of circulants, of a given shape or of one that suits a payload and a rate.

    With --payload and --rate, Z is within 6 % of the greatest that the rate allows. Of those sizes
    it takes the one with the greatest power of two, up to 32, and then with the most divisors,
    because a folded core is leanest where P divides Z. It takes the greatest Z if that one misses
    an option, or a distance of 6.

    The column weight is then 4, or 3 where 4 does not fit, and no other option lowers it. --girth
    and --distance are the least that will do: it raises the girth as far as it can in a few
    seconds, and then the distance.

    JSON keys: `n`, `m`, `k`, `girth`, `circulant`, `seed`, `file`, `command`, and `counts` for the
    sets of --reduce. --payload adds `payload`, `sent`, `rate`, `rows`, `columns`, `column_weight`,
    `distance` (no codeword is lighter), `distance_is_exact`, `parallelisms`, `notes` and `use`.
    That command leaves out a core that is past a limit, and is null if the decoder is.
    """
    if (payload, rate) != (None, None):
        if payload is None or rate is None or (rows, columns, circulant) != (None, None, None):
            raise InputError(
                "--payload and --rate choose the shape together; give both, and none of --rows, "
                "--columns and --circulant"
            )
        return _build_to_order(payload, rate, column_weight, options)
    if columns is None or circulant is None:
        raise InputError(
            "the shape is open; give --columns and --circulant, or --payload and --rate"
        )
    shape = {"rows": 3 if rows is None else rows, "columns": columns, "circulant": circulant}
    profile, typed = (None, None) if column_weight is None else _parse_profile(column_weight)
    command = f"qc {as_typed(**shape, column_weight=typed)}"
    _build(codes.build_qc, command, options.with_girth(8), **shape, column_weight=profile)


def latin(
    columns: Annotated[int, option("L", _COLUMNS)],
    order: Annotated[int, option("Q", "The size of a block: a prime power.")],
    options: ArrayOptions,
    rows: Annotated[int, option("J", _ROWS)] = 3,
    symmetric: Annotated[
        bool, Option("--symmetric", help="Relate the block rows by a root of unity.")
    ] = False,
) -> None:
    """Build a full array of permutations from a Latin square over GF(Q).

    The method is that of Nguyen, Chilappagari, Marcellin and Vasić (arXiv 1008.4177). For a prime Q
    it searches the same matrices as qc, and for a power of a prime p its circulants have size p.
    --symmetric needs a prime Q that is one more than a multiple of --rows. It is much better at
    removing small trapping sets, but check the distance, which symmetry can lower.

    JSON keys: `n`, `m`, `k`, `girth`, `circulant`, `seed`, `file`, `command` and `counts`.
    """
    shape = {"rows": rows, "columns": columns, "order": order, "symmetric": symmetric}
    _build(codes.build_latin, f"latin {as_typed(**shape)}", options, **shape)


def _build(
    construct: Callable[..., Code], command: str, options: BuildOptions, **shape: Any
) -> None:
    _check_output(options)
    goals = options.goals()
    with show_progress() as progress:
        code = construct(**shape, goals=goals, seed=options.seed, progress=progress)
    _save(code, command, goals, options)


def _build_to_order(payload: int, rate: float, weight: str | None, options: QcOptions) -> None:
    from ..support.ordered_code import describe  # which needs Amaranth

    weights = [None] if weight is None else list(_parse_profile(weight)[0])
    if len(weights) > 1:
        raise InputError("--payload builds a full array; give --column-weight one weight")
    _check_output(options)
    with show_progress() as progress:
        settings = {"goals": options.with_girth(6).goals(), "seed": options.seed}
        ordered = codes.build_for_payload(
            payload, rate, column_weight=weights[0], **settings, progress=progress
        )
    code, chosen = ordered.code, describe(ordered, options.output, as_json=options.as_json)
    command = "qc --rows {rows} --columns {columns}".format_map(chosen)
    _save(code, f"{command} --circulant {code.circulant}", ordered.goals, options, **chosen)
    for note in () if options.as_json else ordered.notes:
        print(f"Note: {note}.")


def _check_output(options: BuildOptions) -> None:
    kind = matrix(written_format(options.output))
    check_outputs(Output(options.output, kind), force=options.force)


def _save(code: Code, command: str, goals: Goals, options: BuildOptions, **chosen: Any) -> None:
    with show_progress() as progress:
        left = {
            f"{a},{b}": codes.count_trapping_sets(code, size=a, odd=b, progress=progress).get(
                (a, b), 0
            )
            for a, b in goals.reduce
        }

    words = ["faid code build", command, f"--girth {goals.girth}"]
    words += [f"--distance {goals.distance}"] if goals.distance > 1 else []
    words += [f"--avoid {a},{b}" for a, b in goals.avoid]
    words += [f"--reduce {a},{b}" for a, b in goals.reduce]
    words += [f"--effort {goals.effort}"] if goals.reduce else []
    words += [f"--seed {options.seed}", "-o", shlex.quote(options.output.name)]
    write_code(code, options.output, comment=" ".join(words))

    fields = {key: getattr(code, key) for key in ("n", "m", "k", "girth", "circulant")}
    fields |= {"seed": options.seed, "file": str(options.output), **chosen}
    sets = {f"({name}) sets": count for name, count in left.items()}
    result = fields | {"counts": left, "command": " ".join(words)}
    print_result(result, fields | sets, options.as_json)


def _parse_profile(text: str) -> tuple[dict[int, float], str]:
    """Read --column-weight into each weight's share, and the same as it can be pasted."""
    parts = re.sub(r"\s*([:,])\s*", r"\1", text.strip()).split(",")
    share = r"(?::(\d{1,9}\.?\d{0,20}|\.\d{1,20})%?)"
    found = [re.fullmatch(r"\+?(\d{1,9})" + share + "?" * (len(parts) == 1), p) for p in parts]
    profile = {int(match[1]): float(match[2] or 1) for match in found if match}
    if len(profile) < len(parts):
        raise InputError(
            f"cannot read --column-weight {text}; give one weight, or each of several once with "
            "its count or share, such as 2:0.4,3:0.6"
        )
    return profile, ",".join(parts)


def _parse_sets(flag: str, texts: list[str] | None) -> list[tuple[int, int]]:
    sets = []
    for text in texts or ():
        if not (match := re.fullmatch(r"\(?\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)?", text.strip())):
            raise InputError(f"cannot read {flag} {text}; name one trapping set, such as 5,3")
        sets.append((int(match[1]), int(match[2])))
    return sets
