"""The commands that construct codes: code build peg, qc and latin."""

import re
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from ...design import codes
from ...golden import Code, InputError
from ..support import flags
from ..support.built_code import ArrayOptions, BuildOptions, BuiltCode, QcOptions
from ..support.display import show_progress
from ..support.flags import as_typed, option

_PROFILE = "J|J:SHARE,..."
_MIXED = (
    "For a mix, give each weight its count or share of the columns, not of the edges: 2:11,3:8,6:5."
)
_ROWS = "Block rows: a full array's column weight."
_COLUMNS = "Block columns: a full array's row weight."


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
    alpha: Annotated[
        float | None,
        option("A", "With --payload and --rate: take the code that fails least on this BSC."),
    ] = None,
    minutes: Annotated[
        float | None,
        option("T", "With --alpha: CPU time over all threads, the final estimate included.", "10"),
    ] = None,
    jobs: flags.Jobs = None,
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

    With --alpha, that code is only the first candidate. It tries other sizes and seeds, and column
    weights 3 to 5 unless one is given, and estimates the FER of each with the default rule. Within
    a factor of 2 it prefers lighter columns, and then a Z that folds better. It writes the best,
    and estimates its FER on a fresh seed. A stopped run leaves its best so far.

    JSON keys: `n`, `m`, `k`, `girth`, `circulant`, `seed`, `file`, `command`, and `counts` for the
    sets of --reduce. --payload adds `payload`, `sent`, `rate`, `rows`, `columns`, `column_weight`,
    `distance` (no codeword is lighter), `distance_is_exact`, `parallelisms`, `notes` and `use`.
    That command leaves out a core that is past a limit, and is null if the decoder is. --alpha adds
    `alpha`, `candidates`, `seconds`, `warnings` and `estimate`, which is a point of faid floor with
    `uber_low`, `uber_high`, `seed` and `command`.
    """
    target = {"alpha": alpha, "minutes": minutes, "jobs": jobs}
    target = {name: value for name, value in target.items() if value is not None}
    if target and alpha is None:
        raise InputError(f"--{min(target)} is for the search at an alpha; give --alpha too")
    if target and None in (payload, rate):
        raise InputError("--alpha chooses among codes for one use; give --payload and --rate too")
    if (payload, rate) != (None, None):
        if payload is None or rate is None or (rows, columns, circulant) != (None, None, None):
            raise InputError(
                "--payload and --rate choose the shape together; give both, and none of --rows, "
                "--columns and --circulant"
            )
        return _build_to_order(payload, rate, column_weight, options, **target)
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
    options.check_output()
    goals = options.goals()
    with show_progress() as progress:
        code = construct(**shape, goals=goals, seed=options.seed, progress=progress)
    built = BuiltCode(code, command, goals, options.seed)
    built.write(options.output)
    built.report(options)


def _build_to_order(
    payload: int, rate: float, weight: str | None, options: QcOptions, **target: Any
) -> None:
    weights = [None] if weight is None else list(_parse_profile(weight)[0])
    if len(weights) > 1:
        raise InputError("--payload builds a full array; give --column-weight one weight")
    options.check_output()
    goals = options.with_girth(6).goals()
    asked = {"payload": payload, "rate": rate, "column_weight": weights[0], "goals": goals}
    # These modules need Amaranth, and the first the simulators too.
    if target:
        from ..support.targeted_code import search_and_report

        return search_and_report(options, **asked, **target)
    from ..support.ordered_code import as_built, report_ordered

    with show_progress() as progress:
        ordered = codes.build_for_payload(**asked, seed=options.seed, progress=progress)
    as_built(ordered, options.seed).write(options.output)
    report_ordered(ordered, options.seed, options)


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
