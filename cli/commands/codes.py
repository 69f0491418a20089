"""Commands about matrix files: code info and code convert."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from ...golden import Code, InputError
from ...golden.analysis.survey import describe_code
from ...golden.catalogue import load_matrix_file
from ...golden.code_files import write_code, written_format
from ...golden.rate_matching import format_columns
from ...sim.matrix_plot import plot_matrix, sketch_matrix
from ..support import flags, kinds
from ..support.display import print_fields, print_json, print_result, print_warnings
from ..support.flags import option, output_option
from ..support.options import RateMatchingOptions
from ..support.outputs import Output, check_outputs

_MOST_RANGES = 20
_RATE_MATCHING = ("sent", "message", "shortened")


def info(
    code: flags.CodeName,
    options: RateMatchingOptions,
    plot: Annotated[Path | None, option("IMAGE", "Also draw H as .png, .pdf or .svg.")] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Show a code's parameters, warnings and matrix.

    It describes any binary code, even one that a FAID cannot decode. N counts the punctured bits,
    but not the shortened ones. The rate is that of the word that is sent.

    JSON keys: `name`, `format`, `read_as`, `n`, `m`, `k`, `rate`, `girth` and `circulant` (null if
    there is none), `column_weights` and `row_weights` (how many have each weight), `warnings`, and
    the numbers of bits that are `sent`, `message`, `punctured` and `shortened`. Rows and columns
    count from 0, in the whole matrix.
    """
    file = load_matrix_file(code, **options.given())
    if plot is not None:
        check_outputs(Output(plot, kinds.IMAGE), reads=[code], force=force)
        plot_matrix(file.code, plot)
    fields = describe_code(file)
    if as_json:
        print_json(fields)
        return
    warnings = fields.pop("warnings")
    if file.code is file.code.whole:
        fields = {x: value for x, value in fields.items() if x not in _RATE_MATCHING}
    fields["read_as"] = "; ".join(fields["read_as"])
    for key in ("column_weights", "row_weights"):
        fields[key] = ", ".join(f"{count:,} of {weight}" for weight, count in fields[key].items())
    print_fields({key.replace("_", " "): value for key, value in fields.items()})
    print()
    print(sketch_matrix(file.code, braille=sys.stdout.encoding.lower().startswith("utf")))
    if warnings:
        print("", *(f"warning: {warning}" for warning in warnings), sep="\n")


def convert(
    code: flags.CodeName,
    options: RateMatchingOptions,
    target: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write: .alist, .qc or .npz.")
    ] = None,
    output: Annotated[Path | None, output_option("FILE", "The same, as an option.")] = None,
    to: Annotated[str | None, option("alist|qc|npz", "The format, if FILE ends otherwise.")] = None,
    drop_puncturing: Annotated[
        bool, Option("--drop-puncturing", help="Write the matrix alone, as if every bit were sent.")
    ] = False,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Write a code as alist, QC exponents or npz.

    --format and --circulant apply to the file that is read. An alist is written columns first,
    counted from 1 and padded with 0; with more checks than bits it ends with the line `#
    alist-columns-first`. A qc file has `COLUMNS ROWS Z`, a blank line, the exponents and any
    puncturing line. Only faid reads its sums of circulants rightly, so give other tools an alist.
    An npz file is a CSR matrix for `scipy.sparse.load_npz`. Shortened columns are left out.
    """
    if (path := target or output) is None or (target and output):
        raise InputError("name one file to write, as in -o code.alist")
    if drop_puncturing and options.puncture is not None:
        raise InputError("--puncture and --drop-puncturing contradict each other; give only one")
    to = written_format(path, to)
    file = load_matrix_file(code, **options.given())
    check_outputs(Output(path, kinds.matrix(to)), reads=[code], force=force)
    written = file.code
    if drop_puncturing:
        written = written.with_subcode(()).with_columns(shortened=written.shortened)
    write_code(written, path, format=to)
    warnings = [*file.warnings, *_losses(path, file.code, written)]
    if to == "qc" and written.exponents is None:
        warnings.append(
            f"{path} has sums of circulants, written a&b, and AFF3CT silently reads each as a "
            "alone, which is another code; for other tools, write an alist"
        )
    print_warnings(warnings)
    fields = {"file": str(path), "format": to, "n": file.code.n, "m": file.code.m}
    print_result(fields | {"warnings": warnings}, fields, as_json)


def _losses(path: Path, code: Code, written: Code) -> Iterator[str]:
    """Say what the file lacks of `code`."""
    if code.shortened:
        columns = format_columns(code.shortened, most=_MOST_RANGES)
        yield f"{path} leaves out the shortened columns {columns}, and numbers the rest anew"
    if code.punctured != written.punctured:
        columns = format_columns(np.flatnonzero(code.is_punctured), most=_MOST_RANGES)
        yield f"{path} is not punctured; to restore that, use it with --puncture {columns}"
    if code.subcode != written.subcode or code.fill != written.fill:
        yield f"{path} has no subcode and no fill, so it encodes to other words than {code.name}"
