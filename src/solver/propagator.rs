//! The interface of a user propagator, after IPASIR-UP (Fazekas and others, 2023).

/// Constraints that the solver learns of only as it needs them; see
/// [`Solver::solve_with`](crate::Solver::solve_with).
///
/// The solver tells the propagator each value of an [observed](crate::Solver::observe) variable,
/// and has told it all of them whenever it calls `propagate`, `next_clause`, `decide` or
/// `check_model`. Values of level 0 are for good, and are told once. Each call to solve ends at
/// level 0.
///
/// Every clause and reason that it gives must be one of its constraints, or follow from them and
/// the formula. Its clauses stay, and bind later calls even without the propagator. Its reasons may
/// be forgotten, so such a call may or may not keep to them.
///
/// `examples/acyclic.rs` is a complete one.
#[allow(unused_variables)]
pub trait Propagator {
    /// `literal` has become true, at the current level.
    fn notify_assignment(&mut self, literal: i32) {}

    /// The same for an assumption or a decision, which is the first value of its level.
    fn notify_decision(&mut self, literal: i32) {
        self.notify_assignment(literal);
    }

    /// The next decision level begins.
    fn notify_new_level(&mut self) {}

    /// The levels above `level` are undone, with the values that were told in them.
    fn notify_backtrack(&mut self, level: usize) {}

    /// A literal of an observed variable that the values so far imply, or `None`. A literal that
    /// is true already is passed over, and a false one is a conflict.
    fn propagate(&mut self) -> Option<i32> {
        None
    }

    /// The clause by which `propagate` has implied `literal`: that literal, and others that were
    /// false by then. It is asked for only if it is needed, and only until its level is undone.
    fn reason(&mut self, literal: i32) -> Vec<i32> {
        Vec::new()
    }

    /// A clause to add, or `None`. Its variables are observed from then on, and may be new.
    fn next_clause(&mut self) -> Option<Vec<i32>> {
        None
    }

    /// A literal of an observed variable to decide next. With `None`, or with one that has a value,
    /// the solver chooses.
    fn decide(&mut self) -> Option<i32> {
        None
    }

    /// Whether to accept a model of the clauses. `model` has the true literal of each observed
    /// variable. After a veto, `next_clause` should give a clause that the model violates. If it
    /// gives none, the solver adds the clause that negates `model`, and a proof counts that as part
    /// of the formula.
    fn check_model(&mut self, model: &[i32]) -> bool {
        true
    }
}
