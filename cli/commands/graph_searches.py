"""Commands that search a code's graph: code traps and code distance."""

from typing import Annotated

from ...design.codes import count_cycles, count_trapping_sets, lightest_codewords
from ...design.codes.traps import check_trap_class
from ...golden.catalogue import load_matrix_file
from ..support import flags
from ..support.display import print_fields, print_json, print_table, show_progress
from ..support.flags import option
from ..support.options import CodeFileOptions


def traps(
    code: flags.CodeName,
    options: CodeFileOptions,
    size: Annotated[int, option("A", "The most variables in a set.")] = 8,
    odd: Annotated[int, option("B", "The most odd checks of a set.")] = 4,
    cycles: Annotated[int | None, option("L", "The longest cycles to count.", "girth + 4")] = None,
    as_json: flags.Json = False,
) -> None:
    """Count short cycles and leafless elementary trapping sets, exactly.

    JSON keys: `counts` for each a,b, `cycles` for each length, `name`, `girth`, `size` and `odd`.
    """
    check_trap_class(size, odd)
    # Puncturing is no obstacle, because it leaves the graph as it is.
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
    options: CodeFileOptions,
    weight: Annotated[int, option("W", "The heaviest codewords to look for.")] = 12,
    as_json: flags.Json = False,
) -> None:
    """Find the lightest codewords, or prove that there are none up to a weight.

    JSON keys: `distance` (null if none is found), `codewords`, `name`, `weight`, and `example`, the
    positions of the ones in one codeword, from 0.
    """
    loaded = options.read(code)
    with show_progress() as progress:
        found = lightest_codewords(loaded, weight=weight, progress=progress)
    least, count, example = found or (None, 0, ())
    ones = [int(bit) for bit in example]
    fields = {"distance": least, "codewords": count, "example": ones or None}
    if as_json:
        print_json({"name": loaded.name, "weight": weight, **fields})
    elif found:
        print_fields(fields | {"example": " ".join(map(str, ones))})
    else:
        print(f"No codeword of weight 1 to {weight}: the minimum distance is greater.")
