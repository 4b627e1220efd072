//! Seeded sequences of every call, under random options and with a propagator that holds part of
//! the formula back, after CaDiCaL's Mobical (Artho, Biere and Seidl, 2013).

use std::collections::{BTreeSet, HashMap};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::solver::hooks::NoHooks;
use crate::testing::*;

/// A propagator for some clauses. It enforces each by propagation, by giving it away, or by a veto,
/// at random, and checks what it is told.
struct HeldBack {
    clauses: Formula,
    rng: Rng,
    observed: BTreeSet<i32>,
    /// The literals that it has been told, by level.
    levels: Vec<Vec<i32>>,
    reasons: HashMap<i32, Vec<i32>>,
    violated: Option<Vec<i32>>,
    /// What it has given the solver, which a proof takes as part of the formula.
    given: Formula,
}

impl HeldBack {
    fn new(seed: u64) -> HeldBack {
        HeldBack {
            clauses: Vec::new(),
            rng: rng(seed),
            observed: BTreeSet::new(),
            levels: vec![Vec::new()],
            reasons: HashMap::new(),
            violated: None,
            given: Vec::new(),
        }
    }

    fn is_true(&self, literal: i32) -> bool {
        self.levels.iter().any(|level| level.contains(&literal))
    }
}

impl Propagator for HeldBack {
    fn notify_assignment(&mut self, literal: i32) {
        assert!(self.observed.contains(&literal.abs()));
        assert!(!self.is_true(literal) && !self.is_true(-literal));
        self.levels.last_mut().unwrap().push(literal);
    }

    fn notify_decision(&mut self, literal: i32) {
        assert!(self.levels.len() > 1 && self.levels[self.levels.len() - 1].is_empty());
        self.notify_assignment(literal);
    }

    fn notify_new_level(&mut self) {
        self.levels.push(Vec::new());
    }

    fn notify_backtrack(&mut self, level: usize) {
        assert!(level + 1 < self.levels.len());
        self.levels.truncate(level + 1);
    }

    fn propagate(&mut self) -> Option<i32> {
        let start = self.rng.random_range(0..=self.clauses.len());
        let (literal, clause) = self.clauses[start..].iter().find_map(|clause| {
            let open: BTreeSet<i32> =
                clause.iter().copied().filter(|&literal| !self.is_true(-literal)).collect();
            let literal = *open.first().or(clause.first())?;
            (open.len() <= 1 && !self.is_true(literal)).then(|| (literal, clause.clone()))
        })?;
        self.reasons.insert(literal, clause);
        Some(literal)
    }

    fn reason(&mut self, literal: i32) -> Vec<i32> {
        self.given.push(self.reasons[&literal].clone());
        self.reasons[&literal].clone()
    }

    fn next_clause(&mut self) -> Option<Vec<i32>> {
        let mut clause = self.violated.take();
        if clause.is_none() && self.rng.random_ratio(1, 40) {
            clause = self.clauses.choose(&mut self.rng).cloned();
            // A weaker clause, with a variable that it may not observe yet.
            if let Some(clause) = &mut clause
                && self.rng.random()
            {
                let highest = self.observed.last().copied().unwrap_or(1);
                clause.push(random_literal(&mut self.rng, highest));
            }
        }
        self.observed.extend(clause.iter().flatten().map(|literal| literal.abs()));
        self.given.extend(clause.clone());
        clause
    }

    fn decide(&mut self) -> Option<i32> {
        let variables: Vec<i32> = self.observed.iter().copied().collect();
        let variable = *variables.choose(&mut self.rng)?;
        [None, Some(variable), Some(-variable)][self.rng.random_range(0..3)]
    }

    fn check_model(&mut self, model: &[i32]) -> bool {
        assert_eq!(model.len(), self.observed.len());
        assert!(model.iter().all(|&literal| self.is_true(literal)));
        let is_false = |clause: &&Vec<i32>| !clause.iter().any(|literal| model.contains(literal));
        self.violated = self.clauses.iter().find(is_false).cloned();
        self.violated.is_none()
    }
}

/// The reference: backtracking with unit propagation, and nothing else.
fn is_satisfiable(formula: &Formula) -> bool {
    let Some(shortest) = formula.iter().min_by_key(|clause| clause.len()) else { return true };
    let assuming = |literal: i32| -> Formula {
        let open = formula.iter().filter(|clause| !clause.contains(&literal));
        open.map(|clause| clause.iter().copied().filter(|&it| it != -literal).collect()).collect()
    };
    match shortest[..] {
        [] => false,
        [unit] => is_satisfiable(&assuming(unit)),
        [literal, ..] => is_satisfiable(&assuming(literal)) || is_satisfiable(&assuming(-literal)),
    }
}

/// One solver, and what it has been given.
struct CallSequence {
    solver: Solver,
    rng: Rng,
    vars: i32,
    formula: Formula,
    theory: HeldBack,
}

impl CallSequence {
    fn random_literals(&mut self, max_len: usize) -> Vec<i32> {
        let len = self.rng.random_range(0..=max_len);
        random_clause(&mut self.rng, self.vars, len)
    }

    /// Sets a constraint or not, and returns the formula of the next call.
    fn maybe_constrain(&mut self) -> Formula {
        let mut formula = self.formula.clone();
        if self.rng.random_ratio(1, 3) {
            let clause = self.random_literals(4);
            self.solver.constrain(&clause).unwrap();
            formula.push(clause);
        }
        formula
    }

    fn check_answer(&self, answer: Answer, formula: &Formula, assumptions: &[i32]) {
        let solver = &self.solver;
        if answer == Answer::Sat {
            let is_true = |literal| solver.value(literal) == Some(true);
            assert!(satisfies(&with_units(formula, assumptions), is_true));
        } else {
            assert_eq!(answer, Answer::Unsat);
            let failed = solver.failed_assumptions();
            assert!(failed.iter().all(|literal| assumptions.contains(literal)));
            let blamed = if solver.has_constraint_failed() { formula } else { &self.formula };
            assert!(!is_satisfiable(&with_units(blamed, failed)));
        }
    }

    fn solve(&mut self, assumptions: &[i32]) {
        let formula = self.maybe_constrain();
        let answer = if self.theory.clauses.is_empty() {
            self.solver.solve_assuming(assumptions)
        } else {
            self.solver.solve_with(assumptions, &mut self.theory)
        };
        assert_eq!(self.theory.levels.len(), 1);
        self.check_answer(answer.unwrap(), &formula, assumptions);
    }

    fn solve_minimal(&mut self, assumptions: &[i32]) {
        let formula = self.maybe_constrain();
        let answer = self.solver.solve_minimal(assumptions).unwrap();
        self.check_answer(answer, &formula, assumptions);
        for index in 0..self.solver.failed_assumptions().len() {
            let mut rest = self.solver.failed_assumptions().to_vec();
            rest.remove(index);
            assert!(is_satisfiable(&with_units(&formula, &rest)));
        }
    }

    fn backbone(&mut self, assumptions: &[i32]) {
        let formula = with_units(&self.maybe_constrain(), assumptions);
        let variables: Vec<i32> = (1..=self.vars).filter(|_| self.rng.random_ratio(1, 3)).collect();
        let backbone = self.solver.backbone(&variables, assumptions).unwrap();
        assert_eq!(backbone.answer == Answer::Sat, is_satisfiable(&formula));
        if backbone.answer == Answer::Sat {
            let literals = variables.iter().flat_map(|&variable| [variable, -variable]);
            let expected = literals.filter(|&it| !is_satisfiable(&with_units(&formula, &[-it])));
            assert_eq!(backbone.literals, expected.collect::<Vec<_>>());
        }
    }

    fn models(&mut self, assumptions: &[i32]) {
        let formula = with_units(&self.maybe_constrain(), assumptions);
        let variables: BTreeSet<i32> = self.random_literals(4).iter().map(|it| it.abs()).collect();
        let variables: Vec<i32> = variables.into_iter().collect();
        let combination = |bits: u32| -> Vec<i32> {
            variables
                .iter()
                .zip(0..)
                .map(|(&it, bit)| [it, -it][bits as usize >> bit & 1])
                .collect()
        };
        let mut expected: Vec<_> = (0..1 << variables.len()).map(combination).collect();
        expected.retain(|model| is_satisfiable(&with_units(&formula, model)));
        let wanted = if self.rng.random() { usize::MAX } else { 1 };
        let models = self.solver.models(&variables, assumptions).unwrap();
        let found: Vec<_> = models.take(wanted).map(Result::unwrap).collect();
        assert_eq!(found.len(), expected.len().min(wanted));
        assert_eq!(found.iter().collect::<BTreeSet<_>>().len(), found.len());
        assert!(found.iter().all(|model| expected.contains(model)));
    }

    fn propagate(&mut self, assumptions: &[i32]) {
        let found = self.solver.propagate(assumptions).unwrap();
        let formula = with_units(&self.formula, assumptions);
        assert!(!found.has_conflict || !is_satisfiable(&formula));
        for literal in found.literals {
            assert!(!is_satisfiable(&with_units(&formula, &[-literal])));
        }
    }

    /// The solver's clauses have the models of the added ones: each side implies the other.
    fn compare_clauses(&mut self) {
        let missing = self.vars - self.solver.highest_variable();
        self.solver.reserve_variables(missing as u32).unwrap();
        let clauses = self.solver.clauses().unwrap();
        let implies = |formula: &Formula, clause: &[i32]| {
            let negated: Vec<i32> = clause.iter().map(|literal| -literal).collect();
            !is_satisfiable(&with_units(formula, &negated))
        };
        for clause in self.formula.iter().filter(|clause| !clauses.contains(clause)) {
            let is_subsumed = clauses.iter().any(|own| own.iter().all(|it| clause.contains(it)));
            assert!(is_subsumed || implies(&clauses, clause), "{clause:?} is lost");
        }
        // The formula says nothing about the solver's own variables.
        let is_users = |clause: &&Vec<i32>| clause.iter().all(|it| it.abs() <= self.vars);
        for clause in clauses.iter().filter(is_users) {
            let is_subsumed = self.formula.iter().any(|it| it.iter().all(|it| clause.contains(it)));
            assert!(is_subsumed || implies(&self.formula, clause), "{clause:?} does not follow");
        }
    }

    fn ask_or_steer(&mut self) {
        let literal = random_literal(&mut self.rng, self.vars);
        match self.rng.random_range(0..20) {
            0 => self.solver.set_phase(literal).unwrap(),
            1..5 => {
                (1..=self.vars).for_each(|it| self.solver.clear_phase(it).unwrap());
                self.solver.set_decision_order(&[]).unwrap();
            }
            5..10 if self.solver.status != Status::Refuted => {
                self.solver.status = Status::Unknown;
                if self.solver.engine.simplify_now(&mut NoHooks).is_err() {
                    self.solver.note_refutation();
                }
            }
            10 => self.solver.set_decision_order(&[literal, 1, self.vars]).unwrap(),
            _ => {
                if let Some(value) = self.solver.fixed(literal).unwrap() {
                    let opposite = if value { -literal } else { literal };
                    assert!(!is_satisfiable(&with_units(&self.formula, &[opposite])));
                }
            }
        }
    }

    fn add(&mut self, clause: &[i32], may_hold_back: bool) {
        self.formula.push(clause.to_vec());
        if may_hold_back && !clause.is_empty() && self.rng.random_ratio(1, 3) {
            for literal in clause {
                self.solver.observe(literal.abs()).unwrap();
                self.theory.observed.insert(literal.abs());
            }
            self.theory.clauses.push(clause.to_vec());
        } else {
            self.solver.add_clause(clause).unwrap();
            self.theory.given.push(clause.to_vec());
        }
    }
}

/// Feeds a solver a formula made from `seed`, and then `more_clauses`, with checked calls between
/// them. With `has_theory`, a propagator holds some clauses back.
pub(crate) fn run_sequence(
    seed: u64,
    more_clauses: Formula,
    has_theory: bool,
    totals: &mut Totals,
) {
    let mut rng = rng(seed);
    let vars = rng.random_range(6..36);
    let mut solver = eager_solver(&mut rng);
    solver.set_option("threads", if seed.is_multiple_of(10) { 2 } else { 1 }).unwrap();
    let proof = SharedBytes::default();
    let format = [None, Some(ProofFormat::Text), Some(ProofFormat::TextLrat)][seed as usize % 3];
    if let Some(format) = format {
        solver.write_proof(proof.clone(), format).unwrap();
    }
    let mut clauses = any_formula(&mut rng, vars);
    clauses.extend(more_clauses);
    let vars = clauses.iter().flatten().fold(vars, |highest, literal| highest.max(literal.abs()));
    let theory = HeldBack::new(seed);
    let mut calls = CallSequence { solver, rng, vars, formula: Vec::new(), theory };
    let mut assumptions = Vec::new();
    // LRAT numbers its lemmas after the clauses that were there when the user was told.
    let is_lrat = format == Some(ProofFormat::TextLrat);
    while !(clauses.is_empty() || is_lrat && calls.solver.has_proved_refutation) {
        for _ in 0..calls.rng.random_range(0..8).min(clauses.len()) {
            calls.add(&clauses.remove(0), has_theory);
        }
        // Calls often share their first assumptions.
        assumptions.truncate(calls.rng.random_range(0..4));
        assumptions.extend(calls.random_literals(3));
        match calls.rng.random_range(0..30) {
            0..6 => calls.ask_or_steer(),
            6 if seed.is_multiple_of(4) => calls.propagate(&assumptions),
            7 if !has_theory => calls.backbone(&assumptions),
            8..10 if !has_theory && format.is_none() => calls.models(&assumptions),
            10..13 if !has_theory => calls.solve_minimal(&assumptions),
            _ => calls.solve(&assumptions),
        }
        if !has_theory && calls.formula.len().is_multiple_of(4) {
            calls.compare_clauses();
        }
    }
    let CallSequence { mut solver, formula, mut theory, .. } = calls;
    let is_sat = solver.solve_with(&[], &mut theory).unwrap() == Answer::Sat;
    assert_eq!(is_sat, is_satisfiable(&formula));
    match format {
        Some(ProofFormat::Text) => {
            assert_eq!(check_proof(&theory.given, &proof.contents()), !is_sat)
        }
        Some(_) if !is_sat => assert!(check_lrat(&theory.given, &proof.contents())),
        _ => {}
    }
    for (name, count) in solver.stats().iter() {
        *totals.entry(name).or_default() += count;
    }
}

impl Solver {
    pub(crate) fn options_mut(&mut self) -> &mut crate::options::Options {
        &mut self.engine.context_mut().options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequences_of_every_call_agree_with_the_reference() {
        let mut totals = Totals::new();
        for seed in 0..cases(scaled(1200)) {
            println!("seed {seed}");
            run_sequence(seed, Formula::new(), false, &mut totals);
        }
        for name in ["repair-models", "repair-flips", "restored-variables"] {
            assert!(totals[name] > scaled(500), "{name}: {}", totals[name]);
        }
    }

    #[test]
    fn sequences_with_a_propagator_agree_with_the_reference() {
        let mut totals = Totals::new();
        for seed in 0..cases(scaled(1200)) {
            println!("seed {seed}");
            run_sequence(seed, Formula::new(), true, &mut totals);
        }
        for name in ["propagator-reasons", "propagator-clauses", "eliminate-variables", "conflicts"]
        {
            assert!(totals[name] > scaled(500), "{name}: {}", totals[name]);
        }
        assert!(totals["propagator-reasons"] < totals["propagator-implications"]);
    }

    #[test]
    fn a_propagators_clauses_outlast_reductions_and_its_reasons_need_not() {
        struct Giver(Formula);
        impl Propagator for Giver {
            fn next_clause(&mut self) -> Option<Vec<i32>> {
                self.0.pop()
            }
        }
        let mut forgotten_reasons = 0;
        for seed in 0..cases(scaled(100)) {
            let mut rng = rng(seed);
            let clauses: Formula = (0..60).map(|_| random_clause(&mut rng, 30, 4)).collect();
            let mut giver = Solver::new();
            giver.solve_with(&[], &mut Giver(clauses.clone())).unwrap();
            let mut reasoner = Solver::new();
            let mut theory = HeldBack::new(seed);
            theory.clauses.clone_from(&clauses);
            theory.observed.extend(1..=30);
            (1..=30).for_each(|variable| reasoner.observe(variable).unwrap());
            for _ in 0..20 {
                reasoner.solve_with(&random_clause(&mut rng, 30, 20), &mut theory).unwrap();
            }
            for solver in [&mut giver, &mut reasoner] {
                // A hard formula over other variables brings many reductions.
                solver
                    .set_option("reduce-interval", 1)
                    .and(solver.set_option("reduce-percent", 100))
                    .unwrap();
                for _ in 0..450 {
                    let clause = random_clause(&mut rng, 80, 3);
                    let shifted = clause.iter().map(|it| it + 100 * it.signum());
                    solver.add_clause(&shifted.chain([99]).collect::<Vec<_>>()).unwrap();
                }
                solver.solve_assuming(&[-99]).unwrap();
            }
            let is_kept = |solver: &mut Solver, clause: &Vec<i32>| {
                let negated: Vec<i32> = clause.iter().map(|literal| -literal).collect();
                solver.solve_assuming(&negated).unwrap() == Answer::Unsat
            };
            assert!(clauses.iter().all(|clause| is_kept(&mut giver, clause)), "seed {seed}");
            forgotten_reasons +=
                theory.given.iter().filter(|it| !is_kept(&mut reasoner, it)).count();
        }
        assert!(forgotten_reasons > 0);
    }

    /// These are too big for the reference, and so have many conflicts.
    #[test]
    fn long_searches_with_a_propagator_are_certified() {
        let mut answers = [0; 2];
        for seed in 0..cases(scaled(150)) {
            let mut rng = rng(seed);
            let vars = rng.random_range(50..100);
            let mut solver = eager_solver(&mut rng);
            let proof = SharedBytes::default();
            solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
            let clauses = any_formula(&mut rng, vars);
            let theory = HeldBack::new(seed);
            let mut calls = CallSequence { solver, rng, vars, formula: Vec::new(), theory };
            clauses.iter().for_each(|clause| calls.add(clause, true));
            let CallSequence { mut solver, mut theory, .. } = calls;
            let is_sat = solver.solve_with(&[], &mut theory).unwrap() == Answer::Sat;
            assert_eq!(
                satisfies(&clauses, |it| solver.value(it) == Some(true)),
                is_sat,
                "seed {seed}"
            );
            assert_eq!(check_proof(&theory.given, &proof.contents()), !is_sat, "seed {seed}");
            answers[usize::from(is_sat)] += 1;
        }
        assert!(answers.iter().all(|&count| count > scaled(10)), "{answers:?}");
    }
}
