"""Makes linesat a solver of PySAT (Ignatiev, Morgado and Marques-Silva, 2018).

After `import linesat.pysat`, `pysat.solvers.Solver(name="linesat")` works, and so does the name in
PySAT's tools. PySAT has no registry of solvers, so importing this wraps methods of its `Solver`.
"""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from time import process_time
from typing import Any

try:
    from pysat import solvers
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("linesat.pysat needs PySAT: pip install python-sat") from error

from . import Solver
from ._pysat_propagator import Bridge

__all__ = ["Linesat"]

NAME = "linesat"


class Linesat:
    """The back end. Each method does what PySAT documents for that of its `Solver`.

    `incr` and `warm_start` change nothing, since linesat always keeps what it can between calls.
    There are no native cardinality constraints.
    """

    def __init__(
        self,
        bootstrap_with: Iterable[Iterable[int]] | None = None,
        use_timer: bool = False,
        incr: bool = False,
        with_proof: bool = False,
        warm_start: bool = False,
    ) -> None:
        self._proof = tempfile.NamedTemporaryFile("r") if with_proof else None
        self._solver = Solver(proof=self._proof and self._proof.name, proof_format="text-drat")
        self.use_timer = use_timer
        self.status: bool | None = None
        # The model or the core, once the solver may have forgotten it.
        self._kept_answer: list[int] | None = None
        self._budgets: dict[str, int] = {}
        self._is_interrupted = False
        self._is_running = False
        self._bridge: Bridge | None = None
        self._clause_count = 0
        self._call_time = 0.0
        self._total_time = 0.0
        if bootstrap_with is not None:
            self.append_formula(bootstrap_with)

    def __enter__(self) -> Linesat:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.delete()

    def delete(self) -> None:
        self._solver.close()
        if self._proof:
            self._proof.close()

    def configure(self, parameters: Mapping[str, int]) -> None:
        """Sets linesat's options; `linesat --list-options` lists them."""
        for name, value in parameters.items():
            self._solver.set_option(name, value)

    def start_mode(self, warm: bool = False) -> None:
        """Does nothing."""

    # Clauses

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        self._solver.add_clause(clause)
        self._clause_count += 1
        return None if no_return else self.propagate()[0]

    def append_formula(self, formula: Any, no_return: bool = True) -> bool | None:
        if getattr(formula, "atmosts", None):
            self.add_atmost([], 0)
        clauses = formula if isinstance(formula, list) else list(formula)
        self._solver.add_clauses(clauses)
        self._clause_count += len(clauses)
        return None if no_return else self.propagate()[0]

    def add_xor_clause(self, lits: Iterable[int], value: bool = True) -> None:
        literals = list(lits)
        if literals or value:
            self._solver.add_xor(literals if value else [-literals[0], *literals[1:]])

    def supports_atmost(self) -> bool:
        return False

    def add_atmost(self, *_arguments: object, **_keywords: object) -> None:
        raise NotImplementedError("linesat has no native cardinality constraints; see pysat.card")

    def nof_vars(self) -> int:
        return self._solver.highest_variable

    def nof_clauses(self) -> int:
        return self._clause_count

    # Solving

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        if self.use_timer or self._bridge:
            return self._solve(assumptions, is_limited=False)
        self.status = self._kept_answer = None
        # An interrupted call is repeated, and an iterator can be read only once.
        if type(assumptions) is not list:
            assumptions = list(assumptions)
        status = self.status = self._solver.solve(assumptions)
        return self._solve(assumptions, is_limited=False) if status is None else status

    def solve_limited(
        self, assumptions: Iterable[int] = (), expect_interrupt: bool = False
    ) -> bool | None:
        return self._solve(assumptions, is_limited=True)

    def _solve(self, assumptions: Iterable[int], is_limited: bool) -> bool | None:
        budgets: dict[str, Any] = {}
        if is_limited:
            budgets, self._budgets = self._budgets, {}
        assumptions = list(assumptions)
        self.status = self._kept_answer = None
        started = process_time() if self.use_timer else 0.0
        self._is_running = True
        try:
            # An interrupt stops only limited calls, and only until it is cleared.
            while not (is_limited and self._is_interrupted):
                self.status = self._solver.solve(assumptions, propagator=self._bridge, **budgets)
                if self.status is not None or self._solver.stop_reason() != "interrupted":
                    break
        finally:
            self._is_running = False
        self._note_time(started)
        return self.status

    def _note_time(self, started: float) -> None:
        if self.use_timer:
            self._call_time = process_time() - started
            self._total_time += self._call_time

    def _set_budget(self, name: str, budget: int) -> None:
        if budget > 0:
            self._budgets[name] = budget
        else:
            self._budgets.pop(name, None)

    def conf_budget(self, budget: int = -1) -> None:
        self._set_budget("conflicts", budget)

    def prop_budget(self, budget: int = -1) -> None:
        self._set_budget("propagations", budget)

    def dec_budget(self, budget: int = -1) -> None:
        self._set_budget("decisions", budget)

    def interrupt(self) -> None:
        self._is_interrupted = True
        if self._is_running:
            self._solver.interrupt()

    def clear_interrupt(self) -> None:
        self._is_interrupted = False

    def propagate(
        self, assumptions: Iterable[int] = (), phase_saving: int = 0
    ) -> tuple[bool, list[int]]:
        """It saves no phases."""
        if self.status is not None:
            self._kept_answer = self._answer()
        started = process_time() if self.use_timer else 0.0
        result = self._solver.propagate(assumptions)
        self._note_time(started)
        return result

    def set_phases(self, literals: Iterable[int] = ()) -> None:
        for literal in literals:
            self._solver.set_phase(literal)

    def enum_models(
        self, assumptions: Iterable[int] = (), projection: Iterable[int] = ()
    ) -> Iterator[list[int]]:
        """As with PySAT's solvers, each model stays ruled out."""
        assumptions, variables = list(assumptions), list(projection)
        if min(variables, default=1) < 1 or len(variables) > len(set(variables)):
            raise ValueError("a projection has positive variables, each once")
        value = self._solver.value
        while self.solve(assumptions):
            model = [it if value(it) else -it for it in variables] or self._answer()
            self.add_clause([-literal for literal in model])
            yield model

    # Results

    def _answer(self) -> list[int]:
        if self._kept_answer is not None:
            return list(self._kept_answer)
        return self._solver.model() if self.status else self._solver.core()

    def get_status(self) -> bool | None:
        return self.status

    def get_model(self) -> list[int] | None:
        return self._answer() if self.status else None

    def get_core(self) -> list[int] | None:
        return (self._answer() or None) if self.status is False else None

    def get_proof(self) -> list[str] | None:
        if not self._proof:
            return None
        self._proof.seek(0)
        return self._proof.read().splitlines()

    def time(self) -> float:
        return self._call_time

    def time_accum(self) -> float:
        return self._total_time

    def accum_stats(self) -> dict[str, int]:
        stats = self._solver.stats()
        return {
            name: stats[name] for name in ("restarts", "conflicts", "decisions", "propagations")
        }

    # Propagators

    def connect_propagator(self, propagator: Any) -> None:
        self._solver.clear_observed()
        self._bridge = Bridge(propagator)

    def disconnect_propagator(self) -> None:
        self._solver.clear_observed()
        self._bridge = None

    def _connected(self) -> Bridge:
        if not self._bridge:
            raise RuntimeError("no propagator is connected")
        return self._bridge

    def enable_propagator(self) -> None:
        self._connected().wants_active = True

    def disable_propagator(self) -> None:
        self._connected().wants_active = False

    def propagator_active(self) -> bool:
        bridge = self._connected()
        return bridge.wants_active if bridge.level == 0 else bridge.is_active

    def observe(self, var: int) -> None:
        bridge = self._connected()
        if self._is_running:
            bridge.unannounced.append(abs(var))
        else:
            self._solver.observe(var)
        bridge.observe(abs(var))

    def ignore(self, var: int) -> None:
        self._connected().observed.discard(abs(var))

    def reset_observed(self) -> None:
        self._connected().observed.clear()

    def is_decision(self, lit: int) -> bool:
        return abs(lit) in self._connected().decisions


def _forward(name: str) -> None:
    """Lets a method through that PySAT allows only for some of its own solvers."""
    original = getattr(solvers.Solver, name)

    @functools.wraps(original)
    def method(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(self.solver, Linesat):
            return getattr(self.solver, name)(*arguments, **keywords)
        return original(self, *arguments, **keywords)

    setattr(solvers.Solver, name, method)


def _register() -> None:
    original = solvers.Solver.new

    @functools.wraps(original)
    def new(
        self: Any,
        name: str = "m22",
        bootstrap_with: Any = None,
        use_timer: bool = False,
        **keywords: Any,
    ) -> None:
        if self.solver or name.lower() != NAME:
            original(self, name, bootstrap_with, use_timer, **keywords)
        else:
            # PySAT drops these for the solvers that lack them.
            keywords.pop("native_card", None)
            keywords.pop("sync_with", None)
            self.solver = Linesat(bootstrap_with, use_timer, **keywords)

    solvers.Solver.new = new
    solvers.SolverNames.linesat = (NAME,)
    # Hitman tells by these names whether a solver's phases are binding.
    solvers.SolverNames.lingeling += (NAME,)
    for verb in ("connect", "disconnect", "enable", "disable"):
        _forward(f"{verb}_propagator")
    for name in ("configure", "propagator_active", "observe", "ignore", "reset_observed"):
        _forward(name)
    _forward("is_decision")


_register()
