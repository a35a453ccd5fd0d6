"""Blocks as a LaTeX document that pdflatex compiles."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from nullcline.typeset.document import Block, Line
from nullcline.typeset.formulas import latex, latex_name
from nullcline.typeset.rendering import render

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%#_{}$"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "⁻": "$^{-}$",
    "¹": "$^{1}$",
    "−": "$-$",
}


def latex_document(blocks: Iterable[Block]) -> str:
    return "".join(map(_typable, render("document.tex.j2", blocks, line=_line)))


def escaped(text: str) -> str:
    """Text that LaTeX shows as it is."""
    return "".join(_SPECIAL.get(c) or (f"${latex_name(c)}$" if _is_greek(c) else c) for c in re.sub(r"\s+", " ", text))


def _line(parts: Line) -> str:
    return "".join(escaped(part) if isinstance(part, str) else f"${latex(part)}$" for part in parts)


def _is_greek(character: str) -> bool:
    return unicodedata.name(character, "").startswith("GREEK")


def _typable(character: str) -> str:
    """pdflatex has Latin letters only; any other character is shown by its code point."""
    if character.isascii():
        return character
    return (
        rf"\mbox{{{character}}}"
        if character.isalpha() and "À" <= character <= "ÿ"
        else rf"\mbox{{[U+{ord(character):04X}]}}"
    )
