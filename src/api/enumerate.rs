//! The command line's list of models: each once, over chosen variables. It is a `ModelList`.
//!
//! The chosen variables are frozen, so simplification keeps the set of their models as it is.
//! Variables that no clause or assumption names never enter the search: each model is listed with
//! all combinations of their values.

use std::ops::ControlFlow;

use rand::RngExt;

use super::pending::to_outer;
use super::projection::Projection;
use super::{Answer, Solver};
use crate::error::Error;
use crate::formats::lit::OuterVar;

/// No run can list all combinations of more unnamed variables than this, so the others stay false.
const MAX_UNNAMED: usize = 63;

impl Solver {
    /// Shows each model to `visit`, as a test of literals. The answer is `Unsat` if there are no
    /// more, and `Sat` if `visit` broke off. The limits hold for the whole list. Requires a solver
    /// that has not solved before.
    pub(crate) fn enumerate(
        &mut self,
        assumptions: &[i32],
        projection: &Projection,
        mut visit: impl FnMut(&dyn Fn(i32) -> bool) -> ControlFlow<()>,
    ) -> Result<Answer, Error> {
        let users = self.engine.users_mut();
        let mut outer = Vec::new();
        to_outer(assumptions, users, &mut outer)?;
        let unnamed = projection.variables().filter(|&var| users.get(var).is_none());
        let unnamed: Vec<i32> = unnamed.take(MAX_UNNAMED).collect();
        let projected =
            OuterVar::all(users.len()).filter(|&var| projection.contains(users.number(var)));
        let projected = projected.map(|var| var.lit(true)).collect();
        let mut list = self.new_list(projected, outer)?;
        self.engine.begin_call();
        loop {
            let answer = self.find_unlisted(&mut list, assumptions)?;
            if answer != Answer::Sat {
                return Ok(answer);
            }
            let context = self.engine.context_mut();
            let is_random = context.options.random_phases;
            let flipped: u64 = if is_random { context.random.random() } else { 0 };
            for unnamed_values in (0..1_u64 << unnamed.len()).map(|count| count ^ flipped) {
                let is_true = |literal: i32| match unnamed.binary_search(&literal.abs()) {
                    Ok(bit) => (unnamed_values >> bit & 1 == 1) == (literal > 0),
                    Err(_) => self.value(literal) == Some(true),
                };
                if visit(&is_true).is_break() {
                    return Ok(Answer::Sat);
                }
                if let Err(stop) = self.engine.poll() {
                    return Ok(Answer::Unknown(stop));
                }
            }
            self.note_listed(&mut list);
            if is_random {
                self.engine.randomize_phases();
            }
        }
    }
}
