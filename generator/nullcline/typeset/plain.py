"""Blocks as text for a terminal. Formulas stay on one line, so that they can be pasted into sympy."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

import sympy as sp

from nullcline.typeset.document import Block, Formula, Heading, Line, Paragraph
from nullcline.typeset.formulas import text


def plain_text(blocks: Iterable[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Heading):
            title = _line(block.line)
            lines += ["", title, "=-~~"[block.level - 1] * min(len(title), 100)]
        elif isinstance(block, Paragraph):
            lines += textwrap.wrap(_line(block.line), 100, break_long_words=False, break_on_hyphens=False)
        elif isinstance(block, Formula):
            start = "    " if block.left is None else f"    {text(block.left)} = "
            if isinstance(block.right, sp.MatrixBase):
                rows = _columns([[text(entry) for entry in row] for row in block.right.tolist()])
                lines += [(" " * len(start) if k else start) + f"[ {row} ]" for k, row in enumerate(rows)]
            else:
                lines.append(start + text(block.right))
        else:
            rows = _columns([[_line(cell) for cell in row] for row in (block.header, *block.rows)])
            lines += [f"    {row}".rstrip() for row in rows]
    return "\n".join(lines).strip("\n") + "\n"


def _line(parts: Line) -> str:
    line = "".join(part if isinstance(part, str) else text(part) for part in parts)
    return "".join(character if character.isprintable() else " " for character in line)


def _columns(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
