"""Imports run one way, in the order of the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "generator" / "nullcline"
ROWS = re.findall(r"^\| (`.+?) \|", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE)
LAYERS = re.findall(r"`(\w+)(?:\.py|/)`", " ".join(ROWS))


def test_the_table_lists_every_layer():
    assert sorted(LAYERS) == sorted(
        path.stem for path in PACKAGE.iterdir() if not path.name.startswith(("_", "py.", "."))
    )


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_above_it(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for statement in ast.parse(path.read_text()).body:
            if isinstance(statement, ast.ImportFrom) and statement.module.startswith("nullcline."):
                assert statement.module.split(".")[1] in allowed, f"{path.name} imports {statement.module}"
