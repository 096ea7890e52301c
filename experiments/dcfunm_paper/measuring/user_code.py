"""A function in a user's file, named as "my.py:solve": checking, loading, and noticing edits."""

import ast
import symtable
import sys
from collections.abc import Iterator
from difflib import get_close_matches
from hashlib import sha256
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from dcfunm_paper.measuring.cell import Code

# With these, code can reach any part of its file without naming it.
_DYNAMIC_LOOKUPS = {"globals", "eval", "exec"}


def require_function(address: str) -> None:
    """Raise ValueError unless the file defines the name. None of its code is run."""
    file, name = _file_and_name(address)
    if file.suffix != ".py" or not name.isidentifier():
        raise ValueError(f"{address!r} is not of the form file.py:function")
    if not file.is_file():
        raise ValueError(f"there is no file {file}")
    try:
        tree = ast.parse(file.read_bytes(), file)
        symbols = symtable.symtable(ast.unparse(tree), str(file), "exec").get_symbols()
    except SyntaxError as error:
        raise ValueError(f"{file}, line {error.lineno}: {error.msg}") from error
    defined = [s.get_name() for s in symbols if s.is_assigned() or s.is_imported()]
    has_star = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
    if name not in defined and not has_star:
        guess = "".join(f"; did you mean {word}?" for word in get_close_matches(name, defined, 1))
        raise ValueError(f"{file} defines no {name}{guess}")


def load_function(address: str) -> Code:
    """Run the file as a module. Like a script, it may import the modules beside it."""
    file, name = _file_and_name(address)
    sys.path.insert(0, str(file.parent.absolute()))
    sys.dont_write_bytecode = True  # cached bytecode misses a second edit within one second
    module_name = f"users_{file.stem}" if file.stem in sys.modules else file.stem
    spec = spec_from_file_location(module_name, file.absolute())
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[module_name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    function: Code = getattr(module, name)
    return function


def digest_of_file(address: str) -> str:
    """A digest of the whole file, and of the modules that it imports from its folder."""
    file, _ = _file_and_name(address)
    source = file.read_bytes()
    return _digest(source, ast.parse(source), file.parent)


def digest_of_function(address: str) -> str:
    """As `digest_of_file`, but without the definitions and imports that the function never uses.

    So one file can hold a family of matrices and a method, and editing the method spares the rest.
    """
    file, name = _file_and_name(address)
    tree = ast.Module(_statements_behind(name, ast.parse(file.read_bytes())), [])
    return _digest(f"{name} {ast.unparse(tree)}".encode(), tree, file.parent)


def _file_and_name(address: str) -> tuple[Path, str]:
    file, _, name = address.rpartition(":")
    return Path(file).expanduser(), name


def _digest(source: bytes, tree: ast.Module, folder: Path) -> str:
    helpers: set[Path] = set()
    waiting = list(_imported_files(tree, folder))
    while waiting:
        helper = waiting.pop()
        if helper not in helpers:
            helpers.add(helper)
            waiting += _imported_files(_parsed_or_empty(helper), folder)
    return sha256(source + b"".join(map(Path.read_bytes, sorted(helpers)))).hexdigest()[:16]


def _parsed_or_empty(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except SyntaxError:
        return ast.Module([], [])  # the job that imports the file will report this


def _imported_files(tree: ast.Module, folder: Path) -> Iterator[Path]:
    """The modules in the folder that the code imports, and all modules of such a package."""
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.append(node.module)
    for top in {module.partition(".")[0] for module in modules}:
        yield from folder.glob(f"{top}.py")
        yield from folder.glob(f"{top}/**/*.py")


def _statements_behind(name: str, tree: ast.Module) -> list[ast.stmt]:
    """The statements that may affect `name`: those with side effects, and all that they use."""
    needed = {name}
    while True:
        kept = [statement for statement in tree.body if _may_affect(statement, needed)]
        nodes = [node for statement in kept for node in ast.walk(statement)]
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        if used & _DYNAMIC_LOOKUPS:
            return tree.body
        if used <= needed:
            return kept
        needed |= used


def _may_affect(statement: ast.stmt, needed: set[str]) -> bool:
    match statement:
        case ast.FunctionDef(name=name, decorator_list=[]) | ast.ClassDef(name=name, bases=[]):
            return name in needed
        case ast.Import(names=aliases) | ast.ImportFrom(names=aliases):
            bound = {(alias.asname or alias.name).partition(".")[0] for alias in aliases}
            return bool(bound & {"*", *needed})
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant()):
            return name in needed
        case ast.Expr(value=ast.Constant()):  # a docstring
            return False
    return True
