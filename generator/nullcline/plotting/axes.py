"""What every plot shares: the axes to draw on, the colours, and labels in the model's own symbols."""

from __future__ import annotations

import os
import re
from io import BytesIO
from pathlib import Path
from typing import Any

from nullcline.errors import ArgumentError, require
from nullcline.files import write_whole

# Okabe and Ito's palette stays distinct in grey and for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def axes_or_new(ax: Any = None, *, three_d: bool = False) -> Any:
    if ax is not None:
        return ax
    figure = require("matplotlib.pyplot", "plot").figure(figsize=(5.6, 4), layout="constrained")
    return figure.add_subplot(projection="3d" if three_d else None)


def label(name: str) -> str:
    """A name as mathematics where it is a plain identifier, otherwise as literal text."""
    if not re.fullmatch(r"[A-Za-z]+_?[A-Za-z0-9]*", name):
        return name.replace("$", r"\$")
    from nullcline.typeset.formulas import latex_name

    return f"${latex_name(name)}$"


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    kind = Path(path).suffix.lstrip(".").lower()
    if kind not in ("png", "pdf", "svg", "eps"):
        raise ArgumentError("cannot tell the picture's format", "End the name in .png, .pdf, .svg or .eps.", file=path)
    picture = BytesIO()
    figure.savefig(picture, format=kind, dpi=200)
    write_whole(path, picture.getvalue())
