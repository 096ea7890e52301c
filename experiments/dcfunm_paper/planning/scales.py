"""The experiments at the chosen scale, with their files where the other scale's stay safe."""

from dataclasses import replace

from dcfunm_paper.measuring.cell import Cell, Facts
from dcfunm_paper.planning.catalogue import OWN_PREFIX, experiment_names
from dcfunm_paper.planning.declaration import Declaration
from dcfunm_paper.planning.settings import resolved
from dcfunm_paper.planning.staleness import is_inherited


def declarations_of(config: Facts) -> dict[str, Declaration]:
    """The scales share the cells that are the same at both. Any other quick one is shelved."""
    full = _declarations({**config, "scale": "paper"})
    if config["scale"] == "paper":
        return full
    reduced = _declarations(config)
    return {name: _beside(own, full[name]) for name, own in reduced.items()}


def _declarations(config: Facts) -> dict[str, Declaration]:
    settings = resolved(config)
    names = experiment_names() + [OWN_PREFIX + name for name in settings["matrices"]]
    general = settings["scale"], settings["seed"], settings["shortcuts"]
    return {
        name: Declaration(name, settings.get(name, {}), *general, settings["both_ways"].get(name))
        for name in names
    }


def _beside(reduced: Declaration, full: Declaration) -> Declaration:
    taken: dict[str, Cell] = {cell.name: cell for cell in full.cells}
    clashing = [cell for cell in reduced.cells if taken.get(cell.name, cell) != cell]
    shelved = [cell.name for cell in clashing if not is_inherited(cell)]
    return replace(reduced, shelved=[reduced.name, *shelved])
