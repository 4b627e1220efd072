//! Gives the solver's current formula back: its units, its clauses, those that simplification has
//! put aside, and those that wait for the next call.

use super::{Solver, Status};
use crate::error::Error;
use crate::formats::lit::{OuterLit, OuterVar};

impl Solver {
    /// The formula as it is now, with some clauses simplified and few learnt ones. It has the same
    /// models as what was added. Variables of the solver's own get the numbers after
    /// [`highest_variable`](Self::highest_variable), and it fails if there are too few of those.
    ///
    /// ```
    /// let mut solver = linesat::Solver::new();
    /// solver.add_clause(&[1, -2, 1])?;
    /// assert_eq!(solver.clauses()?, [[1, -2]]);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn clauses(&self) -> Result<Vec<Vec<i32>>, Error> {
        self.check_usable()?;
        self.numbered_clauses(|visit| self.for_each_clause(visit))
    }

    /// The clauses that `for_each` visits, in the user's numbers.
    pub(super) fn numbered_clauses(
        &self,
        for_each: impl FnOnce(&mut dyn FnMut(&[OuterLit])),
    ) -> Result<Vec<Vec<i32>>, Error> {
        let users = &self.engine.numbering().users;
        let mut highest = self.highest_variable();
        let mut numbers = Vec::new();
        for var in OuterVar::all(users.len()) {
            let mut number = users.number(var) as i32;
            if number == 0 {
                highest = highest.checked_add(1).ok_or(Error::TooManyVariables)?;
                number = highest;
            }
            numbers.push(number);
        }
        let mut clauses = Vec::new();
        for_each(&mut |clause| {
            clauses.push(clause.iter().map(|lit| lit.signed(numbers[lit.var().index()])).collect());
        });
        Ok(clauses)
    }

    /// How many [`clauses`](Self::clauses) there are; 0 if the solver is broken.
    pub fn clause_count(&self) -> usize {
        let mut count = 0;
        if self.check_usable().is_ok() {
            self.for_each_clause(&mut |_| count += 1);
        }
        count
    }

    fn for_each_clause(&self, visit: &mut dyn FnMut(&[OuterLit])) {
        if self.status == Status::Refuted {
            return visit(&[]);
        }
        self.engine.for_each_active_clause(visit);
        for (_, clauses) in self.engine.numbering().reconstruction.records().iter() {
            clauses.for_each(&mut *visit);
        }
        self.pending.for_each(visit);
    }
}

#[test]
fn the_current_formula_has_the_models_of_what_was_added() {
    use crate::testing::*;
    use rand::RngExt;

    let mut eliminated = 0;
    for seed in 0..cases(500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(4..12);
        let formula = structured_formula(&mut rng, vars);
        let (first, rest) = formula.split_at(rng.random_range(0..=formula.len()));
        let mut solver = eager_solver(&mut rng);
        solver.reserve_variables(vars as u32).unwrap();
        add_formula(&mut solver, first);
        solver.simplify_for_test(false);
        solver.solve_assuming(&[random_literal(&mut rng, vars)]).unwrap();
        add_formula(&mut solver, rest);
        eliminated += solver.stats().eliminated;
        let clauses = solver.clauses().unwrap();
        assert_eq!(clauses.len(), solver.clause_count());
        let mut copy = Solver::new();
        add_formula(&mut copy, &clauses);
        let variables: Vec<i32> = (1..=vars).collect();
        let models: Vec<_> = copy.models(&variables, &[]).unwrap().map(Result::unwrap).collect();
        assert_eq!(models.len(), brute_force(&formula, vars).count(), "seed {seed}");
        assert!(models.iter().all(|model| satisfies(&formula, |it| model.contains(&it))));
    }
    assert!(eliminated > 100);
}

#[test]
fn a_unit_that_is_added_above_the_root_is_part_of_the_formula() {
    let mut solver = Solver::new();
    solver.add_clause(&[1, 2]).unwrap();
    solver.solve_assuming(&[1]).unwrap();
    solver.add_clause(&[-2]).unwrap();
    solver.solve_assuming(&[1]).unwrap();
    assert!(solver.clauses().unwrap().contains(&vec![-2]));
}
