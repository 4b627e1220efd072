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
    /// `None` for a list that uses the solver up.
    activation: Option<OuterLit>,
    /// That variable, and then the user's assumptions.
    assumptions: Vec<OuterLit>,
    constraint: Option<Vec<OuterLit>>,
    /// The variables of `projected` and `assumptions`.
    chosen: HashSet<OuterVar>,
}

impl ModelList {
    pub(super) fn new(
        projected: Vec<OuterLit>,
        activation: Option<OuterLit>,
        assumptions: &[OuterLit],
    ) -> ModelList {
        let assumptions = [activation.as_slice(), assumptions].concat();
        ModelList {
            variables: Vec::new(),
            chosen: projected.iter().chain(&assumptions).map(|lit| lit.var()).collect(),
            projected,
            activation,
            assumptions,
            constraint: None,
        }
    }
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
        let assumptions = self.outer_lits(assumptions)?;
        let activation = self.engine.users_mut().add(0).ok_or(Error::TooManyVariables)?.lit(true);
        Ok(ModelList {
            variables: variables.to_vec(),
            constraint: self.constraint.take(),
            ..ModelList::new(projected, Some(activation), &assumptions)
        })
    }

    /// `None` if there are no more.
    pub(crate) fn next_model(&mut self, list: &ModelList) -> Result<Option<Vec<i32>>, Error> {
        self.constraint.clone_from(&list.constraint);
        match self.as_one_call(|solver| solver.find_and_forbid(list, &[]))? {
            Answer::Sat => {
                Ok(Some(list.variables.iter().map(|&it| self.true_literal(it)).collect()))
            }
            Answer::Unsat => Ok(None),
            Answer::Unknown(stop) => Err(Error::Stopped(stop)),
        }
    }

    /// Searches for the list's next model, and rules that out for the rest of the list. If there is
    /// none, those of `assumptions` that are to blame are noted.
    pub(super) fn find_and_forbid(
        &mut self,
        list: &ModelList,
        assumptions: &[i32],
    ) -> Result<Answer, Error> {
        self.engine.steering.set_listed(list.projected.clone());
        let answer = self.search(assumptions, &list.assumptions, None);
        if matches!(answer, Ok(Answer::Sat)) {
            let mut clause = self.engine.blocking_clause(&list.chosen);
            if let Some(activation) = list.activation.filter(|&it| !clause.contains(&!it)) {
                clause.push(!activation);
            }
            self.pending.add_outer(&clause);
        }
        self.engine.steering.set_listed(Vec::new());
        answer
    }

    pub(crate) fn end_list(&mut self, list: &ModelList) {
        if let Some(activation) = list.activation {
            self.pending.add_outer(&[!activation]);
        }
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
