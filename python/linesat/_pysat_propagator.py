"""Presents a propagator written for PySAT (`pysat.engines.Propagator`) as one of linesat's."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import Any

from . import Propagator


class Bridge(Propagator):
    """It keeps its own set of observed variables, because PySAT can stop observing one."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        self.observed: set[int] = set()
        # Observed while the solver was running, and not yet known to it.
        self.unannounced: list[int] = []
        # A passive propagator only checks models. The switch takes effect at level 0.
        self.wants_active = True
        self.is_active = True
        self.level = 0
        self.decisions: dict[int, int] = {}
        self.fixed: dict[int, int] = {}
        self.untold_fixed: list[int] = []
        self.implied: deque[int] = deque()
        self.has_vetoed = False

    def observe(self, variable: int) -> None:
        """If the variable is fixed, `tell_fixed` or the next `propagate` says so."""
        if variable not in self.observed:
            self.observed.add(variable)
            if variable in self.fixed:
                self.untold_fixed.append(self.fixed[variable])

    def tell_fixed(self) -> None:
        while self.untold_fixed:
            self.inner.on_assignment(self.untold_fixed.pop(), True)

    def is_listening(self) -> bool:
        return self.is_active and not getattr(self.inner, "is_lazy", False)

    def notify_assignment(self, literal: int) -> None:
        if self.level == 0:
            if abs(literal) in self.fixed:
                return
            self.fixed[abs(literal)] = literal
        if abs(literal) in self.observed and (self.level == 0 or self.is_listening()):
            self.inner.on_assignment(literal, self.level == 0)

    def notify_decision(self, literal: int) -> None:
        self.decisions[abs(literal)] = self.level
        self.notify_assignment(literal)

    def notify_new_level(self) -> None:
        if self.level == 0:
            self.is_active = self.wants_active
        self.level += 1
        if self.is_listening():
            self.inner.on_new_level()

    def notify_backtrack(self, level: int) -> None:
        self.level = level
        self.implied.clear()
        while self.decisions and next(reversed(self.decisions.values())) > level:
            self.decisions.popitem()
        if self.is_listening():
            self.inner.on_backtrack(level)

    def propagate(self) -> int | None:
        self.tell_fixed()
        if not self.implied and not self.unannounced and self.is_listening():
            self.implied.extend(self.inner.propagate() or ())
        return self.implied.popleft() if self.implied and not self.unannounced else None

    def reason(self, literal: int) -> Iterable[int]:
        return list(self.inner.provide_reason(literal))

    def next_clause(self) -> Iterable[int] | None:
        if self.unannounced:
            # A clause's variables become observed, and this one says nothing.
            variable = self.unannounced.pop()
            return [variable, -variable]
        if not (self.has_vetoed or self.is_listening()):
            return None
        self.has_vetoed = False
        if hasattr(self.inner, "has_clause"):
            return list(self.inner.add_clause()) if self.inner.has_clause() else None
        return list(self.inner.add_clause() or ()) or None

    def decide(self) -> int | None:
        return (self.inner.decide() or None) if self.is_listening() else None

    def check_model(self, model: list[int]) -> bool:
        observed = sorted((literal for literal in model if abs(literal) in self.observed), key=abs)
        self.has_vetoed = not self.inner.check_model(observed)
        return not self.has_vetoed
