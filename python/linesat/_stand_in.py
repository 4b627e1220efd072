"""Puts linesat in the place of all of PySAT's solvers."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Mapping

from .pysat import Linesat


class StandIn(Linesat):
    """linesat under the name of another solver."""

    def configure(self, parameters: Mapping[str, int | str]) -> None:
        """Does nothing, since the parameters are meant for that solver."""


def replace_solvers() -> None:
    """Makes each solver class of `pysat.solvers` mean linesat, and with it each solver's name."""
    # The preprocessor is no solver, and keeps the class that it imports.
    with contextlib.suppress(ImportError):
        importlib.import_module("pysat.process")
    solvers = importlib.import_module("pysat.solvers")
    for name, value in list(vars(solvers).items()):
        if isinstance(value, type) and hasattr(value, "solve") and name != "Solver":
            setattr(solvers, name, StandIn)
