"""One prey and two predators; the second eats the first with a Holling III response.

The model of Dian and Abadi (2015), as the super_predator paper quotes it. All values are ours.
"""

from sympy import symbols

from nullcline import Model

x, y1, y2 = symbols("x y1 y2", nonnegative=True)
r, K, alpha, beta, a1, a2, a3 = symbols("r K alpha beta a1 a2 a3", positive=True)
alpha1, beta1, rho, rho1, mu1, mu2 = symbols("alpha1 beta1 rho rho1 mu1 mu2", positive=True)

model = Model(
    equations={
        x: r * x * (1 - x / K) - alpha * x * y1 / (1 + a1 * x) - beta * x * y2 / (1 + a3 * x),
        y1: alpha1 * x * y1 / (1 + a1 * x) - mu1 * y1 - rho * y2 * y1**2 / (1 + a2 * y1**2),
        y2: rho1 * y2 * y1**2 / (1 + a2 * y1**2) + beta1 * x * y2 / (1 + a3 * x) - mu2 * y2,
    },
    parameters={
        r: 1.5,
        K: 4,
        alpha: 1,
        beta: 0.3,
        a1: 0.3,
        a2: 0.5,
        a3: 0.4,
        alpha1: 0.6,
        beta1: 0.1,
        rho: 0.6,
        rho1: 0.4,
        mu1: 0.4,
        mu2: 0.3,
    },
    initial={x: 2, y1: 0.6, y2: 0.5},
    t_end=200,
)
