"""Upadhyay's eco-epidemic model, in which the predator eats only infected prey.

Eqs. 2.1-2.3 of the holling_hopf thesis, which gives no numbers: all values are ours.
"""

from sympy import symbols

from nullcline import Model

s, i, p = symbols("s i p", nonnegative=True)
r, K, lam, m, a, mu, theta, d = symbols("r K lam m a mu theta d", positive=True)

model = Model(
    equations={
        s: r * s * (1 - (s + i) / K) - lam * s * i,
        i: lam * s * i - m * i * p / (i + a) - mu * i,
        p: theta * i * p / (i + a) - d * p,
    },
    parameters={r: 2, K: 10, lam: 0.5, m: 1.5, a: 4, mu: 0.6, theta: 1, d: 0.25},
    initial={s: 5, i: 2, p: 1},
    infected=[i],
    t_end=200,
)
