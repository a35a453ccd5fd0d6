"""Eco-epidemiology with a Holling II response.

Susceptible prey s, infected prey i, predator p: eqs. 4.1-4.3 of a thesis on the Hopf bifurcation in r of
Upadhyay and Roy's model. The values are the thesis's; the end time and step size are ours.
"""

from sympy import symbols

from nullcline import Model, Scenario

s, i, p = symbols("s i p", nonnegative=True)
r, K, lam, theta1, theta2, m, m1, m2, d, mu, mu1 = symbols("r K lam theta1 theta2 m m1 m2 d mu mu1", positive=True)

model = Model(
    equations={
        s: r * s * (1 - (s + i) / K) - lam * s * i - theta1 * s * p / (m * s + i + d),
        i: lam * s * i - m1 * i * p / (m * s + i + d) - mu * i,
        p: theta2 * s * p / (m * s + i + d) + m2 * i * p / (m * s + i + d) - mu1 * p,
    },
    parameters={
        r: 2.41,
        K: 80,
        lam: 0.8,
        theta1: 1.2,
        theta2: 4.45,
        m: 3.1,
        m1: 3.1,
        m2: 3.25,
        d: 5,
        mu: 2.98,
        mu1: 1.28,
    },
    initial={s: 10, i: 9, p: 8},
    infected=[i],
    t_end=500,
    scenarios={
        **{f"r = {value}": Scenario(parameters={r: value}, method="rk4", dt=0.01) for value in (0.85, 2.0736, 2.41)},
        "growth rate": Scenario(vary={r: (0.5, 5)}, description="The range is ours."),
    },
)
