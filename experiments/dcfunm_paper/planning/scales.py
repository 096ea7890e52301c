"""The experiments at the chosen scale, with their files where the other scale's stay safe."""

from dataclasses import replace

from dcfunm_paper.measuring.cell import Cell, Facts
from dcfunm_paper.planning.catalogue import OWN_FOLDERS, experiment_names
from dcfunm_paper.planning.declaration import Declaration
from dcfunm_paper.planning.settings import resolved
from dcfunm_paper.planning.staleness import is_inherited
from dcfunm_paper.planning.users_settings import ConfigError, without_tables


def declarations_of(config: Facts) -> dict[str, Declaration]:
    """The scales share the cells that are the same at both. Any other quick one is shelved."""
    full = _declarations({**config, "scale": "paper"})
    if config["scale"] == "paper":
        return full
    reduced = _declarations(config)
    return {name: _beside(own, full[name]) for name, own in reduced.items()}


def _declarations(config: Facts) -> dict[str, Declaration]:
    settings = resolved(config)
    users = [prefix + name for name in settings["matrices"] for prefix in OWN_FOLDERS]
    general = settings["scale"], settings["seed"], settings["shortcuts"]
    declarations = {}
    for name in experiment_names() + users:
        methods = {
            label: without_tables(method)
            for label, method in settings["methods"].items()
            if name in method["tables"]
        }
        both_ways = settings["both_ways"].get(name)
        declaration = Declaration(
            name, settings.get(name, {}), *general, both_ways, methods=methods
        )
        declarations[name] = _checked(declaration)
    return declarations


def _checked(declaration: Declaration) -> Declaration:
    try:
        _ = declaration.shown
    except ValueError as error:  # a user's method does not fit the table
        raise ConfigError(str(error)) from error
    return declaration


def _beside(reduced: Declaration, full: Declaration) -> Declaration:
    taken: dict[str, Cell] = {cell.name: cell for cell in full.cells}
    clashing = [cell for cell in reduced.cells if taken.get(cell.name, cell) != cell]
    shelved = [cell.name for cell in clashing if not is_inherited(cell)]
    return replace(reduced, shelved=[reduced.name, *shelved])
