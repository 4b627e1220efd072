//! The calls that prepare the next search: phases, a decision order, fresh variables, the
//! constraint, observed variables and callbacks.

use std::cell::RefCell;

use super::Solver;
use crate::error::Error;
use crate::formats::lit::OuterLit;
use crate::solver::control::Learner;

impl Solver {
    /// The highest variable that has been named, reserved, or declared by a file; 0 if none has.
    pub fn highest_variable(&self) -> i32 {
        self.reserved.max(self.engine.numbering().users.highest_number()) as i32
    }

    /// Reserves `count` consecutive variables above [`highest_variable`](Self::highest_variable),
    /// and returns the first. They cost nothing until they are used.
    pub fn reserve_variables(&mut self, count: u32) -> Result<i32, Error> {
        let highest = self.highest_variable();
        let first = highest.checked_add(1).ok_or(Error::TooManyVariables)?;
        self.reserved = highest.checked_add_unsigned(count).ok_or(Error::TooManyVariables)? as u32;
        Ok(first)
    }

    /// Makes `literal` true whenever the search decides its variable.
    ///
    /// While any phase is set, only the search finds models: the last model and local search stand
    /// aside. Other threads do not, so use one if the phases matter.
    pub fn set_phase(&mut self, literal: i32) -> Result<(), Error> {
        let lit = self.outer_lit(literal)?;
        self.engine.steering.force_phase(lit.var(), Some(!lit.is_negative()));
        Ok(())
    }

    /// Undoes [`set_phase`](Self::set_phase).
    pub fn clear_phase(&mut self, variable: i32) -> Result<(), Error> {
        let lit = self.outer_lit(variable)?;
        self.engine.steering.force_phase(lit.var(), None);
        Ok(())
    }

    /// Has the search decide `variables` before any other, in this order. Signs are ignored; see
    /// [`set_phase`](Self::set_phase), whose remarks hold here too. The list replaces any earlier
    /// one, so an empty list gives the choice back to the solver.
    ///
    /// ```
    /// let mut solver = linesat::Solver::new();
    /// solver.add_clause(&[-1, -2])?;
    /// solver.set_phase(1)?;
    /// solver.set_phase(2)?;
    /// solver.set_decision_order(&[2, 1])?;
    /// solver.solve()?;
    /// assert_eq!(solver.value(2), Some(true));
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn set_decision_order(&mut self, variables: &[i32]) -> Result<(), Error> {
        let lits = self.outer_lits(variables)?;
        self.engine.steering.set_order(lits);
        Ok(())
    }

    /// Adds a clause for the next call to solve only, in place of any earlier such clause. That
    /// call runs on one thread.
    ///
    /// ```
    /// use linesat::{Answer, Solver};
    ///
    /// let mut solver = Solver::new();
    /// solver.constrain(&[1, 2])?;
    /// assert_eq!(solver.solve_assuming(&[-1, -2, 3])?, Answer::Unsat);
    /// assert!(solver.has_constraint_failed());
    /// assert_eq!(solver.solve_assuming(&[-1, -2, 3])?, Answer::Sat);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn constrain(&mut self, clause: &[i32]) -> Result<(), Error> {
        self.constraint = Some(self.outer_lits(clause)?);
        Ok(())
    }

    /// After [`Answer::Unsat`](crate::Answer::Unsat): false if the failed assumptions cannot hold
    /// even without the clause of [`constrain`](Self::constrain).
    pub fn has_constraint_failed(&self) -> bool {
        self.has_constraint_failed
    }

    /// Has [`solve_with`](Self::solve_with) tell its propagator the values of `variable`.
    pub fn observe(&mut self, variable: i32) -> Result<(), Error> {
        let lit = self.outer_lit(variable)?;
        self.engine.steering.observe(lit.var());
        Ok(())
    }

    /// Observes no variable any more, and forgets what a propagator has been told.
    pub fn clear_observed(&mut self) {
        self.engine.steering.clear_observed();
    }

    /// Has every call to solve ask `terminate` about once a millisecond, on the caller's thread,
    /// and give up if that returns true.
    pub fn set_terminate(&mut self, terminate: impl FnMut() -> bool + Send + 'static) {
        let terminate = RefCell::new(terminate);
        self.control().terminate = Some(Box::new(move || terminate.borrow_mut()()));
    }

    /// Undoes [`set_terminate`](Self::set_terminate).
    pub fn clear_terminate(&mut self) {
        self.control().terminate = None;
    }

    /// Shows `learn` each clause of up to `max_len` literals that the caller's thread learns from a
    /// conflict.
    pub fn set_learn(&mut self, max_len: usize, mut learn: impl FnMut(&[i32]) + Send + 'static) {
        let learn = Box::new(move |clause: Vec<i32>| learn(&clause));
        self.control().learner = Some(Learner { max_len, learn });
    }

    /// Undoes [`set_learn`](Self::set_learn).
    pub fn clear_learn(&mut self) {
        self.control().learner = None;
    }

    /// Keeps simplification from removing `variable`, or lets it again.
    #[cfg(feature = "rustsat")]
    pub(crate) fn set_frozen(&mut self, variable: i32, is_frozen: bool) -> Result<(), Error> {
        let lit = self.outer_lit(variable)?;
        self.engine.steering.set_frozen(lit.var(), is_frozen);
        Ok(())
    }

    #[cfg(feature = "rustsat")]
    pub(crate) fn is_frozen(&self, variable: i32) -> bool {
        let lit = self.engine.numbering().users.get(variable);
        lit.is_some_and(|lit| self.engine.steering.frozen.contains(&lit.var()))
    }

    fn outer_lit(&mut self, literal: i32) -> Result<OuterLit, Error> {
        Ok(self.outer_lits(&[literal])?[0])
    }
}

#[test]
fn an_order_with_phases_gives_the_lexicographically_first_model() {
    use crate::Answer;
    use crate::testing::*;
    use rand::RngExt;

    struct Passive;
    impl crate::Propagator for Passive {}

    let mut models = 0;
    for seed in 0..cases(200) {
        let mut rng = rng(seed);
        let vars = rng.random_range(5..12);
        let mut formula = any_formula(&mut rng, vars);
        formula.truncate(rng.random_range(formula.len() / 2..=formula.len()));
        let all: Vec<u32> = brute_force(&formula, vars).collect();
        let holds = |bits: u32, it: i32| (bits >> (it.abs() - 1) & 1 == 1) == (it > 0);
        let mut solver = eager_solver(&mut rng);
        add_formula(&mut solver, &formula);
        solver.simplify_for_test(false);
        for call in 0..6 {
            let mut order = random_signed_permutation(&mut rng, vars);
            order.truncate(rng.random_range(1..=order.len()));
            solver.set_decision_order(&order).unwrap();
            order.iter().for_each(|&literal| solver.set_phase(literal).unwrap());
            let assumptions = random_clause(&mut rng, vars, call % 3);
            let answer = match call {
                4 => solver.solve_with(&assumptions, &mut Passive),
                5 => {
                    let mut bytes = Vec::new();
                    solver.save(&mut bytes).unwrap();
                    solver = Solver::restore(&bytes[..]).unwrap();
                    solver.solve_assuming(&assumptions)
                }
                _ => solver.solve_assuming(&assumptions),
            };
            let allowed = all.iter().filter(|&&bits| assumptions.iter().all(|&it| holds(bits, it)));
            let best = allowed.map(|&bits| order.iter().map(|&it| holds(bits, it)).collect()).max();
            let found: Option<Vec<bool>> = order.iter().map(|&it| solver.value(it)).collect();
            assert_eq!(found, best, "seed {seed}, call {call}");
            models += usize::from(answer.unwrap() == Answer::Sat);
        }
    }
    assert!(models > 0);
}
