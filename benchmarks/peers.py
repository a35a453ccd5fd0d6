"""The benchmark problems as each peer would best be given them: factored by hand, with constants folded in."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import heyoka
import numpy as np
from CyRK import cyjit, nbsolve2_ivp
from scipy.integrate import solve_ivp

Growth = Callable[[Sequence[Any], Sequence[Any]], list[Any]]


def holling_hopf(v: Mapping[str, float]) -> Growth:
    """Per-capita growth rates. What varies between runs comes in `hoisted`: see `holling_hopf_hoisted`."""

    def growth(x: Sequence[Any], hoisted: Sequence[Any]) -> list[Any]:
        s, i, p = x
        handling = v["m"] * s + i + v["d"]
        hunting = p / handling
        return [
            hoisted[0] - hoisted[1] * s - hoisted[2] * i - v["theta1"] * hunting,
            v["lam"] * s - v["m1"] * hunting - v["mu"],
            (v["theta2"] * s + v["m2"] * i) / handling - v["mu1"],
        ]

    return growth


def holling_hopf_hoisted(v: Mapping[str, float], r: Any) -> np.ndarray:
    return np.array([r, r / v["K"], r / v["K"] + v["lam"]])


def two_predators(v: Mapping[str, float]) -> Growth:
    """Per-capita growth rates, with vartheta in `hoisted`."""

    def growth(x: Sequence[Any], hoisted: Sequence[Any]) -> list[Any]:
        s, i, p, q = x
        first, second = 1 + v["varphi1"] * s, 1 + v["varphi2"] * s
        return [
            1 - s - hoisted[1] * i - v["omega1"] * (p / first) - v["omega2"] * (q / second),
            hoisted[0] * s - v["eta1"] * p - v["eta2"] * q - v["psi"],
            v["delta1"] * (s / first) + (v["phi1"] - v["xi1"]) * i - v["theta1"] - v["rho1"] * q - v["ell"] * p,
            v["delta2"] * (s / second) + (v["phi2"] - v["xi2"]) * i - v["theta2"] - v["rho2"] * p - v["u"] * q,
        ]

    return growth


def tolerance_for_order(order: int) -> float:
    """heyoka's tolerance does nothing but choose its order, so these are all the settings that it has."""
    return math.exp(-2 * (order - 1.5))


def _system(growth: Growth, states: int, hoisted: Sequence[Any], logs: bool) -> list[tuple[Any, Any]]:
    z = heyoka.make_vars(*(f"z{k}" for k in range(states)))
    if logs:
        return list(zip(z, growth([heyoka.exp(u) for u in z], hoisted), strict=True))
    return [(x, x * rate) for x, rate in zip(z, growth(z, hoisted), strict=True)]


def heyoka_sweep(
    growth: Growth, y0: np.ndarray, hoisted: np.ndarray, t_end: float, *, order: int, logs: bool, batch: int
) -> Callable[[], np.ndarray]:
    start = np.tile((np.log(y0) if logs else y0)[:, None], batch)
    system = _system(growth, len(y0), [heyoka.par[k] for k in range(len(hoisted))], logs)
    integrator = heyoka.taylor_adaptive_batch(system, start, tol=tolerance_for_order(order), fast_math=True)

    def run() -> np.ndarray:
        ends = np.empty((len(y0), hoisted.shape[1]))
        for first in range(0, hoisted.shape[1], batch):
            integrator.set_time(0.0)
            integrator.state[:], integrator.pars[:] = start, hoisted[:, first : first + batch]
            integrator.propagate_until(t_end, max_steps=100_000)
            ends[:, first : first + batch] = integrator.state
        return np.exp(ends.T) if logs else ends.T

    return run


def heyoka_single(
    growth: Growth, y0: np.ndarray, hoisted: np.ndarray, t_end: float, *, order: int, logs: bool, kind: Any = float
) -> Callable[[], np.ndarray]:
    start = np.log(y0.astype(kind)) if logs else y0.astype(kind)
    system = _system(growth, len(y0), hoisted.tolist(), logs)
    tolerance = kind(tolerance_for_order(order))
    integrator = heyoka.taylor_adaptive(system, start, tol=tolerance, fast_math=kind is float, fp_type=kind)

    def run() -> np.ndarray:
        integrator.time, integrator.state[:] = kind(0), start
        integrator.propagate_until(kind(t_end))
        return np.array(np.exp(integrator.state) if logs else integrator.state, dtype=float)

    return run


def scipy_single(growth: Growth, y0: np.ndarray, hoisted: np.ndarray, t_end: float, rtol: float) -> np.ndarray:
    constants = hoisted.tolist()

    def rates(t: float, y: np.ndarray) -> np.ndarray:
        return y * growth(y.tolist(), constants)

    return solve_ivp(rates, (0, t_end), y0, "DOP853", rtol=max(rtol, 2.3e-14), atol=1e-100).y[:, -1]


@cyjit
def _robertson(rates, t, y, unused):
    slow, fast, back = 0.04 * y[0], 3e7 * y[1] * y[1], 1e4 * y[1] * y[2]
    rates[0], rates[1], rates[2] = back - slow, slow - fast - back, fast


def cyrk_robertson(method: str, rtol: float, t_end: float) -> Callable[[], np.ndarray]:
    """With the right-hand side compiled by numba, so that no Python runs inside the solver."""

    def run() -> np.ndarray:
        start = np.array([1.0, 0.0, 0.0])
        result = nbsolve2_ivp(_robertson.address, (0.0, t_end), start, method=method, rtol=rtol, atol=1e-7 * rtol)
        end = np.array(result.y)[:, -1].copy() if result.success else np.full(3, np.nan)
        result.free()
        return end

    return run
