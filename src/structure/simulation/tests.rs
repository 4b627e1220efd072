//! A simulation that finds no model has no proof, so its answers are compared with certified ones.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::*;
use crate::testing::{self, Rng, Totals, cases, random_clause, rng, satisfies, scaled};
use crate::{Answer, Preset, ProofFormat, Solver};

const SMALL: &Thresholds = &Thresholds::FOR_SMALL_FORMULAS;

/// The clauses of one random gate over the signals before `output`, in one of many encodings.
fn gate(output: i32, rng: &mut Rng) -> testing::Formula {
    let mut inputs: Vec<i32> = (1..output).collect();
    inputs.shuffle(rng);
    let width = *[1, 2, 2, 2, 3, 3, 4, 7].choose(rng).unwrap();
    inputs.truncate(width);
    inputs.iter_mut().filter(|_| rng.random()).for_each(|input| *input = -*input);
    let output = if rng.random() { output } else { -output };
    let mut clauses = testing::Formula::new();
    if rng.random() {
        clauses.extend(inputs.iter().map(|&input| vec![-output, input]));
        clauses.push(inputs.iter().map(|input| -input).chain([output]).collect());
    } else if inputs.len() == 7 {
        // A multiplexer of three levels, each of whose clauses has few of the seven inputs.
        let [a, b, c, d, e, f, g] = inputs[..] else { unreachable!() };
        for (unless, value) in
            [(vec![-a], b), (vec![a, -c], d), (vec![a, c, -e], f), (vec![a, c, e], g)]
        {
            clauses.push([&unless[..], &[-value, output]].concat());
            clauses.push([&unless[..], &[value, -output]].concat());
        }
    } else {
        let is_xor: bool = rng.random();
        for row in 0..1_u32 << inputs.len() {
            let value = if is_xor { row.count_ones() % 2 == 1 } else { rng.random() };
            let unless =
                inputs.iter().zip(0..).map(|(&x, bit)| if row >> bit & 1 == 1 { -x } else { x });
            clauses.push(unless.chain([if value { output } else { -output }]).collect());
        }
    }
    match rng.random_range(0..20) {
        0 | 1 => clauses.retain(|clause| clause.contains(&output)),
        2 => drop(clauses.pop()),
        _ => {}
    }
    clauses
}

/// A circuit, with clauses over its signals that are no gates.
fn constrained_circuit(rng: &mut Rng) -> testing::Formula {
    let inputs = rng.random_range(1..16);
    let vars = inputs + rng.random_range(1..50);
    let mut formula: testing::Formula =
        (inputs + 1..=vars).flat_map(|var| gate(var, rng)).collect();
    for _ in 0..rng.random_range(0..2 * inputs + 2) {
        let len = rng.random_range(1..4);
        formula.push(random_clause(rng, vars, len));
    }
    formula.shuffle(rng);
    formula
}

/// Plans a simulation of the clauses as they are. Returns `None` if it declines.
fn simulation_of(clauses: &testing::Formula) -> Option<Simulation> {
    let vars = clauses.iter().flatten().map(|literal| literal.unsigned_abs()).max()?;
    let set = crate::structure::clause_set::ClauseSet::new(vars as usize, |add| {
        for clause in clauses {
            add(&clause.iter().map(|&literal| Lit::from_dimacs(literal)).collect::<Vec<_>>());
        }
    });
    let budget = Budget::new(0, u64::MAX, &|| false);
    let inputs =
        inputs::choose(&set.formula, SMALL, &mut Stats::default(), &budget, &budget).ok()??;
    Simulation::new(&set.formula, &inputs, &[], SMALL)
        .filter(|simulation| simulation.max_ticks() < 1 << 18)
}

/// Whether the simulation finds a model, which is checked. It is stopped and resumed on the way.
fn has_model(clauses: &testing::Formula, simulation: &Simulation, kernel: Kernel) -> bool {
    while !simulation.is_refuted() {
        let polls = std::cell::Cell::new(0);
        if let Some(model) =
            simulation.run_with(kernel, &|| polls.replace(polls.get() + 1) > 2).model
        {
            assert!(satisfies(clauses, |x| model[x.unsigned_abs() as usize - 1] == (x > 0)));
            return true;
        }
    }
    false
}

#[test]
fn small_circuits_get_the_certified_answer() {
    let kernels = Kernel::available();
    let mut answers = [0; 2];
    let mut with_counter = 0;
    for seed in 0..cases(scaled(2000)) {
        let mut rng = rng(seed);
        let formula = constrained_circuit(&mut rng);
        let mut plain = Solver::new();
        plain.apply_preset(Preset::Plain);
        let is_sat = testing::solve_certified(&formula, plain, &mut Totals::new());
        let Some(simulation) = simulation_of(&formula) else { continue };
        let kernel = *kernels.choose(&mut rng).unwrap();
        assert_eq!(has_model(&formula, &simulation, kernel), is_sat, "seed {seed}");
        answers[usize::from(is_sat)] += 1;
        with_counter += u64::from(simulation.chunks() > 1);
    }
    assert!(
        answers.iter().all(|&count| count > scaled(300)) && with_counter > scaled(50),
        "{answers:?} {with_counter}"
    );
}

const LOCK_INPUTS: i32 = 21;

/// A circuit whose only model has the input pattern `key`. With `is_jammed` it has none. The inputs
/// are mixed by XORs and compared by a tree, so no clause gives one away by propagation.
fn lock(key: u32, is_jammed: bool) -> testing::Formula {
    let mut formula = testing::Formula::new();
    let mut next = LOCK_INPUTS;
    let mut xor = |a: i32, b: i32| {
        next += 1;
        formula
            .extend([[-a, -b, -next], [a, b, -next], [a, -b, next], [-a, b, next]].map(Vec::from));
        next
    };
    // Each of these is true under the key.
    let right: Vec<i32> =
        (1..=LOCK_INPUTS).map(|x| if key >> (x - 1) & 1 == 1 { x } else { -x }).collect();
    let mut tests: Vec<i32> = right.windows(2).map(|pair| -xor(pair[0], pair[1])).collect();
    let two = xor(right[0], right[5]);
    tests.push(xor(two, right[11]));
    if is_jammed {
        tests.push(xor(right[3], right[16]));
    }
    // Each test must hold whatever the first input is.
    formula.extend(tests.into_iter().flat_map(|test| {
        [vec![test, 1, 2], vec![test, 1, -2], vec![test, -1, 3], vec![test, -1, -3]]
    }));
    formula
}

#[test]
fn a_single_model_is_found_at_any_pattern_and_its_twin_is_refuted() {
    let last = (1 << LOCK_INPUTS) - 1;
    let one_bit = (0..LOCK_INPUTS).flat_map(|bit| [1 << bit, last ^ 1 << bit]);
    for (key, kernel) in
        [0, last].into_iter().chain(one_bit).zip(Kernel::available().into_iter().cycle())
    {
        for is_jammed in [false, true] {
            let formula = lock(key, is_jammed);
            let clauses =
                crate::structure::clause_set::ClauseSet::new(3 * LOCK_INPUTS as usize, |add| {
                    for clause in &formula {
                        add(&clause.iter().map(|&x| Lit::from_dimacs(x)).collect::<Vec<_>>());
                    }
                });
            let inputs: Vec<Var> = Var::all(LOCK_INPUTS as usize).collect();
            let simulation = Simulation::new(&clauses.formula, &inputs, &[], SMALL).unwrap();
            assert!(simulation.chunks() > 1);
            assert_eq!(has_model(&formula, &simulation, kernel), !is_jammed, "key {key:b}");
        }
    }
}

/// A solver that simulates before it can have searched far.
fn simulating_solver(threads: u64) -> Solver {
    let mut solver = Solver::new();
    for name in ["structure-delay", "simulate-delay", "lucky", "counting", "symmetry", "domains"] {
        solver.set_option(name, 0).unwrap();
    }
    solver.set_option("threads", threads).unwrap();
    solver
}

#[test]
fn the_solver_simulates_on_threads_under_assumptions_and_under_a_proof() {
    for (threads, is_jammed) in [(1, false), (1, true), (2, false), (2, true)] {
        let formula = lock(0x15a5a, is_jammed);
        let mut totals = Totals::new();
        let answer =
            testing::solve_and_check_model(&formula, &mut simulating_solver(threads), &mut totals);
        assert_eq!(answer == Answer::Unsat, is_jammed);
        let counter = if is_jammed { "simulate-refutations" } else { "simulate-models" };
        // A worker may have been quicker.
        assert!(totals[counter] == 1 || threads > 1, "{counter}");

        let mut totals = Totals::new();
        assert_eq!(
            testing::solve_certified(&formula, simulating_solver(threads), &mut totals),
            !is_jammed
        );
        assert_eq!(totals["simulate-refutations"], 0);
    }
    // The only model has input 1 false, and must not outlive a clause against it.
    let mut solver = simulating_solver(1);
    solver.write_proof(std::io::sink(), ProofFormat::Binary).unwrap();
    testing::add_formula(&mut solver, &lock(0x15a5a, false));
    solver.add_clause(&[-100, 1, 5]).unwrap();
    solver.add_clause(&[-100, 1, -5]).unwrap();
    assert_eq!(solver.solve_assuming(&[100]).unwrap(), Answer::Unsat);
    assert_eq!(solver.stats().simulation_models, 1);
    assert_eq!(solver.solve().unwrap(), Answer::Sat);
}
