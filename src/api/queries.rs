//! Questions other than "is there a model": propagation, fixed literals, a minimal set of failed
//! assumptions, and the backbone.

use foldhash::HashSet;

use super::pending::check_literals;
use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::formats::lit::{OuterLit, OuterVar};
use crate::solver::engine::Halt;
use crate::solver::hooks::NoHooks;
use crate::solver::propagator::Propagator;

/// Comparing so many backbone candidates with a model costs about a tick. Guessed.
const CANDIDATES_PER_TICK: u64 = 16;
/// What a call costs besides its ticks. Guessed.
const TICKS_PER_CALL: u64 = 50;

/// What [`Solver::propagate`] finds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Propagation {
    /// The assumptions and what they imply, in order, up to any conflict. Literals that are
    /// [fixed](Solver::fixed) are left out.
    pub literals: Vec<i32>,
    /// Whether that shows that the assumptions cannot all hold.
    pub has_conflict: bool,
}

/// What [`Solver::backbone`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Backbone {
    /// `Sat` if the list is complete, `Unsat` if there is no model, and otherwise why it stops.
    pub answer: Answer,
    /// Literals that are true in every model, in the order of the variables given.
    pub literals: Vec<i32>,
}

impl Solver {
    /// What unit propagation makes of `assumptions`, with no search. The last answer is forgotten.
    ///
    /// From the first such call on, simplification removes no variable. Propagation runs on the
    /// simplified and the learnt clauses, so it may find more than on those that were added, and on
    /// rare occasions less.
    pub fn propagate(&mut self, assumptions: &[i32]) -> Result<Propagation, Error> {
        self.propagate_with(assumptions, None)
    }

    /// Like `propagate`. A `propagator` takes part as in `solve_with`, but decides nothing.
    pub(crate) fn propagate_with(
        &mut self,
        assumptions: &[i32],
        propagator: Option<&mut dyn Propagator>,
    ) -> Result<Propagation, Error> {
        let outer = self.outer_lits(assumptions)?;
        self.engine.freeze_all();
        self.marking_panics(|solver| solver.propagate_outer(&outer, propagator))
    }

    fn propagate_outer(
        &mut self,
        assumptions: &[OuterLit],
        propagator: Option<&mut dyn Propagator>,
    ) -> Result<Propagation, Error> {
        self.forget_answer()?;
        let clauses = self.pending.take();
        let mut implied = Vec::new();
        let mut has_conflict = true;
        if self.status != Status::Refuted {
            self.engine.begin_call();
            self.engine.steering.has_propagator = propagator.is_some();
            let clauses = self.engine.prepare_call(clauses, assumptions);
            let loaded = self.engine.load(clauses, &mut NoHooks).map_err(Halt::from);
            let result = loaded.and_then(|()| match propagator {
                Some(propagator) => {
                    self.in_propagator(|engine| engine.propagate_with(propagator, &mut implied))
                }
                None => Ok(self.engine.propagate_assumptions(&mut implied)?),
            });
            self.engine.steering.has_propagator = false;
            self.engine.control_mut().end_call();
            match result {
                Ok(is_consistent) => has_conflict = !is_consistent,
                Err(Halt::Unsat) => self.note_refutation(),
                Err(Halt::Misuse(problem)) => return Err(Error::Propagator(problem)),
                Err(Halt::Stopped(stop)) => return Err(Error::Stopped(stop)),
                Err(halt) => unreachable!("propagation does not end in {halt:?}"),
            }
        }
        let literals = implied.iter().map(|&lit| self.engine.numbering().user(lit));
        Ok(Propagation {
            literals: literals.filter(|&literal| literal != 0).collect(),
            has_conflict,
        })
    }

    /// The value that `literal` is known to have in every model, without a search. `None` means
    /// that none is known; [`backbone`](Self::backbone) finds them all.
    ///
    /// Clauses that were added since the last answer are propagated first.
    pub fn fixed(&mut self, literal: i32) -> Result<Option<bool>, Error> {
        check_literals(&[literal])?;
        self.check_usable()?;
        if !self.pending.is_empty() && self.status != Status::Satisfied {
            self.marking_panics(|solver| solver.propagate_outer(&[], None))?;
        }
        Ok(self.known_value(literal))
    }

    fn known_value(&self, literal: i32) -> Option<bool> {
        // A refutation may have left the engine in the middle of a rebuild.
        let lit = self.engine.numbering().users.get(literal);
        self.engine.fixed_value(lit.filter(|_| self.status != Status::Refuted)?)
    }

    /// Like [`solve_assuming`](Self::solve_assuming), but after [`Answer::Unsat`] none of the
    /// [failed assumptions](Self::failed_assumptions) can be left out. That takes up to one more
    /// search for each, and the limits hold for all of them together.
    pub fn solve_minimal(&mut self, assumptions: &[i32]) -> Result<Answer, Error> {
        self.as_one_call(|solver| match solver.answer(assumptions)? {
            Answer::Unsat => solver.minimize_failed(),
            answer => Ok(answer),
        })
    }

    /// Tries to leave out each failed assumption in turn. A search that fails without it may rule
    /// out others too (Marques-Silva and Lynce, 2011).
    fn minimize_failed(&mut self) -> Result<Answer, Error> {
        let mut core = std::mem::take(&mut self.failed_assumptions);
        let mut needs_constraint = self.has_constraint_failed;
        // Working from the end lets each search keep the levels of the last.
        let mut untried = core.len();
        while untried > 0 {
            untried -= 1;
            let left_out = core.remove(untried);
            match self.answer(&core)? {
                Answer::Sat => core.insert(untried, left_out),
                Answer::Unsat => {
                    let failed: HashSet<i32> = self.failed_assumptions.iter().copied().collect();
                    untried = core[..untried].iter().filter(|it| failed.contains(it)).count();
                    core.retain(|literal| failed.contains(literal));
                    needs_constraint = self.has_constraint_failed;
                }
                unknown => return Ok(unknown),
            }
        }
        self.forget_answer()?;
        self.failed_assumptions = core;
        self.has_constraint_failed = needs_constraint;
        Ok(Answer::Unsat)
    }

    /// The literals of `variables` that are true in every model in which `assumptions` hold. The
    /// limits hold for all its searches together.
    ///
    /// Each literal of a first model is assumed false in turn, and every further model rules out
    /// candidates (Janota, Lynce and Marques-Silva, 2015).
    pub fn backbone(&mut self, variables: &[i32], assumptions: &[i32]) -> Result<Backbone, Error> {
        self.as_one_call(|solver| {
            check_literals(variables)?;
            let mut backbone =
                Backbone { answer: solver.answer(assumptions)?, literals: Vec::new() };
            if backbone.answer == Answer::Sat {
                let candidates = solver.backbone_candidates(variables);
                backbone.answer =
                    solver.confirm(candidates, assumptions, &mut backbone.literals)?;
                solver.forget_answer()?;
            }
            Ok(backbone)
        })
    }

    /// The model's literals of `variables`, each once and last first. A variable that nothing has
    /// named is free.
    fn backbone_candidates(&self, variables: &[i32]) -> Vec<i32> {
        let mut seen = HashSet::default();
        let users = &self.engine.numbering().users;
        let named = variables
            .iter()
            .filter(|&&variable| users.get(variable).is_some_and(|lit| seen.insert(lit.var())));
        let mut candidates: Vec<i32> = named.map(|&variable| self.true_literal(variable)).collect();
        candidates.reverse();
        candidates
    }

    /// Moves those of `candidates` that cannot be false to `confirmed`.
    fn confirm(
        &mut self,
        mut candidates: Vec<i32>,
        assumptions: &[i32],
        confirmed: &mut Vec<i32>,
    ) -> Result<Answer, Error> {
        let mut trial = assumptions.to_vec();
        // The ticks that have not yet paid for a pass over the candidates.
        let mut unspent_ticks = 0;
        while let Some(candidate) = candidates.pop() {
            if self.known_value(candidate) == Some(true) {
                confirmed.push(candidate);
                continue;
            }
            trial.truncate(assumptions.len());
            trial.push(-candidate);
            let start = self.engine.stats().ticks;
            let answer = self.answer(&trial)?;
            unspent_ticks += self.engine.stats().ticks - start + TICKS_PER_CALL;
            match answer {
                Answer::Unsat => confirmed.push(candidate),
                Answer::Sat if unspent_ticks * CANDIDATES_PER_TICK >= candidates.len() as u64 => {
                    candidates.retain(|&other| self.value(other) == Some(true));
                    unspent_ticks = 0;
                }
                Answer::Sat => {}
                unknown => return Ok(unknown),
            }
        }
        Ok(Answer::Sat)
    }

    /// Whichever of `literal` and its negation is true in the model.
    pub(crate) fn true_literal(&self, literal: i32) -> i32 {
        if self.value(literal) == Some(true) { literal } else { -literal }
    }

    /// The variables that have been named or are in `literals`, in ascending order and with
    /// repeats.
    pub(crate) fn named_variables_with(&self, literals: &[i32]) -> Vec<i32> {
        let users = &self.engine.numbering().users;
        let numbers = OuterVar::all(users.len()).map(|var| users.number(var) as i32);
        let mut variables: Vec<i32> = numbers.filter(|&number| number != 0).collect();
        variables.extend(literals.iter().map(|literal| literal.wrapping_abs()));
        variables.sort_unstable();
        variables
    }
}
