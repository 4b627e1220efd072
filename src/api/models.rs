//! Lists models over chosen variables, and leaves the solver's formula as it was.
//!
//! The list is a depth-first search whose branch is held in assumptions (Grumberg, Schuster and
//! Yadgar, 2004). Each model extends the branch by its decisions, and then the last decision that has
//! not been negated yet is negated. So no clause is added, and late models cost no more than early ones.
//!
//! Neighbours in that order differ little, and each empty branch has to be refuted. So with random
//! phases, or an engine that only walks, a clause forbids each model instead. Those clauses have an
//! activation variable with no number, which the list assumes and at its end makes false.

use foldhash::HashSet;

use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::formats::lit::{OuterLit, OuterVar};

/// A list in progress. Other calls may come between its models.
pub(crate) struct ModelList {
    variables: Vec<i32>,
    projected: Vec<OuterLit>,
    /// The user's assumptions, and then those of `method`.
    assumptions: Vec<OuterLit>,
    constraint: Option<Vec<OuterLit>>,
    /// The variables of `projected`, of the user's assumptions and of the activation literal.
    chosen: HashSet<OuterVar>,
    method: Method,
    is_exhausted: bool,
}

/// How a list keeps from finding a model again.
enum Method {
    /// For each literal of the branch, whether the models of its negation are listed already.
    Branch(Vec<bool>),
    /// By clauses with this activation literal.
    Clauses(OuterLit),
}

impl ModelList {
    /// Leaves the current branch, which has no further model.
    fn take_next_branch(&mut self) {
        if let Method::Branch(are_negated) = &mut self.method {
            while let Some(is_negated) = are_negated.pop() {
                let lit = self.assumptions.pop().expect("the branch is assumed");
                if !is_negated {
                    self.assumptions.push(!lit);
                    are_negated.push(true);
                    return;
                }
            }
        }
        self.is_exhausted = true;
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
    /// Similar models follow each other. With the option `random-phases` they are scattered, but the
    /// list then takes memory for each.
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
        let list = self.new_list(projected, assumptions)?;
        Ok(ModelList { variables: variables.to_vec(), constraint: self.constraint.take(), ..list })
    }

    pub(super) fn new_list(
        &mut self,
        projected: Vec<OuterLit>,
        mut assumptions: Vec<OuterLit>,
    ) -> Result<ModelList, Error> {
        let options = self.engine.options();
        let mut method = Method::Branch(Vec::new());
        if options.random_phases || options.is_walk_only() {
            let var = self.engine.users_mut().add(0).ok_or(Error::TooManyVariables)?;
            assumptions.push(var.lit(true));
            method = Method::Clauses(var.lit(true));
        }
        Ok(ModelList {
            variables: Vec::new(),
            chosen: projected.iter().chain(&assumptions).map(|lit| lit.var()).collect(),
            projected,
            assumptions,
            constraint: None,
            method,
            is_exhausted: false,
        })
    }

    /// `None` if there are no more.
    pub(crate) fn next_model(&mut self, list: &mut ModelList) -> Result<Option<Vec<i32>>, Error> {
        self.constraint.clone_from(&list.constraint);
        match self.as_one_call(|solver| solver.find_unlisted(list, &[]))? {
            Answer::Sat => {
                let model = list.variables.iter().map(|&it| self.true_literal(it)).collect();
                self.note_listed(list);
                Ok(Some(model))
            }
            Answer::Unsat => Ok(None),
            Answer::Unknown(stop) => Err(Error::Stopped(stop)),
        }
    }

    /// Searches for the list's next model. If it has none at all, those of `assumptions` that are to
    /// blame are noted.
    pub(super) fn find_unlisted(
        &mut self,
        list: &mut ModelList,
        assumptions: &[i32],
    ) -> Result<Answer, Error> {
        self.forget_answer()?;
        self.engine.steering.set_listed(list.projected.clone());
        let mut answer = Ok(Answer::Unsat);
        while !list.is_exhausted {
            answer = self.search(assumptions, &list.assumptions, None);
            if !matches!(answer, Ok(Answer::Unsat)) {
                break;
            }
            list.take_next_branch();
        }
        self.engine.steering.set_listed(Vec::new());
        answer
    }

    /// Rules out the model that `find_unlisted` has just found for the rest of the list. The model
    /// cannot be read afterwards.
    pub(super) fn note_listed(&mut self, list: &mut ModelList) {
        self.status = Status::Unknown;
        match &mut list.method {
            Method::Branch(are_negated) => {
                let decisions = self.engine.branch_to_model(&list.projected, &list.chosen);
                are_negated.resize(are_negated.len() + decisions.len(), false);
                list.assumptions.extend(decisions);
                list.take_next_branch();
            }
            &mut Method::Clauses(activation) => {
                let mut clause = self.engine.blocking_clause(&list.projected, &list.chosen);
                clause.push(!activation);
                self.pending.add_untidy(&clause, self.named_count());
            }
        }
    }

    pub(crate) fn end_list(&mut self, list: &ModelList) {
        if let Method::Clauses(activation) = list.method {
            self.pending.add_outer(&[!activation]);
            self.note_new_clause();
        }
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
        let item = self.solver.next_model(self.list.as_mut()?).transpose();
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

#[test]
fn a_users_blocking_clauses_rule_out_exactly_their_models() {
    use crate::testing::*;
    use rand::RngExt;

    let mut total = 0;
    for seed in 0..cases(100) {
        let mut rng = rng(seed);
        let vars = rng.random_range(4..9);
        let mut formula = any_formula(&mut rng, vars);
        formula.truncate(rng.random_range(0..=formula.len()));
        let mut expected: HashSet<u32> = brute_force(&formula, vars).collect();
        // Gates over those variables make the clauses long enough to be shortened.
        for output in vars + 1..=24 {
            let [a, b] = [(); 2].map(|()| random_literal(&mut rng, output - 1));
            formula.extend([vec![-output, a], vec![-output, b], vec![output, -a, -b]]);
        }
        let mut solver = eager_solver(&mut rng);
        add_formula(&mut solver, &formula);
        let mut assumptions = random_clause(&mut rng, 24, 2);
        loop {
            if solver.solve_assuming(&assumptions).unwrap() == Answer::Sat {
                let bit = |var: i32| u32::from(solver.value(var) == Some(true)) << (var - 1);
                assert!(expected.remove(&(1..=vars).map(bit).sum()), "seed {seed}");
                let named = (1..=24).filter(|&var| var <= vars || rng.random_ratio(7, 8));
                let clause: Vec<i32> = named.map(|var| -solver.true_literal(var)).collect();
                solver.add_clause(&clause).unwrap();
                total += 1;
            } else if assumptions.pop().is_none() {
                break;
            }
        }
        assert!(expected.is_empty(), "seed {seed}");
    }
    assert!(total > 0);
}
