"""Seeded formulas for the tests."""

import random
from pathlib import Path

ROOT = Path(__file__).parents[2]


def random_clause(rng, variables, length=3):
    return [
        rng.choice([-1, 1]) * variable for variable in rng.sample(range(1, variables + 1), length)
    ]


def random_formula(seed, variables, clauses):
    rng = random.Random(seed)
    return [random_clause(rng, variables) for _ in range(clauses)]


def hard_formula():
    """Unsatisfiable, and far beyond any test's patience."""
    return random_formula(0, 700, 3500)


def satisfies(model, clauses):
    true_literals = set(model)
    return all(true_literals.intersection(clause) for clause in clauses)
