//! Lists models over chosen variables, and leaves the solver's formula as it was.
//!
//! The clause that forbids each model has an activation variable with no number, which the list
//! assumes and at its end makes false.

use std::collections::HashSet;

use super::{Answer, Solver};
use crate::error::Error;
use crate::formats::lit::{OuterLit, OuterVar};

/// A list in progress. Other calls may come between its models.
pub(crate) struct ModelList {
    variables: Vec<i32>,
    projected: Vec<OuterLit>,
    activation: OuterLit,
    /// The activation variable, and then the user's assumptions.
    assumptions: Vec<OuterLit>,
    constraint: Option<Vec<OuterLit>>,
    /// The variables of `projected` and `assumptions`.
    chosen: HashSet<OuterVar>,
}

/// The iterator of [`Solver::models`].
pub struct Models<'a> {
    solver: &'a mut Solver,
    /// `None` once the list has ended.
    list: Option<ModelList>,
}

impl Solver {
    /// Lists the values that `variables` can take while `assumptions` hold, each combination once,
    /// as their true literals in the order given. Later calls find all models again.
    ///
    /// The limits hold for each model. If one is reached, the last item is [`Error::Stopped`].
    ///
    /// ```
    /// let mut solver = linesat::Solver::new();
    /// solver.add_clause(&[1, 2, 3])?;
    /// let mut models = solver.models(&[1, 2], &[-3])?.collect::<Result<Vec<_>, _>>()?;
    /// models.sort();
    /// assert_eq!(models, [[-1, 2], [1, -2], [1, 2]]);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn models(&mut self, variables: &[i32], assumptions: &[i32]) -> Result<Models<'_>, Error> {
        let list = Some(self.begin_list(variables, assumptions)?);
        Ok(Models { solver: self, list })
    }

    pub(crate) fn begin_list(
        &mut self,
        variables: &[i32],
        assumptions: &[i32],
    ) -> Result<ModelList, Error> {
        if self.engine.proof_mut().is_on() {
            return Err(Error::ModelsWithProof);
        }
        let mut projected = self.outer_lits(variables)?;
        projected.sort_unstable_by_key(|lit| lit.var().index());
        projected.dedup_by_key(|lit| lit.var());
        let mut assumptions = self.outer_lits(assumptions)?;
        let activation = self.engine.users_mut().add(0).ok_or(Error::TooManyVariables)?.lit(true);
        assumptions.insert(0, activation);
        Ok(ModelList {
            variables: variables.to_vec(),
            chosen: projected.iter().chain(&assumptions).map(|lit| lit.var()).collect(),
            projected,
            activation,
            assumptions,
            constraint: self.constraint.take(),
        })
    }

    /// `None` if there are no more.
    pub(crate) fn next_model(&mut self, list: &ModelList) -> Result<Option<Vec<i32>>, Error> {
        self.engine.freeze(list.projected.clone());
        self.constraint.clone_from(&list.constraint);
        let answer = self.as_one_call(|solver| solver.search(&[], &list.assumptions, None));
        let model = answer.and_then(|answer| match answer {
            Answer::Sat => Ok(Some(self.forbid_model(list))),
            Answer::Unsat => Ok(None),
            Answer::Unknown(stop) => Err(Error::Stopped(stop)),
        });
        self.engine.freeze(Vec::new());
        model
    }

    /// Returns the model that was just found, and rules it out for the rest of the list.
    fn forbid_model(&mut self, list: &ModelList) -> Vec<i32> {
        let mut clause = self.engine.blocking_clause(&list.chosen);
        if !clause.contains(&!list.activation) {
            clause.push(!list.activation);
        }
        self.pending.add_outer(&clause);
        list.variables.iter().map(|&variable| self.true_literal(variable)).collect()
    }

    pub(crate) fn end_list(&mut self, list: &ModelList) {
        self.pending.add_outer(&[!list.activation]);
        self.note_new_clause();
    }
}

impl Models<'_> {
    fn end(&mut self) {
        if let Some(list) = self.list.take() {
            self.solver.end_list(&list);
        }
    }
}

impl Iterator for Models<'_> {
    type Item = Result<Vec<i32>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.solver.next_model(self.list.as_ref()?).transpose();
        if !matches!(item, Some(Ok(_))) {
            self.end();
        }
        item
    }
}

impl Drop for Models<'_> {
    fn drop(&mut self) {
        self.end();
    }
}

impl std::fmt::Debug for Models<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Models").field("has_ended", &self.list.is_none()).finish_non_exhaustive()
    }
}
