"""Prey x, predator y and super predator z, with Holling I and II responses.

Eq. 4 of its paper, with the values of Table 3 and rho = 0.1. The end time is ours.
"""

from sympy import symbols

from nullcline import Model, Scenario

x, y, z = symbols("x y z", nonnegative=True)
r, k, alpha, beta, delta, a, b, c, d, m, n, rho = symbols("r k alpha beta delta a b c d m n rho", positive=True)

model = Model(
    equations={
        x: r * x * (1 - x / k) - alpha * x * y - beta * x * z / (rho * x + 1),
        y: a * x * y - delta * y * z / (c * y + 1) - n * y,
        z: b * x * z / (rho * x + 1) + d * y * z / (c * y + 1) - m * z,
    },
    parameters={
        r: 12,
        k: 9.8,
        alpha: 1.9,
        beta: 1.3,
        delta: 1.2,
        a: 2.1,
        b: 1.54,
        c: 50,
        d: 0.64,
        m: 0.02,
        n: 0.01,
        rho: 0.1,
    },
    initial={x: 3.6, y: 1.06, z: 2.8},
    t_end=200,
    scenarios={
        **{f"rho = {value}": Scenario(parameters={rho: value}) for value in (0.1, 0.2, 0.3)},
        "handling time": Scenario(vary={rho: (0.01, 1)}, description="Ours: the paper has no diagram."),
    },
)
