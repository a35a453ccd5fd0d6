"""Leslie-Gower predation on infected prey.

Susceptible prey S, infected prey I, predator y; after Arianti, Hidayat and Purnomo. The predator's equation
is the one that their Jacobian and equilibria imply. The defaults are their second case; the step size is ours.
"""

from sympy import symbols

from nullcline import Model, Scenario

S, I, y = symbols("S I y", nonnegative=True)
r, K, beta, c, c1, c2, K1, K2, a2 = symbols("r K beta c c1 c2 K1 K2 a2", positive=True)


def case(changes):
    return Scenario(parameters=changes, method="abm4", dt=0.01)


model = Model(
    equations={
        S: r * S * (1 - (S + I) / K) - beta * S * I,
        I: beta * S * I - c * I - c1 * I * y / (I + K1),
        y: (a2 - c2 * y / (I + K2)) * y,
    },
    parameters={r: 2, K: 3, beta: 1.1, c: 0.3, c1: 1, c2: 1, K1: 0.6, K2: 0.5, a2: 1},
    initial={S: 1, I: 0.5, y: 1.2},
    infected=[I],
    t_end=100,
    scenarios={
        "case 1": case({beta: 0.3}),
        "case 2": case({beta: 1.1}),
        **{f"case 3, beta = {value}": case({beta: value}) for value in (0.1, 1.5, 8)},
        **{f"case 4, c1 = {value}": case({beta: 2, c1: value}) for value in (0.1, 3, 8)},
        **{f"case 5, c2 = {value}": case({beta: 2, c2: value}) for value in (0.1, 0.2, 0.6)},
        "infection rate": Scenario(vary={beta: (0.05, 10)}, description="Ours: the paper has no diagram."),
    },
)
