"""Compiled evaluation of any list of formulas over arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from nullcline.compiler.driver import build_auxiliary
from nullcline.errors import ArgumentError
from nullcline.model import Model
from nullcline.runtime.arguments import Floats


def compile_expressions(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> Callable[..., Floats]:
    """A function of one array for each symbol. They broadcast, and the result has the formulas on a new first axis."""
    spare = sp.Symbol("no symbols")
    carrier = Model(
        dict.fromkeys(symbols or [spare], 0),
        initial={symbol: -1 if symbol.is_nonpositive else 1 for symbol in symbols or [spare]},
        outputs={f"formula {k}": expression for k, expression in enumerate(expressions)},
    )
    compiled = build_auxiliary(carrier)

    def evaluate(*arrays: ArrayLike) -> Floats:
        if len(arrays) != len(symbols):
            raise ArgumentError(f"got {len(arrays)} arrays for {len(symbols)} symbols", "Give one for each.")
        points = np.stack(np.broadcast_arrays(*(arrays or [0.0])), axis=-1)
        return np.moveaxis(compiled.outputs_many(0.0, points), -1, 0)

    return evaluate
