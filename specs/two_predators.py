"""Infected prey and two competing predators, scaled.

Susceptible prey s, infected prey i, predators p and q: eq. 6 of its paper, with list (22) as printed.
The paper gives no vartheta, initial state or end time: those are ours.
"""

from sympy import symbols

from nullcline import Model, Scenario

s, i, p, q = symbols("s i p q", nonnegative=True)
vartheta, omega1, omega2, varphi1, varphi2, eta1, eta2 = symbols(
    "vartheta omega1 omega2 varphi1 varphi2 eta1 eta2", positive=True
)
psi, delta1, delta2, phi1, phi2, xi1, xi2 = symbols("psi delta1 delta2 phi1 phi2 xi1 xi2", positive=True)
theta1, theta2, rho1, rho2, ell, u = symbols("theta1 theta2 rho1 rho2 ell u", positive=True)

model = Model(
    equations={
        s: s * (1 - (s + i))
        - vartheta * s * i
        - omega1 * s * p / (1 + varphi1 * s)
        - omega2 * s * q / (1 + varphi2 * s),
        i: vartheta * s * i - eta1 * i * p - eta2 * i * q - psi * i,
        p: delta1 * s * p / (1 + varphi1 * s) + (phi1 - xi1) * i * p - theta1 * p - rho1 * p * q - ell * p**2,
        q: delta2 * s * q / (1 + varphi2 * s) + (phi2 - xi2) * i * q - theta2 * q - rho2 * p * q - u * q**2,
    },
    parameters={
        vartheta: 2,
        omega1: 0.42,
        omega2: 0.4,
        varphi1: 0.9,
        varphi2: 0.95,
        eta1: 0.2,
        eta2: 0.15,
        psi: 0.25,
        delta1: 0.35,
        delta2: 0.32,
        phi1: 0.15,
        phi2: 0.11,
        xi1: 0.07,
        xi2: 0.05,
        theta1: 0.013,
        theta2: 0.024,
        rho1: 0.05,
        rho2: 0.07,
        ell: 0.15,
        u: 0.14,
    },
    initial={s: 0.5, i: 0.2, p: 0.3, q: 0.3},
    infected=[i],
    t_end=200,
    scenarios={
        "defaults": Scenario(description="Ours: the paper has no time plot."),
        "infection rate": Scenario(vary={vartheta: (0.1, 14)}, description="With list (22) as printed."),
        "infection rate, theta2 = 0.012": Scenario(
            parameters={theta2: 0.012},
            vary={vartheta: (0.1, 14)},
            description="With the value that reproduces the paper's diagrams.",
        ),
    },
)
