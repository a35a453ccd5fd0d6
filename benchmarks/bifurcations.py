"""CPU time of each paper's diagram and map, once the model is compiled."""

from __future__ import annotations

import time
from functools import partial

from timing import ROOT, best_times, duration, publish, table, wants_update

import nullcline

PAPERS = {
    "leslie_gower": {"beta": (0.05, 10), "c1": (0.1, 4)},
    "holling_hopf": {"r": (0.5, 5), "mu1": (0.5, 2)},
    "super_predator": {"rho": (0.01, 1), "m": (0.005, 2)},
    "two_predators": {"vartheta": (0.1, 14), "theta2": (0.001, 0.1)},
    "lethal_prey": {"b": (0.1, 4), "a": (0.01, 2)},
}


def row(name: str, spans: dict[str, tuple[float, float]]) -> list[str]:
    m = nullcline.build(nullcline.load(ROOT / "specs" / f"{name}.py"))
    first, second = spans
    diagrams = [partial(m.bifurcations, first, spans[first], method=method) for method in ("exact", "continuation")]
    exact, followed = (diagram().points for diagram in diagrams)
    gap = max(abs(a.value / b.value - 1) for a, b in zip(exact, followed, strict=True))
    times = best_times([*diagrams, partial(m.stability_map, spans)], rounds=2, clock=time.process_time)
    return [name, first, str(len(exact)), *map(duration, times[:2]), f"{gap:.0e}", second, duration(times[2])]


def main() -> None:
    update = wants_update(__doc__)
    header = ["Model", "Along", "Points", "Exact", "Continuation", "Largest gap", "Map with", "Map, 500 by 500"]
    publish("bifurcations", table(header, [row(name, spans) for name, spans in PAPERS.items()]), update)


if __name__ == "__main__":
    main()
