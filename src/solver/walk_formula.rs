//! The copy of the formula that local search works on: the irredundant clauses that the
//! assumptions leave open.
//!
//! Whatever the search derives later follows from these clauses, so a model of the copy stays
//! useful however many variables are eliminated meanwhile. The copy therefore remembers its outer
//! variables.

use super::numbering::Numbering;
use crate::formats::lit::{OuterLit, OuterVar, Var};
use crate::options::Options;
use crate::search::Search;
use crate::store::formula::Formula;
use crate::store::values::Values;
use crate::walk::scalar::{Method, ScalarWalks};

/// A walk runs this long between two looks at the limits: about a millisecond. Guessed.
pub(crate) const SLICE_TICKS: u64 = 30_000;

pub(super) struct WalkFormula {
    pub(super) formula: Formula,
    /// The value of each variable at which a walk starts.
    pub(super) start: Vec<bool>,
    /// The outer variable of each of the formula's.
    outer_vars: Vec<OuterVar>,
    /// What the assumptions imply. No clause of the copy has these variables, so a walk may give
    /// them any value, which `outer_lits` then overrides.
    implied: Values,
}

impl WalkFormula {
    /// Requires a propagated trail that holds just the assumptions and what they imply.
    pub(super) fn copy(search: &Search, numbering: &Numbering, options: &Options) -> WalkFormula {
        let values = &search.trail.values;
        let vars = search.trail.vars();
        let start =
            |var: Var| values.get(var.lit(true)).unwrap_or_else(|| search.phase(var, options));
        WalkFormula {
            formula: Formula::new(vars, |add| search.for_each_open_clause(add)),
            start: Var::all(vars).map(start).collect(),
            outer_vars: numbering.outer_vars()[..vars].to_vec(),
            implied: values.clone(),
        }
    }

    /// The true literals of a walk's assignment.
    pub(super) fn outer_lits(&self, assignment: Vec<bool>) -> Vec<OuterLit> {
        let true_lit = |(var, value): (Var, bool)| {
            self.outer_vars[var.index()].lit(self.implied.get(var.lit(true)).unwrap_or(value))
        };
        Var::all(self.outer_vars.len()).zip(assignment).map(true_lit).collect()
    }

    /// Starts the scalar walks that the option `walk-method` asks for.
    pub(super) fn start_scalar_walks(&self, seed: u64, options: &Options) -> ScalarWalks {
        let methods: &[Method] = match options.walk_method {
            1 => &[Method::ProbSat],
            2 => &[Method::Weighting],
            _ => &[Method::Weighting, Method::ProbSat],
        };
        ScalarWalks::new(&self.formula, &self.start, seed, methods)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::engine::Engine;
    use crate::solver::hooks::NoHooks;
    use crate::store::clause_runs::ClauseRuns;
    use crate::walk::Walk;

    /// The search may no longer imply those literals when it follows the model, because
    /// simplification can weaken propagation.
    #[test]
    fn a_walks_result_keeps_what_the_assumptions_imply() {
        let mut engine = Engine::default();
        let [a, b] = [1, 2].map(|literal| engine.users_mut().get_or_add(literal).unwrap());
        let mut clauses = ClauseRuns::default();
        clauses.push(&[!a, b]);
        let clauses = engine.prepare_call(clauses, &[a]);
        engine.load(clauses, &mut NoHooks).unwrap();
        engine.run(&mut NoHooks).unwrap();
        let copy = WalkFormula::copy(engine.search(), engine.numbering(), engine.options());
        let walk = ScalarWalks::new(&copy.formula, &[false, false], 0, &[Method::ProbSat]);
        assert_eq!(copy.outer_lits(walk.best()), [a, b]);
    }
}
