"""linesat through PySAT's interface, against PySAT's own solvers."""

import random
import threading

import pytest
from formulas import hard_formula, random_clause, random_formula, satisfies
from pysat import solvers
from pysat.engines import BooleanEngine, Propagator
from pysat.examples.hitman import Hitman
from pysat.examples.lbx import LBX
from pysat.examples.lsu import LSU
from pysat.examples.mcsls import MCSls
from pysat.examples.musx import MUSX
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import CNF, WCNF, CNFPlus, IDPool
from pysat.solvers import Solver

import linesat
import linesat.pysat


def weighted_formula(seed, max_weight):
    rng = random.Random(seed)
    formula = WCNF()
    formula.extend(random_formula(seed, 12, 25))
    for _ in range(24):
        formula.append(random_clause(rng, 12, rng.randint(1, 2)), weight=rng.randint(1, max_weight))
    formula.extend([[1], [-1]], weights=[1, 1])
    return formula


@pytest.mark.parametrize("seed", range(60))
def test_call_sequences_agree_with_minisat(seed):
    rng = random.Random(seed)
    clauses = []
    with Solver(name="linesat", use_timer=seed % 2) as own, Solver(name="minisat22") as other:
        for clause in random_formula(seed, 25, 120):
            clauses.append(clause)
            own.add_clause(clause)
            other.add_clause(clause)
            assumptions = random_clause(rng, 25, rng.randint(0, 5))
            status = other.solve(assumptions)
            assert own.solve(assumptions) == own.get_status() == status
            assert own.nof_vars() == other.nof_vars()
            if rng.random() < 0.1:
                is_consistent, implied = own.propagate(assumptions)
                assert is_consistent or not status
                assert not any(other.solve([*assumptions, -literal]) for literal in implied)
            if status:
                assert satisfies(own.get_model(), clauses + [[it] for it in assumptions])
                assert own.get_core() is None
            else:
                core = own.get_core() or []
                assert set(core) <= set(assumptions) and not other.solve(core)
                assert own.get_model() is None


@pytest.mark.parametrize("name", ["linesat", "minisat22"])
def test_small_calls_do_what_minisat_does(name):
    with Solver(name=name, bootstrap_with=CNF(from_clauses=[[-1, 2], [-2, 3]])) as solver:
        assert (solver.get_status(), solver.nof_vars(), solver.nof_clauses()) == (None, 3, 2)
        assert solver.propagate([1]) == (True, [1, 2, 3])
        solver.set_phases([-1, 2, 3])
        assert solver.solve() and solver.get_model() == [-1, 2, 3]
        solver.add_clause([-2, -3, 1])
        assert solver.get_model() == [-1, 2, 3]
        assert sorted(solver.enum_models([3])) == [[-1, -2, 3], [1, 2, 3]]
        assert solver.add_clause([-1], no_return=False)
        assert not solver.append_formula([[2]], no_return=False)
        assert solver.solve() is False and solver.get_core() is None
        assert set(solver.accum_stats()) == {"restarts", "conflicts", "decisions", "propagations"}


def test_models_can_be_projected():
    solver = linesat.pysat.Linesat([[1, 2, 3], [-3, -1]])
    assert sorted(solver.enum_models(projection=[3, 1])) == [[-3, -1], [-3, 1], [3, -1]]


def test_budgets_and_interrupts_stop_only_limited_calls():
    with Solver(name="linesat", bootstrap_with=hard_formula()) as solver:
        for set_budget in [solver.conf_budget, solver.prop_budget, solver.dec_budget]:
            set_budget(100)
            assert solver.solve_limited() is None
        threading.Timer(0.1, solver.interrupt).start()
        assert solver.solve_limited(expect_interrupt=True) is None
        assert solver.solve_limited([1, -1]) is None
        assert solver.solve([1, -1]) is False
        solver.clear_interrupt()
        assert solver.solve_limited([1, -1]) is False


def test_a_late_interrupt_keeps_the_assumptions_of_an_iterator():
    with Solver(name="linesat", bootstrap_with=[[1, 2], [3, 4]]) as solver:
        solver.interrupt()
        assert solver.solve(iter([-1, -2])) is False


def test_the_proof_checks(tmp_path):
    formula = CNF(from_clauses=random_formula(1, 40, 300))
    with Solver(name="linesat", bootstrap_with=formula, with_proof=True) as solver:
        assert solver.solve() is False
        (tmp_path / "proof").write_text("\n".join(solver.get_proof()) + "\n")
    formula.to_file(str(tmp_path / "f.cnf"))
    assert linesat.check(tmp_path / "f.cnf", tmp_path / "proof")


@pytest.mark.parametrize("seed", range(10))
def test_the_tools_give_what_they_give_with_glucose(seed):
    def results(name):
        rc2 = RC2(
            weighted_formula(seed, 9), solver=name, adapt=True, exhaust=True, minz=True, trim=2
        )
        stratified = RC2Stratified(weighted_formula(seed, 9), solver=name)
        lsu = LSU(weighted_formula(seed, 1), solver=name)
        assert rc2.compute() and stratified.compute() and lsu.solve()
        found = [rc2.cost, stratified.cost, lsu.cost]
        for tool in [LBX, MCSls]:
            enumerator = tool(weighted_formula(seed, 1), solver_name=name, use_cld=True)
            sets = []
            for correction_set in enumerator.enumerate():
                enumerator.block(correction_set)
                sets.append(sorted(correction_set))
            found.append(sorted(sets))
        to_hit = [list(map(abs, clause)) for clause in random_formula(seed, 9, 8)]
        for kind in ["sorted", "lbx", "mcsls", "sat"]:
            chosen = "cadical153" if (name, kind) == ("g3", "sat") else name
            found.append(sorted(map(sorted, Hitman(to_hit, solver=chosen, htype=kind).enumerate())))
        return found

    assert results("linesat") == results("g3")

    formula = weighted_formula(seed, 1)
    subset = [formula.soft[index - 1] for index in MUSX(formula, "linesat", verbosity=0).compute()]
    for left_out in range(len(subset) + 1):
        clauses = formula.hard + subset[:left_out] + subset[left_out + 1 :]
        assert Solver(name="g3", bootstrap_with=clauses).solve() == (left_out < len(subset))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("adaptive", [False, True])
def test_pysats_own_propagator_works(seed, adaptive):
    clauses = random_formula(seed, 12, 25)
    literals = random_clause(random.Random(seed), 12, 10)
    with Solver(name="linesat", bootstrap_with=clauses) as solver:
        engine = BooleanEngine([("linear", [literals, 3])], adaptive=adaptive)
        solver.connect_propagator(engine)
        engine.setup_observe(solver)
        found = sorted(solver.enum_models())
    with Solver(name="g3", bootstrap_with=clauses) as other:
        assert found == sorted(m for m in other.enum_models() if len(set(m) & set(literals)) <= 3)


def test_a_propagator_can_ask_for_decisions_and_observe_while_it_runs():
    class Recorder(Propagator):
        seen = {}

        def on_assignment(self, lit, fixed=False):
            self.seen[lit] = (fixed, solver.is_decision(lit))
            solver.observe(4)

        def check_model(self, model):
            self.model = model
            return True

    recorder = Recorder()
    with Solver(name="linesat", bootstrap_with=[[1], [-2, 3], [-3, 4], [-2, 5]]) as solver:
        solver.connect_propagator(recorder)
        for variable in [1, 2, 3, 5]:
            solver.observe(variable)
        solver.ignore(5)
        assert solver.propagator_active() and solver.solve([2])
        solver.disconnect_propagator()
    assert recorder.seen == {
        1: (True, False),
        2: (False, True),
        3: (False, False),
        4: (False, False),
    }
    assert recorder.model == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["linesat", "minisat22"])
def test_a_budget_lasts_over_limited_calls_until_a_plain_one(name):
    with Solver(name=name, bootstrap_with=[it + [999] for it in hard_formula()]) as solver:
        solver.conf_budget(200)
        assert solver.solve_limited([999]) is True
        assert solver.solve_limited([-999]) is None
        assert solver.solve_limited([999, 1, -1]) is None
        assert solver.solve([999]) is True
        assert solver.solve_limited([999, 1, -1]) is False


@pytest.mark.parametrize("name", ["linesat", "glucose4"])
def test_a_model_is_that_of_its_call_and_a_deleted_solver_does_nothing(name):
    solver = Solver(name=name, bootstrap_with=[[1]])
    assert solver.solve()
    solver.add_clause([2, 3])
    assert solver.get_model() == [1]
    inner, models = solver.solver, solver.enum_models()
    next(models)
    solver.delete()
    assert list(models) == [] and inner.solve() is None and inner.get_model() is None


@pytest.mark.parametrize("name", ["linesat", "cadical195"])
def test_propagation_asks_the_propagator_and_a_fixed_variable_is_told_at_once(name):
    with Solver(name=name, bootstrap_with=[[1, 2, 3, 4], [5]]) as solver:
        engine = BooleanEngine([("linear", [[1, 2, 3], 1])], adaptive=False)
        solver.connect_propagator(engine)
        engine.setup_observe(solver)
        assert solver.propagate([1]) == (True, [1, -2, -3])
        assert not solver.propagate([1, 2])[0]
        engine.add_constraint(("linear", [[4, 5], 1]))
        assert engine.trail == [5]
        assert solver.solve() and -4 in solver.get_model()


@pytest.mark.parametrize("seed", range(20))
def test_at_most_constraints_give_the_models_of_minicard(seed):
    rng = random.Random(seed)
    formula = CNFPlus()
    formula.extend(random_formula(seed, 10, 12) + [list(range(1, 11))])
    for _ in range(2):
        formula.append([random_clause(rng, 10, 8), rng.randint(1, 6)], is_atmost=True)
    with Solver("linesat", formula) as own, Solver("minicard", formula) as other:
        assert own.supports_atmost() and sorted(own.enum_models()) == sorted(other.enum_models())
    with Solver("linesat") as solver:
        solver.add_atmost([1, 2, 3], 3, weights={1: 2, 2: 2, 3: 1})
        assert solver.solve([1, 3]) and not solver.solve([1, 2])


@pytest.mark.parametrize("name", ["Cadical195", "CryptoMinisat", "Glucose42", "Minicard"])
def test_every_public_method_of_pysats_solvers_exists(name):
    methods = {it for it in vars(getattr(solvers, name)) if not it.startswith("_")}
    assert "solve" in methods and methods <= set(dir(linesat.pysat.Linesat))


@pytest.mark.parametrize("name", ["linesat", "minicard"])
def test_constraints_in_a_clause_list_and_a_contradiction_do_what_minicard_does(name):
    items = [[1, 2, 3], [[1, 2], 1], [-3], [[2, 4], 1], [4, 5]]
    with Solver(name=name, bootstrap_with=items) as solver:
        assert solver.solve([1, 2]) is False and solver.solve([2])
        solver.add_clause([2])
        assert solver.get_status() is True and solver.get_model() == [-1, 2, -3, -4, 5]
        solver.add_clause([1])
        assert solver.get_status() is False and solver.get_model() is None
        pytest.raises(TypeError, solver.append_formula, [[1, "2"]])


def test_a_deleted_solver_can_be_made_new():
    solver = linesat.pysat.Linesat([[1]])
    solver.new([[-1]])
    solver.set_rnd_seed(7.0)
    assert solver.solve() and solver.get_model() == [1]
    solver.delete()
    solver.new([[-1]])
    assert solver.solve() and solver.get_model() == [-1]


def test_a_pool_knows_the_solvers_variables():
    pool = IDPool()
    with Solver(name="linesat", bootstrap_with=[[1, 5]]) as solver:
        solver.attach_vpool(pool)
        assert pool.id("new") == 6
        solver.sync_vars()
        assert solver.nof_vars() == 6
        pytest.raises(TypeError, solver.attach_vpool, 3)


@pytest.mark.parametrize("seed", range(10))
def test_a_model_of_the_processed_formula_is_restored(seed):
    clauses = random_formula(seed, 20, 60 + 4 * seed)
    solver = linesat.pysat.Linesat(clauses)
    status, processed = solver.process(freeze=[1, 2])
    with Solver("g3", processed) as other, Solver("g3", clauses) as original:
        assert other.solve([1, -2]) == original.solve([1, -2])
        assert status == 0 or not original.solve()
        if other.get_status():
            assert satisfies(solver.restore(other.get_model()), [*clauses, [1], [-2]])


def test_big_weights_make_a_small_formula():
    rng = random.Random(1)
    weights = {item: rng.randint(1, 10**9) for item in range(1, 31)}
    bound = sum(weights[item] for item in range(1, 16))
    with Solver("linesat") as solver:
        solver.add_atmost(list(weights), bound, weights=weights)
        assert solver.solve(range(1, 16)) and not solver.solve([*range(1, 16), 30])
