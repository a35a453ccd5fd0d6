"""The search for values at which a printed condition and the truth part ways.

Samples are sorted into cells by the sign of every comparison involved. New samples start from a random cell, so a
rare cell is explored as much as a common one, and pairs from different cells are bisected down to their boundary.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from nullcline.claims.loci import Given, Point
from nullcline.claims.sampling import Pool, Sample, approach_boundary

_WIDE = 500
_ROUNDS = 4
_MUTATIONS = 150  # in each round
_BOUNDARIES = 5  # in each round


@dataclass(frozen=True)
class Reading:
    """The two truth values at one point."""

    printed: bool
    true: bool
    given: Given
    point: Point | None
    signs: Hashable


class Search:
    """`read` gives the readings of a sample. Those that it marks by no reading at all are a cell too."""

    def __init__(self, pool: Pool, read: Callable[[Sample], list[Reading]]) -> None:
        self.pool, self.read = pool, read
        self.found: dict[tuple[bool, bool], Reading] = {}
        self.count = 0
        self._cells: dict[Hashable, list[Given]] = {}
        self._seen: set[Hashable] = set()
        self._generator = random.Random(1)

    def glance(self) -> None:
        self._take([*self.pool.named, *self.pool.stream(40)])

    def pursue(self, wanted: Iterable[tuple[bool, bool]]) -> None:
        """Until each of these pairs of printed and true has turned up, or the budget is spent."""
        wanted, pool, generator = set(wanted), self.pool, self._generator

        def done() -> bool:
            return not pool.inputs or wanted <= set(self.found)

        self._take(pool.stream(_WIDE), done)
        for _ in range(_ROUNDS):
            for _ in range(_MUTATIONS // pool.cost):
                if done():
                    return
                self._visit(pool.at(pool.nudged(generator.choice(generator.choice(self._homes())), generator)))
            for _ in range(max(1, _BOUNDARIES // pool.cost) if pool.cost <= 10 else 0):
                if done() or len(self._cells) < 2:
                    break
                home = generator.choice([cell for cell in self._cells if cell] or [()])
                other = generator.choice([cell for cell in self._cells if cell != home])
                self._bisect(home, *(generator.choice(self._cells[cell][:30]) for cell in (home, other)))

    def _bisect(self, home: Hashable, inside: Given, outside: Given) -> None:
        approach_boundary(inside, outside, lambda given: self._visit(self.pool.at(given), keep=False) == home)

    def simplest(self, pair: tuple[bool, bool]) -> Reading:
        def matching(sample: Sample) -> list[Reading]:
            return [reading for reading in self.read(sample) if (reading.printed, reading.true) == pair]

        return matching(self.pool.at(self.pool.simplified(self.found[pair].given, matching)))[0]

    def _homes(self) -> list[list[Given]]:
        return [members for cell, members in self._cells.items() if cell] or list(self._cells.values())

    def _take(self, samples: Iterable[Sample], done: Callable[[], bool] = lambda: False) -> None:
        for sample in samples:
            if done():
                return
            if id(sample) not in self._seen:
                self._seen.add(id(sample))
                self._visit(sample)

    def _visit(self, sample: Sample, keep: bool = True) -> Hashable:
        readings = self.read(sample)
        self.count += bool(readings)
        for reading in readings:
            self.found.setdefault((reading.printed, reading.true), reading)
        cell = tuple((reading.printed, reading.true, reading.signs) for reading in readings)
        if keep or cell not in self._cells:
            self._cells.setdefault(cell, []).append(sample.given)
        return cell
