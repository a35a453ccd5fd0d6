"""The analyses that a compiled model offers as methods. They load on first use, and may import the algebra."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

_HOMES = {
    "equilibria": "analysis.equilibria",
    "linearised": "dynamics.linearised",
    "orbit_diagram": "dynamics.orbits",
    "lyapunov": "dynamics.lyapunov",
    "bifurcations": "bifurcation.driver",
    "stability_map": "bifurcation.maps",
    "cycles": "cycles.driver",
}
ANALYSES = tuple(_HOMES)


def analysis(name: str) -> Callable[..., Any]:
    """The function behind `m.<name>`; its first argument is the compiled model."""
    function: Callable[..., Any] = getattr(importlib.import_module(f"nullcline.{_HOMES[name]}"), name)
    return function
