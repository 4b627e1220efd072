"""Races linesat against PySAT's solvers in one process: `python benches/python_calls.py FOLDER`.

It adds a million clauses, makes trivial calls, and replays the iCNF traces in FOLDER, whose queries
are each followed by a comment with the answer. Times are processor seconds.
"""

import gzip
import lzma
import math
import sys
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any, Optional

import numpy
from pysat.solvers import Solver

import linesat
import linesat.pysat

RIVALS = ["cadical195", "glucose4", "minisat22"]
NAMES = ["linesat", *RIVALS]
# A solver that is this many times slower than linesat on a trace is stopped.
PATIENCE = 3
# As in the race, this is added to both times of a ratio.
TIME_OFFSET = 0.1

# Literals, and for a query its answer.
Step = tuple[list[int], Optional[bool]]


def read_trace(path: Path) -> list[Step]:
    openers: dict[str, Callable[..., Any]] = {".xz": lzma.open, ".gz": gzip.open}
    steps: list[Step] = []
    with openers.get(path.suffix, open)(path, "rt") as lines:
        for words in map(str.split, lines):
            if words in (["c", "SAT"], ["c", "UNSAT"]):
                steps[-1] = (steps[-1][0], words[1] == "SAT")
            elif words and words[0] not in "pc":
                steps.append(([int(word) for word in words[words[0] == "a" : -1]], None))
    return steps


def replay(name: str, steps: list[Step], limit: float) -> float:
    """Asks for the model or the core after each call, as a client would."""
    started = process_time()
    with Solver(name=name) as solver:
        for literals, answer in steps:
            if answer is None:
                solver.add_clause(literals)
                continue
            assert solver.solve(literals) == answer
            solver.get_model() if answer else solver.get_core()
            if process_time() - started > limit:
                return math.inf
        return process_time() - started


def seconds(work: Callable[..., object], *arguments: object) -> float:
    started = process_time()
    work(*arguments)
    return process_time() - started


def row(label: str, times: list[float]) -> None:
    print(f"| {label} | " + " | ".join(f"{time:.3f}" for time in times) + " |", flush=True)


def trivial_calls(solver: Any) -> None:
    for _ in range(500_000):
        solver.solve([1])
        solver.solve([-1])


def main() -> None:
    print("| | " + " | ".join(NAMES) + " |")
    random = numpy.random.default_rng(0)
    table = random.integers(1, 300_000, (1_000_000, 4)) * random.choice([-1, 1], (1_000_000, 4))
    table[:, 3] = 0
    clauses = table[:, :3].tolist()
    solvers = [Solver(name=name) for name in NAMES]
    row("a million clauses from lists", [seconds(it.append_formula, clauses) for it in solvers])
    row("then a call that fails at once", [seconds(it.solve, [1, -1]) for it in solvers])
    flat = table.astype(numpy.int32).ravel()
    row("the same clauses from an array", [seconds(linesat.Solver().add_clauses, flat)])
    solvers = [Solver(name=name, bootstrap_with=[[1, 2]]) for name in NAMES]
    row("a million trivial calls", [seconds(trivial_calls, it) for it in solvers])

    logarithms = []
    for path in sorted(Path(sys.argv[1]).glob("*.icnf*")):
        steps = read_trace(path)
        own = replay("linesat", steps, math.inf)
        others = [replay(name, steps, PATIENCE * own + 1) for name in RIVALS]
        row(path.name, [own, *others])
        fastest = min(*others, PATIENCE * own + 1)
        logarithms.append(math.log((own + TIME_OFFSET) / (fastest + TIME_OFFSET)))
    print(f"time ratio to the fastest rival: {math.exp(sum(logarithms) / len(logarithms)):.2f}")


if __name__ == "__main__":
    main()
