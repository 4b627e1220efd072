"""Runs a program that uses PySAT on linesat, whichever of PySAT's solvers it names.

python -m linesat.run program.py [ARGUMENTS]
python -m linesat.run -m pysat.examples.rc2 [ARGUMENTS]
"""

from __future__ import annotations

import os
import runpy
import sys

from ._stand_in import StandIn, replace_solvers

__all__ = ["StandIn", "main", "replace_solvers"]


def _replace_solvers_in_children() -> None:
    """A worker that is spawned starts a new interpreter, which imports PySAT afresh."""
    startup = os.path.join(os.path.dirname(os.path.abspath(__file__)), "_startup")
    paths = [startup, os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def main() -> None:
    is_module = sys.argv[1:2] == ["-m"]
    sys.argv = sys.argv[2 if is_module else 1 :]
    if not sys.argv or sys.argv[0].startswith("-"):
        sys.exit(__doc__)
    replace_solvers()
    _replace_solvers_in_children()
    if is_module:
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        sys.path[0] = os.path.dirname(os.path.abspath(sys.argv[0]))
        runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    main()
