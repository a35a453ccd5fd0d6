"""Weighted sums of the states that the equations keep constant."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import flint

from nullcline.algebra.matrices import Matrix, dot, solve
from nullcline.algebra.ring import Ratio, Ring


@dataclass(frozen=True)
class Law:
    """The weight of `eliminated` is 1 here, and 0 in every other law."""

    eliminated: int
    weights: tuple[Ratio, ...]


def conservation_laws(
    ring: Ring, rates: Sequence[Ratio], varying: Sequence[int], eliminate_first: Sequence[int] | None = None
) -> list[Law]:
    """A basis of the laws. Weights may depend on the ring's variables that are not `varying`.

    Samples propose each law, which is then verified as an identity.
    """
    count = len(rates)
    order = list(reversed(range(count)) if eliminate_first is None else eliminate_first)[::-1]
    generator = random.Random(0)

    def draw() -> int:
        return generator.randrange(2, 2**30)

    fixed = [draw() for _ in ring.gens]
    samples = [{k: draw() for k in varying} for _ in range(count + 1)]
    points = [[sample.get(k, value) for k, value in enumerate(fixed)] for sample in samples]
    values = [[flint.fmpq(rates[k].top(*point), rates[k].bottom(*point)) for k in order] for point in points]
    # Exact rank is slow on long fractions, and nearly always full.
    prime = 2**61 - 1
    if flint.nmod_mat([[int(v.p) * pow(int(v.q), -1, prime) for v in row] for row in values], prime).rank() == count:
        return []
    echelon, rank = flint.fmpq_mat(values).rref()
    pivots = [next(j for j in range(count) if echelon[i, j] != 0) for i in range(rank)]
    laws = []
    for column in (j for j in range(count) if j not in pivots):
        shares = {order[j]: -echelon[i, column] for i, j in enumerate(pivots) if echelon[i, column] != 0}
        weights = [ring.ratio(int(k == order[column])) for k in range(count)]
        for k, share in shares.items():
            weights[k] = ring.ratio(Fraction(int(share.p), int(share.q)))
        if shares and not dot(ring, weights, rates).is_zero():
            at = [{k: ring.ratio(value) for k, value in sample.items()} for sample in samples[: len(shares) + 1]]
            left = [[rates[k].substitute(sample) for k in shares] for sample in at]
            found = solve(left, [[-rates[order[column]].substitute(sample)] for sample in at])
            for k, (weight,) in zip(shares, found, strict=True):
                weights[k] = weight
        if dot(ring, weights, rates).is_zero():
            laws.append(Law(order[column], tuple(weights)))
    return laws


def reduced_jacobian(jacobian: Matrix, laws: Sequence[Law]) -> tuple[list[int], list[list[Ratio]]]:
    """The states kept, and the Jacobian of their equations at fixed totals."""
    kept = [k for k in range(len(jacobian)) if all(law.eliminated != k for law in laws)]
    rows = [
        [sum((-jacobian[i][law.eliminated] * law.weights[j] for law in laws), jacobian[i][j]) for j in kept]
        for i in kept
    ]
    return kept, rows
