"""The picture in docs/performance.md: time against size in the reference run."""

import matplotlib
import pandas as pd

from dcfunm_paper.locations import REFERENCE_CELLS, ROOT
from dcfunm_paper.outputs.style import STYLE, look_of, panels

_PANELS = {
    "table1": "Table 1: exp, HSS",
    "table2": "Table 2: $A^{-1/2}$, banded",
    "table4": "Table 4: indefinite",
    "table7": "Table 7: Fermi–Dirac",
}
_SERIES = {
    "auto": '"auto", with its check',
    "dac": "D&C",
    "splitting": "splitting",
    "dense": "dense",
}


def main() -> None:
    """Draw it."""
    cells = pd.read_csv(REFERENCE_CELLS, index_col=0).sort_values("size")
    with matplotlib.rc_context(STYLE):
        figure, axes = panels(len(_PANELS), 2.6, width=9, sharey=True)
        for ax, (table, title) in zip(axes, _PANELS.items(), strict=True):
            for label, name in _SERIES.items():
                own = cells.filter(regex=f"^{table}/.*/{label}$", axis=0)
                ax.loglog(own["size"], own["time"], label=name, **look_of(label))
            ax.set(title=title, xlabel="size $n$")
            ax.set_xscale("log", base=2)
            ax.grid()
        axes[0].set_ylabel("time (s)")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        figure.savefig(ROOT / "docs" / "performance.png", dpi=130)
