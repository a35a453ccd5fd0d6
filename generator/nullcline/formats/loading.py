"""Open a model file."""

from __future__ import annotations

import os
import traceback
from pathlib import Path

from nullcline.errors import NullclineError, SpecError
from nullcline.model import Model


def load(path: str | os.PathLike[str]) -> Model:
    """The model in a spec. A `.py` spec is executed."""
    path = Path(path)
    if path.suffix != ".py" or not path.is_file():
        raise SpecError("no such spec", "Give the path of a .py spec.", file=path)
    namespace: dict[str, object] = {"__name__": "nullcline_spec", "__file__": str(path)}
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), namespace)
    except NullclineError as error:
        raise error.located(path) from None
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        raise SpecError(
            f"the spec raised {type(error).__name__}: {error}",
            "Correct that line.",
            file=path,
            line=(lines or [None])[-1],
        ) from None
    model = namespace.get("model")
    if not isinstance(model, Model):
        raise SpecError("the spec defines no model", "End it with: model = Model(...).", file=path)
    return model.replace(
        name=path.stem if model.name == "model" else model.name,
        description=model.description or str(namespace.get("__doc__") or "").strip(),
    )
