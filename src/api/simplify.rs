//! Simplifies without solving, and returns the result as clauses or as a map; and extends a model by
//! a map.
//!
//! A map's `kept` list and `records` are in outer variables, and its simplified formula is in inner
//! ones, both counted from 1.

use super::projection::Projection;
use super::{Solver, Status};
use crate::error::Error;
use crate::formats::lit::{Literal, MAX_VARS, Outer, OuterLit, OuterVar};
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;
use crate::limits::Stop;
use crate::parallel::ParallelStepHooks;
use crate::search::Unsat;
use crate::solver::engine::Halt;
use crate::store::values::Values;

/// Rounds go on, up to so many, while each leaves less than this percentage of the variables.
/// Guessed.
const MAX_ROUNDS: usize = 6;
const STALLED_PERCENT: usize = 99;

impl Solver {
    /// Simplifies the formula, and returns clauses in which the variables `keep` can take exactly the
    /// values that they can take in the formula. Other variables may be gone, and the solver's own are
    /// numbered as in [`clauses`](Self::clauses). The solver itself keeps all its models, but forgets
    /// the last answer.
    ///
    /// At a limit it returns what it has by then. An interrupt gives [`Error::Stopped`].
    ///
    /// ```
    /// let mut solver = linesat::Solver::new();
    /// solver.add_clause(&[1, 2])?;
    /// solver.add_clause(&[-2, 3])?;
    /// let mut clauses = solver.simplified(&[1, 3])?;
    /// clauses[0].sort();
    /// assert_eq!(clauses, [[1, 3]]);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn simplified(&mut self, keep: &[i32]) -> Result<Vec<Vec<i32>>, Error> {
        let kept = self.outer_lits(keep)?;
        self.forget_answer()?;
        if self.status != Status::Refuted {
            self.engine.steering.set_listed(kept);
            let result = self.marking_panics(Solver::simplify_in_rounds);
            self.engine.steering.set_listed(Vec::new());
            self.engine.control_mut().end_call();
            self.stats.clone_from(self.engine.stats());
            self.stats.add(&self.parallel.worker_stats);
            match result {
                Err(Unsat) => self.note_refutation(),
                Ok(Some(Stop::Interrupted)) => return Err(Error::Stopped(Stop::Interrupted)),
                Ok(_) => {}
            }
        }
        if self.status == Status::Refuted {
            return Ok(vec![Vec::new()]);
        }
        self.numbered_clauses(|visit| self.engine.for_each_active_clause(visit))
    }

    /// Like `simplify`, but the variables of `projection` keep their numbers and their models.
    pub(crate) fn simplify_keeping(&mut self, projection: &Projection) -> Result<Map, Error> {
        if projection.highest() as usize > MAX_VARS {
            return Err(Error::TooManyVariables);
        }
        let kept = self.outer_lits(&projection.variables().collect::<Vec<i32>>())?;
        self.engine.steering.set_listed(kept);
        let mut map = self.simplify();
        keep_numbers(&mut map, projection);
        Ok(map)
    }

    /// The returned map lacks only the original formula and its number of variables. This is the
    /// solver's final call.
    pub(crate) fn simplify(&mut self) -> Map {
        self.promise_final_call();
        let mut map = Map::default();
        let result = self.simplify_in_rounds();
        self.stats.clone_from(self.engine.stats());
        if result.is_err() {
            map.simplified.push(&[]);
            return map;
        }
        let search = self.engine.search();
        let numbering = self.engine.numbering();
        let users = &numbering.users;
        map.numbers = OuterVar::all(users.len()).map(|var| users.number(var)).collect();
        map.kept = numbering.outer_vars().iter().map(|var| var.lit(true).to_dimacs()).collect();

        let buffer = &mut Vec::new();
        for &unit in search.trail.lits() {
            push_clause(&mut map.simplified, &[unit], buffer);
        }
        search.clauses.for_each_irredundant(search.trail.vars(), |clause| {
            push_clause(&mut map.simplified, clause, buffer);
        });
        for (pivot, clauses) in numbering.reconstruction.records().iter().rev() {
            for clause in clauses {
                push_clause(&mut map.records, clause, buffer);
            }
            // The default: the pivot is false unless one of the clauses above has set it.
            push_clause(&mut map.records, &[!pivot], buffer);
        }
        map
    }

    /// Returns what has stopped it early, if anything has. The formula so far is then valid.
    fn simplify_in_rounds(&mut self) -> Result<Option<Stop>, Unsat> {
        self.load_pending()?;
        let engine = &mut self.engine;
        let mut stop = None;
        for _ in 0..MAX_ROUNDS {
            let vars_before = engine.search().trail.vars();
            match engine.simplify_now(&mut ParallelStepHooks) {
                Err(Halt::Unsat) => return Err(Unsat),
                Ok(()) if engine.search().trail.vars() * 100 < vars_before * STALLED_PERCENT => {
                    continue;
                }
                Err(Halt::Stopped(reason)) => stop = Some(reason),
                _ => {}
            }
            break;
        }
        engine.remove_fixed()?;
        Ok(stop)
    }
}

/// Renumbers the simplified formula, so that the variables of `projection` have the user's numbers.
/// The others take the lowest numbers that this leaves.
fn keep_numbers(map: &mut Map, projection: &Projection) {
    let mut spare = (1..).filter(|&number| !projection.contains(number));
    let new_number = |&outer: &i32| match map.numbers[outer as usize - 1] {
        number if projection.contains(number) => number as i32,
        _ => spare.next().expect("it is endless") as i32,
    };
    let numbers: Vec<i32> = map.kept.iter().map(new_number).collect();
    map.simplified = renumbered(&map.simplified, &numbers);

    // A map needs an outer variable for each number, so all unused ones stand for one new variable.
    map.numbers.push(0);
    let unused = map.numbers.len() as i32;
    let mut kept = vec![unused; map.kept.len().max(projection.highest() as usize)];
    for (&number, &outer) in numbers.iter().zip(&map.kept) {
        kept[number as usize - 1] = outer;
    }
    map.kept = kept;
}

/// `formula` with `numbers[i]` for variable `i + 1`.
fn renumbered(formula: &PackedFormula, numbers: &[i32]) -> PackedFormula {
    let mut result = PackedFormula::default();
    formula.for_each(|clause| {
        let new = |&literal: &i32| numbers[literal.unsigned_abs() as usize - 1] * literal.signum();
        result.push(&clause.iter().map(new).collect::<Vec<i32>>());
    });
    result
}

fn push_clause<N: Copy>(formula: &mut PackedFormula, clause: &[Literal<N>], buffer: &mut Vec<i32>) {
    buffer.clear();
    buffer.extend(clause.iter().map(|lit| lit.to_dimacs()));
    formula.push(buffer);
}

/// The simplified formula in the user's variable numbers, and its highest number. Variables that
/// the solver has added get the numbers after `map.variables`.
pub(crate) fn in_user_numbers(map: &Map) -> (PackedFormula, u32) {
    let mut highest = map.variables;
    let number_of = |&outer: &i32| match map.numbers[outer as usize - 1] {
        0 => {
            highest += 1;
            highest as i32
        }
        number => number as i32,
    };
    let numbers: Vec<i32> = map.kept.iter().map(number_of).collect();
    (renumbered(&map.simplified, &numbers), highest)
}

/// Turns a model of the simplified formula into the true literals of the original's variables.
pub(crate) fn extend(map: &Map, is_true: impl Fn(i32) -> bool) -> Vec<i32> {
    let mut model = Values::<Outer>::default();
    model.grow(map.numbers.len());
    let set_if_free = |model: &mut Values<Outer>, lit: OuterLit| {
        if !model.is_assigned(lit.var()) {
            model.set(lit);
        }
    };
    for (simplified_var, &outer_literal) in (1..).zip(&map.kept) {
        set_if_free(&mut model, OuterLit::from_dimacs(outer_literal) ^ !is_true(simplified_var));
    }
    // A recorded clause sets its first literal if that is unassigned and no other literal is true.
    map.records.for_each(|clause| {
        if let Some((&first, rest)) = clause.split_first()
            && !rest.iter().any(|&literal| model.is_true(OuterLit::from_dimacs(literal)))
        {
            set_if_free(&mut model, OuterLit::from_dimacs(first));
        }
    });
    let mut true_literals = Vec::new();
    for (var, &number) in OuterVar::all(map.numbers.len()).zip(&map.numbers) {
        // A variable that the solver has added has the number 0.
        if number != 0 {
            true_literals.push(var.lit(model.is_true(var.lit(true))).signed(number as i32));
        }
    }
    true_literals
}

#[test]
fn kept_variables_keep_their_numbers_and_their_models() {
    use std::collections::BTreeSet;

    use crate::Answer;
    use crate::testing::*;
    use rand::RngExt;

    let mut eliminated = 0;
    for seed in 0..cases(300) {
        let mut rng = rng(seed);
        let vars = rng.random_range(4..12);
        let mut formula = any_formula(&mut rng, vars);
        formula.truncate(rng.random_range(formula.len() / 2..=formula.len()));
        let keep: Vec<i32> = (1..=vars).filter(|_| rng.random_ratio(1, 3)).collect();
        let project = |bits: u32| -> Vec<i32> {
            keep.iter().map(|&var| if bits >> (var - 1) & 1 == 1 { var } else { -var }).collect()
        };
        let expected: BTreeSet<Vec<i32>> = brute_force(&formula, vars).map(project).collect();
        let models_of = |solver: &mut Solver| -> BTreeSet<Vec<i32>> {
            solver.models(&keep, &[]).unwrap().map(Result::unwrap).collect()
        };
        let mut solver = eager_solver(&mut rng);
        solver.reserve_variables(vars as u32).unwrap();
        add_formula(&mut solver, &formula);
        let mut other = Solver::new();
        if seed % 2 == 0 {
            solver.simplify_for_test(false);
            add_formula(&mut other, &solver.simplified(&keep).unwrap());
            assert_eq!(models_of(&mut solver), expected, "seed {seed}");
        } else {
            let projection = Projection::new(keep.iter().map(|&var| var as u32..=var as u32));
            let map =
                Map { variables: vars as u32, ..solver.simplify_keeping(&projection).unwrap() };
            let mut bytes = Vec::new();
            map.write(&mut bytes).unwrap();
            let map = Map::read(&bytes).unwrap();
            map.simplified.for_each(|clause| other.add_clause(clause).unwrap());
            for values in &expected {
                assert_eq!(other.solve_assuming(values).unwrap(), Answer::Sat, "seed {seed}");
                let model = extend(&map, |literal| other.value(literal) == Some(true));
                assert!(satisfies(&with_units(&formula, values), |it| model.contains(&it)));
            }
        }
        assert_eq!(models_of(&mut other), expected, "seed {seed}");
        eliminated += solver.stats().eliminated;
    }
    assert!(eliminated > 0);
}
