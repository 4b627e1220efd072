//! Simplifies without solving, and returns the result as a map; and extends a model by a map.
//!
//! A map's `kept` list and `records` are in outer variables, and its simplified formula is in inner
//! ones, both counted from 1.

use super::Solver;
use crate::formats::lit::{Literal, Outer, OuterLit, OuterVar};
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;
use crate::parallel::ParallelStepHooks;
use crate::search::Unsat;
use crate::solver::engine::Halt;
use crate::store::values::Values;

/// Rounds go on, up to so many, while each leaves less than this percentage of the variables.
/// Guessed.
const MAX_ROUNDS: usize = 6;
const STALLED_PERCENT: usize = 99;

impl Solver {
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

    fn simplify_in_rounds(&mut self) -> Result<(), Unsat> {
        self.load_pending()?;
        let engine = &mut self.engine;
        for _ in 0..MAX_ROUNDS {
            let vars_before = engine.search().trail.vars();
            match engine.simplify_now(&mut ParallelStepHooks) {
                Err(Halt::Unsat) => return Err(Unsat),
                Ok(()) if engine.search().trail.vars() * 100 < vars_before * STALLED_PERCENT => {}
                // Stalled, or stopped by a limit: the formula so far is valid.
                _ => break,
            }
        }
        engine.remove_fixed()
    }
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
    let mut formula = PackedFormula::default();
    map.simplified.for_each(|clause| {
        let user = |&literal: &i32| numbers[literal.unsigned_abs() as usize - 1] * literal.signum();
        formula.push(&clause.iter().map(user).collect::<Vec<i32>>());
    });
    (formula, highest)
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
