"""Tell a file's format from its content, and read it."""

from pathlib import Path
from typing import Literal, get_args

from dcfunm.errors import TooLargeError
from dcfunm.files import metis
from dcfunm.files.archives import gunzip, is_gzip, is_tar, member_of_tar
from dcfunm.files.content import Content
from dcfunm.files.delimited import read_delimited
from dcfunm.files.foreign import refuse_foreign_data, refuse_foreign_text
from dcfunm.files.harwell_boeing import is_harwell_boeing, read_harwell_boeing
from dcfunm.files.matlab import is_mat, read_mat
from dcfunm.files.matrix_market import is_matrix_market, read_matrix_market
from dcfunm.files.networks import is_gml, is_graphml, read_gml, read_graphml
from dcfunm.files.numpy_files import holds_hss, is_numpy, read_numpy
from dcfunm.files.octave import is_octave, read_octave
from dcfunm.files.pajek import is_pajek, read_pajek
from dcfunm.files.room import require_room
from dcfunm.files.text import decode
from dcfunm.files.variables import choose_variable

Format = Literal[
    "matrix_market",
    "harwell_boeing",
    "mat",
    "numpy",
    "table",
    "edge_list",
    "octave",
    "graphml",
    "gml",
    "pajek",
    "metis",
]
FORMATS = get_args(Format)

# For text: whether it is in the format, and its reader.
_READERS = {
    "matrix_market": (
        is_matrix_market,
        lambda text: Content(read_matrix_market(text), "Matrix Market"),
    ),
    "graphml": (is_graphml, read_graphml),
    "gml": (is_gml, read_gml),
    "pajek": (is_pajek, read_pajek),
    "harwell_boeing": (
        is_harwell_boeing,
        lambda text: Content(read_harwell_boeing(text), "Harwell–Boeing"),
    ),
}


def unpacked(path: Path) -> bytes:
    """The file's bytes, without any gzip."""
    require_room(path.stat().st_size)
    data = path.read_bytes()
    return gunzip(data) if is_gzip(data) else data


def content_of(
    path: Path,
    format: Format | None,
    variable: str | None,
    directed: bool | None,
    encoding: str | None,
) -> Content:
    """The matrix in a file."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    data = unpacked(path)
    if is_tar(data):
        data, variable = member_of_tar(data, variable), None
    if format == "mat" or (not format and is_mat(data)):
        return Content(choose_variable(read_mat(data), variable), "a MAT file")
    refuse_foreign_data(data)
    if format == "numpy" or (not format and is_numpy(data)):
        arrays = read_numpy(data)
        stored = dict(arrays) if holds_hss(arrays) else choose_variable(arrays, variable)
        return Content(stored, "a NumPy file", first_row=0)
    text, guessed = decode(data, encoding)
    del data
    if format == "octave" or (not format and is_octave(text)):
        return Content(choose_variable(read_octave(text), variable), "Octave's text")
    if variable is not None:
        raise ValueError("a text file has no variables")
    content = _of_text(text, format, directed, bool({*path.suffixes} & {*metis.SUFFIXES}))
    matters = guessed and not all(str(label).isascii() for label in content.labels or ())
    return content._replace(guessed=guessed if matters else None)


def _of_text(text: str, format: str | None, directed: bool | None, says_metis: bool) -> Content:
    for name, (is_its, read) in _READERS.items():
        if format == name or (not format and is_its(text)):
            return read(text)
    if not format:
        refuse_foreign_text(text)
    if format == "metis" or (not format and metis.may_be_metis(text, says_metis)):
        try:
            return Content(metis.read_metis(text), "a METIS graph")
        except ValueError as fault:
            if format or isinstance(fault, TooLargeError):
                raise
            return _unless_metis(text, directed, fault, says_metis)
    return read_delimited(text, format, directed)


def _unless_metis(text: str, directed: bool | None, fault: ValueError, says_metis: bool) -> Content:
    """A METIS graph has no mark, so a damaged one may pass for an edge list."""
    if says_metis:
        raise ValueError(f"as a METIS graph, {fault}; if it is an edge list, give that format")
    try:
        return read_delimited(text, None, directed)
    except ValueError as error:
        raise ValueError(f"{error}; and as a METIS graph, {fault}") from error
