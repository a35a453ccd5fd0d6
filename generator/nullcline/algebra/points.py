"""Real solutions held exactly, as rational functions of one algebraic number."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import flint

from nullcline.algebra.groebner import Univariate
from nullcline.algebra.ring import Poly, Ratio, value_at, variables

_PRECISION_LOCK = threading.RLock()  # FLINT's precision is one setting for all threads


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _PRECISION_LOCK, flint.ctx.workprec(bits):
        yield


@dataclass(frozen=True)
class Conjugates:
    """One solution for each root of an irreducible polynomial. A coordinate is a numerator and a denominator."""

    minimal: Univariate
    coordinates: Mapping[int, tuple[Univariate, Univariate]]
    _roots: dict[int, list[Any]] = field(default_factory=dict, compare=False, repr=False)

    def value(self, poly: Poly) -> tuple[Univariate, Univariate]:
        """`poly` at these solutions; the numerator is zero exactly when it vanishes."""
        degrees, used = poly.degrees(), variables(poly)
        scaled, bottom = {}, flint.fmpq_poly([1])
        for k in used:
            tops, bottoms = (self._powers(part, int(degrees[k])) for part in self.coordinates[k])
            scaled[k] = [a * b % self.minimal for a, b in zip(tops, reversed(bottoms), strict=True)]
            bottom = bottom * bottoms[-1] % self.minimal
        top = flint.fmpq_poly([])
        for powers, coefficient in poly.terms():
            term = flint.fmpq_poly([coefficient])
            for k in used:
                term = term * scaled[k][powers[k]] % self.minimal
            top += term
        return top, bottom

    def vanishes(self, poly: Poly) -> bool:
        return bool(self.value(poly)[0].is_zero())

    def solving(self, variable: int, rest: Poly, lead: Poly) -> Conjugates | None:
        """With one more coordinate, from lead*variable + rest = 0; None if `lead` vanishes."""
        (rest_top, rest_bottom), (lead_top, lead_bottom) = self.value(rest), self.value(lead)
        if lead_top.is_zero():
            return None
        top, bottom = -rest_top * lead_bottom % self.minimal, lead_top * rest_bottom % self.minimal
        scale = bottom.leading_coefficient()
        return Conjugates(self.minimal, {**self.coordinates, variable: (top / scale, bottom / scale)}, self._roots)

    def real_roots(self, bits: int) -> list[Any]:
        """Certified enclosures, in increasing order."""
        if bits not in self._roots:
            with precision(bits):
                roots = [root.real for root, _ in self.minimal.numer().complex_roots() if root.imag.is_zero()]
                self._roots[bits] = sorted(roots, key=lambda root: root.mid())
        return self._roots[bits]

    def real_points(self) -> list[Point]:
        return [Point(self, index) for index in range(len(self.real_roots(128)))]

    def _powers(self, base: Univariate, highest: int) -> list[Univariate]:
        powers = [flint.fmpq_poly([1])]
        for _ in range(highest):
            powers.append(powers[-1] * base % self.minimal)
        return powers


@dataclass(frozen=True)
class Point:
    """One real solution."""

    conjugates: Conjugates
    index: int

    def balls(self, bits: int = 64) -> dict[int, Any]:
        """Each coordinate as a `flint.arb` with this many correct bits. A zero is exact."""
        coordinates, working = self.conjugates.coordinates, 128
        while True:
            if working > bits:
                root = self.conjugates.real_roots(working)[self.index]
                with precision(working):
                    balls = {k: _at(top, root) / _at(bottom, root) for k, (top, bottom) in coordinates.items()}
                if all(ball.is_finite() and ball.rel_accuracy_bits() >= bits for ball in balls.values()):
                    return balls
            working *= 2

    def floats(self) -> dict[int, float]:
        return {k: float(ball) for k, ball in self.balls().items()}

    def sign(self, value: Poly | Ratio) -> int:
        """The exact sign of a polynomial or ratio here."""
        if isinstance(value, Ratio):
            return self.sign(value.top) * self.sign(value.bottom)
        bits = 96
        while True:
            balls = self.balls(bits)
            with precision(bits + 32):
                ball = value_at(value, balls)
                if ball > 0 or ball < 0:
                    return 1 if ball > 0 else -1
            if bits == 96 and self.conjugates.vanishes(value):
                return 0
            bits *= 2


def _at(polynomial: Univariate, root: Any) -> Any:
    return flint.arb_poly(polynomial.numer().coeffs())(root) / polynomial.denom()
