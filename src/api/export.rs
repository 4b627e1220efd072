//! Simplifies without solving, and hands the result over as a map; and extends a model by one.

use super::Solver;
use crate::formats::lit::{Lit, Var};
use crate::formats::map::Map;
use crate::search::Unsat;
use crate::solver::engine::Halt;
use crate::store::values::Values;

const MAX_ROUNDS: usize = 6;

impl Solver {
    /// The map lacks only the original formula and its number of variables.
    pub(crate) fn simplify(mut self) -> Map {
        self.promise_final_call();
        let mut map = Map::default();
        if self.simplify_in_rounds().is_err() {
            map.simplified.push(&[]);
            return map;
        }
        let (search, numbering, mut literals) =
            (&self.engine.search, &self.engine.numbering, Vec::new());
        let mut spell = |list: &mut crate::formats::packed::PackedFormula, clause: &[Lit]| {
            literals.clear();
            literals.extend(clause.iter().copied().map(Lit::to_dimacs));
            list.push(&literals);
        };
        map.numbers =
            Var::all(numbering.users.len()).map(|var| numbering.users.number(var)).collect();
        map.kept = Var::all(search.trail.vars())
            .map(|var| numbering.outer(var.lit(true)).to_dimacs())
            .collect();
        search.trail.lits().iter().for_each(|&unit| spell(&mut map.simplified, &[unit]));
        search
            .clauses
            .for_each_irredundant(search.trail.vars(), |clause| spell(&mut map.simplified, clause));
        for (pivot, clauses) in numbering.reconstruction.records().iter().rev() {
            clauses.for_each(|clause| spell(&mut map.records, clause));
            spell(&mut map.records, &[!pivot]);
        }
        map
    }

    fn simplify_in_rounds(&mut self) -> Result<(), Unsat> {
        self.begin_bare_call()?;
        let engine = &mut self.engine;
        for _ in 0..MAX_ROUNDS {
            let before = engine.search.trail.vars();
            match engine.simplify_now() {
                Err(Halt::Unsat) => return Err(Unsat),
                Ok(()) if engine.search.trail.vars() * 100 < before * 99 => {}
                _ => break,
            }
        }
        engine.search.remove_fixed()
    }
}

/// Turns a model of the simplified formula into the true literals of the original's variables.
pub(crate) fn extend(map: &Map, is_true: impl Fn(i32) -> bool) -> Vec<i32> {
    let mut model = Values::default();
    model.grow(map.numbers.len());
    let set_if_free = |model: &mut Values, lit: Lit| {
        if !model.is_assigned(lit.var()) {
            model.set(lit);
        }
    };
    (1..)
        .zip(&map.kept)
        .for_each(|(var, &work)| set_if_free(&mut model, Lit::from_dimacs(work) ^ !is_true(var)));
    map.records.for_each(|list| {
        if let Some((&first, _)) = list.split_first().filter(|(_, rest)| {
            !rest.iter().any(|&literal| model.is_true(Lit::from_dimacs(literal)))
        }) {
            set_if_free(&mut model, Lit::from_dimacs(first));
        }
    });
    let named = Var::all(map.numbers.len()).zip(&map.numbers).filter(|&(_, &number)| number != 0);
    named
        .map(
            |(var, &number)| {
                if model.is_true(var.lit(true)) { number as i32 } else { -(number as i32) }
            },
        )
        .collect()
}
