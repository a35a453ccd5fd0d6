"""Stage 1: the model as its author wrote it, checked and frozen."""

from nullcline.model.definition import Model
from nullcline.model.scenario import Scenario

__all__ = ["Model", "Scenario"]
