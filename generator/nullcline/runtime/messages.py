"""What to tell the user about how a run ended: the cause, the time reached and a remedy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from nullcline.runtime.abi import STATUSES
from nullcline.runtime.options import Options

_TEXTS = {
    "finished": "Reached t = {t}.",
    "event": "Stopped by an event at t = {t}.",
    "blow-up": "{state} grows without bound (a blow-up) near t = {t}. "
    "End the run before that time, or check the signs and parameter values.",
    "singular": "The step size shrank to nothing at t = {t}: the equation for {state} is singular or undefined "
    "just ahead. Look for a division by zero, or a root or logarithm of a negative number.",
    "not finite": "The equation for {state} gives no finite value at t = {t}. "
    "Look for a division by zero, or a root or logarithm of a negative number, with these values.",
    "negative": "{state} is declared nonnegative, but its equation takes it below zero at t = {t}. "
    "Declare it with real=True to follow it there, or end the run with a terminal Crossing.",
    "too many steps": "Only t = {t} was reached in {steps:,} steps. Raise max_steps, loosen rtol or give an atol"
    "{stiff}.",
    "chattering": "The solution is caught where piecewise terms switch back and forth without end, at t = {t}. "
    "Replace the jump with a steep smooth function such as tanh.",
    "out of memory": "The steps or events up to t = {t} fill the memory. Give t_eval, or watch fewer events.",
    "underflow": "A population nears 1e-308 at t = {t}, and following it further needs a C compiler. "
    "Install one, or give an atol to let it count as zero.",
    "cancelled": "Interrupted at t = {t}.",
}
_FIXED_STEP_TEXTS = {
    "not finite": "{state} has no finite value one step after t = {t}: a blow-up, an undefined equation, "
    'or a step too large for {method}. Reduce dt, or use method="auto".',
    "negative": "{state} is a population, but {method} takes it below zero near t = {t}. "
    'Reduce dt or use method="auto"; if its equation does cross zero, declare it with real=True.',
}


def describe(outcome: Any, states: Sequence[str], options: Options) -> str:
    status = STATUSES[outcome["status"]]
    text = (_TEXTS if options.dt is None else _TEXTS | _FIXED_STEP_TEXTS)[status]
    return text.format(
        t=f"{outcome['t_reached']:.10g}",
        state=states[outcome["culprit"]],
        steps=outcome["steps"],
        method=options.method,
        stiff='; if the model is stiff, use method="auto"' if options.method in ("taylor", "dop853") else "",
    )
