//! What the unit tests and the fuzz targets share: seeded formulas, brute force, and a plain proof
//! checker.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::formats::drat::DratWriter;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::search::proof::Proof;
use crate::solver::engine::Engine;
use crate::store::clause_list::ClauseList;
use crate::{Answer, OPTIONS, ProofFormat, Solver};

pub(crate) type Rng = Xoshiro256PlusPlus;
pub(crate) type Formula = Vec<Vec<i32>>;

pub(crate) fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// `usual`, unless `LINESAT_TEST_CASES` asks for a longer run.
pub(crate) fn cases(usual: u64) -> u64 {
    std::env::var("LINESAT_TEST_CASES").map_or(usual, |count| count.parse().unwrap())
}

pub(crate) fn random_literal(rng: &mut Rng, vars: i32) -> i32 {
    rng.random_range(1..=vars) * if rng.random() { 1 } else { -1 }
}

/// May repeat a variable.
pub(crate) fn random_clause(rng: &mut Rng, vars: i32, len: usize) -> Vec<i32> {
    (0..len).map(|_| random_literal(rng, vars)).collect()
}

/// Clauses of mixed lengths, about as many as make half of such formulas satisfiable.
pub(crate) fn random_formula(rng: &mut Rng, vars: i32) -> Formula {
    let count = vars as usize * rng.random_range(42..56) / 10;
    let mut formula: Formula = (0..count)
        .map(|_| {
            let len =
                [2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 5][rng.random_range(0..18)];
            random_clause(rng, vars, len)
        })
        .collect();
    // Long clauses that are hard to satisfy, so that their chunks are searched.
    for _ in 0..rng.random_range(0..4) {
        let (len, trigger) = (rng.random_range(5..50).min(vars), random_literal(rng, vars));
        let mut long: Vec<i32> =
            (1..=vars).map(|var| if rng.random() { var } else { -var }).collect();
        long.shuffle(rng);
        long.truncate(len as usize);
        formula.extend(
            long.iter().skip(3).filter(|_| len > 12).map(|&literal| vec![-trigger, -literal]),
        );
        formula.push(long);
    }
    formula
}

pub(crate) fn satisfies(formula: &[Vec<i32>], is_true: impl Fn(i32) -> bool) -> bool {
    formula.iter().all(|clause| clause.iter().any(|&literal| is_true(literal)))
}

/// All models over the first `vars` variables; bit `i` is variable `i + 1`.
pub(crate) fn brute_force(formula: &[Vec<i32>], vars: i32) -> impl Iterator<Item = u32> {
    (0..1_u32 << vars).filter(|bits| {
        satisfies(formula, |literal| (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0))
    })
}

/// A writer whose bytes stay within reach after the solver has taken it.
#[derive(Clone, Default)]
pub(crate) struct SharedBytes(pub(crate) Arc<Mutex<Vec<u8>>>);

impl Write for SharedBytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An engine that has learnt the units 1 and 2, as outer literals, and not yet handed them over.
pub(crate) fn engine_with_unwritten_units() -> (Engine, [Lit; 2], SharedBytes) {
    let (mut engine, proof) = (Engine::default(), SharedBytes::default());
    engine.search.proof = Proof::new(DratWriter::new(Box::new(proof.clone()), ProofFormat::Text));
    let units = [1, 2].map(|literal| engine.numbering.users.get_or_add(literal).unwrap());
    let mut clauses = ClauseList::default();
    clauses.push(&units);
    let clauses = engine.import(clauses, &[]);
    engine.load(clauses).unwrap();
    units.iter().for_each(|&unit| engine.search.learn_unit(unit).unwrap());
    assert!(proof.0.lock().unwrap().is_empty());
    (engine, units, proof)
}

/// Hands out a few bytes at a time, as a pipe may.
pub(crate) struct Trickle<'a>(pub(crate) &'a [u8], pub(crate) usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

/// The clauses of a proof in progress, with no cleverness at all.
#[derive(Default)]
struct Clauses {
    /// By `slot`. Short clauses are also listed under 0, where propagation starts.
    containing: Vec<Vec<Rc<[i32]>>>,
}

fn slot(literal: i32) -> usize {
    2 * literal.unsigned_abs() as usize + usize::from(literal < 0)
}

fn as_set(clause: &[i32]) -> Rc<[i32]> {
    let mut set = clause.to_vec();
    set.sort();
    set.dedup();
    set.into()
}

impl Clauses {
    fn make_room(&mut self, clause: &[i32]) {
        let slots = clause.iter().map(|&literal| slot(literal) + 2).max().unwrap_or(2);
        self.containing.resize(slots.max(self.containing.len()), Vec::new());
    }

    fn add(&mut self, clause: &[i32]) {
        let set = as_set(clause);
        self.make_room(clause);
        for &literal in set.iter().chain((set.len() < 2).then_some(&0)) {
            self.containing[slot(literal)].push(Rc::clone(&set));
        }
    }

    fn delete(&mut self, clause: &[i32]) {
        let set = as_set(clause);
        for &literal in set.iter().chain((set.len() < 2).then_some(&0)) {
            let list = &mut self.containing[slot(literal)];
            let place = list.iter().rposition(|other| *other == set);
            list.swap_remove(place.unwrap_or_else(|| panic!("no such clause: {clause:?}")));
        }
    }

    fn propagates_to_conflict(&self, clause: &[i32]) -> bool {
        let mut falsified: Vec<i32> = [0].into_iter().chain(clause.iter().copied()).collect();
        let (mut is_false, mut next) = (vec![false; self.containing.len()], 0);
        clause.iter().for_each(|&literal| is_false[slot(literal)] = true);
        while let Some(&literal) = falsified.get(next) {
            next += 1;
            for clause in &self.containing[slot(literal)] {
                let mut open = clause.iter().filter(|&&literal| !is_false[slot(literal)]);
                match (open.next(), open.next()) {
                    (None, _) => return true,
                    (Some(&unit), None) if !is_false[slot(-unit)] => {
                        is_false[slot(-unit)] = true;
                        falsified.push(-unit);
                    }
                    _ => {}
                }
            }
        }
        clause.iter().any(|literal| clause.contains(&-literal))
    }
}

pub(crate) fn packed(formula: &[Vec<i32>]) -> PackedFormula {
    let mut packed = PackedFormula::default();
    formula.iter().for_each(|clause| packed.push(clause));
    packed
}

/// Whether the built-in checker accepts a text DRAT proof. That reads only what the refutation
/// needs, so every step is checked here too, also in the proof of a satisfiable formula.
pub(crate) fn check_proof(formula: &[Vec<i32>], proof: &[u8]) -> bool {
    let is_refuted = check_every_step(formula, proof);
    let verdict = crate::check::check(&packed(formula), Box::new(proof), false, &|_| {});
    assert_eq!(verdict.is_ok(), is_refuted, "{:?}", verdict.err());
    is_refuted
}

fn check_every_step(formula: &[Vec<i32>], proof: &[u8]) -> bool {
    let mut clauses = Clauses::default();
    formula.iter().for_each(|clause| clauses.add(clause));
    for line in std::str::from_utf8(proof).unwrap().lines() {
        let clause: Vec<i32> = line
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .filter(|&literal| literal != 0)
            .collect();
        clauses.make_room(&clause);
        if line.starts_with('d') {
            clauses.delete(&clause);
            continue;
        }
        let resolves = |other: &Rc<[i32]>| {
            let others = other.iter().filter(|&&literal| literal != -clause[0]);
            clauses
                .propagates_to_conflict(&clause.iter().chain(others).copied().collect::<Vec<_>>())
        };
        let holds = clauses.propagates_to_conflict(&clause)
            || (!clause.is_empty() && clauses.containing[slot(-clause[0])].iter().all(resolves));
        assert!(holds, "does not follow: {line}");
        if clause.is_empty() {
            return true;
        }
        clauses.add(&clause);
    }
    false
}

#[test]
#[should_panic(expected = "does not follow: 1 0")]
fn the_proof_checker_refuses_a_wrong_step() {
    check_proof(&[vec![1, 2], vec![-1, 3]], b"1 0\n");
}

/// A circuit with gates of every kind, twins of them spelt differently, parities, products of
/// clauses, and a few constraints. It has at most `vars` variables.
pub(crate) fn structured_formula(rng: &mut Rng, vars: i32) -> Formula {
    let (mut formula, mut gates) = (Formula::new(), Vec::<(i32, u32, Vec<i32>)>::new());
    let (inputs, mut twins) =
        ((vars / rng.random_range(3..7)).max(3).min(vars), HashMap::<i32, i32>::new());
    for output in inputs + 1..=vars {
        let (kind, args) = match gates.get(rng.random_range(0..2 * gates.len() + 1)).cloned() {
            Some((old, kind, args)) => {
                twins.insert(old, output);
                (
                    kind,
                    args.iter()
                        .map(|&arg| twins.get(&arg.abs()).map_or(arg, |twin| twin * arg.signum()))
                        .collect(),
                )
            }
            None => {
                let kind = rng.random_range(0..7);
                let len = [1, 2, 2, 4, 3, 2, 3][kind as usize];
                (kind, random_clause(rng, output - 1, len))
            }
        };
        match (kind, &args[..]) {
            (0..=3, _) => {
                formula.extend(args.iter().map(|&arg| vec![-output, arg]));
                formula.push(args.iter().map(|&arg| -arg).chain([output]).collect());
            }
            (4, &[c, t, e]) if rng.random_ratio(3, 4) => {
                formula.extend([
                    vec![-c, -t, output],
                    vec![-c, t, -output],
                    vec![c, -e, output],
                    vec![c, e, -output],
                ]);
            }
            _ => {
                for row in 0..1_u32 << args.len() {
                    let value =
                        if kind == 4 { row >> (2 - (row & 1)) & 1 } else { row.count_ones() & 1 };
                    let unless = args
                        .iter()
                        .enumerate()
                        .map(|(bit, &arg)| if row >> bit & 1 == 1 { -arg } else { arg });
                    formula
                        .push(unless.chain([if value == 1 { output } else { -output }]).collect());
                }
            }
        }
        gates.push((output, kind, args));
    }
    if rng.random_ratio(1, 3) {
        let (len, firsts) = (rng.random_range(1..4), random_clause(rng, vars, 3));
        for _ in 0..rng.random_range(3..6) {
            let rest = random_clause(rng, vars, len);
            formula.extend(firsts.iter().map(|&first| [&[first], &rest[..]].concat()));
        }
    }
    for _ in 0..rng.random_range(inputs..=3 * inputs) {
        let len = rng.random_range(3..5);
        formula.push(random_clause(rng, vars, len));
    }
    if rng.random() {
        let differ: Vec<_> = gates
            .iter()
            .rev()
            .filter_map(|gate| Some((gate.0, *twins.get(&gate.0)?)))
            .take(1)
            .collect();
        formula.extend(differ.into_iter().flat_map(|(a, b)| [vec![a, b, 1], vec![-a, -b, 1]]));
    }
    formula.shuffle(rng);
    formula
}

/// Random clauses, or a circuit, or both.
pub(crate) fn any_formula(rng: &mut Rng, vars: i32) -> Formula {
    match rng.random_range(0..4) {
        0 => random_formula(rng, vars),
        1 => structured_formula(rng, vars),
        _ => [structured_formula(rng, vars), random_formula(rng, (vars / 3).max(1))].concat(),
    }
}

/// Random options, with intervals so short that every technique fires on a small formula.
pub(crate) fn eager_solver(rng: &mut Rng) -> Solver {
    let mut solver = Solver::new();
    for option in OPTIONS {
        let value = match option.name {
            "seed" => rng.random(),
            "share-interval" => rng.random_range(1..3000),
            name if name.ends_with("-interval") => rng.random_range(1..12),
            "engine" => rng.random_range(0..2),
            "threads" => 1,
            "part-clauses" => 20,
            "compact-effort" => option.max,
            "circuit-reward" => rng.random_range(0..50_000),
            "compact-delay" | "threads-delay" | "structure-delay" => rng.random_range(0..2),
            "eliminate-length" => rng.random_range(2..20),
            name if name.ends_with("-effort") => rng.random_range(0..10_000),
            _ if option.max == 1 => u64::from(rng.random_ratio(5, 6)),
            _ if rng.random_ratio(1, 3) => option.default,
            _ => rng.random_range(option.min..=option.max.min(option.min + 4)),
        };
        solver.set_option(option.name, value).unwrap();
    }
    solver
}

pub(crate) type Totals = HashMap<&'static str, u64>;

/// Solves, certifies the answer, and adds the counters to `totals`.
pub(crate) fn certified(formula: &Formula, mut solver: Solver, totals: &mut Totals) -> bool {
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.promise_final_call();
    let is_sat = solver.solve().unwrap() == Answer::Sat;
    assert_eq!(check_proof(formula, &proof.0.lock().unwrap()), !is_sat);
    assert_eq!(satisfies(formula, |literal| solver.value(literal) == Some(true)), is_sat);
    solver.stats().iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
    is_sat
}

/// The clauses which say that an odd number of the literals is true.
pub(crate) fn odd_clauses(lits: &[i32]) -> Formula {
    let forbid = |row: u32| {
        (0..).zip(lits).map(|(bit, lit)| if row >> bit & 1 == 1 { -lit } else { *lit }).collect()
    };
    (0..1_u32 << lits.len()).filter(|row| row.count_ones() % 2 == 0).map(forbid).collect()
}
