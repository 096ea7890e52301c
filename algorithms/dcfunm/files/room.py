"""Whether the memory suffices to read a file."""

from dcfunm.errors import TooLargeError
from dcfunm.runtime.machine import available_memory, fits_in_memory

# The memory that reading takes, as a multiple of the unpacked size: binary data, text that NumPy
# parses, text that is split into lines, and text of which every field becomes an object.
BINARY, PLAIN, LINES, FIELDS = 4, 10, 25, 60


def require_room(size: int, copies: int = BINARY) -> None:
    """Refuse content whose reading would end with the process being killed."""
    if not fits_in_memory(copies * size):
        raise TooLargeError(
            f"it unpacks to at least {size / 1e9:.2g} GB, and reading takes {copies} times that, "
            f"but the limit is the free memory of {available_memory() / 1e9:.2g} GB"
        )
