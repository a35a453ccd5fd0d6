"""How wide a LaTeX formula is, and where it may break. Browsers break no MathML, and TeX no bracket or fraction."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\text\{[^{}]*\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_OPERATORS = {"+", "-", "=", "<", ">", r"\pm", r"\mp", r"\le", r"\ge", r"\leq", r"\geq", r"\neq", r"\ne"}
_SILENT = re.compile(r"\s|\\(?:left|right|math[a-z]+|wrong|displaystyle|begin.*|end.*|bar|hat|tilde|[,;!])")
_NAMED = re.compile(r"\\(?:ln|log|exp|max|min|(?:arc)?(?:sin|cos|tan)h?|text\{.*\})")


def source_width(source: str) -> float:
    """About how many letters wide the formula is when typeset."""
    return _group_width(iter(_TOKEN.findall(source)))


def _group_width(tokens: Iterator[str]) -> float:
    widest = total = 0.0
    for token in tokens:
        if token == "}":
            break
        if token == r"\\":  # the next row of a matrix
            widest, total = max(widest, total), 0.0
        else:
            total += _token_width(token, tokens)
    return max(widest, total)


def _token_width(token: str, rest: Iterator[str]) -> float:
    if token == "{":
        return _group_width(rest)
    if token in ("^", "_"):
        return 0.8 * _token_width(next(rest, " "), rest)
    if token == r"\frac":
        return 0.5 + max(_token_width(next(rest, " "), rest) for _ in range(2))
    if token in _OPERATORS or token in ("&", r"\times", r"\sqrt"):
        return 2.3
    if _NAMED.fullmatch(token):
        return len(token.removeprefix(r"\text"))
    return 0 if _SILENT.fullmatch(token) else 1.1 if token[-1].isalpha() else 0.95


def pieces(source: str) -> list[str]:
    """The formula cut before each sign or word that stands outside every group and bracket."""
    found, depth, after_term = [""], 0, False
    for token in _TOKEN.findall(source):
        word = token in (r"\text{and}", r"\text{or}")
        if depth == 0 and after_term and (word or token in _OPERATORS):
            found.append("" if word else "{} ")  # the empty group keeps the sign's spacing
        depth += token in ("{", r"\left") or token.startswith(r"\begin")
        depth -= token in ("}", r"\right") or token.startswith(r"\end")
        if not token.isspace() and token != "\\ ":
            after_term = not (word or token in _OPERATORS or token in ("^", "_", "(", "[", ","))
        found[-1] += token
    return found
