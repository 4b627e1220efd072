"""A SAT solver that lays its data out by cache line.

>>> with Solver([[1, 2], [-1]]) as solver:
...     solver.solve(), solver.model()
(True, [-1, 2])

`import linesat.pysat` makes it a solver of PySAT.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

from . import _native
from ._native import Solver, __version__

__all__ = ["Propagator", "Solver", "Verdict", "__version__", "check"]


@dataclass(frozen=True)
class Verdict:
    """What `check` makes of a certificate. It is true if the certificate is verified."""

    kind: str | None
    """One of "model", "refutation" and, for LIDRUP, "calls"; None if it is none of them."""
    reason: str | None
    """Why it is rejected."""

    def __bool__(self) -> bool:
        return self.kind is not None


def check(
    formula: str | os.PathLike[str] | None,
    certificate: str | os.PathLike[str],
    assumptions: Iterable[int] = (),
) -> Verdict:
    """Checks a file with any solver's model, DRAT, LRAT or LIDRUP proof against a DIMACS file.

    `assumptions` count as further unit clauses; see `Solver.finish_proof`. A LIDRUP proof records
    its own clauses and queries, so for that the formula may be None, or an iCNF file.
    """
    return Verdict(*_native.check(formula, certificate, assumptions))


class Propagator:
    """Constraints that the solver learns of only as it needs them: `solve(propagator=...)`.

    The solver tells it each value of a variable given to `Solver.observe`, and has told it all of
    them whenever it asks anything. Values of level 0 are for good, and are told once. Each call to
    `solve` ends at level 0. The methods must not use the solver.

    Any object with some of these methods will do. Its clauses stay in the solver for later calls.
    Its reasons may be forgotten, so a call without it may or may not keep to them.
    """

    def notify_assignment(self, literal: int) -> None:
        """`literal` has become true, at the current level."""

    def notify_decision(self, literal: int) -> None:
        """The same for an assumption or a decision, which is the first value of its level."""
        self.notify_assignment(literal)

    def notify_new_level(self) -> None:
        """The next decision level begins."""

    def notify_backtrack(self, level: int) -> None:
        """The levels above `level` are undone, with the values that were told in them."""

    def propagate(self) -> int | None:
        """A literal of an observed variable that the values imply. A false one is a conflict."""
        return None

    def reason(self, literal: int) -> Iterable[int]:
        """The clause that implied `literal`: it, and literals that were false by then."""
        raise NotImplementedError("a propagator that implies literals must give their reasons")

    def next_clause(self) -> Iterable[int] | None:
        """A clause to add. Its variables are observed from then on."""
        return None

    def decide(self) -> int | None:
        """A literal of an observed variable to decide next."""
        return None

    def check_model(self, model: list[int]) -> bool:
        """Whether to accept these values of the observed variables.

        After False, `next_clause` should give a clause that they violate. If it gives none, the
        solver forbids just these values.
        """
        return True
