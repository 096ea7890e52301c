"""The `dcfunm` command: a function of the matrix in a file."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter

from dcfunm import Info, __version__, fermi_dirac, funm, funm_diag, funm_trace
from dcfunm.api.reading import read_with_account
from dcfunm.files.detection import FORMATS
from dcfunm.files.writers import SUFFIXES, as_csv, write_result
from dcfunm.functions.named import NAMED
from dcfunm.methods.method import Value
from dcfunm.plan.methods import NAMES

_EVALUATE: dict[str, Callable[..., tuple[Value, Info]]] = {
    "matrix": funm,
    "diagonal": funm_diag,
    "trace": funm_trace,
}


def main(words: Sequence[str] | None = None) -> int:
    """The exit status is 0 on success, 1 for a refused input and 2 for wrong usage."""
    arguments = _parsed(words)
    try:
        _run(arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has enough
    except (ValueError, TypeError, OSError, MemoryError) as error:
        print(f"dcfunm: error: {error or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(arguments: argparse.Namespace) -> None:
    terms = arguments.variable, arguments.directed, arguments.format, arguments.encoding
    with warnings.catch_warnings(record=True) as caught:
        A, labels, reading = read_with_account(arguments.matrix, *terms)
    _print_warnings(caught)
    f = (
        arguments.function
        if arguments.function in NAMED
        else fermi_dirac(arguments.beta, arguments.mu)
    )
    options = {name: getattr(arguments, name) for name in ("method", "tol", "workers", "progress")}
    began = perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        value, info = _EVALUATE[arguments.wanted](A, f, return_info=True, **options)
    seconds = perf_counter() - began
    if arguments.output:
        write_result(arguments.output, value, labels)
    else:
        print(as_csv(value, labels), end="", flush=True)
    _print_warnings(caught)
    error = "not checked" if info.error_estimate is None else f"{info.error_estimate:.0e}"
    summary = f"method {info.method} ({info.reason}), {seconds:.2f} s, estimated error {error}"
    subject = f"{arguments.function}(A), n = {A.shape[0]}, read as {reading}"
    print(f"{subject}: {summary}", file=sys.stderr)


def _print_warnings(caught: Sequence[warnings.WarningMessage]) -> None:
    for warning in caught:
        print(f"dcfunm: warning: {warning.message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dcfunm",
        description="Compute f(A), its diagonal or its trace. A summary goes to standard error.",
        epilog="example: dcfunm exp matrix.mtx --diag -o out.csv",
    )
    add = parser.add_argument
    add("function", choices=[*NAMED, "fermi_dirac"])
    add("matrix", type=Path, help="a file in any of the formats below; may be gzipped")
    only = parser.add_mutually_exclusive_group()
    for flag, wanted in (("--diag", "diagonal"), ("--trace", "trace")):
        only.add_argument(
            flag, dest="wanted", action="store_const", const=wanted, help=f"only the {wanted}"
        )
    add(
        "-o", "--output", type=Path, help=".csv, .npy or .mtx; for all of f(A) .npz is the smallest"
    )
    add("--tol", type=float, default=1e-8, help="relative tolerance (default: %(default)s)")
    add("--method", choices=NAMES, default="auto", help="default: %(default)s")
    add("--beta", type=float, help="the inverse temperature of fermi_dirac")
    add("--mu", type=float, help="the chemical potential of fermi_dirac")
    add("--format", choices=FORMATS, help="default: told from the content")
    add("--encoding", help="of a text file (default: UTF-8, UTF-16 or a guessed code page)")
    add("--variable", help="the matrix to take from a file that holds several")
    add("--directed", action="store_true", help="do not mirror the edges of an edge list")
    add("--workers", type=int, help="threads (default: all cores)")
    add("--progress", action="store_true", help="show a progress bar")
    add("--version", action="version", version=f"dcfunm {__version__}")
    parser.set_defaults(wanted="matrix")
    return parser


def _parsed(words: Sequence[str] | None) -> argparse.Namespace:
    """What can be refused is refused here, before a long computation."""
    parser = _parser()
    arguments = parser.parse_args(words)
    output, suffixes = arguments.output, SUFFIXES[arguments.wanted]
    if [arguments.beta, arguments.mu].count(None) != (2 if arguments.function in NAMED else 0):
        parser.error("fermi_dirac needs --beta and --mu, and no other function takes them")
    if output is None:
        if arguments.wanted == "matrix":
            parser.error("all of f(A) needs a file: add -o result.npz, or --diag or --trace")
    elif output.suffix.lower() not in suffixes:
        parser.error(
            f"the {arguments.wanted} is written as {', '.join(suffixes)}, not as {output.name}"
        )
    elif output.is_dir() or not os.access(output.parent, os.W_OK):
        parser.error(
            f"cannot write {output}: it is a folder, or its folder is missing or read-only"
        )
    elif output.exists() and arguments.matrix.exists() and output.samefile(arguments.matrix):
        parser.error("the output would overwrite the input")
    return arguments
