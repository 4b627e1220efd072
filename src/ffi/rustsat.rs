//! linesat behind the solver traits of the [`rustsat`] crate, for its encodings and tools.
//!
//! ```
//! use rustsat::solvers::{Solve, SolverResult};
//! use rustsat::{lit, types::TernaryVal};
//!
//! let mut solver = linesat::rustsat::Linesat::default();
//! solver.add_binary(lit![0], lit![1])?;
//! solver.add_unit(!lit![0])?;
//! assert_eq!(solver.solve()?, SolverResult::Sat);
//! assert_eq!(solver.lit_val(lit![1])?, TernaryVal::True);
//! # Ok::<(), anyhow::Error>(())
//! ```

use anyhow::Result;
use rustsat::solvers::{
    FlipLit, FreezeVar, GetInternalStats, Interrupt, InterruptSolver, LimitConflicts,
    LimitDecisions, LimitPropagations, PhaseLit, Propagate, PropagateResult, Solve,
    SolveIncremental, SolveStats, SolverResult, SolverState, SolverStats, StateError,
};
use rustsat::types::{Cl, Lit, TernaryVal, Var};

use crate::system::usage::cpu_time;
use crate::{Answer, Error, Interrupter, Solver};

/// A [`Solver`] with the counts that `rustsat` asks for. Variable `i` there is `i + 1` here.
///
/// `rustsat`'s traits for callbacks allow ones that are not `Send`, so they are left out: set
/// callbacks through [`inner_mut`](Self::inner_mut).
#[derive(Debug, Default)]
pub struct Linesat {
    solver: Solver,
    /// `None` unless the last call was one to solve.
    result: Option<SolverResult>,
    stats: SolverStats,
    literal_count: usize,
}

impl Linesat {
    /// The solver itself, for options, proofs and the rest of its interface.
    pub fn inner_mut(&mut self) -> &mut Solver {
        self.result = None;
        &mut self.solver
    }

    fn require(&self, required_state: SolverState) -> Result<(), StateError> {
        let actual_state = match self.result {
            Some(SolverResult::Sat) => SolverState::Sat,
            Some(SolverResult::Unsat) => SolverState::Unsat,
            Some(SolverResult::Interrupted) => SolverState::Unknown,
            None => SolverState::Input,
        };
        if actual_state == required_state {
            Ok(())
        } else {
            Err(StateError { required_state, actual_state })
        }
    }

    /// Makes `literals` the solver's model, if they are one.
    fn make_model(&mut self, literals: &[i32]) -> Result<bool, Error> {
        let limits = std::mem::take(&mut self.solver.control().limits);
        let answer = self.inner_mut().solve_assuming(literals);
        self.solver.set_limits(limits);
        match answer? {
            Answer::Sat => self.result = Some(SolverResult::Sat),
            Answer::Unsat => {}
            Answer::Unknown(stop) => return Err(Error::Stopped(stop)),
        }
        Ok(self.result.is_some())
    }

    fn count(&self, name: &str) -> usize {
        self.solver.stats().get(name).unwrap_or_default() as usize
    }
}

fn to_literals(lits: &[Lit]) -> Result<Vec<i32>> {
    lits.iter().map(|lit| Ok(lit.to_ipasir_with_error()?)).collect()
}

fn to_lit(literal: i32) -> Lit {
    Lit::new(literal.unsigned_abs() - 1, literal < 0)
}

impl<C: AsRef<Cl>> Extend<C> for Linesat {
    fn extend<T: IntoIterator<Item = C>>(&mut self, clauses: T) {
        for clause in clauses {
            self.add_clause_ref(clause.as_ref()).expect("the clause is within the limits");
        }
    }
}

impl Solve for Linesat {
    fn signature(&self) -> &'static str {
        concat!("linesat-", env!("CARGO_PKG_VERSION"))
    }

    fn reserve(&mut self, max_var: Var) -> Result<()> {
        let missing = (max_var.idx32() + 1).saturating_sub(self.solver.highest_variable() as u32);
        self.solver.reserve_variables(missing)?;
        Ok(())
    }

    fn solve(&mut self) -> Result<SolverResult> {
        self.solve_assumps(&[])
    }

    fn lit_val(&self, lit: Lit) -> Result<TernaryVal> {
        self.require(SolverState::Sat)?;
        Ok((self.solver.value(lit.to_ipasir_with_error()?) == Some(true)).into())
    }

    fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, clause: &C) -> Result<()> {
        let literals = to_literals(clause.as_ref().as_ref())?;
        self.inner_mut().add_clause(&literals)?;
        self.stats.n_clauses += 1;
        self.literal_count += literals.len();
        Ok(())
    }
}

impl SolveIncremental for Linesat {
    fn solve_assumps(&mut self, assumptions: &[Lit]) -> Result<SolverResult> {
        let started = cpu_time();
        let answer = self.inner_mut().solve_assuming(&to_literals(assumptions)?)?;
        self.stats.cpu_solve_time += cpu_time().saturating_sub(started);
        let (result, count) = match answer {
            Answer::Sat => (SolverResult::Sat, &mut self.stats.n_sat),
            Answer::Unsat => (SolverResult::Unsat, &mut self.stats.n_unsat),
            Answer::Unknown(_) => (SolverResult::Interrupted, &mut self.stats.n_terminated),
        };
        *count += 1;
        self.result = Some(result);
        Ok(result)
    }

    /// As `rustsat` has it, the core is a clause: the negations of the failed assumptions.
    fn core(&mut self) -> Result<Vec<Lit>> {
        self.require(SolverState::Unsat)?;
        Ok(self.solver.failed_assumptions().iter().map(|&literal| to_lit(-literal)).collect())
    }
}

impl SolveStats for Linesat {
    fn stats(&self) -> SolverStats {
        let highest = self.solver.highest_variable() as u32;
        SolverStats {
            max_var: highest.checked_sub(1).map(Var::new),
            avg_clause_len: self.literal_count as f32 / self.stats.n_clauses.max(1) as f32,
            ..self.stats.clone()
        }
    }
}

impl GetInternalStats for Linesat {
    fn propagations(&self) -> usize {
        self.count("propagations")
    }

    fn decisions(&self) -> usize {
        self.count("decisions")
    }

    fn conflicts(&self) -> usize {
        self.count("conflicts")
    }
}

impl InterruptSolver for Interrupter {
    fn interrupt(&self) {
        Interrupter::interrupt(self);
    }
}

impl Interrupt for Linesat {
    type Interrupter = Interrupter;

    fn interrupter(&mut self) -> Interrupter {
        self.solver.interrupter()
    }
}

impl PhaseLit for Linesat {
    fn phase_lit(&mut self, lit: Lit) -> Result<()> {
        Ok(self.solver.set_phase(lit.to_ipasir_with_error()?)?)
    }

    fn unphase_var(&mut self, var: Var) -> Result<()> {
        Ok(self.solver.clear_phase(var.pos_lit().to_ipasir_with_error()?)?)
    }
}

/// A frozen variable is not eliminated. That is never needed for a right answer, but it saves bringing
/// the variable's clauses back.
impl FreezeVar for Linesat {
    fn freeze_var(&mut self, var: Var) -> Result<()> {
        Ok(self.solver.set_frozen(var.pos_lit().to_ipasir_with_error()?, true)?)
    }

    fn melt_var(&mut self, var: Var) -> Result<()> {
        Ok(self.solver.set_frozen(var.pos_lit().to_ipasir_with_error()?, false)?)
    }

    fn is_frozen(&mut self, var: Var) -> Result<bool> {
        Ok(self.solver.is_frozen(var.pos_lit().to_ipasir_with_error()?))
    }
}

/// Each call costs about as much as reading the whole model.
impl FlipLit for Linesat {
    fn flip_lit(&mut self, lit: Lit) -> Result<bool> {
        self.require(SolverState::Sat)?;
        let flipped = lit.var().pos_lit().to_ipasir_with_error()?;
        let mut variables = self.solver.named_variables_with(&[flipped]);
        variables.dedup();
        let old: Vec<i32> = variables.iter().map(|&var| self.solver.true_literal(var)).collect();
        let new: Vec<i32> =
            old.iter().map(|&it| if it.abs() == flipped { -it } else { it }).collect();
        let is_model = self.make_model(&new)?;
        if !is_model {
            self.make_model(&old)?;
        }
        Ok(is_model)
    }

    fn is_flippable(&mut self, lit: Lit) -> Result<bool> {
        Ok(self.flip_lit(lit)? && self.flip_lit(lit)?)
    }
}

impl LimitConflicts for Linesat {
    fn limit_conflicts(&mut self, limit: Option<u32>) -> Result<()> {
        self.solver.control().limits.conflicts = limit.map(u64::from);
        Ok(())
    }
}

impl LimitDecisions for Linesat {
    fn limit_decisions(&mut self, limit: Option<u32>) -> Result<()> {
        self.solver.control().limits.decisions = limit.map(u64::from);
        Ok(())
    }
}

impl LimitPropagations for Linesat {
    fn limit_propagations(&mut self, limit: Option<u32>) -> Result<()> {
        self.solver.control().limits.propagations = limit.map(u64::from);
        Ok(())
    }
}

impl Propagate for Linesat {
    /// Phases are never saved.
    fn propagate(&mut self, assumptions: &[Lit], _phase_saving: bool) -> Result<PropagateResult> {
        let found = self.inner_mut().propagate(&to_literals(assumptions)?)?;
        let propagated = found.literals.into_iter().map(to_lit).collect();
        Ok(PropagateResult { propagated, conflict: found.has_conflict })
    }
}

#[test]
fn an_encoding_of_rustsat_counts_through_it() {
    use rustsat::encodings::card::{BoundUpper, Totalizer};
    use rustsat::instances::{BasicVarManager, ManageVars};

    let mut solver = Linesat::default();
    let mut vars = BasicVarManager::default();
    let lits: Vec<Lit> = (0..6).map(|_| vars.new_lit()).collect();
    solver.extend(
        lits.chunks(2).map(|pair| pair.iter().copied().collect::<rustsat::types::Clause>()),
    );
    let mut totalizer: Totalizer = lits.iter().copied().collect();
    totalizer.encode_ub(2..=3, &mut solver, &mut vars).unwrap();
    assert!(solver.core().is_err() && solver.lit_val(lits[0]).is_err());

    let at_most_two = totalizer.enforce_ub(2).unwrap();
    assert_eq!(solver.solve_assumps(&at_most_two).unwrap(), SolverResult::Unsat);
    assert_eq!(solver.core().unwrap(), [!at_most_two[0]]);
    assert!(solver.propagate(&[!lits[0]], false).unwrap().propagated.contains(&lits[1]));

    solver.phase_lit(lits[1]).unwrap();
    assert_eq!(solver.solve_assumps(&totalizer.enforce_ub(3).unwrap()).unwrap(), SolverResult::Sat);
    let solution = solver.full_solution().unwrap();
    assert_eq!(lits.iter().filter(|&&lit| solution.lit_value(lit) == TernaryVal::True).count(), 3);
    assert_eq!((solver.n_sat_solves(), solver.n_unsat_solves()), (1, 1));

    solver.add_unit(!lits[2]).unwrap();
    solver.limit_decisions(Some(0)).unwrap();
    assert_eq!(solver.solve().unwrap(), SolverResult::Interrupted);
}

#[test]
fn a_flip_changes_one_value_and_a_frozen_variable_stays() {
    use rustsat::{lit, var};

    let mut solver = Linesat::default();
    solver.add_binary(lit![0], lit![1]).unwrap();
    solver.add_binary(!lit![1], lit![2]).unwrap();
    assert!(solver.flip_lit(lit![0]).is_err());
    solver.solve_assumps(&[lit![0], lit![1]]).unwrap();
    assert!(solver.is_flippable(lit![0]).unwrap() && !solver.flip_lit(lit![2]).unwrap());
    assert!(solver.flip_lit(lit![1]).unwrap() && !solver.is_flippable(lit![0]).unwrap());
    let values = [0, 1, 2].map(|index| solver.var_val(Var::new(index)).unwrap());
    assert_eq!(values, [TernaryVal::True, TernaryVal::False, TernaryVal::True]);

    solver.freeze_var(var![1]).unwrap();
    assert!(solver.is_frozen(var![1]).unwrap() && !solver.is_frozen(var![0]).unwrap());
    assert_eq!(solver.inner_mut().simplified(&[1, 3]).unwrap().len(), 2);
    solver.melt_var(var![1]).unwrap();
    assert!(!solver.is_frozen(var![1]).unwrap());
    assert_eq!(solver.inner_mut().simplified(&[1, 3]).unwrap().len(), 1);
}
