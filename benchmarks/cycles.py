"""CPU time of following the papers' cycles, once the model is compiled and its diagram is known."""

from __future__ import annotations

import time
from functools import partial

from timing import ROOT, best_times, duration, publish, table, wants_update

import nullcline

PAPERS = {"leslie_gower": ("beta", 0.05, 10), "holling_hopf": ("r", 0.5, 5), "super_predator": ("rho", 0.01, 1)}


def row(name: str, parameter: str, *span: float) -> list[str]:
    m = nullcline.build(nullcline.load(ROOT / "specs" / f"{name}.py"))
    follow = partial(m.cycles, parameter, span, diagram=m.bifurcations(parameter, span))
    cycles = [cycle for branch in follow().branches for cycle in branch.cycles]
    others = [partial(m.orbit_diagram, parameter, span), m.lyapunov]
    times = best_times([follow, *others], rounds=1, clock=time.process_time)
    return [name, parameter, str(len(cycles)), f"{max(cycle.error for cycle in cycles):.0e}", *map(duration, times)]


def main() -> None:
    update = wants_update(__doc__)
    header = ["Model", "Along", "Cycles", "Worst trivial multiplier", "Continuation", "Orbit diagram", "Exponents"]
    publish("cycles", table(header, [row(name, *along) for name, along in PAPERS.items()]), update)


if __name__ == "__main__":
    main()
