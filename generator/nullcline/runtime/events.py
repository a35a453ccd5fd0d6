"""Things to watch for during a run."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from nullcline.errors import ArgumentError
from nullcline.runtime.arguments import finite_number

EXTREMA = {"max": 1, "min": -1, "both": 0}


@dataclass(frozen=True)
class Crossing:
    """`state` passes through `level`: upward only if `direction` is 1, downward only if it is -1.

    With `terminal`, the run ends there. Starting on the level is not a crossing.
    """

    state: Any
    level: float
    _: KW_ONLY
    direction: int = 0
    terminal: bool = False

    def __post_init__(self) -> None:
        finite_number(self.level, "the level of a Crossing")
        if self.direction not in (-1, 0, 1):
            raise ArgumentError(f"direction is {self.direction!r}", "Give 1 for upward, -1 for downward or 0 for both.")


@dataclass(frozen=True)
class Extremum:
    """`state` has a local maximum ("max"), minimum ("min") or either ("both").

    With `terminal`, the run ends there. A wobble within the tolerance, as at an equilibrium, does not count.
    """

    state: Any
    kind: str = "both"
    _: KW_ONLY
    terminal: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in EXTREMA:
            raise ArgumentError(f"the kind of an Extremum is {self.kind!r}", 'Give "max", "min" or "both".')
