//! Lists each model once, over chosen variables.
//!
//! The chosen variables are frozen, so simplification keeps the set of their models as it is.
//! After each model a clause forbids it. Variables that no clause or assumption names never
//! enter the search: their values are counted through.

use std::collections::HashSet;
use std::ops::ControlFlow;

use super::{Answer, Solver};
use crate::error::Error;
use crate::formats::lit::{Lit, Var};

/// The variables over which models are to differ.
pub(crate) enum Projection {
    /// All from 1 to this.
    UpTo(u32),
    /// Sorted, and each once.
    Only(Vec<i32>),
}

impl Projection {
    pub(crate) fn variables(&self) -> impl Iterator<Item = i32> {
        let (highest, listed) = match self {
            Projection::UpTo(highest) => (*highest as i32, &[][..]),
            Projection::Only(listed) => (0, &listed[..]),
        };
        (1..=highest).chain(listed.iter().copied())
    }

    fn contains(&self, number: u32) -> bool {
        match self {
            Projection::UpTo(highest) => (1..=*highest).contains(&number),
            Projection::Only(listed) => listed.binary_search(&(number as i32)).is_ok(),
        }
    }
}

/// No run can count through more free variables than this.
const MAX_COUNTED: usize = 63;

impl Solver {
    /// Shows each model to `visit`, as a test of literals. The answer is `Unsat` if there are no
    /// more, and `Sat` if `visit` broke off. The limits hold for the whole list. The solver
    /// has not solved before.
    pub(crate) fn enumerate(
        &mut self,
        assumptions: &[i32],
        projection: &Projection,
        mut visit: impl FnMut(&dyn Fn(i32) -> bool) -> ControlFlow<()>,
    ) -> Result<Answer, Error> {
        let (users, mut outer) = (&mut self.engine.numbering.users, Vec::new());
        super::intake::to_outer(assumptions, users, &mut outer)?;
        let free: Vec<i32> = projection
            .variables()
            .filter(|&var| users.get(var).is_none())
            .take(MAX_COUNTED)
            .collect();
        self.engine.frozen = Var::all(users.len())
            .filter(|&var| projection.contains(users.number(var)))
            .map(|var| var.lit(true))
            .collect();
        // A variable that only tautologies name would otherwise never reach the search.
        debug_assert!(self.engine.numbering.reconstruction.is_empty());
        self.engine
            .frozen
            .iter()
            .for_each(|&lit| _ = self.engine.numbering.import(lit, &mut self.engine.search.proof));
        let chosen: HashSet<Var> =
            self.engine.frozen.iter().chain(&outer).map(|lit| lit.var()).collect();
        self.engine.control.begin_call(&self.engine.search.stats);
        loop {
            let answer = self.search(assumptions, &outer)?;
            if answer != Answer::Sat {
                return Ok(answer);
            }
            for bits in 0..1_u64 << free.len() {
                let is_true = |literal: i32| match free.binary_search(&literal.abs()) {
                    Ok(bit) => (bits >> bit & 1 == 1) == (literal > 0),
                    Err(_) => self.value(literal) == Some(true),
                };
                if visit(&is_true).is_break() {
                    return Ok(Answer::Sat);
                }
                if let Err(stop) = self.engine.control.poll(&self.engine.search) {
                    return Ok(Answer::Unknown(stop));
                }
            }
            let clause = self.engine.blocking_clause(&chosen);
            self.intake.clauses.push(&clause);
        }
    }
}

impl crate::solver::engine::Engine {
    /// Forbids the model's values of the frozen variables. If the decisions behind those are all
    /// `chosen`, it is enough to forbid the decisions.
    fn blocking_clause(&mut self, chosen: &HashSet<Var>) -> Vec<Lit> {
        let (search, mut decisions) = (&mut self.search, Vec::new());
        let inner = self.frozen.iter().filter_map(|&outer| self.numbering.inner(outer));
        let model: Vec<Lit> = inner.map(|lit| lit ^ search.trail.values.is_false(lit)).collect();
        search.analyzer.decisions_behind(
            model.iter().copied(),
            &search.trail,
            &search.clauses.arena,
            &mut decisions,
        );
        let suffice =
            decisions.iter().all(|&lit| chosen.contains(&self.numbering.outer(lit).var()));
        if suffice { decisions } else { model }
            .into_iter()
            .map(|lit| !self.numbering.outer(lit))
            .collect()
    }
}
