"""A named function with its parameters, as the configuration writes it."""

import ast
from collections.abc import Mapping

from dcfunm.functions.callables import on_range
from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.named import NAMED, fermi_dirac
from dcfunm.functions.phi import phi
from dcfunm.functions.power import power
from dcfunm_paper.measuring.cell import Code

_WITH_PARAMETERS: dict[str, Code] = {f.__name__: f for f in (fermi_dirac, phi, power, on_range)}
_CHOICES = f"{', '.join(NAMED)}, fermi_dirac(beta, mu), phi(k), power(s) or on_range(f)"


def as_call(function: object) -> str:
    """The text "phi(k=2)" for the mapping {name: phi, k: 2}. Text stays as it is."""
    if not isinstance(function, Mapping):
        return str(function).replace(".inf", "inf")
    given = [f"{key}={as_call(value)}" for key, value in function.items() if key != "name"]
    return f"{function.get('name')}({', '.join(given)})" if given else str(function.get("name"))


def named_function(text: str) -> MatrixFunction:
    """The function for "exp", "fermi_dirac(beta=10, mu=0.5)" or "on_range(power(-0.3))".

    Raises ValueError for any other text. The text is parsed, and never run.
    """
    try:
        f = _value(ast.parse(text.strip(), mode="eval").body)
    except SyntaxError as error:
        hint = "; in YAML, put quotes around a text with a comma" if "(" in text else ""
        raise ValueError(f"cannot read {text!r}{hint}") from error
    except TypeError as error:
        raise ValueError(str(error)) from error
    if not isinstance(f, MatrixFunction):
        raise ValueError(f"{text!r} is none of {_CHOICES}")
    return f


def _value(node: ast.expr) -> object:
    match node:
        case ast.Name(id=str(name)) | ast.Constant(value=str(name)) if name in NAMED:
            return NAMED[name]
        case ast.Name(id="inf"):
            return float("inf")
        case ast.Constant(value=int(number) | float(number)):
            return number
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand)  # type: ignore[operator]
        case ast.BinOp(left=left, op=ast.Div(), right=ast.Constant(value=divisor)) if divisor:
            return _value(left) / divisor  # type: ignore[operator]
        case ast.Call(func=ast.Name(id=name)) if name in _WITH_PARAMETERS:
            keywords = {str(keyword.arg): _value(keyword.value) for keyword in node.keywords}
            return _WITH_PARAMETERS[name](*map(_value, node.args), **keywords)
    raise ValueError(f"{ast.unparse(node)!r} is none of {_CHOICES}")
