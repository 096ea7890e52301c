"""The experiments, found by their folders."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from dcfunm_paper.comparison.races import Race

# The entry `name` under `matrices` has the experiments `table_name` and `figure_name`.
OWN_FOLDERS = {"table_": "own_matrix", "figure_": "own_figure"}
_PACKAGE = "dcfunm_paper.experiments"


def experiment_names() -> list[str]:
    """The tables, then the figures, then all others."""
    files = Path(import_module(_PACKAGE).__path__[0]).glob("*/experiment.py")
    names = sorted({file.parent.name for file in files} - set(OWN_FOLDERS.values()))
    return sorted(
        names, key=lambda name: (not name.startswith("table"), not name.startswith("figure"))
    )


def module_name(name: str, part: str = "experiment") -> str:
    """A module in the folder of the experiment of this name."""
    prefix = "".join(name.partition("_")[:2])
    return f"{_PACKAGE}.{OWN_FOLDERS.get(prefix, name)}.{part}"


def module(name: str, part: str = "experiment") -> ModuleType:
    """The same, imported."""
    return import_module(module_name(name, part))


def subjects() -> dict[str, str]:
    """What each table and figure shows: its module's docstring, after the title."""
    shown = [name for name in experiment_names() if name.startswith(("table", "figure"))]
    return {name: str(module(name).__doc__).split(": ", 1)[-1].rstrip(".") for name in shown}


def races(name: str) -> list[Race]:
    """The experiment's claims on which method is faster."""
    return list(getattr(module(name), "RACES", ()))
