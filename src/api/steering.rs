//! The calls that prepare the next search: phases, fresh variables, the constraint, observed
//! variables and callbacks.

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

    fn outer_lit(&mut self, literal: i32) -> Result<OuterLit, Error> {
        Ok(self.outer_lits(&[literal])?[0])
    }
}
