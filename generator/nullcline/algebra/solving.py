"""Every real solution, in the domain, of a polynomial system with integer coefficients."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import flint

from nullcline.algebra.elimination import Eliminator, Piece
from nullcline.algebra.groebner import Univariate, parametrise
from nullcline.algebra.points import Conjugates, Point
from nullcline.algebra.ring import Poly, Ring, TooLarge, degree, variables

_QUICK_TRY = 3e6


@dataclass(frozen=True)
class Solutions:
    points: tuple[Point, ...]
    continua: tuple[Piece, ...]  # infinitely many complex solutions; they may or may not meet the domain
    stuck: tuple[Piece, ...]  # parts that the budget left unsolved

    @property
    def complete(self) -> bool:
        return not self.continua and not self.stuck


def real_solutions(
    ring: Ring, equations: Sequence[Poly], nonzero: Sequence[Poly] = (), unknowns: Sequence[int] | None = None
) -> Solutions:
    """The solutions whose coordinates have the ring's signs. Only `unknowns` (default: all) may occur."""
    unknowns = range(len(ring.gens)) if unknowns is None else unknowns
    finished: dict[int, list[Conjugates]] = {}

    def finish(piece: Piece) -> bool:
        # With two unknowns pseudo-division is far quicker than a Gröbner basis; with more it explodes.
        if piece.focus is not None or len({k for poly in piece.equations for k in variables(poly)}) <= 2:
            return False
        has_linear_step = any(1 in poly.degrees() for poly in piece.equations)
        try:
            with ring.allowance(_QUICK_TRY if has_linear_step else ring.work, charged=True):
                groups = _finite_core(ring, piece, unknowns)
        except TooLarge:
            if has_linear_step:
                return False
            raise
        if groups is not None:
            finished[id(piece)] = groups
        return groups is not None

    points: list[Point] = []
    continua, stuck = [], []
    for piece in Eliminator(ring, unknowns, prune=True, stop=finish).pieces(equations, nonzero):
        try:
            groups = finished.pop(id(piece), None)
            if piece.stuck:
                stuck.append(piece)
            elif groups is None and (groups := _finite_core(ring, piece, unknowns)) is None:
                continua.append(piece)
            else:
                points += [point for group in groups for point in group.real_points() if _in_domain(point, ring)]
        except TooLarge:
            stuck.append(piece)
    return Solutions(tuple(points), tuple(continua), tuple(stuck))


def _finite_core(ring: Ring, piece: Piece, unknowns: Sequence[int]) -> list[Conjugates] | None:
    """Solve what the leading linear steps left, then undo those steps. None if the solutions are not finite."""
    linear = next((k for k, (v, poly) in enumerate(piece.steps) if degree(poly, v) > 1), len(piece.steps))
    equations = [*piece.equations, *(poly for _, poly in piece.steps[linear:])]
    core = piece.open_unknowns(unknowns) + [variable for variable, _ in piece.steps[linear:]]
    nonzero = [*piece.nonzero, *(ring.coefficients(poly, v)[-1] for v, poly in piece.steps[linear:])]
    if not core:
        shape: tuple[Univariate, list[Univariate]] | None = flint.fmpq_poly([0, 1]), []
    elif not equations:
        shape = None
    elif len(core) == 1:
        shape = _common_roots(equations, core[0]), [flint.fmpq_poly([0, 1])]
    else:
        shape = parametrise(ring, equations, [poly for poly in nonzero if variables(poly)], core)
    if shape is None:
        return None
    return list(_completed(ring, shape, core, piece.steps[:linear], nonzero))


def _common_roots(equations: Sequence[Poly], variable: int) -> Univariate:
    common = flint.fmpq_poly([])
    for poly in equations:
        terms = {int(powers[variable]): coefficient for powers, coefficient in poly.terms()}
        common = common.gcd(flint.fmpq_poly([terms.get(k, 0) for k in range(max(terms) + 1)]))
    return common


def _completed(
    ring: Ring,
    shape: tuple[Univariate, list[Univariate]],
    core: Sequence[int],
    steps: Sequence[tuple[int, Poly]],
    nonzero: Sequence[Poly],
) -> Iterator[Conjugates]:
    one = flint.fmpq_poly([1])
    for minimal, _ in shape[0].factor()[1]:
        group = Conjugates(minimal, {k: (value % minimal, one) for k, value in zip(core, shape[1], strict=True)})
        points = [point for point in group.real_points() if _in_domain(point, ring)]
        if not points or any(points[0].sign(poly) == 0 for poly in nonzero):
            continue
        for variable, pivot in reversed(steps):
            longer = group.solving(variable, *ring.coefficients(pivot, variable))
            if longer is None:
                break
            group = longer
        else:
            yield group


def _in_domain(point: Point, ring: Ring) -> bool:
    return all(ring.signs[k].admits((ball > 0) - (ball < 0)) for k, ball in point.balls(8).items())
