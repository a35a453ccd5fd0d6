"""Infected prey that kill their predator: a reconstruction.

Predator x, healthy prey y, sick prey z. The paper's formulas and numbers are lost; these equations follow its
five stated assumptions, and all values are ours.
"""

from sympy import symbols

from nullcline import Model

x, y, z = symbols("x y z", nonnegative=True)
a, b, c, d, e, f = symbols("a b c d e f", positive=True)

model = Model(
    equations={
        x: x * (1 - x) + a * x * y - b * x * z,
        y: c * y - a * x * y - d * y * z,
        z: d * y * z - e * z - f * x * z,
    },
    parameters={a: 0.5, b: 1, c: 1, d: 1, e: 0.5, f: 0.5},
    initial={x: 1, y: 1, z: 0.5},
    infected=[z],
    t_end=100,
)
