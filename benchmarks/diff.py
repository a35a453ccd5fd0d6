"""Time each paper's diff, and the same with every claim ten times over: python benchmarks/diff.py

Times are CPU seconds of one process, with the derivation included and the compiled module already cached.
"""

from __future__ import annotations

import re
import tempfile
import time
from pathlib import Path

from sympy.core.cache import clear_cache
from timing import ROOT, publish, table, wants_update

import nullcline
from nullcline.claims.results import Diff

PAPERS = ("leslie_gower", "holling_hopf", "super_predator", "two_predators")
COPIES = 10


def repeated(text: str) -> str:
    """Each copy has ids of its own. Only the first names its abbreviations, since a name is defined once."""
    claims = re.sub(r"^name = .*\n", "", text[text.index("[[claim]]") :], flags=re.MULTILINE)
    copies = (re.sub(r'^id = "', f'id = "{k}-', claims, flags=re.MULTILINE) for k in range(1, COPIES))
    return "\n".join([text, *copies])


def timed(model: nullcline.Model, path: Path) -> tuple[Diff, float]:
    clear_cache()
    start = time.process_time()
    result = nullcline.diff(model, path)
    return result, time.process_time() - start


def main() -> None:
    update, rows = wants_update(__doc__), []
    for name in PAPERS:
        model, path = nullcline.load(ROOT / "specs" / f"{name}.py"), ROOT / "specs" / f"{name}.paper.toml"
        nullcline.build(model)
        result, once = timed(model, path)
        with tempfile.TemporaryDirectory() as folder:
            longer = Path(folder, path.name)
            longer.write_text(repeated(path.read_text(encoding="utf-8")), encoding="utf-8")
            _, tenfold = timed(model, longer)
        rows.append([name, str(len(result)), f"{once:.1f} s", f"{tenfold:.1f} s", f"{tenfold / once:.1f}"])
    publish("diff", table(["Paper", "Claims", "Whole diff", "Ten times the claims", "Ratio"], rows), update)


if __name__ == "__main__":
    main()
