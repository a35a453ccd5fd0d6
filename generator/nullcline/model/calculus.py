"""Derivatives of real expressions, taken away from their switches."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from nullcline.model.expressions import SMOOTH, nodes


def derivative(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Unlike sympy's `diff`: every symbol is real, jumps add no delta, and x**n gives n*x**(n - 1)."""
    return jacobian([expression], [symbol])[0, 0]


def jacobian(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    rows = []
    for expression in expressions:
        order = list(nodes(expression))
        used = set(order)
        rows.append([_differentiate(order, symbol) if symbol in used else 0 for symbol in symbols])
    return sp.ImmutableMatrix(len(rows), len(symbols), [entry for row in rows for entry in row])


def _differentiate(order: list[sp.Basic], symbol: sp.Symbol) -> sp.Expr:
    slopes: dict[sp.Basic, sp.Expr] = {symbol: sp.S.One}
    for node in order:
        if any(child in slopes for child in node.args):
            slopes[node] = _chain_rule(node, slopes)
    return slopes.get(order[-1], sp.S.Zero)


def _chain_rule(node: sp.Basic, slopes: dict[sp.Basic, sp.Expr]) -> sp.Expr:
    args = node.args
    inner = [slopes.get(child, sp.S.Zero) for child in args]
    moving = [k for k, slope in enumerate(inner) if slope != 0]
    if node.is_Add:
        return sp.Add(*inner)
    if node.is_Mul:
        return sp.Add(*(sp.Mul(*args[:k], inner[k], *args[k + 1 :]) for k in moving))
    if node.is_Pow:
        base, power = args
        through_power = node * sp.log(base) * inner[1] if 1 in moving else 0
        return power * base ** (power - 1) * inner[0] + through_power
    if isinstance(node, SMOOTH):
        return sp.Add(*(node.fdiff(k + 1) * inner[k] for k in moving))
    if isinstance(node, sp.Abs):
        return sp.sign(args[0]) * inner[0]
    if isinstance(node, sp.Mod):
        return inner[0] - sp.floor(args[0] / args[1]) * inner[1]
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((slopes.get(value, 0), condition) for value, condition in args))
    if isinstance(node, sp.Min | sp.Max):
        beats = sp.Le if isinstance(node, sp.Min) else sp.Ge
        wins = [sp.And(*(beats(arg, later) for later in args[k + 1 :])) for k, arg in enumerate(args)]
        return sp.Piecewise(*zip(inner, wins, strict=True))
    return sp.S.Zero  # steps and conditions are flat between their switches
