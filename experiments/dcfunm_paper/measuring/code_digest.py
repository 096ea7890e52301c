"""A digest of a module and all that it imports from this project.

It is a parameter of each job, so that editing an algorithm reruns exactly the cells that use it.
Comments, docstrings and layout do not count.
"""

import ast
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path


@cache
def code_digest(*modules: str, without: tuple[str, ...] = ()) -> str:
    """Of these modules together. Imports of the modules `without` are not followed."""
    used = sorted(imported(*modules, without=without))
    return sha256("".join(_parsed(module)[0] for module in used).encode()).hexdigest()[:16]


def imported(*modules: str, without: tuple[str, ...] = ()) -> set[str]:
    """These modules, and all that they import."""
    seen: set[str] = set()
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen and module not in without:
            seen.add(module)
            waiting += _parsed(module)[1]
    return seen


@cache
def _parsed(module: str) -> tuple[str, list[str]]:
    """The module's syntax tree without docstrings, and the project's modules that it imports."""
    path = _file(module)
    assert path is not None
    tree, names = ast.parse(path.read_bytes()), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            parts = (f"{node.module}.{alias.name}" for alias in node.names)
            names += [part if _file(part) else node.module for part in parts]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node) is not None :]
    return ast.dump(tree), [name for name in names if _file(name)]


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    spec = find_spec(package) if package in ("dcfunm", "dcfunm_paper") else None
    if spec is None or spec.origin is None:
        return None
    stem = Path(spec.origin).parent.joinpath(*parts)
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)
