"""nullcline's default method against its peers at equal achieved error, on one thread. Needs the `bench` extra.

Each solver climbs a ladder of tolerances. Its time at the target error is read off the line, in logarithms,
between the two rungs that bracket that error; those rungs are timed for all solvers in turn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import peers
import sympy as sp
from timing import PAGE, ROOT, best_times, duration, publish, table, wants_update

import nullcline

RUNS = 4096
SCIPY_SHARE = 256  # solve_ivp does one run in so many, and its time is scaled up
SAMPLED = "solve_ivp, from a sample"
OURS = "nullcline"
Run = Callable[[], np.ndarray]
Measure = Callable[[np.ndarray], float]


@dataclass
class Rung:
    run: Run
    errors: np.ndarray  # of each run: the largest relative error among its final states
    seconds: float


@dataclass
class Ladder:
    """One solver on one problem. `make` turns a setting into a run; rungs are tried only when they are needed."""

    make: Callable[[float], Run]
    settings: Iterable[float]
    exact: np.ndarray
    rungs: list[Rung] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.settings = iter(self.settings)

    def bracket(self, measure: Measure, target: float) -> tuple[Rung, Rung]:
        """The last rung that misses the target, and the next, which meets it."""
        while len(self.rungs) < 2 or measure(self.rungs[-1].errors) > target:
            run, ends = self.make(next(self.settings)), []
            if not self.rungs:
                run()  # compiles what is compiled on first use
            seconds = best_times([lambda run=run, ends=ends: ends.append(run())], 1)[0]
            errors = np.nan_to_num(np.abs(ends[0] / self.exact - 1), nan=np.inf).max(axis=-1)
            self.rungs.append(Rung(run, np.maximum(errors, 1e-16), seconds))
        misses = [k for k, rung in enumerate(self.rungs) if measure(rung.errors) > target]
        if not misses:
            raise SystemExit(f"a ladder starts below the error {target:g}: give it a looser first rung")
        return self.rungs[misses[-1]], self.rungs[misses[-1] + 1]


def race(ladders: dict[str, Ladder], measure: Measure, target: float, rounds: int) -> dict[str, float]:
    brackets = {name: ladder.bracket(measure, target) for name, ladder in ladders.items()}
    rungs = [rung for pair in brackets.values() for rung in pair]
    for turn in range(rounds):
        due = [rung for rung in rungs if turn < 1 or rung.seconds < 1.5]  # a long run has little noise
        for rung, seconds in zip(due, best_times([rung.run for rung in due], 1), strict=True):
            rung.seconds = min(rung.seconds, seconds) if turn else seconds
    times = {}
    for name, (loose, tight) in brackets.items():
        high, low = (math.log(measure(rung.errors)) for rung in (loose, tight))
        share = (high - math.log(target)) / (high - low) if math.isfinite(high) else 1
        times[name] = loose.seconds ** (1 - share) * tight.seconds**share
    return times


def tolerances(loosest: float, per_decade: int = 2) -> list[float]:
    return [10 ** (k / -per_decade) for k in range(round(-per_decade * math.log10(loosest)), 15 * per_decade + 1)]


def sweep_ladders(name: str, varied: str, values: np.ndarray, hoist: Callable, first: tuple[int, int]) -> dict:
    model = nullcline.build(ROOT / "specs" / f"{name}.py")
    growth = getattr(peers, name)(model.parameters)
    y0, hoisted = model.state_vector(), hoist(model.parameters, values)
    heyoka = partial(peers.heyoka_sweep, growth, y0, hoisted, 200.0)
    exact = heyoka(order=22, logs=True, batch=4)()
    sizes = (2, 4, 8)
    seconds = best_times([heyoka(order=10, logs=True, batch=size) for size in sizes], 2)
    batch = sizes[int(np.argmin(seconds))]

    def ours(rtol: float) -> Run:
        return lambda: model.sweep((0, 200), params={varied: values}, rtol=rtol, threads=1).y

    def scipy(rtol: float) -> Run:
        return lambda: np.array([peers.scipy_single(growth, y0, run, 200.0, rtol) for run in hoisted.T[::SCIPY_SHARE]])

    return {
        OURS: Ladder(ours, tolerances(1e-6), exact),
        SAMPLED: Ladder(scipy, tolerances(1e-7, 1), exact[::SCIPY_SHARE]),
        "heyoka": Ladder(lambda order: heyoka(order=order, logs=False, batch=batch), range(first[0], 30), exact),
        "heyoka in logarithms": Ladder(
            lambda order: heyoka(order=order, logs=True, batch=batch), range(first[1], 30), exact
        ),
    }


def single_ladders(t_end: float) -> dict[str, Ladder]:
    model = nullcline.build(ROOT / "specs" / "holling_hopf.py")
    values, y0 = model.parameters, model.state_vector()
    growth, hoisted = peers.holling_hopf(values), peers.holling_hopf_hoisted(values, values["r"])
    heyoka = partial(peers.heyoka_single, growth, y0, hoisted, t_end)
    exact = heyoka(order=24, logs=True, kind=np.longdouble)()

    def scipy(rtol: float) -> Run:
        return partial(peers.scipy_single, growth, y0, hoisted, t_end, rtol)

    return {
        OURS: Ladder(lambda rtol: lambda: model.solve((0, t_end), rtol=rtol).y[:, -1], tolerances(1e-6), exact),
        "heyoka": Ladder(lambda order: heyoka(order=order, logs=False), range(9, 30), exact),
        "heyoka in logarithms": Ladder(lambda order: heyoka(order=order, logs=True), range(8, 30), exact),
        "solve_ivp": Ladder(scipy, tolerances(1e-10, 1), exact),
    }


def robertson_ladders() -> dict[str, Ladder]:
    a, b, c = sp.symbols("a b c")
    equations = {a: -0.04 * a + 1e4 * b * c, b: 0.04 * a - 3e7 * b**2 - 1e4 * b * c, c: 3e7 * b**2}
    model = nullcline.build(nullcline.Model(equations, initial={a: 1, b: 0, c: 0}))
    exact = peers.cyrk_robertson("RADAU", 1e-12, 1e5)()
    ladders = {OURS: Ladder(lambda rtol: lambda: model.solve((0, 1e5), rtol=rtol).y[:, -1], tolerances(1e-4), exact)}
    for method in ("RADAU", "LSODA", "BDF"):
        ladders[f"CyRK {method}"] = Ladder(partial(peers.cyrk_robertson, method, t_end=1e5), tolerances(1e-5), exact)
    return ladders


def rhs_times() -> dict[str, float]:
    model = nullcline.build(ROOT / "specs" / "holling_hopf.py")
    spec, y, p = model.model, model.state_vector(), model.params()
    arguments = [sp.Dummy(), list(spec.states), list(spec.parameters)]
    lambdified = sp.lambdify(arguments, list(spec.equations.values()), cse=True)

    def thousand_calls(function: Callable, y: object, p: object) -> None:
        for _ in range(1000):
            function(0.0, y, p)

    cases = {
        OURS: (model.rhs, y, p),
        "lambdify": (lambdified, y, p),
        "lambdify on lists of floats": (lambdified, y.tolist(), p.tolist()),
    }
    seconds = best_times([partial(thousand_calls, *case) for case in cases.values()], 10)
    return {name: total / 1000 for name, total in zip(cases, seconds, strict=True)}


def rows(work: str, times: dict[str, float], targets: dict[str, float]) -> list[list[str]]:
    lines = []
    for peer in (name for name in times if name != OURS):
        ratio, target = times[peer] / times[OURS], targets.get(peer)
        goal = "" if target is None else f"{target:,g}" + ("" if ratio >= target else " (missed)")
        shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2f}"
        lines.append(
            [*(["", ""] if lines else [work, duration(times[OURS])]), peer, duration(times[peer]), shown, goal]
        )
    return lines


def draw(panels: dict[str, tuple[dict[str, Ladder], Measure]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4.5), layout="constrained")
    for axes, (title, (ladders, measure)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for (name, ladder), marker in zip(ladders.items(), "os^D", strict=False):
            errors = [measure(rung.errors) for rung in ladder.rungs]
            axes.semilogx(errors, [1e3 * rung.seconds for rung in ladder.rungs], marker=marker, label=name)
        axes.set(title=title, xlabel="relative error at the end", ylabel="CPU time (ms)", ylim=(0, None))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)
    figure.savefig(PAGE.with_name("work_precision.png"), dpi=90)


def main() -> None:
    update = wants_update(__doc__)
    sweep = sweep_ladders("holling_hopf", "r", np.linspace(0.5, 2.4, RUNS), peers.holling_hopf_hoisted, (15, 9))
    other = sweep_ladders(
        "two_predators", "vartheta", np.linspace(0.1, 14, RUNS), lambda _, v: np.array([v, 1 + v]), (7, 7)
    )
    single, brief, stiff = single_ladders(1000.0), single_ladders(1.0), robertson_ladders()
    brief.pop("solve_ivp")
    brief[OURS].settings, brief["heyoka"].settings = iter(tolerances(1e-3)), iter(range(5, 30))
    other.pop(SAMPLED)
    worst = race(sweep, np.max, 1e-6, 4)
    worst[SAMPLED] = SCIPY_SHARE * worst.pop(SAMPLED)
    sweep.pop(SAMPLED)
    robertson = race(stiff, np.max, 1e-10, 15)
    lines = [
        *rows("sweep, worst run 1e-6", worst, {"heyoka": 3, "heyoka in logarithms": 1.5}),
        *rows("sweep, median error 1e-10", race(sweep, np.median, 1e-10, 4), {"heyoka": 1.5}),
        *rows("one run to t = 1000, error 1e-10", race(single, np.max, 1e-10, 15), {"heyoka": 1.5, "solve_ivp": 1000}),
        *rows("Robertson to t = 1e5, error 1e-10", robertson, dict.fromkeys(robertson, 5)),
        *rows("one `rhs` call from Python", rhs_times(), {"lambdify": 4}),
        *rows("two_predators sweep, median error 1e-10", race(other, np.median, 1e-10, 4), {}),
        *rows("one run to t = 1, error 1e-10", race(brief, np.max, 1e-10, 15), {}),
    ]
    publish("integrators", table(["Work", OURS, "Peer", "Its time", "Ratio", "Target"], lines), update)
    if update:
        single.pop("solve_ivp")  # a thousand times the others, it would flatten them
        draw(
            {
                "4,096 runs of holling_hopf, worst run": (sweep, np.max),
                "One run of holling_hopf to t = 1000": (single, np.max),
                "Robertson to t = 1e5": (stiff, np.max),
            }
        )


if __name__ == "__main__":
    main()
