"""Infected prey that kill their predator: a reconstruction.

Predator x, healthy prey y, sick prey z. The paper's formulas and numbers are lost; these equations follow its
five stated assumptions, and all values are ours.
"""

from sympy import symbols

from nullcline import Model, Scenario

x, y, z = symbols("x y z", nonnegative=True)
a, b, c, d, e, f = symbols("a b c d e f", positive=True)


def orbit(start, description, **options):
    initial = dict(zip((x, y, z), start, strict=True))
    return Scenario(initial=initial, description=f"{description} The values are ours.", **options)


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
    scenarios={
        "stability region": Scenario(
            vary={b: (0.01, 2), f: (0.01, 2)},
            description="After the paper's figure 2: the rates between predator and sick prey. The ranges are ours.",
        ),
        "near extinction": orbit((0.03, 0.002, 0.02), "After its figure 3: the orbit leaves the origin."),
        "near the predator alone": orbit((1.01, 0.01, 0.01), "After its figure 4: the prey invade."),
        "near the prey alone": orbit(
            (0.05, 0.6, 1.1),
            "After its figure 5: the predator dies out, and the prey circle an equilibrium with imaginary eigenvalues.",
            parameters={b: 1.5, f: 1},
            t_end=50,
            linearised=True,
        ),
        "near stable coexistence": orbit(
            (1.3, 0.75, 0.5),
            "Inside the stability region, the linearised solution stays close.",
            parameters={b: 0.8, f: 0.4},
            t_end=40,
            linearised=True,
        ),
        "near unstable coexistence": orbit(
            (0.98, 1.48, 0.52),
            "After its figure 6: outside the region, the orbit leaves the equilibrium and the two solutions part.",
            parameters={b: 1.5, f: 1},
            t_end=40,
            linearised=True,
        ),
    },
)
