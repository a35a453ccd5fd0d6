"""A progress bar on standard error."""

from __future__ import annotations

import sys
import time

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_DRAWS = 0.2
_WIDTH = 30


class Progress:
    """With `wanted=None` it appears only on long work, and only in a terminal or a notebook."""

    def __init__(self, total: int, wanted: bool | None) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._enabled = watched if wanted is None else wanted
        self._total, self._done, self._drawn = total, 0, False
        self._start = time.monotonic()
        self._next_draw = self._start + (_QUIET_SECONDS if wanted is None else 0)

    def advance(self, runs: int) -> None:
        self._done += runs
        now = time.monotonic()
        if not self._enabled or not (now >= self._next_draw or (self._drawn and self._done == self._total)):
            return
        self._next_draw, self._drawn = now + _SECONDS_BETWEEN_DRAWS, True
        share = self._done / self._total
        left = (now - self._start) * (1 - share) / share
        bar = ("#" * int(_WIDTH * share)).ljust(_WIDTH, ".")
        text = f"[{bar}] {share:4.0%}  {self._done:,} of {self._total:,} runs, {left:.0f} s left"
        print(f"\r{text}   ", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._drawn:
            print(file=sys.stderr)
