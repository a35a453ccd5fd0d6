"""The formula parser: text to a syntax tree, and the tree to sympy. Text is never evaluated."""

from nullcline.formula.conversion import to_sympy
from nullcline.formula.names import Vocabulary
from nullcline.formula.paper import parse
from nullcline.formula.problems import AmbiguousFormulaError, UnknownSymbolError

__all__ = ["AmbiguousFormulaError", "UnknownSymbolError", "Vocabulary", "parse", "to_sympy"]
