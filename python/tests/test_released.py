"""A program of the release 512c1f8, with all its names. It may not be changed to suit the code."""

from pathlib import Path

import linesat

PIGEONS = Path(__file__).parents[2] / "instances" / "pigeonhole.cnf"


class WantsThree(linesat.Propagator):
    clause = None

    def check_model(self, model):
        self.clause = None if 3 in model else [3]
        return 3 in model

    def next_clause(self):
        clause, self.clause = self.clause, None
        return clause


def test_the_calls_of_a_solver():
    with linesat.Solver(clauses=[[1, 2, 3]], seed=1, walk_effort=5) as solver:
        solver.set_option(name="decay", value=60)
        assert (solver.highest_variable, solver.reserve_variables(count=3)) == (3, range(4, 7))
        solver.add_clause(clause=[-4, 5])
        solver.add_clauses(clauses=[[-5, 4]])
        solver.add_xor(literals=[5, 6])
        solver.set_phase(literal=-2)
        solver.clear_phase(variable=2)
        assert solver.propagate(assumptions=[4]) == (True, [4, 5, -6])
        assert solver.backbone(variables=[3], assumptions=[-1, -2], time=100) == [3]
        assert len(list(solver.models(project=[1, 2, 3], assumptions=[4], time=100))) == 7
        assert solver.solve(assumptions=[1, 4, 6], minimal=True) is False
        assert solver.core() == [4, 6]
        assert solver.solve([4], constraint=[-5]) is False and solver.has_constraint_failed()
        solver.observe(variable=3)
        assert solver.solve([1, 2, 4], propagator=WantsThree()) is True
        assert solver.model() == [1, 2, 3, 4, 5, -6] and solver.value(literal=-6)
        solver.clear_observed()
        solver.add_clause([6])
        assert solver.fixed(literal=4) is False


def test_limits_files_and_proofs(tmp_path):
    for name in ["drat", "text-drat", "lrat", "text-lrat", "veripb"]:
        proof = tmp_path / name
        solver = linesat.Solver.from_file(path=PIGEONS, proof=proof, proof_format=name, counting=0)
        assert solver.solve(conflicts=1) is None and solver.stop_reason() == "conflicts"
        assert solver.solve(decisions=1, propagations=1, time=100) is None
        assert solver.solve(terminate=lambda: True) is None
        learnt = []
        assert solver.solve(learn=learnt.append) is False
        assert learnt and solver.stats()["conflicts"] > 0
        solver.interrupt()
        solver.close()
        verdict = linesat.check(formula=PIGEONS, certificate=proof)
        assert isinstance(verdict, linesat.Verdict) and bool(verdict) == (name != "veripb")
    assert linesat.__version__
