"""A weighted total W of the states with W' + ηW ≤ M, proved term by term."""

from nullcline.derivation.boundedness.driver import boundedness
from nullcline.derivation.boundedness.results import Boundedness

__all__ = ["Boundedness", "boundedness"]
