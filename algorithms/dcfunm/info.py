"""What a call tells about itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Info:
    """How a result was computed; `return_info=True` returns it.

    Attributes
    ----------
    method : str
        The method that gave the result.
    reason : str
        The structure that led to it, and the attempts that failed before it.
    error_estimate : float or None
        The relative error, measured with probe vectors or, for dense arithmetic, expected from
        rounding. None if the method was named and does not check itself.
    """

    method: str
    reason: str
    error_estimate: float | None = None
