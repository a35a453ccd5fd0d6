"""One formula as text or LaTeX, in the order that a person would write it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary
from sympy.printing.str import StrPrinter

_GREEK = {name: tex_greek_dictionary.get(name, f"\\{name}") for name in (*greek_letters_set, *tex_greek_dictionary)}
_GREEK |= {"lam": r"\lambda", "eps": r"\varepsilon", "ell": r"\ell"}
_LOWER = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_SPELT = dict(zip(map(chr, range(ord("α"), ord("ω") + 1)), _LOWER.split(), strict=True))
_SPELT |= {letter.upper(): name.removeprefix("var").capitalize() for letter, name in _SPELT.items()}
_SPELT |= {"ϑ": "vartheta", "ϕ": "phi", "ϱ": "varrho", "ϵ": "epsilon", "µ": "mu", "ℓ": "ell"}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%#_{}$"},
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": r"{<}",
    ">": r"{>}",
    "|": r"\vert ",
    "`": "'",
    "*": r"\ast ",
    " ": "~",
}


def text(formula: Any) -> str:
    return str(_TextPrinter().doprint(formula))


def latex(formula: Any) -> str:
    # GitHub's Markdown refuses \operatorname.
    return str(_LatexPrinter({"ln_notation": True}).doprint(formula)).replace(r"\operatorname", r"\mathrm")


def latex_name(name: str) -> str:
    """`theta1` as a Greek letter with a subscript. Whatever else a name holds stays text."""
    name = name.translate(_SUBSCRIPTS)
    if name.startswith("\\") and re.split(r"[_\d]", name[1:])[0] in _GREEK:
        name = name[1:]
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_([^\W_]+)|_\{([^\W_]+(?:,[^\W_]+)*)\})?", name)
    if parts is None:
        return _word(name)
    subscript = parts[2] or parts[3] or parts[4]
    return _word(parts[1]) + (f"_{{{_word(subscript)}}}" if subscript else "")


def _word(word: str) -> str:
    if _SPELT.get(word, word) in _GREEK:
        return _GREEK[_SPELT.get(word, word)]
    if re.fullmatch(r"[A-Za-z]|[0-9,]+", word):
        return word
    letters = (f"{_GREEK[_SPELT[c]]} " if c in _SPELT else _ESCAPES.get(c, c if c.isprintable() else "~") for c in word)
    return rf"\mathit{{{''.join(letters)}}}"


def ordered_terms(total: sp.Expr) -> list[sp.Expr]:
    """Gains before losses, so that a sum does not start with a minus sign; constants last among each."""
    return (
        list(total.args)
        if isinstance(total, Sum)
        else sorted(total.args, key=lambda term: (is_negated(term), term.is_number))
    )


def is_negated(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


class Rate(sp.Function):
    """The left side of a state's equation."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}'"

    def _latex(self, printer: Any) -> str:
        return rf"\frac{{d{{{printer._print(self.args[0])}}}}}{{dt}}"


class Sum(sp.Expr):
    """Terms in a fixed order, such as a polynomial's by falling powers."""

    def _sympystr(self, printer: Any) -> str:
        return signed_terms(self.args, printer._print)

    _latex = _sympystr


def signed_terms(terms: Sequence[sp.Expr], write: Callable[[Any], str], continued: bool = False) -> str:
    """The terms joined by their signs. A sum `continued` from the line above starts with one."""
    parts = []
    for k, term in enumerate(terms):
        if k == 0 and not continued:
            parts.append(write(term))
        else:
            parts.append(f"- {write(-term)}" if is_negated(term) and not (-term).is_Add else f"+ {write(term)}")
    return " ".join(parts)


class _TextPrinter(StrPrinter):
    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr)

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_And(self, expr: sp.And) -> str:
        return self._joined(expr, " and ")

    def _print_Or(self, expr: sp.Or) -> str:
        return self._joined(expr, " or ")

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _joined(self, expr: sp.Basic, word: str) -> str:
        return word.join(f"({self._print(a)})" if isinstance(a, sp.And | sp.Or) else self._print(a) for a in expr.args)


class _LatexPrinter(LatexPrinter):
    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return latex_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_And(self, expr: sp.And) -> str:
        return str(self._print_LogOp(expr.args, r"\ \text{and}\ "))

    def _print_Or(self, expr: sp.Or) -> str:
        return str(self._print_LogOp(expr.args, r"\ \text{or}\ "))
