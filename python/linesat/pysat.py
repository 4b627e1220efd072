"""Makes linesat a solver of PySAT (Ignatiev, Morgado and Marques-Silva, 2018).

After `import linesat.pysat`, `pysat.solvers.Solver(name="linesat")` works, and so does the name in
PySAT's tools. PySAT has no registry of solvers, so importing this wraps methods of its `Solver`.
"""

from __future__ import annotations

import functools
import operator
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from time import process_time
from typing import Any, TextIO

try:
    from pysat import solvers
    from pysat.formula import IDPool
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("linesat.pysat needs PySAT: pip install python-sat") from error

from . import Solver
from ._pysat_propagator import Bridge

__all__ = ["Linesat"]

NAME = "linesat"
# PySAT's tools take linesat for CaDiCaL, and switch techniques by its names.
_CADICAL_OPTIONS = {"elim": "eliminate", "factor": "add"}


def _do_nothing(*_arguments: object, **_keywords: object) -> None:
    return None


def _is_atmost(item: object) -> bool:
    sequences = (list, tuple)
    return isinstance(item, sequences) and len(item) in (2, 3) and isinstance(item[0], sequences)


class Linesat:
    """The back end. Each method does what PySAT documents for that of its `Solver`.

    `incr` and `warm_start` change nothing, since linesat always keeps what it can between calls.
    Nor does `native_card`, since at-most-k constraints need no activation. A pool of variables
    matters only to `process`, since the solver's own variables have no numbers otherwise.
    """

    def __init__(
        self,
        bootstrap_with: Iterable[Iterable[int]] | None = None,
        use_timer: bool = False,
        incr: bool = False,
        with_proof: bool = False,
        warm_start: bool = False,
        native_card: bool = False,
        sync_with: IDPool | None = None,
    ) -> None:
        self._proof: TextIO | None = None
        if with_proof:
            # The file loses its name at once, so that no process has to remove it.
            with tempfile.NamedTemporaryFile() as file:
                self._solver = Solver(proof=file.name, proof_format="text-drat")
                self._proof = open(file.name)
        else:
            self._solver = Solver()
        self.use_timer = use_timer
        self.status: bool | None = None
        # The model or the core, once the solver may have forgotten it.
        self._kept_answer: list[int] | None = None
        # For each counter with a budget, the count at which that is spent.
        self._budget_ends: dict[str, int] = {}
        self._is_interrupted = False
        self._is_running = False
        self._bridge: Bridge | None = None
        self._clause_count = 0
        # Whether something was added that `status` does not know of.
        self._has_grown = False
        # The variables of the formula that `process` has returned, without the solver's own.
        self._processed: set[int] | None = None
        self._seconds_budget: float | None = None
        self._call_time = 0.0
        self._total_time = 0.0
        self._is_deleted = False
        self.attach_vpool(sync_with)
        if bootstrap_with is not None:
            self.append_formula(bootstrap_with)

    def __enter__(self) -> Linesat:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.delete()

    def new(self, bootstrap_with: Any = None, use_timer: bool = False, **keywords: Any) -> None:
        """Starts afresh after `delete`, and does nothing otherwise."""
        if self._is_deleted:
            vars(self).clear()
            Linesat.__init__(self, bootstrap_with, use_timer, **keywords)

    def delete(self) -> None:
        """As with PySAT's solvers, every method then does nothing."""
        self._solver.close()
        if self._proof:
            self._proof.close()
        self._is_deleted = True
        for name in dir(type(self)):
            if not name.startswith("_") and name not in ("enum_models", "new"):
                setattr(self, name, _do_nothing)

    def configure(self, parameters: Mapping[str, int | str]) -> None:
        """Sets linesat's options; `linesat --list-options` lists them."""
        for name, value in parameters.items():
            self._solver.set_option(_CADICAL_OPTIONS.get(name, name), value)

    def set_rnd_seed(self, seed: float) -> None:
        self._solver.set_option("seed", int(seed) % 2**64)

    def set_rnd_pol(self, to_enable: bool) -> None:
        self._solver.set_option("random-phases", int(to_enable))

    def set_rnd_freq(self, freq: float) -> None:
        """Any frequency above 0 means linesat's own."""
        self._solver.set_option("random-decisions", int(freq > 0))

    # These tune heuristics that linesat lacks, and change no answer.
    start_mode = set_activities = set_rnd_init_act = set_rnd_first_descent = _do_nothing
    apply_jw = set_xscope = xpin = xunpin = _do_nothing

    def xpairs(self) -> list[Any]:
        """No variable that the solver adds is visible."""
        return []

    def get_activities(self, variables: Iterable[int] = ()) -> dict[int, float]:
        raise NotImplementedError("linesat does not show its variables' scores")

    def flip_bits(self, *_arguments: object, **_keywords: object) -> tuple[list[int], int]:
        raise NotImplementedError("linesat's local search takes no preferences")

    # Pools of variables

    def attach_vpool(self, vpool: IDPool | None = None) -> None:
        if vpool is not None and not isinstance(vpool, IDPool):
            raise TypeError(f"expected an IDPool or None, not {type(vpool).__name__}")
        self.sync_with = vpool
        self.sync_vars()
        self.sync_vpool()

    def sync_vars(self) -> None:
        if self.sync_with is not None:
            self._solver.reserve_variables(max(self.sync_with.top - self.nof_vars(), 0))

    def sync_vpool(self) -> None:
        if self.sync_with is not None:
            self.sync_with.top = max(self.sync_with.top, self.nof_vars())

    # Clauses

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        self._solver.add_clause(clause)
        self._clause_count += 1
        self._has_grown = True
        return None if no_return else self._is_consistent()

    def append_formula(self, formula: Any, no_return: bool = True) -> bool | None:
        """An item may also be an at-most-k constraint: `[lits, k]` or `[lits, k, weights]`."""
        if getattr(formula, "atmosts", None):
            for constraint in formula.atmosts:
                self.add_atmost(*constraint)
            formula = formula.clauses
        items = formula if isinstance(formula, list) else list(formula)
        self._has_grown = True
        # Looking at each item first would be most of the cost of a plain formula.
        rest = iter(items)
        while operator.length_hint(rest):
            before = operator.length_hint(rest)
            try:
                self._solver.add_clauses(rest)
                self._clause_count += before
            except TypeError:
                self._clause_count += before - operator.length_hint(rest) - 1
                refused = items[-1 - operator.length_hint(rest)]
                if not _is_atmost(refused):
                    raise
                self.add_atmost(*refused)
        return None if no_return else self._is_consistent()

    def add_xor_clause(self, lits: Iterable[int], value: bool = True) -> None:
        literals = list(lits)
        self._has_grown = True
        if literals or value:
            self._solver.add_xor(literals if value else [-literals[0], *literals[1:]])

    def supports_atmost(self) -> bool:
        return self._proof is None

    def activate_atmost(self) -> None:
        """Does nothing."""

    def add_atmost(
        self,
        lits: Iterable[int],
        k: int,
        weights: Mapping[int, int] | Iterable[int] = (),
        no_return: bool = True,
    ) -> bool | None:
        if self._proof:
            raise NotImplementedError("a proof knows only clauses; see pysat.card")
        literals = list(lits)
        counts = [1] * len(literals)
        if weights:
            given = map(weights.__getitem__, literals) if isinstance(weights, Mapping) else weights
            counts = list(given)[: len(literals)]
            if len(counts) < len(literals) or min(counts, default=0) < 0:
                raise ValueError("each literal needs a weight that is not negative")
        if k < 0:
            self._solver.add_clause([])
        else:
            self._solver.add_at_most(literals, k, weights=[min(it, k + 1) for it in counts])
        self._has_grown = True
        return None if no_return else self._is_consistent()

    def _is_consistent(self) -> bool:
        """Whether unit propagation finds no contradiction. If it finds one, so says `status`."""
        self._keep_answer()
        self._has_grown = False
        if self._solver.solve(decisions=0) is not False:
            return True
        if self.status is not False:
            self.status, self._kept_answer = False, []
        return False

    def process(
        self, *arguments: object, freeze: Iterable[int] = (), **_keywords: object
    ) -> tuple[int, list[list[int]]]:
        """Returns 20 if the formula is refuted and 0 otherwise, and the simplified clauses.

        The other parameters choose among CaDiCaL's techniques, and are ignored.
        """
        # It is the last parameter, but PySAT's solvers differ in how many come before it.
        last = arguments[-1] if arguments else None
        frozen = list(last if isinstance(last, Iterable) else freeze)
        self._keep_answer()
        self.sync_vars()
        clauses = self._solver.simplified(frozen)
        highest = self.nof_vars()
        variables = {abs(literal) for clause in [frozen, *clauses] for literal in clause}
        self._processed = {variable for variable in variables if variable <= highest}
        if self.sync_with is not None:
            self.sync_with.top = max(self.sync_with.top, highest, *variables)
        return (20 if [] in clauses else 0), clauses

    def restore(self, model: Iterable[int]) -> list[int]:
        """Turns a model of the clauses that `process` has returned into one of the formula."""
        if self._processed is None:
            raise RuntimeError("there is nothing to restore, since process was not called")
        self._keep_answer()
        assumptions = [literal for literal in model if abs(literal) in self._processed]
        if not self._solver.solve(assumptions):
            raise ValueError("that is not a model of the processed formula")
        return self._solver.model()

    def nof_vars(self) -> int:
        return self._solver.highest_variable

    def nof_clauses(self) -> int:
        return self._clause_count

    # Solving

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        if self.use_timer or self._bridge or self._budget_ends:
            return self._solve(assumptions, is_limited=False)
        self.status = self._kept_answer = None
        self._has_grown = False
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
        # As in MiniSat, a budget lasts over limited calls, and a plain call ends it.
        if not is_limited:
            self._budget_ends.clear()
        budgets: dict[str, Any] = {
            name: end - self._solver.counter(name) for name, end in self._budget_ends.items()
        }
        is_spent = bool(budgets) and min(budgets.values()) <= 0
        assumptions = list(assumptions)
        if is_limited and self._seconds_budget is not None:
            budgets["time"] = self._seconds_budget
        self.status = self._kept_answer = None
        self._has_grown = False
        started = process_time() if self.use_timer else 0.0
        self._is_running = True
        try:
            # An interrupt stops only limited calls, and only until it is cleared.
            while not (is_limited and (is_spent or self._is_interrupted)):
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
            self._budget_ends[name] = self._solver.counter(name) + budget
        else:
            self._budget_ends.pop(name, None)

    def conf_budget(self, budget: int = -1) -> None:
        self._set_budget("conflicts", budget)

    def prop_budget(self, budget: int = -1) -> None:
        self._set_budget("propagations", budget)

    def dec_budget(self, budget: int = -1) -> None:
        self._set_budget("decisions", budget)

    def time_budget(self, budget: float = -1) -> None:
        """Bounds the seconds of each limited call."""
        self._seconds_budget = budget if budget > 0 else None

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
        self._keep_answer()
        started = process_time() if self.use_timer else 0.0
        self._is_running = True
        try:
            result = self._solver.propagate(assumptions, propagator=self._bridge)
        finally:
            self._is_running = False
        self._note_time(started)
        return result

    def set_phases(self, literals: Iterable[int] = (), hard: bool = True) -> None:
        """The phases always hold until they are set again."""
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

    def _keep_answer(self) -> None:
        """Must come before a call that makes the solver forget it."""
        if self.status is not None and self._kept_answer is None:
            self._kept_answer = self._answer()

    def get_status(self) -> bool | None:
        """As with MiniSat, it turns false once unit propagation refutes the added clauses."""
        if self._has_grown and not self._is_running:
            self._is_consistent()
        return self.status

    def get_model(self) -> list[int] | None:
        return self._answer() if self.get_status() else None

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
            bridge.observe(abs(var))
            return
        self._keep_answer()
        self._solver.observe(var)
        bridge.observe(abs(var))
        value = self._solver.fixed(var)
        if value is not None:
            bridge.notify_assignment(var if value else -var)
        bridge.tell_fixed()

    def ignore(self, var: int) -> None:
        self._connected().observed.discard(abs(var))

    def reset_observed(self) -> None:
        self._connected().observed.clear()

    def is_decision(self, lit: int) -> bool:
        return abs(lit) in self._connected().decisions


def _forward(name: str) -> None:
    """Lets a method through that PySAT allows only for some of its own solvers."""
    original = getattr(solvers.Solver, name, None)
    if original is None:
        # This version of PySAT lacks it.
        return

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
            self.solver = Linesat(bootstrap_with, use_timer, **keywords)

    solvers.Solver.new = new
    solvers.SolverNames.linesat = (NAME,)
    # By these names, Hitman tells whether a solver's phases are binding, and LSUPlus whether it
    # has at-most-k constraints.
    solvers.SolverNames.cadical195 += (NAME,)
    for verb in ("connect", "disconnect", "enable", "disable"):
        _forward(f"{verb}_propagator")
    for name in ("configure", "propagator_active", "observe", "ignore", "reset_observed"):
        _forward(name)
    for name in ("is_decision", "activate_atmost", "attach_vpool", "sync_vars", "sync_vpool"):
        _forward(name)
    for name in ("set_activities", "set_xscope", "xpairs", "xpin", "xunpin", "apply_jw"):
        _forward(name)


_register()
