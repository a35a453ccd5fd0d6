"""Small models from the literature, written as text for the tests of cycles, orbits and boundedness."""

import re
from functools import cache

import sympy as sp

import nullcline

_FUNCTIONS = {"exp", "log", "sin", "cos", "tanh", "sqrt", "Heaviside", "Abs"}


def written(equations, values=None, *, real="", zero_allowed="", name="model"):
    """From "x: rate; y: rate". States are nonnegative and parameters positive unless listed; values default to 1."""
    rates = dict(part.strip().split(": ") for part in equations.split(";"))
    names = [word for word in dict.fromkeys(re.findall(r"[A-Za-z]\w*", equations)) if word not in _FUNCTIONS]

    def sign(word):
        if word in real.split() or word == "t":
            return "real"
        return "nonnegative" if word in rates or word in zero_allowed.split() else "positive"

    symbols = {word: sp.Symbol(word, **{sign(word): True}) for word in names}
    values = dict.fromkeys(names, 1) | (values or {})
    return nullcline.Model(
        {symbols[state]: sp.parse_expr(rate, dict(symbols)) for state, rate in rates.items()},
        {symbols[word]: values[word] for word in names if word not in rates and word != "t"},
        {state: values[state] for state in rates},
        time=symbols.get("t"),
        name=name,
    )


_RADIUS = "(x**2 + y**2)"
_CLASSICS = {
    # The radius obeys r' = r(mu + a r² + b r⁴ + c mu² + k), the angle turns at the rate 1 + r², and z may invade.
    "radial": (
        f"x: x*G - y*(1 + {_RADIUS}); y: y*G + x*(1 + {_RADIUS}); z: z*({_RADIUS} - d - z)".replace(
            "G", f"(mu + a*{_RADIUS} + b*{_RADIUS}**2 + c*mu**2 + k)"
        ),
        {"mu": 0.1, "a": 1, "b": -1, "c": 0, "k": 0, "d": 10},
        "x y mu a b c k",
    ),
    "rossler": ("x: -y - z; y: x + a*y; z: b + z*(x - c)", {"a": 0.2, "b": 0.2, "c": 5.7}, "x y z"),
    "van_der_pol": ("x: (y - x**3/3 + x)/eps; y: a - x", {"eps": 0.01, "a": 0.5}, "x y a"),
    "duffing": ("x: v; v: -d*v - k*x - e*x**3 + g*cos(w*t)", {"d": 0.3, "k": -1, "g": 0.5, "w": 1.2}, "x v k e"),
    # Rosenzweig and MacArthur's model in a closed system, with nutrient N.
    "closed": (
        "N: m*Z + d*P - u*N*P; P: u*N*P - d*P - g*P*Z/(h + P); Z: g*P*Z/(h + P) - m*Z",
        {"m": 0.3, "d": 0.1, "h": 0.5, "N": 2},
        "",
    ),
}


@cache
def classic(name):
    equations, values, real = _CLASSICS[name]
    return nullcline.build(written(equations, values, real=real, name=name))
