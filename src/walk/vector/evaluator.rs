//! Evaluates a formula under 512 assignments at once, with one load and one logical operation for
//! each literal.
//!
//! The values of both literals of each variable are stored, so that no sign is tested, and a clause
//! is a list of offsets into those values. Clauses are grouped by length, so that each short length
//! has its own branch-free loop. The design is that of the case study on autotuning a random-walk
//! SAT solver that `docs/architecture.md` credits, with const generics in place of its code
//! generator.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::formats::lit::Lit;
use crate::store::assignments::Assignments;
use crate::store::planes::{Block, Job, Kernel, Planes};

/// Offsets count in units of this many bytes, the most that an x86 address can scale by for free.
const OFFSET_UNIT: usize = 8;
/// The distance between the offsets of consecutive literals.
const UNITS_PER_LIT: usize = size_of::<Planes>() / OFFSET_UNIT;
/// The most variables for which an offset fits in 32 bits.
pub(crate) const MAX_VARS: usize = u32::MAX as usize / (2 * UNITS_PER_LIT);

/// One timing of a kernel evaluates about this many literals. Guessed.
const LITERALS_PER_TIMING: usize = 20_000;
/// The fixed cost of one evaluation, in literals. Guessed.
const OVERHEAD_LITERALS: usize = 20;
/// For a formula with more literals, timing costs too much, and the widest kernel is used. Guessed.
const MAX_TIMED_LITERALS: usize = 200_000;

/// All clauses of one length.
struct Group {
    clause_len: usize,
    /// The literals of the clauses, back to back, each as the offset of its planes.
    offsets: Vec<u32>,
}

/// A formula, ready to be evaluated.
pub struct Evaluator {
    groups: Vec<Group>,
    vars: usize,
}

impl Evaluator {
    /// Requires that `vars` is at most `MAX_VARS` and covers every literal, and no clause is empty.
    pub(crate) fn new<'a>(vars: usize, clauses: impl Iterator<Item = &'a [Lit]>) -> Evaluator {
        let mut by_len = BTreeMap::<usize, Vec<u32>>::new();
        for clause in clauses {
            assert!(
                vars <= MAX_VARS
                    && !clause.is_empty()
                    && clause.iter().all(|lit| lit.var().index() < vars)
            );
            let offsets = clause.iter().map(|lit| (lit.index() * UNITS_PER_LIT) as u32);
            by_len.entry(clause.len()).or_default().extend(offsets);
        }
        let groups = by_len.into_iter().map(|(clause_len, offsets)| Group { clause_len, offsets });
        Evaluator { groups: groups.collect(), vars }
    }

    /// Builds an evaluator from clauses of DIMACS literals, where variable 1 has index 0. Panics if
    /// a clause is empty or has a variable above `vars`.
    pub fn from_dimacs(vars: usize, clauses: &[Vec<i32>]) -> Evaluator {
        let clauses: Vec<Vec<Lit>> = clauses
            .iter()
            .map(|clause| clause.iter().copied().map(Lit::from_dimacs).collect())
            .collect();
        Evaluator::new(vars, clauses.iter().map(Vec::as_slice))
    }

    /// The planes in which every clause is true.
    pub fn evaluate(&self, assignments: &Assignments, kernel: Kernel) -> Planes {
        assert!(assignments.by_lit.len() >= 2 * self.vars);
        kernel.run(Evaluation {
            evaluator: self,
            planes: &assignments.by_lit,
            is_unrolled: kernel.is_unrolled,
        })
    }

    /// Picks a kernel by timing each one briefly. They all give the same results, so reading the
    /// clock here leaves a run reproducible.
    pub(crate) fn fastest_kernel(&self, assignments: &Assignments) -> Kernel {
        let literals: usize = self.groups.iter().map(|group| group.offsets.len()).sum();
        let kernels = Kernel::available();
        if literals > MAX_TIMED_LITERALS {
            return Kernel::widest();
        }
        let time = |&kernel: &Kernel| -> Duration {
            let started = Instant::now();
            for _ in 0..=LITERALS_PER_TIMING / (literals + OVERHEAD_LITERALS) {
                std::hint::black_box(self.evaluate(assignments, kernel));
            }
            started.elapsed()
        };
        // The better of two timings counts, because the first may find the caches cold.
        let best = kernels
            .into_iter()
            .min_by_key(|kernel| time(kernel).min(time(kernel)))
            .expect("the portable kernel");
        log::debug!("the vector walk uses the {best} kernel");
        best
    }
}

/// One evaluation of the formula, in the form that a `Kernel` runs.
struct Evaluation<'a> {
    evaluator: &'a Evaluator,
    planes: &'a [Planes],
    is_unrolled: bool,
}

impl Evaluation<'_> {
    /// The planes in which the clause with these literals is true.
    #[inline(always)]
    fn clause<B: Block>(&self, offsets: &[u32]) -> B {
        let mut value = self.literal::<B>(offsets[0]);
        for &offset in &offsets[1..] {
            value = value | self.literal(offset);
        }
        value
    }

    /// The planes in which the literal at `offset` is true.
    #[inline(always)]
    fn literal<B: Block>(&self, offset: u32) -> B {
        debug_assert!(offset as usize * OFFSET_UNIT < size_of_val(self.planes));
        // SAFETY: `Evaluator::new` checked that the literal is one of `vars` variables, and
        // `evaluate` that there are planes for all of those.
        B::load(unsafe { &*self.planes.as_ptr().byte_add(offset as usize * OFFSET_UNIT) })
    }

    /// The planes of `all` in which every clause of a group is true. Each has `LEN` literals.
    #[inline(always)]
    fn group<B: Block, const LEN: usize>(&self, offsets: &[u32], mut all: B) -> B {
        let (clauses, _) = offsets.as_chunks::<LEN>();
        let (pairs, rest) =
            if self.is_unrolled { clauses.as_chunks::<2>() } else { (&[][..], clauses) };
        for [first, second] in pairs {
            all = all & (self.clause::<B>(first) & self.clause(second));
        }
        for clause in rest {
            all = all & self.clause(clause);
        }
        all
    }
}

impl Job for Evaluation<'_> {
    type Output = Planes;

    #[inline(always)]
    fn run<B: Block>(self) -> Planes {
        let mut all = B::load(&Planes::all(true));
        for Group { clause_len, offsets } in &self.evaluator.groups {
            match clause_len {
                2 => all = self.group::<B, 2>(offsets, all),
                3 => all = self.group::<B, 3>(offsets, all),
                4 => all = self.group::<B, 4>(offsets, all),
                5 => all = self.group::<B, 5>(offsets, all),
                6 => all = self.group::<B, 6>(offsets, all),
                7 => all = self.group::<B, 7>(offsets, all),
                8 => all = self.group::<B, 8>(offsets, all),
                _ => {
                    for clause in offsets.chunks_exact(*clause_len) {
                        all = all & self.clause(clause);
                    }
                }
            }
        }
        all.store()
    }
}
