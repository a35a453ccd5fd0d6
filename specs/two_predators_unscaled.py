"""Infected prey and two competing predators, before scaling.

Eq. 4 of the two_predators paper. All values are ours, chosen so that they scale to its list (22).
"""

from sympy import symbols

from nullcline import Model

S, I, P, Q = symbols("S I P Q", nonnegative=True)
r, K, alpha, sigma, beta1, beta2, a1 = symbols("r K alpha sigma beta1 beta2 a1", positive=True)
a2, gamma1, gamma2, l1, l2, m, n = symbols("a2 gamma1 gamma2 l1 l2 m n", positive=True)
c, d, mu1, mu2, epsilon1, epsilon2, x = symbols("c d mu1 mu2 epsilon1 epsilon2 x", positive=True)
y = symbols("y", positive=True)

model = Model(
    equations={
        S: r * S * (1 - (S + I) / K) - alpha * S * I - beta1 * S * P / (a1 + S) - beta2 * S * Q / (a2 + S),
        I: alpha * S * I - gamma1 * I * P - gamma2 * I * Q - sigma * I,
        P: l1 * beta1 * S * P / (a1 + S) + (m - n) * gamma1 * I * P - mu1 * P - epsilon1 * P * Q - x * P**2,
        Q: l2 * beta2 * S * Q / (a2 + S) + (c - d) * gamma2 * I * Q - mu2 * Q - epsilon2 * P * Q - y * Q**2,
    },
    parameters={
        r: 2,
        K: 10,
        alpha: 0.4,
        sigma: 0.5,
        beta1: 14 / 15,
        beta2: 16 / 19,
        a1: 100 / 9,
        a2: 200 / 19,
        gamma1: 0.04,
        gamma2: 0.03,
        l1: 5 / 6,
        l2: 0.8,
        m: 0.75,
        n: 0.35,
        c: 11 / 15,
        d: 1 / 3,
        mu1: 0.026,
        mu2: 0.048,
        epsilon1: 0.01,
        epsilon2: 0.014,
        x: 0.03,
        y: 0.028,
    },
    initial={S: 5, I: 2, P: 3, Q: 3},
    infected=[I],
    t_end=100,
)
