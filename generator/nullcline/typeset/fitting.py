"""Long formulas within a page's width: sums break over lines, and other long parts get names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from nullcline.model.expressions import nodes
from nullcline.typeset.document import Block, Formula
from nullcline.typeset.formulas import Sum, latex_name, ordered_terms

WIDTH = 62  # in letters of mathematics
_OPERATOR = 2.3


@dataclass(frozen=True)
class Lines:
    """`left = ` and then a sum, as the terms of each line."""

    left: Any
    lines: tuple[tuple[Any, ...], ...]


@lru_cache(maxsize=20_000)
def width(formula: Any) -> float:
    """About how many letters wide a formula is when typeset."""
    if isinstance(formula, sp.MatrixBase):
        return 3 + sum(2 + max(map(width, formula.col(k)), default=0) for k in range(formula.cols))
    if formula.is_Symbol:
        stem, _, subscript = re.sub(r"\\mathit|[{}]", "", latex_name(formula.name)).partition("_")
        return 1.15 * len(re.sub(r"\\[A-Za-z]+", "x", stem)) + 0.85 * len(re.sub(r"\\[A-Za-z]+", "x", subscript))
    if formula.is_Atom:
        return max(map(len, str(formula).split("/")))
    if formula.is_Pow:
        if formula.exp.is_Rational and abs(formula.exp.p) == 1:
            return width(formula.base) + (2 if formula.exp.q > 1 else 0.5)
        return _bracketed(formula.base) + 0.8 * width(formula.exp)
    if formula.is_Mul:
        below = [f for f in formula.args if f.is_Pow and f.exp.is_negative]
        above = [f for f in formula.args if f not in below and f != -1]
        return 0.5 * bool(below) + max(sum(map(_bracketed, above)), sum(_bracketed(1 / f) for f in below))
    if isinstance(formula, sp.Piecewise):
        return 8 + max(width(value) for value, _ in formula.args) + max(width(when) for _, when in formula.args)
    if isinstance(formula, sp.Add | Sum) or formula.is_Relational or formula.is_Boolean:
        gap = 3 * _OPERATOR if formula.is_Boolean else _OPERATOR
        return sum(map(width, formula.args)) + gap * (len(formula.args) - 1)
    if type(formula).__name__ == "HurwitzMinor":
        return 4
    return 5 + sum(1 + width(part) for part in formula.args)


def _bracketed(factor: sp.Expr) -> float:
    return width(factor) + (2.2 if factor.is_Add else 0)


def fitted(blocks: Iterable[Block], limit: float = WIDTH) -> Iterator[Any]:
    """The blocks, with each Formula replaced by Lines: its own, then those that define its named parts."""
    blocks = list(blocks)
    formulas = [part for b in blocks if isinstance(b, Formula) for part in (b.left, b.right) if part is not None]
    taken = {node.name.replace("_", "") for node in nodes(*formulas) if node.is_Symbol}
    letter = next((c for c in "TUWZ" if not any(re.fullmatch(rf"{c}\d+", name) for name in taken)), "TT")
    fitter = _Fitter(letter, limit)
    for block in blocks:
        if isinstance(block, Formula):
            yield from fitter.lines(block.left, block.right)
        else:
            yield block


class _Fitter:
    def __init__(self, letter: str, limit: float) -> None:
        self.letter, self.limit = letter, limit
        self.names: dict[sp.Basic, sp.Symbol] = {}

    def lines(self, left: Any, right: Any) -> Iterator[Lines]:
        waiting = [(left, right)]
        while waiting:
            left, right = waiting.pop(0)
            room = self.limit - (0 if left is None else width(left) + _OPERATOR)
            known = len(self.names)
            terms = ordered_terms(right) if isinstance(right, sp.Add | Sum) else [right]
            rows: list[list[Any]] = [[]]
            for term in (self._within(term, room - _OPERATOR) for term in terms):
                if rows[-1] and sum(width(other) + _OPERATOR for other in rows[-1]) + width(term) > room:
                    rows.append([])
                rows[-1].append(term)
            yield Lines(left, tuple(map(tuple, rows)))
            waiting += [(name, part) for part, name in list(self.names.items())[known:]]

    def _within(self, formula: Any, room: float) -> Any:
        """Name the widest part that a reader can look up, until the rest fits."""
        while width(formula) > room:
            parts = [part for part in _nameable(formula) if width(part) > 5]
            if not parts:
                break
            widest = max(parts, key=width)
            name = self.names.setdefault(widest, sp.Symbol(f"{self.letter}{len(self.names) + 1}"))
            formula = formula.xreplace({widest: name})
        return formula


def _nameable(formula: Any) -> Iterator[sp.Basic]:
    """The outermost sums and functions inside a formula; in a matrix or a relation, whole entries and sides."""
    for part in formula if formula.is_Matrix else formula.args:
        whole = formula.is_Matrix or formula.is_Relational or formula.is_Function
        if isinstance(part, sp.Expr) and (part.is_Add or part.is_Function or whole):
            yield part
        else:
            yield from _nameable(part)
