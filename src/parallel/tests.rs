//! The seeded formulas on several threads, with shared propagation, and on ranks.

use std::sync::mpsc::{Receiver, Sender, channel};

use rand::RngExt;

use super::cluster::{Node, Wire};
use crate::testing::*;
use crate::{Answer, Error, Limits, Solver, Stop};

/// Makes every worker panic.
pub(super) const FAILING_SEED: u64 = 0xbad_5eed;

fn on_threads(rng: &mut Rng, threads: u64, shares_propagation: bool) -> Solver {
    let mut solver = eager_solver(rng);
    solver.set_option("threads", threads).unwrap();
    solver.set_option("parallel-propagation", shares_propagation.into()).unwrap();
    solver
}

/// Takes long enough for the other threads to join in.
fn slow_formula(rng: &mut Rng) -> Formula {
    let vars = rng.random_range(90..125);
    let mut formula: Formula = (0..vars * 41 / 10).map(|_| random_clause(rng, vars, 3)).collect();
    formula.extend((0..vars).map(|index| random_clause(rng, vars, 5 + index as usize % 20)));
    let apart =
        |clause: Vec<i32>| clause.iter().map(|lit| lit + lit.signum() * (vars - 3)).collect();
    formula.extend(structured_formula(rng, 40).into_iter().map(apart));
    formula
}

fn certify_many(threads: u64, shares_propagation: bool, counters: &[&str]) {
    let (mut totals, mut answers) = (Totals::new(), [0; 2]);
    for seed in 0..cases(if shares_propagation { 40 } else { 100 }) {
        let mut rng = rng(seed);
        let formula =
            if seed % 2 == 0 { slow_formula(&mut rng) } else { any_formula(&mut rng, 80) };
        let solver = on_threads(&mut rng, threads, shares_propagation);
        answers[usize::from(certified(&formula, solver, &mut totals))] += 1;
    }
    assert!(answers.iter().all(|&count| count > 5), "{answers:?}");
    assert!(counters.iter().all(|name| totals[name] > 0), "{totals:?}");
}

const TRADE: [&str; 4] = ["team-exported", "team-imported", "team-refused", "team-editions"];

#[test]
fn two_threads_give_certified_answers() {
    certify_many(2, false, &[&TRADE[..], &["team-models"]].concat());
}

#[test]
fn eight_threads_give_certified_answers() {
    certify_many(8, false, &TRADE);
}

#[test]
fn shared_propagation_gives_certified_answers() {
    for threads in [2, 8] {
        certify_many(threads, true, &["parallel-propagations", "parallel-waves-from-4"]);
    }
}

#[test]
fn call_sequences_on_threads_agree_with_one_thread() {
    let mut editions = 0;
    for seed in 0..cases(60) {
        let mut rng = rng(seed);
        let (formula, proof) = (slow_formula(&mut rng), SharedBytes::default());
        let (mut solver, mut alone) =
            (on_threads(&mut rng, 2 + seed % 3, seed % 4 == 0), Solver::new());
        solver.write_proof(proof.clone(), crate::ProofFormat::Text).unwrap();
        let mut added = 0;
        for end in [7, 8, 9, 10].map(|tenths| formula.len() * tenths / 10) {
            for clause in &formula[std::mem::replace(&mut added, end)..end] {
                solver.add_clause(clause).and(alone.add_clause(clause)).unwrap();
            }
            let assumptions = random_clause(&mut rng, 90, 3);
            if solver.solve_assuming(&assumptions).unwrap() == Answer::Sat {
                let is_true = |literal| solver.value(literal) == Some(true);
                assert!(
                    satisfies(&formula[..end], is_true) && assumptions.into_iter().all(is_true)
                );
            } else {
                assert_eq!(
                    alone.solve_assuming(solver.failed_assumptions()).unwrap(),
                    Answer::Unsat
                );
            }
        }
        let is_sat = solver.solve().unwrap() == Answer::Sat;
        assert_eq!(check_proof(&formula, &proof.0.lock().unwrap()), !is_sat, "seed {seed}");
        editions += solver.stats().snapshots;
    }
    assert!(editions > 50, "{editions}");
}

fn too_hard(threads: u64) -> Solver {
    let (mut solver, mut rng) = (Solver::new(), rng(0));
    (0..4000).for_each(|_| solver.add_clause(&random_clause(&mut rng, 800, 3)).unwrap());
    solver.set_option("threads", threads).unwrap();
    solver
}

#[test]
fn limits_stop_all_threads() {
    let mut solver = too_hard(8);
    solver.set_limits(Limits { conflicts: Some(500), ..Limits::default() });
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Conflicts));
    solver.set_limits(Limits::default());
    solver.interrupter().interrupt();
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Interrupted));
}

#[test]
fn a_workers_failure_is_an_error() {
    let mut solver = too_hard(3);
    solver.set_option("seed", FAILING_SEED).unwrap();
    for _ in 0..2 {
        assert!(matches!(solver.solve(), Err(Error::Worker(text)) if text.contains("planted")));
    }
}

struct Channels {
    rank: usize,
    to: Vec<Sender<Vec<i32>>>,
    from: Vec<Receiver<Vec<i32>>>,
}

impl Wire for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.to.len()
    }

    fn send(&self, to: usize, words: &[i32]) {
        self.to[to].send(words.to_vec()).unwrap();
    }

    fn try_receive(&self, from: usize) -> Option<Vec<i32>> {
        self.from[from].try_recv().ok()
    }
}

fn wires(ranks: usize) -> Vec<Channels> {
    let mut wires: Vec<_> =
        (0..ranks).map(|rank| Channels { rank, to: vec![], from: vec![] }).collect();
    for (from, to) in (0..ranks * ranks).map(|pair| (pair / ranks, pair % ranks)) {
        let (sender, receiver) = channel();
        wires[from].to.push(sender);
        wires[to].from.push(receiver);
    }
    wires
}

#[test]
fn ranks_trade_clauses_and_rank_0_gets_the_first_answer() {
    let (mut imported, mut answers) = (0, [0; 2]);
    for seed in 0..cases(24) {
        let mut rng = rng(seed);
        let (mut formula, assumptions) = (slow_formula(&mut rng), &random_clause(&mut rng, 90, 1));
        let results: Vec<_> = std::thread::scope(|scope| {
            let start = |wire: Channels| {
                let mut solver = on_threads(&mut rng, 1 + seed % 2, false);
                formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
                // A blind walk finds nothing here, so the answer must come from elsewhere.
                if wire.rank == 0 && seed % 3 == 0 {
                    solver.set_option("engine", 3).and(solver.set_option("walk-blind", 1)).unwrap();
                }
                scope.spawn(move || (solver.solve_as_rank(&Node(&wire), assumptions), solver))
            };
            let ranks: Vec<_> = wires(2 + seed as usize % 4).into_iter().map(start).collect();
            ranks.into_iter().map(|rank| rank.join().unwrap()).collect()
        });
        imported +=
            results.iter().filter(|_| seed % 2 == 0).map(|it| it.1.stats().imported).sum::<u64>();
        let (answer, root) = &results[0];
        formula.push(assumptions.clone());
        let is_sat = certified(&formula, Solver::new(), &mut Totals::new());
        assert_eq!(
            *answer.as_ref().unwrap().as_ref().unwrap(),
            if is_sat { Answer::Sat } else { Answer::Unsat }
        );
        assert_eq!(satisfies(&formula, |literal| root.value(literal) == Some(true)), is_sat);
        answers[usize::from(is_sat)] += 1;
    }
    assert!(imported > 0 && answers[0] > 0 && answers[1] > 0, "{imported} {answers:?}");
}

#[test]
fn a_silent_rank_is_an_error() {
    let wires = wires(2);
    let loss = too_hard(1).solve_as_rank(&Node(&wires[0]), &[]).unwrap_err();
    assert!(loss.starts_with("rank 1 is lost"), "{loss}");
}

#[test]
fn elimination_in_parts_gives_certified_answers_and_gives_clauses_back() {
    let (mut totals, mut answers) = (Totals::new(), [0; 2]);
    for seed in 0..cases(200) {
        let mut rng = rng(seed);
        // Blocks in a row, each of which shares a variable with the next.
        let mut formula = Formula::new();
        for shift in (0..4).map(|block| 29 * block) {
            let mut blocks = std::iter::repeat_with(|| structured_formula(&mut rng, 30));
            let block = blocks
                .find(|it| certified(it, Solver::new(), &mut Totals::new()))
                .unwrap()
                .into_iter();
            formula
                .extend(block.map(|it| it.iter().map(|lit| lit + lit.signum() * shift).collect()));
        }
        let (mut solver, proof) =
            (on_threads(&mut rng, 2 + seed % 3, false), SharedBytes::default());
        solver.write_proof(proof.clone(), crate::ProofFormat::Text).unwrap();
        formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
        solver.simplify_for_test(seed % 2 == 0);
        for clause in (0..seed % 2 * 15).map(|_| random_clause(&mut rng, 117, 3)) {
            solver.add_clause(&clause).unwrap();
            formula.push(clause);
        }
        let is_sat = solver.solve().unwrap() == Answer::Sat;
        assert_eq!(check_proof(&formula, &proof.0.lock().unwrap()), !is_sat, "seed {seed}");
        assert_eq!(satisfies(&formula, |it| solver.value(it) == Some(true)), is_sat, "seed {seed}");
        answers[usize::from(is_sat)] += 1;
        solver.stats().iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
    }
    assert!(
        answers.iter().all(|&count| count > 20) && totals["team-eliminated-parts"] > 100,
        "{answers:?} {totals:?}"
    );
}
