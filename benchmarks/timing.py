"""What the timing scripts share: taking turns, and putting a table into docs/performance.md."""

from __future__ import annotations

import argparse
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"


def best_times(
    calls: Sequence[Callable[[], object]], rounds: int, clock: Callable[[], float] = time.thread_time
) -> list[float]:
    """The least time of each call. They take turns, so that a busy spell on the machine slows all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            spent, repeats = 0.0, 0
            while spent < 0.02 and repeats < 50:  # a short call is repeated, to find its caches warm
                start = clock()
                call()
                elapsed = clock() - start
                best[k], spent, repeats = min(best[k], elapsed), spent + elapsed, repeats + 1
    return best


def duration(seconds: float) -> str:
    value, unit = next(
        ((seconds / size, unit) for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= size),
        (seconds / 1e-9, "ns"),
    )
    return f"{value:.3g} {unit}" if value < 999.5 else f"{value:.0f} {unit}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def wants_update(description: str | None) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--update", action="store_true", help="also write the results into docs/performance.md")
    return bool(parser.parse_args().update)


def publish(name: str, text: str, update: bool) -> None:
    """Prints the table, and with `update` puts it between the page's two markers of this name."""
    print(text, end="\n\n", flush=True)
    if update:
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        page, count = re.subn(
            f"{start}.*?{end}", lambda _: f"{start}\n{text}\n{end}", PAGE.read_text(encoding="utf-8"), flags=re.S
        )
        if count != 1:
            raise SystemExit(f"{PAGE} needs one pair of markers {start} and {end}")
        PAGE.write_text(page, encoding="utf-8")
