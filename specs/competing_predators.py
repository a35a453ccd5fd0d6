"""One prey and two competing predators, with Holling II responses.

The model of Sarwardi, Mandal and Ray (2013), as the super_predator paper quotes it. All values are ours.
"""

from sympy import symbols

from nullcline import Model

x, y1, y2 = symbols("x y1 y2", nonnegative=True)
r, K, alpha, beta, a1, a2, alpha1, beta1, mu1, mu2, sigma1, sigma2 = symbols(
    "r K alpha beta a1 a2 alpha1 beta1 mu1 mu2 sigma1 sigma2", positive=True
)

model = Model(
    equations={
        x: r * x * (1 - x / K) - alpha * x * y1 / (1 + a1 * x) - beta * x * y2 / (1 + a2 * x),
        y1: alpha1 * x * y1 / (1 + a1 * x) - mu1 * y1 - sigma1 * y1 * y2,
        y2: beta1 * x * y2 / (1 + a2 * x) - mu2 * y2 - sigma2 * y1 * y2,
    },
    parameters={
        r: 1.5,
        K: 4,
        alpha: 1,
        beta: 0.8,
        a1: 0.3,
        a2: 0.2,
        alpha1: 0.6,
        beta1: 0.45,
        mu1: 0.5,
        mu2: 0.45,
        sigma1: 0.05,
        sigma2: 0.04,
    },
    initial={x: 2, y1: 0.6, y2: 0.5},
    t_end=200,
)
