"""How a column's method differs from the steps that the paper or its scripts take."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Steps(NamedTuple):
    """Phrases for a reader. `shortcuts=false` drops the `shortcuts`, but not those that `stay`."""

    shortcuts: Sequence[str] = ()
    stay: Sequence[str] = ()

    def plus(self, *shortcuts: str) -> "Steps":
        """With further shortcuts."""
        return Steps((*shortcuts, *self.shortcuts), self.stay)


Differences = Mapping[str, Steps]

_SKIPPED = "a lag test that skips hopeless iterates"
_WINDOWS = "Krylov vectors kept only on the rows that they have reached"
_LANCZOS = "Lanczos without reorthogonalisation"
_SERIES = "a series for wide projected problems, with a sampled lag test"

DAC = Steps([_SKIPPED], ["all updates summed in one sweep"])
DAC_BANDED = Steps(DAC.shortcuts, [*DAC.stay, _WINDOWS])
DAC_TRIDIAGONAL = DAC_BANDED.plus("a tridiagonal eigensolver for the leaves")
DAC_RESOLVENTS = DAC_BANDED.plus(
    "resolvents for the leaves and the projected problems, from n = 2048 on"
)
DAC_LANCZOS = DAC.plus(_LANCZOS, _SERIES)
DAC_HEAT = DAC_TRIDIAGONAL.plus(_LANCZOS)
DAC_TRACE = Steps([_LANCZOS, _SERIES, _SKIPPED], [_WINDOWS])
DAC_DIAGONAL = DAC_TRACE.plus(
    "updates that are not truncated",
    "a series or dense arithmetic in place of mmq where an update fails",
)
HSS_EXPM = Steps(["six products for the Padé approximant, not twelve"])
SPLITTING = Steps(["a series for f of its blocks, from n = 2048 on"], ["equal blocks in stacks"])


def difference_notes(differences: Differences, shortcuts: bool) -> list[str]:
    """A sentence for each method that has left the published steps."""
    notes = []
    for method, steps in differences.items():
        parts = []
        if shortcuts and steps.shortcuts:
            parts.append(f"takes shortcuts ({'; '.join(steps.shortcuts)})")
        if steps.stay:
            parts.append(f"always differs from the published steps ({'; '.join(steps.stay)})")
        if parts:
            notes.append(f"{method} {' and '.join(parts)}.")
    return notes
