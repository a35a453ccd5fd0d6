"""A Leslie-Gower predator y under a super predator z; singular at x = 0.

The model of Savitri and Paniogoro (2020), as the super_predator paper quotes it. All values are ours.
"""

from sympy import symbols

from nullcline import Model

x, y, z = symbols("x y z", nonnegative=True)
r, K, a, s, beta, beta1, m, mu = symbols("r K a s beta beta1 m mu", positive=True)

model = Model(
    equations={
        x: r * x * (1 - x / K) - a * x * y,
        y: s * y * (1 - y / x) - beta * y * z / (1 + m * y),
        z: beta1 * y * z / (1 + m * y) - mu * z,
    },
    parameters={r: 1.5, K: 5, a: 0.6, s: 0.8, beta: 0.7, beta1: 0.5, m: 0.4, mu: 0.3},
    initial={x: 2, y: 1, z: 0.5},
    t_end=200,
)
