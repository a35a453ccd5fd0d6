"""Names for Jacobian entries and coefficients that clash with none of the model's own."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Sequence

import sympy as sp


def numbered(letters: Iterable[str], suffixes: Sequence[str], taken: Collection[str]) -> tuple[sp.Symbol, ...]:
    """Symbols with the first of `letters`, doubled if need be, that gives no name already taken."""
    plain = {name.replace("_", "").replace("{", "").replace("}", "") for name in taken}
    letters = list(letters)
    for stem in (letter * count for count in itertools.count(1) for letter in letters):
        if plain.isdisjoint(stem + suffix for suffix in suffixes):
            return tuple(sp.Symbol(f"{stem}_{{{s}}}" if "," in s else stem + s) for s in suffixes)
    raise AssertionError("unreachable")


def entry_names(
    size: int, cells: Sequence[tuple[int, int]], taken: Collection[str]
) -> dict[tuple[int, int], sp.Symbol]:
    suffixes = [f"{i + 1}{',' if size > 9 else ''}{j + 1}" for i, j in cells]
    return dict(zip(cells, numbered("JM", suffixes, taken), strict=True))
