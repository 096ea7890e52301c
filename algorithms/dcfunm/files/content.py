"""What a reader returns."""

from typing import NamedTuple

from dcfunm.files.fields import Labels
from dcfunm.kernels.arrays import Array, Sparse

Archive = dict[str, Array]


class Content(NamedTuple):
    """A matrix, how it was read, and its rows' names or else the number of its first row.

    `guessed` is the encoding of the names, if the file does not show it. A `doubt` follows the
    file's name in a warning.
    """

    matrix: Sparse | Array | Archive
    reading: str
    labels: Labels | None = None
    first_row: int = 1
    guessed: str | None = None
    doubt: str | None = None
