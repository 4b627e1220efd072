//! SAT sweeping (Biere, Fazekas, Fleury and Froleyks, 2024): copy the clauses around a variable,
//! its environment, into a small solver, and look there for backbone literals and equivalences.
//! The environment is a subset of the formula, so whatever it implies, the formula implies.
//!
//! Literals that have agreed in all models so far form a class of candidates. Each new model
//! refines the classes, and what no model separates is proved pair by pair.

use super::budget::{Budget, Outcome};
use super::database::{Database, GatheredClauses};
use super::marks::Marks;
use super::subsolver::{Answer, Subsolver};
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::clause_list::ClauseList;
use crate::store::tried::Flag;

/// The conflict limit of one call to the subsolver. Guessed.
const CONFLICTS_PER_CALL: u64 = 100;
/// An environment's limit on variables in the first pass over the formula. Guessed.
const INITIAL_MAX_VARS: usize = 64;
/// That limit doubles after each pass, up to this. As in Kissat 4.
const MAX_VARS: usize = 8192;
/// An environment stops growing at this many clauses for each variable that it may have. Guessed.
const MAX_CLAUSES_PER_VAR: usize = 4;
/// A variable is not expanded if its clauses number more than this many for each variable that the
/// environment may have. Guessed.
const MAX_OCCURRENCES_PER_VAR: usize = 2;
/// The nearest one in this many of an environment's variables are not swept themselves, because
/// their environments would be much the same. Guessed.
const COVERED_ONE_IN: usize = 8;

/// 2^64 divided by the golden ratio, for multiplicative hashing.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// The class of the literals that have been true in every model. Hashing in "true" keeps it zero.
const BACKBONE_CLASS: u64 = 0;

/// A literal that was true in the environment's first model.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// A hash of the literal's values in the models so far.
    class: u64,
    lit: Lit,
}

#[derive(Default)]
struct Environment {
    subsolver: Subsolver,
    /// The clauses that the subsolver was given.
    clauses: ClauseList,
    /// Sorted by descending class, so a class is contiguous and the backbone class is last.
    candidates: Vec<Candidate>,
    /// What has been proved, and is yet to be applied to the database.
    units: Vec<Lit>,
    equivalences: Vec<(Lit, Lit)>,
    /// Scratch space for `build`: the variables whose clauses have all been considered.
    expanded: Marks<Var>,
    sides: [GatheredClauses; 2],
    /// Scratch space for `refine`: the variables that cannot be flipped in the model.
    unflippable: Marks<Var>,
}

/// The limit on an environment's variables after so many passes. Once it has reached `MAX_VARS` or
/// the whole formula it starts again, because small environments are quick and the formula has changed.
fn max_vars(passes: u32, active_vars: usize) -> usize {
    let widest = active_vars.next_power_of_two().clamp(INITIAL_MAX_VARS, MAX_VARS);
    INITIAL_MAX_VARS << (passes % ((widest / INITIAL_MAX_VARS).ilog2() + 1))
}

/// Sweeps around the variables that this pass has not covered yet. Its finds are units and
/// equivalences.
pub(crate) fn run(
    database: &mut Database<'_>,
    passes: u32,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    let max_vars = max_vars(passes, database.active_vars());
    let mut environment = Environment::new(database.vars());
    // Representatives of new equivalences go first: one merge often enables the next.
    let mut rescheduled = Vec::new();
    let mut vars = Var::all(database.vars());
    let mut found = 0;
    while let Some(centre) = rescheduled.pop().or_else(|| vars.next()) {
        if !database.is_active(centre) || database.tried.has(centre, Flag::SWEEP) {
            continue;
        }
        if budget.is_spent(database.stats.ticks) {
            return Ok(Outcome::paused(found));
        }
        environment.build(centre, max_vars, database);
        let nearest_first = environment.subsolver.vars();
        for &var in &nearest_first[..(nearest_first.len() / COVERED_ONE_IN).max(1)] {
            database.tried.set(var, Flag::SWEEP);
        }
        environment.prove_candidates(database, budget)?;
        let already_rescheduled = rescheduled.len();
        let finds = environment.apply(database, &mut rescheduled)?;
        budget.earn(database.stats.ticks, finds);
        found += finds;
        for &var in &rescheduled[already_rescheduled..] {
            database.tried.clear(var, Flag::SWEEP);
        }
    }
    database.tried.clear_all(Flag::SWEEP);
    Ok(Outcome::exhausted(found))
}

impl Environment {
    fn new(vars: usize) -> Environment {
        Environment {
            expanded: Marks::new(vars),
            unflippable: Marks::new(vars),
            ..Environment::default()
        }
    }

    /// Copies the clauses around `centre` into the subsolver, breadth first.
    fn build(&mut self, centre: Var, max_vars: usize, database: &mut Database<'_>) {
        self.subsolver.reset(database);
        self.subsolver.introduce(centre);
        self.clauses.clear();
        // The subsolver lists its variables in the order of arrival, so that list is the queue.
        let mut dequeued = 0;
        while let Some(&var) = self.subsolver.vars().get(dequeued)
            && self.clauses.len() < MAX_CLAUSES_PER_VAR * max_vars
        {
            dequeued += 1;
            let occurrences = database.count(var.lit(true)) + database.count(var.lit(false));
            if occurrences <= MAX_OCCURRENCES_PER_VAR * max_vars {
                self.expand(var, max_vars, database);
            }
        }
        self.expanded.remove_all(&self.subsolver.vars()[..dequeued]);
    }

    /// Copies those clauses of `var` that keep the environment within `max_vars` variables.
    fn expand(&mut self, var: Var, max_vars: usize, database: &mut Database<'_>) {
        database.gather_both(var, &mut self.sides);
        for clause in self.sides.iter().flat_map(GatheredClauses::iter) {
            let new_vars = clause.iter().filter(|lit| !self.subsolver.knows(lit.var())).count();
            // A clause with an expanded variable has been considered before.
            if self.subsolver.vars().len() + new_vars <= max_vars
                && !clause.iter().any(|lit| self.expanded.has(lit.var()))
            {
                self.subsolver.add(clause);
                self.clauses.push(clause);
            }
        }
        // The tick weights in this file are a guessed estimate of the cache lines touched.
        database.stats.ticks +=
            self.sides.iter().map(GatheredClauses::len).sum::<usize>() as u64 / 2;
        self.expanded.insert(var);
    }

    /// Fills `units` and `equivalences`, and adds their clauses to the proof.
    fn prove_candidates(
        &mut self,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<(), Unsat> {
        if self.subsolver.solve(&[], CONFLICTS_PER_CALL, database)? != Answer::Model {
            return Ok(());
        }
        self.candidates.clear();
        for var in self.subsolver.vars() {
            let lit = var.lit(self.subsolver.is_true(var.lit(true)));
            self.candidates.push(Candidate { class: BACKBONE_CLASS, lit });
        }
        self.refine(database);
        while let Some(&last) = self.candidates.last()
            && !budget.is_spent(database.stats.ticks)
        {
            if self.test_last(last, database)? == Answer::Model {
                self.refine(database);
            } else {
                self.candidates.pop();
            }
        }
        Ok(())
    }

    /// Tries to prove that the last candidate is a unit, or equivalent to the one before it, and
    /// notes a success. `Answer::Model` means that the subsolver holds a counterexample.
    fn test_last(
        &mut self,
        Candidate { class, lit }: Candidate,
        database: &mut Database<'_>,
    ) -> Result<Answer, Unsat> {
        if class == BACKBONE_CLASS {
            let answer = self.refute_all(&[&[!lit]], database)?;
            if answer == Answer::Refuted {
                self.units.push(lit);
            }
            Ok(answer)
        } else if let [.., other, _] = self.candidates[..]
            && other.class == class
        {
            let answer = self.refute_all(&[&[lit, !other.lit], &[!lit, other.lit]], database)?;
            if answer == Answer::Refuted {
                self.equivalences.push((lit, other.lit));
            }
            Ok(answer)
        } else {
            // The candidate is alone in its class.
            Ok(Answer::GaveUp)
        }
    }

    /// Solves under each cube in turn. If all are refuted, the proof gains the negation of each.
    /// Otherwise it keeps none of them, and the result is that of the first cube not refuted.
    fn refute_all(
        &mut self,
        cubes: &[&[Lit]],
        database: &mut Database<'_>,
    ) -> Result<Answer, Unsat> {
        for (index, cube) in cubes.iter().enumerate() {
            self.subsolver.randomize_phases();
            let answer = self.subsolver.solve(cube, CONFLICTS_PER_CALL, database)?;
            if answer != Answer::Refuted {
                for refuted in &cubes[..index] {
                    database.proof.delete_redundant(refuted.iter().map(|&lit| !lit));
                }
                return Ok(answer);
            }
            database.proof.add(&cube.iter().map(|&lit| !lit).collect::<Vec<_>>());
        }
        Ok(Answer::Refuted)
    }

    /// Splits the classes by the subsolver's model. A variable that can be flipped alone in the
    /// model is neither a unit nor equivalent to another, so its candidate is dropped.
    fn refine(&mut self, database: &mut Database<'_>) {
        for clause in self.clauses.iter() {
            let mut true_lits = clause.iter().filter(|&&lit| self.subsolver.is_true(lit));
            if let Some(only) = true_lits.next()
                && true_lits.next().is_none()
            {
                self.unflippable.insert(only.var());
            }
        }
        self.candidates.retain_mut(|Candidate { class, lit }| {
            let is_false = !self.subsolver.is_true(*lit);
            *class = (class.rotate_left(17) ^ u64::from(is_false)).wrapping_mul(HASH_MULTIPLIER);
            self.unflippable.has(lit.var())
        });
        self.unflippable.remove_all(self.subsolver.vars());
        self.candidates.sort_unstable_by(|a, b| b.cmp(a));
        database.stats.ticks += (self.clauses.len() / 2 + self.candidates.len()) as u64;
    }

    /// Applies what was proved to the database, and appends the representative of each merge to
    /// `representatives`. Returns the number of units and merges.
    fn apply(
        &mut self,
        database: &mut Database<'_>,
        representatives: &mut Vec<Var>,
    ) -> Result<u64, Unsat> {
        // The subsolver's lemmas leave the proof before the clauses that they came from change.
        self.subsolver.reset(database);
        let mut found = self.units.len() as u64;
        database.stats.sweep_units += found;
        for unit in self.units.drain(..) {
            database.add(&[unit])?;
        }
        database.propagate()?;
        for (a, b) in self.equivalences.drain(..) {
            if database.equate(a, b)? {
                found += 1;
                database.stats.sweep_equivalences += 1;
                representatives.push(database.replacement(a).var());
            }
        }
        Ok(found)
    }
}

#[test]
fn environments_double_up_to_the_formula_or_the_limit_and_start_again() {
    assert!((0..5).map(|passes| max_vars(passes, 200)).eq([64, 128, 256, 64, 128]));
    assert!((6..9).map(|passes| max_vars(passes, 1_000_000)).eq([4096, 8192, 64]));
}
