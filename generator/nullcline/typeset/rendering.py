"""What the Markdown and LaTeX writers share: their templates, and formulas broken over lines."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import jinja2

from nullcline.typeset.document import Block, Heading, Paragraph, Table
from nullcline.typeset.fitting import Lines, fitted
from nullcline.typeset.formulas import latex, signed_terms


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nullcline.typeset"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    for kind in (Heading, Paragraph, Table):
        environment.tests[kind.__name__.lower()] = partial(type.__instancecheck__, kind)
    return environment


def render(template: str, blocks: Iterable[Block], **context: Any) -> str:
    return _environment().get_template(template).render(blocks=list(fitted(blocks)), aligned=aligned, **context)


def aligned(formula: Lines) -> str:
    rows = [signed_terms(terms, latex, continued=k > 0) for k, terms in enumerate(formula.lines)]
    start = "" if formula.left is None else f"{latex(formula.left)} = "
    if len(rows) == 1:
        return start + rows[0]
    return "\\begin{aligned}\n" + start + "{} & " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"
