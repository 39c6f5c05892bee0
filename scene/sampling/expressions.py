"""A driver's simple expression, worked out for many frames at once."""

from __future__ import annotations

import ast
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...core.base.arrays import Floats


class NotInCurvesError(Exception):
    """Only Blender can tell what this does, frame by frame."""


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.GtE: np.greater_equal,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": lambda *values: functools.reduce(np.minimum, values),
    "max": lambda *values: functools.reduce(np.maximum, values),
    "clamp": lambda value, *ends: np.clip(value, *(ends or (0.0, 1.0))),
}


def calculate(expression: str, variables: Mapping[str, Floats]) -> Floats:
    """It knows what our own drivers use. The text is only parsed, and never run."""
    with np.errstate(all="ignore"):
        values = np.asarray(_calculate(_parse(expression), variables), float)
    if not np.isfinite(values).all():
        raise NotInCurvesError(expression)
    return values


@functools.lru_cache(maxsize=1024)
def _parse(expression: str) -> ast.expr:
    try:
        return ast.parse(expression.strip(), mode="eval").body
    except SyntaxError as error:
        raise NotInCurvesError(expression) from error


def _calculate(node: ast.expr, variables: Mapping[str, Floats]) -> Any:
    def apply(function: Callable[..., Any], *operands: ast.expr) -> Any:
        return 1.0 * function(*(_calculate(operand, variables) for operand in operands))

    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name in variables:
            return variables[name]
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return apply(_OPERATORS[type(sign)], operand)
        case (
            ast.BinOp(left=left, op=operator, right=right)
            | ast.Compare(left=left, ops=[operator], comparators=[right])
        ) if type(operator) in _OPERATORS:
            return apply(_OPERATORS[type(operator)], left, right)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return apply(np.where, test, body, otherwise)
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in _FUNCTIONS:
            return apply(_FUNCTIONS[name], *arguments)
    raise NotInCurvesError(ast.unparse(node))
