"""A page as a list of blocks, from which each output format is written.

A line is a tuple of parts: a `str` is always text, and a sympy object is always mathematics.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

Line: TypeAlias = tuple[Any, ...]


@dataclass(frozen=True)
class Heading:
    level: int
    line: Line


@dataclass(frozen=True)
class Paragraph:
    line: Line


@dataclass(frozen=True)
class Formula:
    """`left = right` on a line of its own, or `right` alone."""

    left: Any
    right: Any


@dataclass(frozen=True)
class Table:
    header: tuple[Line, ...]
    rows: tuple[tuple[Line, ...], ...]


Block: TypeAlias = Heading | Paragraph | Formula | Table


def say(*parts: Any) -> Paragraph:
    return Paragraph(parts)


def listed(items: Iterable[Any], last: str = " and ") -> Line:
    """The items with commas between them."""
    parts = [part for item in items for part in (", ", item)][1:]
    if len(parts) > 1:
        parts[-2] = last
    return tuple(parts)
