"""`linesat.Solver`, the command, and the examples in the docs."""

import array
import doctest
import os
import runpy
import signal
import subprocess
import sys
import threading
import warnings
from itertools import product

import numpy
import pytest
from formulas import ROOT, hard_formula, random_formula, satisfies

import linesat

INSTANCES = ROOT / "instances"


def all_models(solver):
    return sorted(solver.models())


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_examples_of_the_docs_run(page, tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text().replace("```", "")
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert result.attempted > 0 and result.failed == 0


def test_a_made_sudoku_has_one_solution_and_no_spare_clue():
    maker = runpy.run_path(str(ROOT / "examples/sudoku_maker.py"))
    clues = maker["make_puzzle"](3)
    solver = linesat.Solver(maker["rules"]())
    assert len(list(solver.models(assumptions=clues))) == 1
    models = solver.models(assumptions=clues[1:])
    assert next(models) != next(models)


@pytest.mark.parametrize("seed", range(30))
def test_models_and_the_backbone_agree_with_brute_force(seed):
    clauses = random_formula(seed, 8, 30)
    expected = sorted(
        model
        for model in map(list, product(*([-v, v] for v in range(1, 9))))
        if satisfies(model, clauses)
    )
    solver = linesat.Solver(clauses)
    assert all_models(solver) == expected == all_models(solver)
    common = sorted(set.intersection(*map(set, expected)), key=abs) if expected else None
    assert solver.backbone() == common


@pytest.mark.parametrize(
    "clauses",
    [
        iter([(1, -2), {2, 3}]),
        array.array("i", [1, -2, 0, 2, 3, 0]),
        *(numpy.array([1, -2, 0, 2, 3, 0], kind) for kind in ["i1", "i2", "i4", "i8"]),
        numpy.array([1, 9, -2, 9, 0, 9, 2, 9, 3, 9, 0])[::2],
        numpy.array([[1, 2], [-2, 3]]).T,
        numpy.array([[1, -2, 0], [2, 3, 0]]),
        [numpy.array([1, -2]), range(2, 4)],
    ],
)
def test_clauses_come_from_any_iterable_or_buffer(clauses):
    assert all_models(linesat.Solver(clauses)) == all_models(linesat.Solver([[1, -2], [2, 3]]))


@pytest.mark.parametrize(
    ("clauses", "exception"),
    [
        ([[1, 0]], ValueError),
        ([[1, 2.0]], TypeError),
        ([[1, "2"]], TypeError),
        ([[1, None]], TypeError),
        ([[1, 2**31]], OverflowError),
        ([[1, -(2**31)]], OverflowError),
        ([[1, 10**30]], OverflowError),
        ([""], TypeError),
        ([1, 0], TypeError),
        (b"\x01\x00", TypeError),
        (numpy.array([1.0, 0.0]), TypeError),
        (numpy.array([1, 0], ">i4"), TypeError),
        (numpy.array([1, 2**40, 0]), OverflowError),
        (numpy.array([1]), ValueError),
        (numpy.array([[0, 1]]), ValueError),
        (numpy.array([[0, 0]]), ValueError),
    ],
)
def test_a_bad_clause_raises_and_adds_nothing(clauses, exception):
    solver = linesat.Solver()
    with pytest.raises(exception):
        solver.add_clauses(clauses)
    assert solver.highest_variable == 0 and solver.solve([-1])


def test_misuse_raises():
    solver = linesat.Solver([[1]])
    for call in [solver.model, solver.core]:
        pytest.raises(RuntimeError, call)
    pytest.raises(ValueError, linesat.Solver, speed=1)
    pytest.raises(ValueError, linesat.Solver, proof_format="frat")
    pytest.raises(ValueError, solver.solve, time=-1)
    pytest.raises(FileNotFoundError, linesat.Solver.from_file, "no such file")
    pytest.raises(ValueError, linesat.Solver.from_file, ROOT / "Cargo.toml")
    assert solver.solve([2**31 - 1], time=float("inf")) and solver.value(2**31 - 1)
    pytest.raises(ValueError, solver.model)
    models = solver.models([1])
    solver.close()
    solver.close()
    for call in [solver.solve, solver.stats, models.__next__]:
        pytest.raises(ValueError, call)


@pytest.mark.parametrize("limit", ["time", "conflicts", "decisions", "propagations"])
def test_a_limit_gives_none(limit):
    solver = linesat.Solver(hard_formula())
    assert solver.solve(**{limit: 0.01 if limit == "time" else 10}) is None
    assert solver.stop_reason() == limit
    pytest.raises(TimeoutError, solver.backbone, time=0)
    pytest.raises(TimeoutError, next, solver.models(time=0))


def test_a_second_thread_runs_and_can_only_interrupt():
    solver = linesat.Solver(hard_formula())
    is_running = threading.Event()
    answers = []
    thread = threading.Thread(target=lambda: answers.append(solver.solve(terminate=is_running.set)))
    thread.start()
    is_running.wait()
    for call in [solver.solve, solver.close]:
        pytest.raises(RuntimeError, call)
    solver.interrupt()
    thread.join()
    assert answers == [None] and solver.stop_reason() == "interrupted"
    assert solver.solve(conflicts=5) is None and solver.stop_reason() == "conflicts"


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_raises_and_leaves_the_solver_usable(threads):
    solver = linesat.Solver(hard_formula(), threads=threads)
    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        solver.solve()
    assert solver.solve([1, -1]) is False and solver.core() == [1, -1]


@pytest.mark.parametrize(
    "method",
    ["notify_assignment", "notify_new_level", "notify_backtrack", "propagate"]
    + ["next_clause", "decide", "check_model"],
)
def test_an_exception_in_a_propagator_comes_out_and_loses_no_model(method):
    solver = linesat.Solver([[1, 2]])
    solver.observe(1)
    propagator = linesat.Propagator()
    setattr(propagator, method, lambda *_: 1 // 0)
    pytest.raises(ZeroDivisionError, solver.solve, propagator=propagator)
    assert len(all_models(solver)) == 3


def test_a_faulty_propagator_or_callback_raises():
    solver = linesat.Solver(hard_formula())
    solver.observe(1)
    for keyword in ["terminate", "learn"]:
        pytest.raises(ZeroDivisionError, solver.solve, **{keyword: lambda *_: 1 // 0})
    propagator = linesat.Propagator()
    for propagate, exception in [
        (lambda: 1, NotImplementedError),
        (lambda: 2, ValueError),
        (lambda: "1", TypeError),
        (solver.solve, RuntimeError),
    ]:
        propagator.propagate = propagate
        pytest.raises(exception, solver.solve, propagator=propagator)
    learnt = []
    assert solver.solve(learn=learnt.append, terminate=lambda: learnt) is None


@pytest.mark.parametrize("proof_format", ["drat", "text-drat", "lrat", "text-lrat", "veripb"])
def test_proofs_are_written(proof_format, tmp_path):
    formula, proof = INSTANCES / "adder-miter.cnf", tmp_path / "proof"
    with linesat.Solver.from_file(formula, proof=proof, proof_format=proof_format) as solver:
        assert solver.solve() is False
    if proof_format == "veripb":
        assert "conclusion UNSAT" in proof.read_text()
    else:
        assert linesat.check(formula, proof).kind == "refutation"
        verdict = linesat.check(INSTANCES / "petersen-colouring.cnf", proof)
        assert not verdict and verdict.reason


@pytest.mark.parametrize("command", [["linesat"], [sys.executable, "-m", "linesat"]])
def test_the_command_has_the_exit_codes_of_the_binary(command):
    def run(name):
        return subprocess.run([*command, INSTANCES / name], capture_output=True).returncode

    assert [run("sudoku.cnf.gz"), run("pigeonhole.cnf"), run("missing.cnf")] == [10, 20, 1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_answers_and_dies_of_a_signal(number, tmp_path):
    lines = [" ".join(map(str, clause)) + " 0\n" for clause in hard_formula()]
    (tmp_path / "f.cnf").write_text("p cnf 700 3500\n" + "".join(lines))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(["linesat", "-v", tmp_path / "f.cnf"], **pipes) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert "s UNKNOWN" in process.stdout.read() and "Traceback" not in process.stderr.read()
    assert process.returncode == -number


def test_a_missing_formula_leaves_the_proofs_file_alone(tmp_path):
    other = tmp_path / "f.cnf"
    other.write_text("1 0")
    pytest.raises(OSError, linesat.Solver.from_file, tmp_path / "missing", proof=other)
    assert other.read_text() == "1 0"


def test_an_object_that_would_be_ignored_is_no_propagator():
    class Misspelt:
        def check_modle(self, model):
            return False

    class MisspeltSubclass(Misspelt, linesat.Propagator):
        pass

    solver = linesat.Solver([[1]])
    for candidate in [lambda model: False, Misspelt(), MisspeltSubclass(), linesat.Propagator]:
        pytest.raises(TypeError, solver.solve, propagator=candidate)
    pytest.raises(TypeError, solver.solve, learn=[])
    assert solver.solve(propagator=linesat.Propagator())


def test_constraints_the_current_formula_and_named_values():
    solver = linesat.Solver(engine="cdcl", mode="stable")
    solver.add_at_most(range(1, 9), 2)
    assert solver.solve() and len(solver.model()) == 8
    assert len(all_models(solver)) == 1 + 8 + 28
    clauses = solver.clauses()
    assert len(clauses) == solver.clause_count
    assert sorted(linesat.Solver(clauses).models(range(1, 9))) == all_models(solver)
    pytest.raises(ValueError, linesat.Solver, engine="fast")
    pytest.raises(TypeError, linesat.Solver, seed="cdcl")


def test_a_memory_limit_gives_none():
    solver = linesat.Solver(hard_formula())
    assert solver.solve(memory=1000) is None and solver.stop_reason() == "memory"


def test_weights_count_and_bad_ones_add_nothing():
    solver = linesat.Solver()
    for weights, error in [
        ([1], ValueError),
        ([1, -1], ValueError),
        ([1, 2**64], OverflowError),
        ([1, 0.5], TypeError),
        ({1: 5, 2: 5}, TypeError),
    ]:
        with pytest.raises(error):
            solver.add_at_most([1, 2], 0, weights=weights)
    solver.add_at_most([1, 2, -3], 7500, weights=numpy.array([5000, 3000, 2500]))
    assert len(all_models(solver)) == 6 and not solver.solve([1, 2])


def test_an_order_decides_which_phase_wins():
    solver = linesat.Solver([[-1, -2]])
    solver.set_phase(1)
    solver.set_phase(2)
    for order, model in [([1, 2], [1, -2]), ([2], [-1, 2])]:
        solver.set_decision_order(order)
        pytest.raises(ValueError, solver.set_decision_order, [1, 0])
        assert solver.solve() and solver.model() == model


def test_lists_of_models_can_take_turns_with_each_other_and_with_new_clauses():
    solver = linesat.Solver(random_formula(1, 10, 15))
    expected = all_models(solver)
    pairs = list(zip(solver.models(), solver.models()))
    assert [sorted(side) for side in zip(*pairs)] == [expected, expected]
    models = solver.models()
    first = next(models)
    solver.add_clause([-first[0]])
    assert sorted(models) == [model for model in expected if model[0] != first[0]]


@pytest.mark.parametrize("proof_format", ["drat", "text-lrat"])
def test_a_proof_under_assumptions_is_finished_or_warns(proof_format, tmp_path):
    formula, proof = tmp_path / "f.cnf", tmp_path / "proof"
    formula.write_text("p cnf 3 2\n1 2 0\n1 -2 0\n")

    def refuting_solver():
        solver = linesat.Solver.from_file(formula, proof=proof, proof_format=proof_format)
        pytest.raises(ValueError, solver.finish_proof)
        assert solver.solve([3, -1]) is False
        return solver

    with pytest.warns(RuntimeWarning, match="finish_proof"):
        refuting_solver().close()
    with pytest.warns(RuntimeWarning, match="finish_proof"):
        refuting_solver()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with refuting_solver() as solver:
            solver.finish_proof()
            core = solver.core()
    assert linesat.check(formula, proof, core).kind == "refutation"
    assert not linesat.check(formula, proof)


def test_lidrup_certifies_every_call(tmp_path):
    proof = tmp_path / "proof"
    with linesat.Solver(random_formula(2, 20, 70), proof=proof, proof_format="lidrup") as solver:
        answers = {solver.solve([a, b, -20]) for a, b in product(range(1, 5), range(-9, -4))}
    assert answers == {True, False} and linesat.check(None, proof).kind == "calls"
    proof.write_text(proof.read_text() + "q 0\ns UNSATISFIABLE\nu 0 0\n")
    assert not linesat.check(None, proof)
