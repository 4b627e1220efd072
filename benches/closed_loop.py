"""Races solvers under PySAT's tools, which steer by each model and core that they get.

python benches/closed_loop.py FOLDER [--only TOOL,...] [--repeats N] [--set NAME=VALUE ...]

Each tool runs on each WCNF file in FOLDER, or on an input made from it. Times are processor
seconds, the least of the repeats. The tools' results must agree wherever they are unique.
"""

from __future__ import annotations

import argparse
import itertools
import math
import multiprocessing
import random
import resource
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any

from pysat.examples.hitman import Hitman
from pysat.examples.lbx import LBX
from pysat.examples.mcsls import MCSls
from pysat.examples.musx import MUSX
from pysat.examples.optux import OptUx
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Solver

import linesat.pysat

RIVALS = ["glucose4", "cadical195"]
# As in the race, this is added to both times of a ratio, and a stopped run counts twice the limit.
TIME_OFFSET = 0.1
LIMIT = 5
# The tools that list things do about this much work: their number times the formula's clauses.
WORK = 600_000


def share(formula: Any) -> int:
    return min(300, WORK // (len(formula.hard) + len(formula.soft)))


def rc2(formula: Any, name: str) -> object:
    """With the settings that CPMpy uses, on three orders of the soft clauses."""
    kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    costs = []
    for seed in range(3):
        tool = kind(shuffled(formula, seed), solver=name, adapt=True, exhaust=True, minz=True)
        tool.compute()
        costs.append(tool.cost)
    return costs


def correction_sets(tool: Any, count: int) -> int:
    found = 0
    for correction_set in itertools.islice(tool.enumerate(), count):
        tool.block(correction_set)
        found += 1
    return found


def lbx(formula: Any, name: str) -> object:
    return correction_sets(LBX(formula, solver_name=name), share(formula))


def mcsls(formula: Any, name: str) -> object:
    return correction_sets(MCSls(formula, solver_name=name), share(formula))


def shuffled(formula: Any, seed: int) -> Any:
    result = formula.copy()
    pairs = list(zip(result.soft, result.wght))
    random.Random(seed).shuffle(pairs)
    result.soft, result.wght = map(list, zip(*pairs))
    return result


def musx(formula: Any, name: str) -> object:
    return all(MUSX(shuffled(formula, seed), name, verbosity=0).compute() for seed in range(10))


def optux(formula: Any, name: str) -> object:
    tool = OptUx(formula, solver=name, adapt=True, exhaust=True, minz=True, unsorted=True)
    return len(list(itertools.islice(tool.enumerate(), 10)))


def hitman(formula: Any, name: str) -> object:
    """The smallest sets that hit the variables of some of the hard clauses."""
    chosen = random.Random(0).sample(formula.hard, min(60, len(formula.hard)))
    sets = [[abs(literal) for literal in clause] for clause in chosen]
    tool = Hitman(sets, solver=name, htype="sorted")
    return [len(found) for found in itertools.islice(tool.enumerate(), 300)]


def models(formula: Any, name: str) -> object:
    with Solver(name=name, bootstrap_with=formula.hard) as solver:
        return sum(1 for _ in itertools.islice(solver.enum_models(), 10 * share(formula)))


TOOLS = [rc2, lbx, mcsls, musx, optux, hitman, models]


def measure(tool: Callable[[Any, str], object], formula: Any, name: str) -> tuple[float, object]:
    """Runs the tool in a process of its own, which the system ends at the limit."""

    def child() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (LIMIT, LIMIT))
        started = process_time()
        result = tool(formula, name)
        sender.send((process_time() - started, result))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    return receiver.recv() if receiver.poll() else (2 * LIMIT, None)


def use_options(settings: list[str]) -> None:
    original = linesat.pysat.Linesat.__init__

    def with_options(self: Any, *arguments: Any, **keywords: Any) -> None:
        original(self, *arguments, **keywords)
        self.configure({name: int(value) for name, value in (it.split("=") for it in settings)})

    linesat.pysat.Linesat.__init__ = with_options  # type: ignore[method-assign]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default=",".join(tool.__name__ for tool in TOOLS))
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], help="an option of linesat")
    arguments = parser.parse_args()
    use_options(arguments.set)
    formulas = {
        path.name.split(".")[0]: WCNF(from_file=str(path))
        for path in sorted(arguments.folder.glob("*.wcnf*"))
    }
    names = ["linesat", *RIVALS]
    print("| tool | input | " + " | ".join(names) + " | ratio |")
    ratios = []
    for tool in (tool for tool in TOOLS if tool.__name__ in arguments.only.split(",")):
        for label, formula in formulas.items():
            runs = [[measure(tool, formula, it) for it in names] for _ in range(arguments.repeats)]
            results = [result for run in runs for _, result in run if result is not None]
            assert all(result == results[0] for result in results), (tool.__name__, label, results)
            times = [min(seconds for seconds, _ in column) for column in zip(*runs)]
            if results:
                ratios.append((times[0] + TIME_OFFSET) / (min(times[1:]) + TIME_OFFSET))
            cells = " | ".join(f"{seconds:.2f}" for seconds in times)
            ratio = f"{ratios[-1]:.2f}" if results else "none ends"
            print(f"| {tool.__name__} | {label} | {cells} | {ratio} |", flush=True)
    mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
    print(f"time ratio to the faster rival of each case: {mean:.2f}, at worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
