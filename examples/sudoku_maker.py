"""Makes a sudoku that has one solution, and from which no clue can be taken away.

Run it with `python examples/sudoku_maker.py SEED`.
"""

import random
import sys
from itertools import combinations, product

import linesat

NINE = range(9)


def has(row: int, column: int, digit: int) -> int:
    """The variable that says that a cell has a digit. All three count from 0."""
    return 81 * row + 9 * column + digit + 1


def rules() -> list[list[int]]:
    groups = []
    for a, b in product(NINE, NINE):
        groups.append([has(a, b, digit) for digit in NINE])
        groups.append([has(a, column, b) for column in NINE])
        groups.append([has(row, a, b) for row in NINE])
        groups.append([has(a // 3 * 3 + i // 3, a % 3 * 3 + i % 3, b) for i in NINE])
    # In each group one variable is true, and no two are.
    return groups + [[-x, -y] for group in groups for x, y in combinations(group, 2)]


def make_puzzle(seed: int) -> list[int]:
    """Returns the variables of the clues."""
    with linesat.Solver(rules(), seed=seed, random_phases=True) as solver:
        solver.solve()
        grid = [literal for literal in solver.model() if literal > 0]
        random.Random(seed).shuffle(grid)
        # With all cells given, none can differ. A minimal set of cells to blame is the clues.
        solver.solve(grid, constraint=[-cell for cell in grid], minimal=True)
        return solver.core()


if __name__ == "__main__":
    clues = make_puzzle(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
    for row in NINE:
        digits = ([str(d + 1) for d in NINE if has(row, column, d) in clues] for column in NINE)
        print(" ".join(found[0] if found else "." for found in digits))
