"""Runs a program that uses PySAT on linesat, whichever of PySAT's solvers it names.

python -m linesat.run program.py [ARGUMENTS]
python -m linesat.run -m pysat.examples.rc2 [ARGUMENTS]
"""

from __future__ import annotations

import contextlib
import importlib
import os
import runpy
import sys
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


def main() -> None:
    is_module = sys.argv[1:2] == ["-m"]
    sys.argv = sys.argv[2 if is_module else 1 :]
    if not sys.argv or sys.argv[0].startswith("-"):
        sys.exit(__doc__)
    replace_solvers()
    if is_module:
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        sys.path[0] = os.path.dirname(os.path.abspath(sys.argv[0]))
        runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    main()
