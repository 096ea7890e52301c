"""What a timed call returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


class RefusedError(Exception):
    """The method does not apply to a user's matrix. The message says why."""


@dataclass(frozen=True)
class Outcome:
    """A matrix, a diagonal or a trace, and facts for the record."""

    value: Any
    details: Mapping[str, Any] = field(default_factory=dict)


Timed = Callable[[], Outcome]
