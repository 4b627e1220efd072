"""Carries `linesat.run` over to the Python processes that a program starts.

`linesat.run` puts this folder first on PYTHONPATH, and Python imports a module of this name before
any program. So the solvers are replaced before a worker can import one of them.
"""

import importlib
import importlib.util
import os
import sys


def _start() -> None:
    # This module hides any other of its name, so that one is imported in its place.
    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [path for path in sys.path if os.path.abspath(path) != folder]
    this = sys.modules.pop(__name__)
    if importlib.util.find_spec(__name__):
        importlib.import_module(__name__)
    else:
        sys.modules[__name__] = this

    if not importlib.util.find_spec("pysat"):
        return
    if importlib.util.find_spec("linesat"):
        importlib.import_module("linesat._stand_in").replace_solvers()
    else:
        print(f"linesat.run: {sys.executable} lacks linesat, and keeps PySAT's", file=sys.stderr)


_start()
