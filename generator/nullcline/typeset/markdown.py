"""Blocks as Markdown, for GitHub and for notebooks."""

from __future__ import annotations

import re
from collections.abc import Iterable

from nullcline.typeset.document import Block, Line
from nullcline.typeset.formulas import latex
from nullcline.typeset.rendering import render


def github_markdown(blocks: Iterable[Block]) -> str:
    """Mathematics is fenced, since GitHub would otherwise read its underscores and backslashes as Markdown."""
    return render("document.md.j2", blocks, banner=True, fence=("```math", "```"), line=lambda x: _line(x, "$`{}`$"))


def notebook_markdown(blocks: Iterable[Block]) -> str:
    return render("document.md.j2", blocks, banner=False, fence=("$$", "$$"), line=lambda x: _line(x, "${}$"))


def escaped(text: str) -> str:
    """Text that Markdown shows as it is."""
    text = re.sub(r"([\\`*_\[\]|$#~])", r"\\\1", re.sub(r"\s+", " ", text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _line(parts: Line, maths: str) -> str:
    return "".join(
        escaped(part) if isinstance(part, str) else maths.format(latex(part).replace("|", r"\vert ")) for part in parts
    )
