"""A model's equations in each of the forms that the integrators use.

plain  x' = f(x), as written.
logs   Each population with a per-capita form x' = x*g(x) is replaced by u = log x, so u' = g(x).
deep   Every population is, even one fed by others. Only a run that is about to underflow needs this.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nullcline.graph.derivatives import gradients, rounding_errors
from nullcline.graph.nodes import Graph, Node, reachable
from nullcline.graph.terms import Algebra, Monomial, Terms, monomial
from nullcline.graph.translation import Translator
from nullcline.signs import Sign

_MOST_EXPANDED_TERMS = 256


@dataclass(frozen=True)
class Form:
    """`rates` are the derivatives of the variables: logarithms for the states in `logs`, else the states."""

    graph: Graph
    logs: tuple[int, ...]
    rates: list[Node]

    @cached_property
    def jacobian(self) -> dict[int, Node]:
        """The nonzero entries by flat position: the n x n matrix, then the n derivatives by time."""
        graph, n = self.graph, len(self.rates)
        seeds = {graph.leaf("time"): {n: graph.one}}
        for k in range(n):
            state = graph.leaf("state", k)
            seeds[state] = {k: state if k in self.logs else graph.one}
            seeds[graph.leaf("logarithm", k)] = {k: graph.one}
        return {
            row * n + column if column < n else n * n + row: entry
            for row, gradient in enumerate(gradients(graph, self.rates, seeds))
            for column, entry in gradient.items()
        }

    @cached_property
    def noise(self) -> dict[int, Node]:
        """The rounding error in the rate of each state that is not a logarithm."""
        rows = [k for k in range(len(self.rates)) if k not in self.logs]
        return dict(zip(rows, rounding_errors(self.graph, [self.rates[k] for k in rows]), strict=True))

    @property
    def reads_logarithms(self) -> bool:
        return any(node.op == "logarithm" for node in reachable(self.rates))


class System:
    """The graph of one model. Parts are built when first asked for."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data
        self.graph = Graph()
        self._algebra = Algebra(self.graph)
        self._plain = Translator(data, self._algebra)
        self._equations = [self._plain.terms(index) for index in data["equations"].values()]
        self.switches = list(self._plain.switches)  # taken now: those of outputs must not stop the integrator
        self.populations = [k for k, name in enumerate(data["equations"]) if Sign(data["domain"][name]).direction > 0]

    @cached_property
    def plain(self) -> Form:
        return Form(self.graph, (), self._algebra.lower_together(self._equations))

    @cached_property
    def logs(self) -> Form:
        divide, leaf = self._algebra.divide, self.graph.leaf
        chosen = [k for k in self.populations if divide(self._equations[k], leaf("state", k)) is not None]
        return self._in_logarithms(chosen) if chosen else self.plain

    @cached_property
    def deep(self) -> Form:
        return self._in_logarithms(self.populations)

    @property
    def modes(self) -> list[Node]:
        return self._plain.thaw([self._plain.switches[switch] for switch in self.switches])

    @property
    def switch_values(self) -> list[Node]:
        """Each switch's argument, then how fast each moves when the states move at the `rate` leaves."""
        graph = self.graph
        arguments = [switch.argument for switch in self.switches]
        seeds = {graph.leaf("state", k): {0: graph.leaf("rate", k)} for k in range(len(self._equations))}
        slopes = gradients(graph, arguments, {**seeds, graph.leaf("time"): {0: graph.one}})
        return [*arguments, *(slope.get(0, graph.zero) for slope in slopes)]

    @property
    def outputs(self) -> list[Node]:
        return self._plain.thaw([self._plain.node(index) for index in self.data["outputs"].values()])

    def _in_logarithms(self, chosen: list[int]) -> Form:
        translator = Translator(self.data, self._algebra, chosen, self._plain)
        logs = {self.graph.leaf("state", k): self.graph.leaf("logarithm", k) for k in chosen}
        rates = [translator.terms(index) for index in self.data["equations"].values()]
        for k in chosen:
            state = self.graph.leaf("state", k)
            quotient = self._algebra.divide(rates[k], state)
            rates[k] = self._ratio(rates[k], ((state, -1),), logs) if quotient is None else quotient
        return Form(self.graph, tuple(chosen), self._algebra.lower_together(rates))

    def _ratio(self, terms: Terms, scale: Monomial, logs: Mapping[Node, Node]) -> Terms:
        """`terms * scale`, with a quotient of populations, which may both underflow, as exp(u - v)."""
        algebra, graph = self._algebra, self.graph
        parts = []
        pending = [(monomial([*key, *scale]), coefficient) for key, coefficient in terms.items()]
        while pending:
            key, coefficient = pending.pop()
            if all(power > 0 for atom, power in key if atom in logs):
                parts.append({key: coefficient})
                continue
            opened = next((atom for atom, power in key if power == 1 and self._vanishes(atom, logs)), None)
            if opened is not None and len(parts) + len(pending) < _MOST_EXPANDED_TERMS:
                rest = monomial([*key, (opened, -1)])
                if opened in algebra.sums:
                    inner = algebra.sums[opened].items()
                    pending += [(monomial([*rest, *part]), graph.mul(coefficient, factor)) for part, factor in inner]
                else:
                    condition, *branches = algebra.choices[opened]
                    chosen, otherwise = (self._ratio(branch, rest, logs) for branch in branches)
                    parts.append(algebra.multiply({(): coefficient}, algebra.choose(condition, chosen, otherwise)))
                continue
            exponents = {atom: logs[atom] if atom in logs else atom.args[0] for atom, _ in key if _is_exp(atom, logs)}
            exponent = graph.total(graph.mul(graph.number(n), exponents[atom]) for atom, n in key if atom in exponents)
            others = algebra.lower({tuple(pair for pair in key if pair[0] not in exponents): graph.one})
            value = graph.mul(coefficient, graph.mul(others, graph.node("exp", exponent)))
            # An inflow that is switched off adds nothing, even where the ratio overflows.
            parts.append(
                algebra.of(value if coefficient.op == "number" else graph.pick(coefficient, value, graph.zero))
            )
        return algebra.add(*parts)

    def _vanishes(self, atom: Node, logs: Mapping[Node, Node]) -> bool:
        """Whether this sum or choice is made of terms that can underflow."""
        if atom in self._algebra.choices:
            return True
        return atom in self._algebra.sums and all(
            any(power > 0 and (_is_exp(part, logs) or self._vanishes(part, logs)) for part, power in key)
            for key in self._algebra.sums[atom]
        )


def _is_exp(atom: Node, logs: Mapping[Node, Node]) -> bool:
    return atom in logs or atom.op == "exp"
