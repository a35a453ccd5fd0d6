"""How a branch of cycles ends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nullcline.cycles.field import Field
from nullcline.cycles.results import End
from nullcline.cycles.starts import RARE
from nullcline.cycles.tracing import Sample

_SETTLED = 1e-7  # a change of the parameter, relative to its scale, that counts as none
_LONGER = 1.2
_NEAR = 0.02  # a share of each state's swing
_NEUTRAL_SAMPLES = 12
_VAST = 1e8
_SWITCHES = {"Abs", "sign", "Heaviside", "Min", "Max", "floor", "ceiling", "Mod", "Piecewise"}


def ending(field: Field, samples: Sequence[Sample], max_period: float) -> End | None:
    last = samples[-1]
    orbit, value = last.orbit, last.orbit.value
    if value in field.diagram.span:
        return End("range", value, "it reaches the end of the range")
    if len(samples) < 3:
        return None
    if last.size < min(1.5 * samples[0].size, 4e-3, 0.8 * samples[-2].size):
        return _shrunk(field, samples)
    if vanishing := _vanishing(field, samples):
        return End("face", value, f"{', '.join(vanishing)} dies out, and it meets a cycle of the other states")
    if (np.abs(field.states(orbit.nodes, value)) > _VAST * field.typical).any():
        return End("infinity", value, "the cycle grows without bound")
    recent = samples[-_NEUTRAL_SAMPLES:]
    if last.size > 0.2 and _has_settled(recent) and not any(sample.spectrum.sides(0).all() for sample in recent):
        sizes = [np.abs(sample.spectrum.within.real).min() for sample in recent]
        if max(sizes) < 1e-6:
            return End("centre", value, "the cycles form a neutral family at this one value, as around a centre")
    shorter = [k for k, sample in enumerate(samples) if sample.orbit.period * _LONGER < orbit.period]
    if shorter and _has_settled(samples[shorter[-1] :]) and (saddles := _saddles(field, last, samples[shorter[-1]])):
        kind = "homoclinic" if len(saddles) == 1 else "heteroclinic"
        return End(kind, value, f"the period grows without bound, towards a {kind} orbit of {_named(saddles)}")
    if orbit.period > max_period:
        return End("period", value, f"the period passes max_period = {max_period:.6g}{_lingering(field, last)}")
    return None


def stalled(field: Field, last: Sample, cause: str) -> End:
    orbit, names = last.orbit, field.diagram.states
    states = field.states(orbit.nodes, orbit.value).reshape(-1, len(names))
    for k in np.flatnonzero(field.directions * states.any(axis=0)):
        sizes = np.abs(states[:, k])
        at_zero = np.where(np.arange(len(names)) == k, 0.0, states[sizes.argmin()])
        rates = field.model.rhs_many(0.0, at_zero, field.parameters(orbit.value))
        if sizes.min() < 1e-4 * sizes.max() and rates[k] != 0 and np.isfinite(rates[k]):
            cause += f"; {names[k]} has come down to {sizes.min():.2g}, at the edge of its domain"
    if any(node[0] in _SWITCHES for node in field.model.data["nodes"]):
        cause += "; the equations have switches, and collocation needs them smooth along the cycle"
    return End("stall", orbit.value, cause + _lingering(field, last))


def _shrunk(field: Field, samples: Sequence[Sample]) -> End:
    """The parameter is a quadratic in the size there, which places the end."""
    before, last = samples[-2:]
    slope = (last.orbit.value - before.orbit.value) / (last.size**2 - before.size**2)
    value = last.orbit.value - slope * last.size**2
    if (np.ptp(last.orbit.nodes, axis=(0, 1)) / last.position.metric.scale).max() < 20 * last.size:
        return End("hopf", value, "it shrinks to an equilibrium, at a Hopf point")
    return End("period doubling", value, "it meets a cycle of half the period, at a period doubling")


def _vanishing(field: Field, samples: Sequence[Sample]) -> list[str]:
    before, peak = (sample.orbit.nodes.max(axis=(0, 1)) for sample in samples[-2:])
    gone = field.logged & (peak < np.log(RARE * field.typical[field.kept])) & (peak < before)
    return [field.diagram.states[k] for k in field.kept[gone]] if _has_settled(samples[-2:], 100) else []


def _has_settled(samples: Sequence[Sample], slack: float = 1) -> bool:
    values = [sample.orbit.value for sample in samples]
    return max(values) - min(values) < slack * _SETTLED * samples[-1].position.metric.value_scale


def _share_near(field: Field, sample: Sample, state: np.ndarray) -> float:
    """Of the period."""
    orbit = sample.orbit
    states = field.states(orbit(np.linspace(0, orbit.period, 200, endpoint=False)), orbit.value)
    reach = _NEAR * np.ptp(field.states(orbit.nodes, orbit.value), axis=(0, 1)) + 1e-4 * np.abs(state)
    return float((np.abs(states - state) <= reach).all(axis=1).mean())


def _saddles(field: Field, sample: Sample, earlier: Sample | None = None) -> list[str]:
    """Those at which the cycle lingers, and on which it has closed in since the `earlier` one."""
    dimension = len(field.kept) + len(field.absent)
    return [
        f"({', '.join(f'{x:.4g}' for x in state)})"
        for branch, state in field.diagram.at(sample.orbit.value)
        if 0 < branch.unstable < dimension
        and _share_near(field, sample, state) > 0.1
        and (earlier is None or _closes_in(field, sample, earlier, state))
    ]


def _closes_in(field: Field, sample: Sample, earlier: Sample, state: np.ndarray) -> bool:
    """A canard also lengthens at a fixed value, and may look near a saddle because a population is small."""
    logs, before = (part.orbit.nodes[..., field.logged] for part in (sample, earlier))
    target = np.log(np.abs(state[field.kept][field.logged]))
    deepening = logs.min(axis=(0, 1)) < before.min(axis=(0, 1)) - 0.5
    return bool(np.where(np.isfinite(target), np.abs(logs - target) < 0.05, deepening).all(axis=2).any())


def _named(saddles: Sequence[str]) -> str:
    return f"the saddle{'s' * (len(saddles) > 1)} near {' and '.join(saddles)}"


def _lingering(field: Field, sample: Sample) -> str:
    for point in field.diagram.points:
        close = abs(point.value - sample.orbit.value) < 1e-3 * field.width
        if point.kind == "fold" and close and _share_near(field, sample, point.state) > 0.5:
            return f"; the cycle lingers at the fold {point.label}, as it would if that lay on the cycle"
    saddles = _saddles(field, sample)
    return f"; the cycle lingers at {_named(saddles)}" if saddles else ""
