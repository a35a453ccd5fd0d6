"""Blocks as a LaTeX document that pdflatex compiles, with nothing past the margin."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from nullcline.typeset.breaking import pieces, source_width
from nullcline.typeset.characters import ascii_maths, escaped
from nullcline.typeset.document import Block, Line, Styled, Table, Tex
from nullcline.typeset.fitting import Lines
from nullcline.typeset.rendering import FORMULA, fits_beside, is_text, render, rows, source, text_of

_STYLES = {
    "strong": r"\textbf{%s}",
    "quiet": r"\textcolor{black!65}{%s}",
    "code": r"\texttt{%s}",
    "marked": r"\textcolor{bad}{\texttt{%s}}",
    "good": r"\textcolor{good}{\textbf{%s}}",
    "bad": r"\textcolor{bad}{\textbf{%s}}",
}
_LONGEST_WORD = 20  # longer ones may break anywhere
_SAFE = 25  # mathematics this narrow needs no guard against the margin
_TABLE = 100  # letters of the smaller type that tables are set in
_GAP = 2.6  # between two columns


@dataclass(frozen=True)
class _Grid:
    columns: str
    header: Sequence[Line]
    rows: Sequence[Sequence[Line]]


def latex_document(blocks: Iterable[Block]) -> str:
    """Figures are named, not included: their files belong beside the document."""
    context = {"line": _line, "cells": _cells, "display": _display, "grids": _grids, "fits_beside": fits_beside}
    return render("document.tex.j2", blocks, FORMULA, **context)


def _line(parts: Line) -> str:
    return "".join(_text(part) if is_text(part) else _maths(part) for part in parts)


def _text(part: str | Styled) -> str:
    chunks = re.split(rf"(\S{{{_LONGEST_WORD + 1},}})", text_of(part))
    breakable = (
        r"\allowbreak{}".join(map(escaped, re.findall(".{1,4}[\u0300-\u036f]*", chunk))) if k % 2 else escaped(chunk)
        for k, chunk in enumerate(chunks)
    )
    text = re.sub("^ = ", "~=~", "".join(breakable))  # a symbol stays with its value
    return _STYLES[part.style] % text if isinstance(part, Styled) else text


def _maths(part: Any) -> str:
    formula = ascii_maths(source(part))
    style = r"\displaystyle " if isinstance(part, Tex) else ""
    if source_width(formula) <= _SAFE:
        return f"${style}{formula}$"
    return r"\allowbreak".join(rf"\fit{{${style}{piece}$}}" for piece in pieces(formula, FORMULA))


def _cells(row: Sequence[Line]) -> str:
    return " & ".join(map(_line, row))


def _display(formula: Lines) -> list[str]:
    start, lines = rows(formula)
    return [ascii_maths(line) for line in (start + lines[0], *(rf"\qquad {{}} {line}" for line in lines[1:]))]


def _grids(table: Table) -> Iterator[_Grid]:
    """The table with its long cells wrapped; or, if it has too many columns, its parts, each with the first column."""
    every = (table.header, *table.rows)
    columns = list(zip(*every, strict=True))
    natural = [max(map(_line_width, column)) + 1 for column in columns]
    least = [min(max(map(_unbreakable, column)) + 1, _TABLE / 2 - _GAP) for column in columns]
    groups = [[0]]
    for k in range(1, len(columns)):
        if len(groups[-1]) > 1 and sum(least[j] + _GAP for j in (*groups[-1], k)) > _TABLE:
            groups.append([0])
        groups[-1].append(k)
    for group in groups:
        room = _TABLE - _GAP * len(group)
        if sum(natural[k] for k in group) <= 0.95 * room:
            layout = "l" * len(group)
        else:
            widths = _shared(room, [least[k] for k in group], [natural[k] for k in group])
            layout = "".join(f"L{{{width / _TABLE:.3f}}}" for width in widths)
        yield _Grid(layout, [table.header[k] for k in group], [[row[k] for k in group] for row in table.rows])


def _text_width(text: str) -> float:
    """In digits. Beyond ASCII a character may become its code point."""
    return sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if not character.isascii():
        return 9 if "[U+" in escaped(character) else 1.6
    return 0.65 if character in " ,.:;()[]'-fijl" else 1.7 if character.isupper() or character in "mw%&#@+=<>" else 1.05


def _maths_width(part: Any) -> float:
    return 1.2 * source_width(ascii_maths(source(part)))


def _line_width(cell: Line) -> float:
    return sum(_text_width(text_of(part)) if is_text(part) else _maths_width(part) for part in cell)


def _unbreakable(cell: Line) -> float:
    every = (word for part in cell if is_text(part) for word in text_of(part).split())
    words = [_text_width(word if len(word) <= _LONGEST_WORD else word[: _LONGEST_WORD // 2]) for word in every]
    formulas = [min(_maths_width(part), 1.6 * _SAFE) for part in cell if not is_text(part)]
    return max([0, *words, *formulas])


def _shared(room: float, least: Sequence[float], natural: Sequence[float]) -> list[float]:
    """Short columns keep their natural width, and the long ones share the rest equally."""
    for level in range(int(room), -1, -1):
        widths = [max(low, min(high, level)) for low, high in zip(least, natural, strict=True)]
        if sum(widths) <= room:
            break
    return widths
