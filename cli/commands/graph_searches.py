"""Commands that search a code's graph: code traps and code distance."""

from typing import Annotated

from ...design.codes import count_cycles, count_trapping_sets, lightest_codewords
from ...design.codes.traps import check_trap_class
from ...golden.catalogue import load_matrix_file
from ..support import flags
from ..support.display import print_fields, print_json, print_table, print_warnings, show_progress
from ..support.flags import option
from ..support.options import RateMatchingOptions


def traps(
    code: flags.CodeName,
    options: RateMatchingOptions,
    size: Annotated[int, option("A", "The most variables in a set.")] = 8,
    odd: Annotated[int, option("B", "The most odd checks of a set.")] = 4,
    cycles: Annotated[int | None, option("L", "The longest cycles to count.", "girth + 4")] = None,
    as_json: flags.Json = False,
) -> None:
    """Count short cycles and leafless elementary trapping sets, exactly.

    Shortened columns are left out. Punctured ones stay in the graph, and count as any others.

    JSON keys: `counts` for each a,b, `cycles` for each length, `name`, `girth`, `size` and `odd`.
    """
    check_trap_class(size, odd)
    loaded = load_matrix_file(code, **options.given()).code
    with show_progress() as progress:
        lengths = count_cycles(loaded, longest=cycles, progress=progress)
        found = count_trapping_sets(loaded, size=size, odd=odd, progress=progress)
    counts = {f"{a},{b}": count for (a, b), count in found.items()}
    if as_json:
        searched = {"name": loaded.name, "girth": loaded.girth, "size": size, "odd": odd}
        print_json({**searched, "cycles": lengths, "counts": counts})
        return
    if lengths:
        print_table(["cycle length", "count"], lengths.items())
        print()
    if counts:
        print_table(["trapping set", "count"], [(f"({name})", n) for name, n in counts.items()])
    else:
        print(f"No leafless elementary trapping set up to ({size},{odd}).")


def distance(
    code: flags.CodeName,
    options: RateMatchingOptions,
    weight: Annotated[int, option("W", "The heaviest codewords to look for.")] = 12,
    as_json: flags.Json = False,
) -> None:
    """Find the lightest codewords, or prove that there are none up to a weight.

    JSON keys: `distance` (null if none is found), `codewords`, `name`, `weight`, `warnings`, and
    `example`, the columns of the ones in one codeword, from 0.
    """
    loaded, warnings = options.read(code), []
    if loaded.punctured:
        warnings.append("the weights count punctured bits too, so a sent word may be lighter")
    if loaded.subcode:
        warnings.append("the search covers every word that meets H, and not only the subcode")
    with show_progress() as progress:
        found = lightest_codewords(loaded, weight=weight, progress=progress)
    least, count, example = found or (None, 0, ())
    ones = [int(loaded.columns[bit]) for bit in example]
    fields = {"distance": least, "codewords": count, "example": ones or None}
    print_warnings(warnings)
    if as_json:
        print_json({"name": loaded.name, "weight": weight, **fields, "warnings": warnings})
    elif found:
        print_fields(fields | {"example": " ".join(map(str, ones))})
    else:
        print(f"No codeword of weight 1 to {weight}: the minimum distance is greater.")
