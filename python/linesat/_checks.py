"""Refuses an object that would be ignored as a propagator, and so give a wrong answer."""

from __future__ import annotations

from . import Propagator

METHODS = tuple(name for name in vars(Propagator) if not name.startswith("_"))


def check_propagator(candidate: object) -> None:
    """Raises TypeError unless it has a method of a propagator, or is a bare `Propagator`."""
    if isinstance(candidate, type):
        raise TypeError(
            f"the propagator must be an instance of {candidate.__name__}, not the class"
        )
    for name in METHODS:
        method = getattr(candidate, name, None)
        if method is not None and getattr(method, "__func__", None) is not vars(Propagator)[name]:
            return
    others = [name for name in dir(type(candidate)) if name[0] != "_" and name not in METHODS]
    if not isinstance(candidate, Propagator) or any(
        callable(getattr(type(candidate), name)) for name in others
    ):
        kind = type(candidate).__name__
        raise TypeError(f"'{kind}' defines none of a propagator's methods: {', '.join(METHODS)}")
