//! The seeded formulas on several threads, with shared propagation, and on ranks.

use std::io::Write;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rand::RngExt;

use super::cluster::{Node, Transport};
use super::exchange::{ClauseExchange, Message};
use super::proof::{self, Deletions};
use super::snapshot::{InUse, Snapshot};
use crate::api::ranks::serve_as_rank;
use crate::formats::checkpoint::{Checkpoint, Fields};
use crate::formats::lit::{Lit, OuterLit};
use crate::proof::{Proof, saved_proof};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::solver::engine::{Checkpointer, Engine};
use crate::solver::hooks::NoHooks;
use crate::store::clause_list::ClauseList;
use crate::testing::*;
use crate::{Answer, Error, Limits, ProofFormat, Solver, Stop};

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
    let mut totals = Totals::new();
    let mut answers = [0; 2];
    for seed in 0..cases(halved(if shares_propagation { 40 } else { 100 })) {
        let mut rng = rng(seed);
        let formula =
            if seed % 2 == 0 { slow_formula(&mut rng) } else { any_formula(&mut rng, 80) };
        let solver = on_threads(&mut rng, threads, shares_propagation);
        answers[usize::from(solve_certified(&formula, solver, &mut totals))] += 1;
    }
    assert!(answers.iter().all(|&count| count > halved(5)), "{answers:?}");
    assert!(counters.iter().all(|name| totals[name] > 0), "{totals:?}");
}

const EXCHANGE_COUNTERS: [&str; 4] =
    ["team-exported", "team-imported", "team-refused", "team-editions"];

#[test]
fn two_threads_give_certified_answers() {
    certify_many(2, false, &[&EXCHANGE_COUNTERS[..], &["team-models"]].concat());
}

#[test]
fn eight_threads_give_certified_answers() {
    certify_many(8, false, &EXCHANGE_COUNTERS);
}

#[test]
fn deterministic_teams_repeat_their_certified_answers() {
    let mut totals = Totals::new();
    for seed in 0..cases(scaled(40)) {
        let mut run = || {
            let mut rng = rng(seed);
            let formula = slow_formula(&mut rng);
            let mut solver = on_threads(&mut rng, 2 + seed % 3, seed % 4 == 0);
            solver.set_option("deterministic", 1).unwrap();
            let proof = SharedBytes::default();
            solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
            let answer = solve_and_check_model(&formula, &mut solver, &mut totals);
            assert_eq!(check_proof(&formula, &proof.contents()), answer == Answer::Unsat);
            ((1..170).map(|it| solver.value(it)).collect::<Vec<_>>(), solver.stats().clone())
        };
        let first = run();
        assert!((0..2).all(|_| run() == first), "seed {seed}");
    }
    let counters = [&EXCHANGE_COUNTERS[..], &["team-models"]].concat();
    assert!(counters.iter().all(|name| totals[name] > 0), "{totals:?}");
}

#[test]
fn shared_propagation_gives_certified_answers() {
    for threads in [2, 8] {
        certify_many(threads, true, &["parallel-propagations", "parallel-waves-from-4"]);
    }
}

#[test]
fn call_sequences_on_threads_agree_with_one_thread() {
    let mut snapshots = 0;
    for seed in 0..cases(scaled(60)) {
        let mut rng = rng(seed);
        let formula = slow_formula(&mut rng);
        let proof = SharedBytes::default();
        let mut solver = on_threads(&mut rng, 2 + seed % 3, seed % 4 == 0);
        let mut alone = Solver::new();
        solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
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
        assert_eq!(check_proof(&formula, &proof.contents()), !is_sat, "seed {seed}");
        snapshots += solver.stats().snapshots;
    }
    assert!(snapshots > scaled(50), "{snapshots}");
}

fn too_hard(threads: u64) -> Solver {
    let mut solver = Solver::new();
    let mut rng = rng(0);
    for _ in 0..4000 {
        solver.add_clause(&random_clause(&mut rng, 800, 3)).unwrap();
    }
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

#[test]
#[should_panic = "in the callback"]
fn a_panic_in_a_callback_ends_the_other_walks() {
    let mut solver = too_hard(2);
    solver.set_option("engine", 2).unwrap();
    let mut calls = 0;
    solver.set_terminate(move || {
        calls += 1;
        assert!(calls < 50, "in the callback");
        false
    });
    let _ = solver.solve();
}

struct Channels {
    rank: usize,
    to: Vec<Sender<Vec<i32>>>,
    from: Vec<Receiver<Vec<i32>>>,
}

impl Transport for Channels {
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

    fn timeout(&self) -> Duration {
        Duration::from_secs(3)
    }
}

fn transports(ranks: usize) -> Vec<Channels> {
    let mut transports: Vec<_> =
        (0..ranks).map(|rank| Channels { rank, to: vec![], from: vec![] }).collect();
    for (from, to) in (0..ranks * ranks).map(|pair| (pair / ranks, pair % ranks)) {
        let (sender, receiver) = channel();
        transports[from].to.push(sender);
        transports[to].from.push(receiver);
    }
    transports
}

/// Makes the final call of `leader` on so many ranks.
fn solve_on_ranks(leader: &mut Solver, ranks: usize, assumptions: &[i32]) -> Answer {
    let mut transports = transports(ranks);
    let own = transports.remove(0);
    std::thread::scope(|scope| {
        for transport in transports {
            scope.spawn(move || serve_as_rank(&Node::new(&transport)).unwrap());
        }
        // The other ranks would wait for ever, so a failure ends the process, as it does a job.
        let answer = leader.lead_ranks(&Node::new(&own), assumptions).unwrap_or_else(|failure| {
            writeln!(std::io::stderr(), "{failure:?}").unwrap();
            std::process::abort()
        });
        Node::new(&own).broadcast(None);
        answer.unwrap()
    })
}

#[test]
fn ranks_exchange_clauses_and_rank_0_gets_the_first_answer() {
    let mut imported = 0;
    let mut from_elsewhere = 0;
    let mut answers = [0; 2];
    for seed in 0..cases(24) {
        let mut rng = rng(seed);
        let mut formula = slow_formula(&mut rng);
        let assumptions = &random_clause(&mut rng, 90, 1);
        let mut leader = on_threads(&mut rng, 1 + seed % 2, false);
        add_formula(&mut leader, &formula);
        // The leader then stands still, so the answer must come from another rank.
        let is_slow = seed % 3 == 0;
        if is_slow {
            leader.set_learn(usize::MAX, |_| std::thread::sleep(Duration::from_millis(20)));
        }
        let answer = solve_on_ranks(&mut leader, 2 + seed as usize % 4, assumptions);
        imported += if seed % 2 == 0 { leader.stats().imported } else { 0 };
        from_elsewhere += u32::from(is_slow && seed % 2 == 0 && leader.stats().conflicts < 50);
        formula.push(assumptions.clone());
        let is_sat = solve_certified(&formula, Solver::new(), &mut Totals::new());
        assert_eq!(answer, if is_sat { Answer::Sat } else { Answer::Unsat });
        assert_eq!(satisfies(&formula, |literal| leader.value(literal) == Some(true)), is_sat);
        answers[usize::from(is_sat)] += 1;
    }
    assert!(
        imported > 0 && from_elsewhere > 0 && answers[0] > 0 && answers[1] > 0,
        "{imported} {answers:?}"
    );
}

/// Keeps the last checkpoint, and asks for one at every so many polls.
struct EveryFewPolls {
    polls: std::cell::Cell<u32>,
    last: Arc<Mutex<Vec<u8>>>,
}

impl Checkpointer for EveryFewPolls {
    fn is_due(&self) -> bool {
        self.polls.replace(self.polls.get() + 1) >= 12
    }

    fn save(&mut self, write: &mut dyn FnMut(&mut dyn Write, Fields) -> std::io::Result<()>) {
        self.polls.set(0);
        let mut last = self.last.lock().unwrap();
        last.clear();
        write(&mut *last, Fields::default()).unwrap();
    }
}

#[test]
fn the_logs_of_ranks_join_into_one_proof_also_across_checkpoints() {
    let mut totals = Totals::new();
    let mut refuted = 0;
    let mut resumed = 0;
    for seed in 0..cases(36) {
        let mut rng = rng(seed);
        let mut formula = slow_formula(&mut rng);
        formula.extend((0..30).map(|_| random_clause(&mut rng, 90, 3)));
        // A product of clauses, for variable addition.
        formula.extend((1..=7).flat_map(|a| (11..=17).map(move |b| vec![a, b, 21, 22])));
        let assumptions = random_clause(&mut rng, 90, seed as usize % 2);
        let format =
            [ProofFormat::TextLrat, ProofFormat::Text, ProofFormat::BinaryLrat][seed as usize % 3];
        let proof = SharedBytes::default();
        let last = Arc::new(Mutex::new(Vec::new()));
        let mut leader = on_threads(&mut rng, 1 + seed / 2 % 2, false);
        leader.write_proof(proof.clone(), format).unwrap();
        add_formula(&mut leader, &formula);
        let answer = loop {
            // Sleeping lets rounds pass, so that the ranks import from each other.
            leader.set_learn(usize::MAX, |_| std::thread::sleep(Duration::from_micros(100)));
            if seed % 4 > 0 {
                leader.set_limits(Limits { conflicts: Some(20), ..Limits::default() });
                let checkpointer = EveryFewPolls { polls: 0.into(), last: Arc::clone(&last) };
                leader.control().checkpointer = Some(Box::new(checkpointer));
            }
            let answer = match rng.random_range(1..4) {
                1 if seed % 4 > 0 => {
                    leader.promise_final_call();
                    leader.solve_assuming(&assumptions).unwrap()
                }
                ranks => solve_on_ranks(&mut leader, ranks.max(2), &assumptions),
            };
            if answer != Answer::Unknown(Stop::Conflicts) {
                break answer;
            }
            let checkpoint = Checkpoint::read(&last.lock().unwrap()[..]).unwrap();
            let saved = saved_proof(&checkpoint).unwrap().unwrap();
            assert_eq!(saved.length, proof.contents().len() as u64);
            let resumed_proof = saved.resume(Box::new(proof.clone())).unwrap();
            leader = on_threads(&mut rng, 1 + seed / 2 % 2, false);
            leader.resume(checkpoint, resumed_proof).unwrap();
            resumed += 1;
        };
        let formula = with_units(&formula, &assumptions);
        let is_sat = satisfies(&formula, |literal| leader.value(literal) == Some(true));
        assert_eq!(is_sat, answer == Answer::Sat, "seed {seed}");
        let check = if format == ProofFormat::Text { check_proof } else { check_lrat };
        assert_eq!(check(&formula, &proof.contents()), !is_sat, "seed {seed}");
        refuted += u32::from(!is_sat);
        for (name, count) in leader.stats().iter() {
            *totals.entry(name).or_default() += count;
        }
    }
    assert!(refuted > 10 && resumed > 5, "{refuted} {resumed}");
    assert!(totals["team-imported"] > 0 && totals["add-variables"] > 0, "{totals:?}");
}

#[test]
fn a_silent_rank_is_an_error() {
    let transports = transports(2);
    let loss = too_hard(1).lead_ranks(&Node::new(&transports[0]), &[]).unwrap_err().0;
    assert!(loss.starts_with("rank 1 is lost"), "{loss}");
}

#[test]
fn elimination_in_parts_gives_certified_answers_and_gives_clauses_back() {
    let mut totals = Totals::new();
    let mut answers = [0; 2];
    for seed in 0..cases(200) {
        let mut rng = rng(seed);
        // Blocks in a row, each of which shares a variable with the next.
        let mut formula = Formula::new();
        for shift in (0..4).map(|block| 29 * block) {
            let mut blocks = std::iter::repeat_with(|| structured_formula(&mut rng, 30));
            let block = blocks
                .find(|it| solve_certified(it, Solver::new(), &mut Totals::new()))
                .unwrap()
                .into_iter();
            formula
                .extend(block.map(|it| it.iter().map(|lit| lit + lit.signum() * shift).collect()));
        }
        let mut solver = on_threads(&mut rng, 2 + seed % 3, false);
        let proof = SharedBytes::default();
        solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
        for clause in &formula {
            solver.add_clause(clause).unwrap();
        }
        solver.simplify_for_test(seed % 2 == 0);
        for clause in (0..seed % 2 * 15).map(|_| random_clause(&mut rng, 117, 3)) {
            solver.add_clause(&clause).unwrap();
            formula.push(clause);
        }
        let is_sat = solver.solve().unwrap() == Answer::Sat;
        assert_eq!(check_proof(&formula, &proof.contents()), !is_sat, "seed {seed}");
        assert_eq!(satisfies(&formula, |it| solver.value(it) == Some(true)), is_sat, "seed {seed}");
        answers[usize::from(is_sat)] += 1;
        for (name, count) in solver.stats().iter() {
            *totals.entry(name).or_default() += count;
        }
    }
    assert!(
        answers.iter().all(|&count| count > 20) && totals["team-eliminated-parts"] > 100,
        "{answers:?} {totals:?}"
    );
}

/// A worker that has derived the units 1 and 2, and not yet flushed those steps.
struct UnflushedWorker {
    engine: Engine,
    units: [OuterLit; 2],
    leader: Proof,
    bytes: SharedBytes,
}

impl UnflushedWorker {
    fn new() -> UnflushedWorker {
        let bytes = SharedBytes::default();
        let mut leader = Proof::new(Box::new(bytes.clone()), ProofFormat::Text).unwrap();
        proof::share(&mut leader);
        let mut engine = Engine::default();
        *engine.proof_mut() = proof::fork(&mut leader, Deletions::Dropped);
        let units = [1, 2].map(|literal| engine.users_mut().get_or_add(literal).unwrap());
        let mut clauses = crate::store::clause_runs::ClauseRuns::default();
        clauses.push(&units);
        let clauses = engine.prepare_call(clauses, &[]);
        engine.load(clauses, &mut NoHooks).unwrap();
        let mut learnts = ClauseList::default();
        learnts.push(&units[..1]);
        learnts.push(&units[1..]);
        engine.import_learnts(&learnts, &[0, 0]).unwrap();
        let mut worker = UnflushedWorker { engine, units, leader, bytes };
        assert!(worker.proof_so_far().is_empty());
        worker
    }

    fn proof_so_far(&mut self) -> Vec<u8> {
        self.leader.flush().unwrap();
        self.bytes.contents()
    }
}

#[test]
fn a_refutation_by_a_snapshot_is_in_the_proof_before_the_snapshot_goes() {
    let mut worker = UnflushedWorker::new();
    let mut formula = Batch::default();
    formula.clauses.push(&[Lit::from_dimacs(-1)]);
    let info = worker.engine.formula_info();
    let snapshot = Snapshot { formula: Arc::new(formula), info, in_use: InUse::default() };
    assert_eq!(snapshot.load_into(&mut worker.engine, &mut InUse::default()), Err(Unsat));
    assert!(worker.proof_so_far().starts_with(b"1 0\n2 0\n"));
}

#[test]
fn a_refutation_by_a_message_is_in_the_proof_before_the_message_goes() {
    let mut worker = UnflushedWorker::new();
    let mut message = Message::default();
    message.clauses.push(&worker.units.map(|unit| !unit));
    message.glues.push(1);
    let exchange = ClauseExchange::new(2);
    exchange.send(0, &Arc::new(message));
    assert_eq!(exchange.import_and_export(1, &mut worker.engine), Err(Unsat));
    assert!(worker.proof_so_far().starts_with(b"1 0\n2 0\n"));
}
