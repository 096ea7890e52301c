"""Formats that are recognised, but not read."""

import re

_UNPACK, _EXPORT = "unpack it first", "export it as CSV, Matrix Market or GraphML"
_BINARY = {
    rb"BZh[1-9]1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"PK\x03\x04.*(xl/|\[Content_Types\]|docProps/|opendocument)": (
        "a workbook",
        "save it as CSV",
    ),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook", "save it as CSV"),
    rb"PAR1\x15": ("a Parquet file", _EXPORT),
    rb"ARROW1\0": ("an Arrow or Feather file", _EXPORT),
    rb"\x89HDF\r\n": ("an HDF5 file, but no MAT file", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", "save it with numpy.save or scipy.sparse.save_npz"),
    rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]": ("an R data file", "write it with write.csv or writeMM"),
    rb"Octave-1-[LB]": ("Octave's binary format", "save it with -v7 or -text"),
    rb"\0\x12\x7b\x50": ("a PETSc binary file", _EXPORT),
    rb"%PDF-": ("a PDF document", _EXPORT),
}
_TEXT = {
    r"(?s)<[?!g].*<gexf\b|<gexf\b": "GEXF",
    r"(?i)<(!doctype )?html\b": "an HTML page, perhaps of a failed download",
    r"<\?xml\b": "XML, but not GraphML",
    r'\{\s*"[^"]*"\s*:|\[\s*[\[{]': "JSON",
    r'(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{': "Graphviz's DOT",
    r">>(graph|sparse|digraph)6<<": "graph6 or sparse6",
    r"(#.*\n\s*)*LEDA\.GRAPH": "LEDA",
    r"(c\b.*\n\s*)*p (edge|col|sp|max|min) +\d+ +\d+": "DIMACS",
    r"(?i)dl[\s,]+n[rcm]?\s*=": "UCINET's DL",
    r"version https://git-lfs": "a Git LFS pointer, not the file itself",
}
_HEAD = 2**12


def refuse_foreign_data(data: bytes) -> None:
    """By the format's name."""
    for start, (name, advice) in _BINARY.items():
        if re.match(start, data[:_HEAD], re.S) and b".npy" not in data[:_HEAD]:
            raise ValueError(f"it is {name}, which is not read; {advice}")


def refuse_foreign_text(text: str) -> None:
    """The same."""
    for start, name in _TEXT.items():
        if re.match(start, text[:_HEAD].lstrip()):
            raise ValueError(f"it is {name}, which is not read; {_EXPORT}")
