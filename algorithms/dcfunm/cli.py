"""The `dcfunm` command: a function of the matrix in a file."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from time import perf_counter

import numpy as np

from dcfunm import (
    Info,
    __version__,
    fermi_dirac,
    funm,
    funm_diag,
    funm_entries,
    funm_multiply,
    funm_trace,
    power,
    read_matrix,
)
from dcfunm.api.reading import read_with_description
from dcfunm.compiling import compile_loops
from dcfunm.files.content import Labels, Reading
from dcfunm.files.detection import FORMATS
from dcfunm.files.vectors import read_vectors
from dcfunm.files.writers import SUFFIXES, as_csv, write_result
from dcfunm.functions.callables import Function
from dcfunm.functions.named import NAMED
from dcfunm.methods.requests import Value
from dcfunm.operator.operator import Matrix
from dcfunm.plan.methods import NAMES

_EVALUATE: dict[str, Callable[..., tuple[Value, Info]]] = {
    "matrix": funm,
    "diagonal": funm_diag,
    "trace": funm_trace,
    "entries": funm_entries,
    "action": funm_multiply,
}
_OPTIONS_FOR_BOTH_MATRICES = "encoding", "directed", "header", "repeats"
_FLAGS = {
    "directed=True": "--directed",
    "directed=False": "--undirected",
    "header=True": "--header",
    "header=False": "--no-header",
    "weight=False": "--unweighted",
}


def main(words: Sequence[str] | None = None) -> int:
    """The exit status is 0 on success, 1 for a refused input and 2 for wrong usage."""
    try:
        _run(_parsed(words))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has enough
    except (ValueError, TypeError, OSError, MemoryError, ImportError, NotImplementedError) as error:
        print(f"dcfunm: error: {_with_flags(str(error)) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(arguments: argparse.Namespace) -> None:
    keywords = {field.name for field in fields(Reading)}
    reading = Reading(**{name: getattr(arguments, name) for name in keywords if name in arguments})
    options = {name: getattr(arguments, name) for name in ("method", "tol", "workers", "progress")}
    with warnings.catch_warnings(record=True) as caught:
        A, labels, description = read_with_description(arguments.matrix, reading)
        if arguments.pattern:
            options["pattern"] = read_matrix(arguments.pattern)
        if arguments.mass:
            options["M"] = _read_mass(arguments, labels)
        if arguments.multiply:
            options["B"] = read_vectors(arguments.multiply, labels, arguments.vectors)
        if arguments.t:
            options["t"] = arguments.t if arguments.multiply else arguments.t[0]
    _print_warnings(caught)
    name = arguments.function
    f = _function(arguments)
    began = perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        value, info = _EVALUATE[arguments.wanted](A, f, return_info=True, **options)
    seconds = perf_counter() - began
    if arguments.multiply and arguments.t:  # side by side, one t after the other
        value = np.column_stack(list(np.asarray(value)))
        value = value[:, 0] if value.shape[1] == 1 else value
    if arguments.output:
        write_result(arguments.output, value, labels)
    else:
        print(as_csv(value, labels), end="", flush=True)
    _print_warnings(caught)
    error = "not checked" if info.error_estimate is None else f"{info.error_estimate:.0e}"
    summary = f"method {info.method} ({info.reason}), {seconds:.2f} s, estimated error {error}"
    subject = f"{name}(A), n = {A.shape[0]}, read as {description}"
    print(f"{subject}: {summary}", file=sys.stderr)


def _function(arguments: argparse.Namespace) -> Function:
    if arguments.function == "power":
        return power(arguments.exponent)
    if arguments.function == "fermi_dirac":
        return fermi_dirac(arguments.beta, arguments.mu)
    return NAMED[arguments.function]


def _read_mass(arguments: argparse.Namespace, labels: Labels) -> Matrix:
    """M. If it is a list of entries, it is read with the same options as A."""
    shared = {name: getattr(arguments, name) for name in _OPTIONS_FOR_BOTH_MATRICES}
    reading = Reading(variable=arguments.mass_variable, **shared)
    try:
        M, its_labels, _ = read_with_description(arguments.mass, reading)
    except ValueError as error:
        raise ValueError(str(error).replace("as variable", "as --mass-variable")) from error
    are_numbered = isinstance(labels, range) and isinstance(its_labels, range)
    if not are_numbered and list(its_labels) != list(labels):
        raise ValueError(f"{arguments.mass} does not list the matrix's vertices in the same order")
    return M


def _print_warnings(caught: Sequence[warnings.WarningMessage]) -> None:
    for warning in caught:
        print(f"dcfunm: warning: {_with_flags(str(warning.message))}", file=sys.stderr)


def _with_flags(message: str) -> str:
    """Name the command's flags where a message names the keywords of `read_matrix`."""
    for keyword, flag in _FLAGS.items():
        message = message.replace(keyword, flag)
    return re.sub(r"\b(format|repeats|size|weight)=", r"--\1 ", message)


class _Compile(argparse.Action):
    """The flag --compile, which like --version needs no other argument."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        compile_loops(progress=sys.stderr.isatty())
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dcfunm",
        description="Compute f(A), a part of it or f(A) B. A summary goes to standard error.",
        epilog="example: dcfunm exp matrix.mtx --diag -o out.csv",
    )
    add = parser.add_argument
    add("function", choices=[*NAMED, "power", "fermi_dirac"])
    add("matrix", type=Path, help="a file in any of the formats below; may be gzipped")
    only = parser.add_mutually_exclusive_group()
    for flag, wanted in (("--diag", "diagonal"), ("--trace", "trace"), ("--entries", "entries")):
        only.add_argument(
            flag, dest="wanted", action="store_const", const=wanted, help=f"only the {wanted}"
        )
    only.add_argument(
        "--multiply", type=Path, metavar="B", help="f(tA) B for the vectors in this file"
    )
    add("--pattern", type=Path, help="a matrix that stores the --entries (default: A)")
    add(
        "-t",
        "--t",
        "--times",
        type=float,
        nargs="+",
        help="take f(tA); several t only with --multiply",
    )
    add("--mass", type=Path, metavar="M", help="a mass or overlap matrix: take f(M⁻¹A)")
    add(
        "-o", "--output", type=Path, help=".csv, .npy or .mtx; for all of f(A) .npz is the smallest"
    )
    add("--tol", type=float, default=1e-8, help="relative tolerance (default: %(default)s)")
    add("--method", choices=NAMES, default="auto", help="default: %(default)s")
    add("--exponent", type=float, help="the exponent of power")
    add("--beta", type=float, help="the inverse temperature of fermi_dirac")
    add("--mu", type=float, help="the chemical potential of fermi_dirac")
    add("--format", choices=FORMATS, help="default: told from the content")
    add("--encoding", help="of a text file (default: UTF-8, UTF-16 or a guessed code page)")
    add("--variable", help="the matrix to take from a file that holds several")
    add("--vectors", metavar="VARIABLE", help="the same for the file of --multiply")
    add("--mass-variable", metavar="VARIABLE", help="the same for M; by default in A's file")
    add("--directed", action="store_true", help="do not mirror the edges of an edge list")
    add("--undirected", dest="directed", action="store_false", help="mirror them in any case")
    add("--header", action=argparse.BooleanOptionalAction, help="whether an edge list has one")
    add("--weight", type=_name_or_number, help="the column or attribute of the edges' weights")
    add("--unweighted", dest="weight", action="store_false", help="give each edge the weight 1")
    add("--repeats", choices=("add", "merge"), help="whether repeated edges add up or count once")
    add("--size", type=int, help="the number of vertices of an edge list")
    add("--workers", type=int, help="threads (default: all cores)")
    add("--progress", action="store_true", help="show a progress bar")
    add("--compile", action=_Compile, nargs=0, help="compile all inner loops now, and exit")
    add("--version", action="version", version=f"dcfunm {__version__}")
    parser.set_defaults(wanted="matrix", directed=None, weight=None)
    return parser


def _name_or_number(word: str) -> str | int:
    return int(word) if word.isdecimal() else word


def _as_value(word: str) -> str:
    """The word, with a space before a number like -1e-3, which argparse takes for an option."""
    return f" {word}" if re.fullmatch(r"-[\d.]+[eE][-+]?\d+", word) else word


def _parsed(words: Sequence[str] | None) -> argparse.Namespace:
    """What can be refused is refused here, before a long computation."""
    parser = _parser()
    arguments = parser.parse_args(
        [_as_value(word) for word in (sys.argv[1:] if words is None else words)]
    )
    if arguments.mass_variable and not arguments.mass:
        arguments.mass = arguments.matrix
    if arguments.multiply:
        arguments.wanted = "action"
    if arguments.pattern and arguments.wanted != "entries":
        parser.error("--pattern belongs to --entries")
    if len(arguments.t or ()) > 1 and not arguments.multiply:
        parser.error("-t with several values belongs to --multiply")
    if arguments.mass and arguments.wanted == "matrix":
        parser.error("--mass needs --diag, --trace, --entries or --multiply")
    if (arguments.exponent is not None) != (arguments.function == "power"):
        parser.error("power needs --exponent, and no other function takes it")
    output, suffixes = arguments.output, SUFFIXES[arguments.wanted]
    is_fermi_dirac = arguments.function == "fermi_dirac"
    if any((value is not None) != is_fermi_dirac for value in (arguments.beta, arguments.mu)):
        parser.error("fermi_dirac needs --beta and --mu, and no other function takes them")
    inputs = arguments.matrix, arguments.pattern, arguments.multiply, arguments.mass
    if output is None:
        if arguments.wanted in ("matrix", "entries"):
            parser.error("a matrix needs a file: add -o result.npz, or --diag or --trace")
    elif output.suffix.lower() not in suffixes:
        parser.error(
            f"the {arguments.wanted} is written as {', '.join(suffixes)}, not as {output.name}"
        )
    elif output.is_dir() or not os.access(output.parent, os.W_OK):
        parser.error(
            f"cannot write {output}: it is a folder, or its folder is missing or read-only"
        )
    elif output.exists() and any(
        file and file.exists() and output.samefile(file) for file in inputs
    ):
        parser.error("the output would overwrite the input")
    return arguments
