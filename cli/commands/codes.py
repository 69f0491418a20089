"""Commands about matrix files: code info and code convert."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...golden import InputError
from ...golden.analysis.survey import describe_code
from ...golden.catalogue import load_matrix_file
from ...golden.code_files import write_code, written_format
from ...sim.matrix_plot import plot_matrix, sketch_matrix
from ..support import flags, kinds
from ..support.display import print_fields, print_json, print_result, print_warnings
from ..support.flags import option, output_option
from ..support.options import CodeFileOptions
from ..support.outputs import Output, check_outputs


def info(
    code: flags.CodeName,
    options: CodeFileOptions,
    plot: Annotated[Path | None, option("IMAGE", "Also draw H as .png, .pdf or .svg.")] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Show a code's parameters, warnings and matrix.

    It describes any binary code, even one that a FAID cannot decode.

    JSON keys: `name`, `format`, `read_as`, `n`, `m`, `k`, `rate`, `girth` and `circulant` (null if
    there is none), `column_weights` and `row_weights` (how many have each weight), `punctured` and
    `warnings`. Rows and columns count from 0.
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
    options: CodeFileOptions,
    target: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The file to write: .alist, .qc or .npz.")
    ] = None,
    output: Annotated[Path | None, output_option("FILE", "The same, as an option.")] = None,
    to: Annotated[str | None, option("alist|qc|npz", "The format, if FILE ends otherwise.")] = None,
    drop_puncturing: Annotated[
        bool, Option("--drop-puncturing", help="Write a punctured code as if every bit were sent.")
    ] = False,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Write a code as alist, QC exponents or npz.

    --format and --circulant apply to the file that is read. An alist is written columns first,
    counted from 1 and padded with 0; with more checks than bits it ends with the line `#
    alist-columns-first`. A qc file has `COLUMNS ROWS Z`, a blank line, the exponents and any
    puncturing line. Only faid reads its sums of circulants rightly, so give other tools an alist.
    An npz file is a CSR matrix for `scipy.sparse.load_npz`.
    """
    if (path := target or output) is None or (target and output):
        raise InputError("name one file to write, as in -o code.alist")
    to = written_format(path, to)
    file = load_matrix_file(code, **options.given())
    check_outputs(Output(path, kinds.matrix(to)), reads=[code], force=force)
    write_code(file.code.whole if drop_puncturing else file.code, path, format=to)
    warnings = list(file.warnings)
    if to == "qc" and file.code.exponents is None:
        warnings.append(
            f"{path} has sums of circulants, written a&b, and AFF3CT silently reads each as a "
            "alone, which is another code; for other tools, write an alist"
        )
    print_warnings(warnings)
    fields = {"file": str(path), "format": to, "n": file.code.n, "m": file.code.m}
    print_result(fields | {"warnings": warnings}, fields, as_json)
