"""Find every branch of equilibria and every bifurcation along one parameter, or map two.

examples:
  nullcline bifurcate specs/holling_hopf.py --vary r=0.5:5
  nullcline bifurcate specs/leslie_gower.py --vary beta=0.05:10 --set c1=0.5 --plot diagram.pdf --state I
  nullcline bifurcate specs/lethal_prey.py --vary a=0:2 --vary b=0:4 --plot map.png
"""

from __future__ import annotations

import argparse
import json
from typing import Any

import nullcline
from nullcline.bifurcation.results import state_index
from nullcline.cli.options import add_set, add_spec, assignments, named_range
from nullcline.errors import ArgumentError, NullclineError, require, suggest
from nullcline.plotting.axes import save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_spec(parser)
    add = parser.add_argument
    add("--vary", action="append", required=True, metavar="NAME=LOW:HIGH", help="a parameter's range; twice for a map")
    add_set(parser, "a parameter, or an initial value that fixes a conserved total")
    add("--json", action="store_true", help="print JSON instead of the tables")
    add("--plot", metavar="FILE", help="draw the result as .png, .pdf, .svg or .eps")
    add("--state", action="append", metavar="NAME", help="a state to draw; may be repeated (default: all)")
    add("--method", choices=("auto", "exact", "continuation"), help="how to find a diagram (default: auto)")
    add("--size", type=int, metavar="N", help="grid points along each side of a map (default: 500)")


def run(arguments: argparse.Namespace) -> int:
    spans, changes = dict(map(named_range, arguments.vary)), assignments(arguments.set)
    _check_flags(arguments, spans, changes)
    model = nullcline.build(nullcline.load(arguments.spec))
    try:
        result = _analyse(model, arguments, spans, changes)
    except NullclineError as error:
        raise error.located(arguments.spec) from None
    print(json.dumps(result.to_data(), ensure_ascii=False, allow_nan=False) if arguments.json else result.table())
    if arguments.plot:
        save(result.plot().figure if len(spans) == 2 else result.plot_all(arguments.state), arguments.plot)
    return 0


def _check_flags(arguments: argparse.Namespace, spans: dict[str, Any], changes: dict[str, float]) -> None:
    if len(arguments.vary) > 2 or len(spans) < len(arguments.vary):
        raise ArgumentError(
            f"--vary is given {len(arguments.vary)} times, for {', '.join(spans)}",
            "Vary one parameter for a diagram, or two different ones for a map.",
        )
    if both := [name for name in spans if name in changes]:
        raise ArgumentError(f"{both[0]} is both varied and set", "Drop it from --set.", names=both)
    unused = ("state", "method") if len(spans) == 2 else ("size",)
    if flag := next((name for name in unused if getattr(arguments, name) is not None), None):
        needs = "one --vary" if len(spans) == 2 else "a second --vary"
        raise ArgumentError(f"--{flag.replace('_', '-')} needs {needs}", "Drop the flag, or change --vary.")
    if arguments.plot:
        require("matplotlib", "plot").use("agg")


def _analyse(model: Any, arguments: argparse.Namespace, spans: dict[str, Any], changes: dict[str, float]) -> Any:
    known = [*model.parameters, *model.states]
    if unknown := [name for name in changes if name not in known]:
        raise ArgumentError(f"--set: there is no parameter {unknown[0]!r}", suggest(unknown[0], known), names=unknown)
    for state in arguments.state or ():
        state_index(state, model.states)
    params = {name: value for name, value in changes.items() if name in model.parameters}
    y0 = {name: value for name, value in changes.items() if name in model.states} or None
    if len(spans) == 2:
        return model.stability_map(spans, params, y0=y0, **({} if arguments.size is None else {"size": arguments.size}))
    ((name, span),) = spans.items()
    return model.bifurcations(name, span, params, y0=y0, method=arguments.method or "auto")
