"""The solver and its process: exits, forks, signals, pickles, and `linesat.run`."""

import copy
import errno
import os
import pickle
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy
import pytest
from formulas import ROOT, hard_formula, random_formula, satisfies
from pysat.solvers import Solver

import linesat
import linesat.pysat


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)


@pytest.mark.parametrize(
    "call",
    [
        "solver.solve()",
        "solver.solve(propagator=linesat.Propagator())",
        "solver.solve(propagator=Listener())",
        "solver.solve(terminate=lambda: time.sleep(0.001))",
        "solver.solve(learn=lambda clause: time.sleep(0.001))",
        "solver.add_clauses(time.sleep(0.001) or [1, 2] for _ in iter(int, 1))",
    ],
)
def test_python_exits_cleanly_while_a_daemon_thread_is_in_a_call(call):
    program = f"""
        import threading, time, linesat
        from formulas import hard_formula

        class Listener:
            def notify_assignment(self, literal):
                time.sleep(0.001)

        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)

        solver = linesat.Solver(hard_formula())
        for variable in range(1, 700):
            solver.observe(variable)
        threading.Thread(target=lambda: {call}, daemon=True).start()
        time.sleep(0.2)
        time.slow_exit = SlowExit()
    """
    run = python("-c", textwrap.dedent(program))
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("proof_format", ["drat", "lrat", "veripb"])
def test_a_forked_child_leaves_its_parents_proof_alone(tmp_path, proof_format):
    formula, proof = ROOT / "instances/pigeonhole.cnf", tmp_path / "proof"
    native = linesat.Solver.from_file(formula, proof=proof, proof_format=proof_format)
    wrapped = Solver(name="linesat", bootstrap_with=random_formula(1, 40, 300), with_proof=True)
    assert native.solve(conflicts=10) is None
    before = proof.read_bytes()
    if (child := os.fork()) == 0:
        status = 1
        try:
            pytest.raises(OSError, native.solve)
            native.close()
            wrapped.delete()
            status = 0
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0 and proof.read_bytes() == before
    assert wrapped.solve() is False and wrapped.get_proof()[-1] == "0"
    assert native.solve() is False
    assert proof_format == "veripb" or linesat.check(formula, proof)


def test_a_missing_file_has_its_errno_and_name(tmp_path):
    missing = str(tmp_path / "no" / "file")
    formula = ROOT / "instances/pigeonhole.cnf"
    for call in [
        lambda: linesat.Solver.from_file(missing),
        lambda: linesat.Solver(proof=missing),
        lambda: linesat.Solver.restore(missing),
        lambda: linesat.Solver().save(missing),
        lambda: linesat.check(missing, formula),
        lambda: linesat.check(formula, missing),
    ]:
        error = pytest.raises(FileNotFoundError, call).value
        assert (error.errno, error.filename) == (errno.ENOENT, missing)


@pytest.mark.parametrize("as_array", [False, True])
def test_a_signal_stops_a_big_addition_halfway(as_array):
    count = 4_000_000
    clauses = numpy.tile([1, 2], (count, 1)) if as_array else [[1, 2]] * count
    solver = linesat.Solver()
    earlier = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
    try:
        pytest.raises(KeyboardInterrupt, solver.add_clauses, clauses)
    finally:
        signal.signal(signal.SIGVTALRM, earlier)
    assert solver.clause_count < count


def test_pickles_and_copies_go_on_where_the_solver_was():
    solver = linesat.Solver(hard_formula(), seed=3)
    assert solver.solve(conflicts=500) is None
    for twin in [pickle.loads(pickle.dumps(solver)), copy.copy(solver), copy.deepcopy(solver)]:
        assert twin.counter("conflicts") == 500 and twin.clause_count == solver.clause_count
        twin.add_clause([])
        assert twin.solve() is False
    assert solver.solve(conflicts=1) is None

    clauses = random_formula(2, 30, 90)
    wrapped = copy.deepcopy(Solver(name="linesat", bootstrap_with=clauses))
    assert wrapped.solve() and satisfies(wrapped.get_model(), clauses)


def test_a_saved_solver_goes_on_with_its_proof(tmp_path):
    formula, proof, saved = ROOT / "instances/pigeonhole.cnf", tmp_path / "p", tmp_path / "s"
    with linesat.Solver.from_file(formula, proof=proof) as solver:
        assert solver.solve(conflicts=30) is None
        solver.save(saved)
    assert linesat.Solver.restore(saved, proof=proof).solve() is False
    assert linesat.check(formula, proof)
    pytest.raises(ValueError, linesat.Solver.restore, formula)


def test_a_program_that_names_other_solvers_runs_on_linesat(tmp_path):
    program = """
        import sys
        from pysat.solvers import Glucose3, Minicard, Solver

        wrappers = [Solver(), Solver(name="cadical195")]
        for solver in [Glucose3(), Minicard(), *(it.solver for it in wrappers)]:
            solver.configure({"elim": 0})
            solver.add_atmost([1, 2], 1)
            print(type(solver).__module__ != "pysat.solvers", solver.solve([1, 2]), sys.argv[1:])
    """
    (tmp_path / "program.py").write_text(textwrap.dedent(program))
    run = python("-m", "linesat.run", tmp_path / "program.py", "-x")
    assert run.stdout == 4 * "True False ['-x']\n"
    (tmp_path / "f.wcnf").write_text("h -1 -2 0\n1 1 0\n3 2 0\n")
    run = python(
        "-m", "linesat.run", "-m", "pysat.examples.rc2", "-s", "linesat", "-v", tmp_path / "f.wcnf"
    )
    assert "\no 1\n" in run.stdout


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_the_workers_of_a_program_run_on_linesat_too(method, tmp_path, monkeypatch):
    program = """
        import multiprocessing, sys
        from pysat.solvers import Glucose3

        def work(_):
            return Glucose3.__module__, sys.modules["sitecustomize"].MARK

        if __name__ == "__main__":
            with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
                print(*pool.map(work, [0])[0])
    """
    (tmp_path / "program.py").write_text(textwrap.dedent(program))
    (tmp_path / "sitecustomize.py").write_text("MARK = 'own'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run = python("-m", "linesat.run", tmp_path / "program.py", method)
    assert (run.stdout, run.stderr) == ("linesat._stand_in own\n", "")
