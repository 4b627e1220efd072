//! Evaluates a formula under 512 assignments at once, with one load and one logical operation a
//! literal.
//!
//! Both polarities of each variable are stored, and a literal is the byte offset of its planes.
//! Clauses are grouped by length, so that each short length has its own branch-free loop; const
//! generics stand in for a code generator. The design is that of the case study on autotuning a
//! random-walk SAT solver that `docs/architecture.md` credits.

use std::time::{Duration, Instant};

use super::planes::{Block, Job, Kernel, Planes};
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;

/// Offsets are 32 bits, in units of eight bytes, which an address can scale for free.
const OFFSET_UNIT: usize = 8;
pub(crate) const MAX_VARS: usize = u32::MAX as usize / (2 * size_of::<Planes>() / OFFSET_UNIT);

/// The planes of every literal. A variable's two literals are always each other's complement.
pub struct Assignments(HugeVec<Planes>);

impl Assignments {
    /// `planes` gives those of each variable, by its index from 0.
    pub fn new(vars: usize, mut planes: impl FnMut(usize) -> Planes) -> Assignments {
        let both = |var| {
            let positive = planes(var);
            [positive, Planes(positive.0.map(|word| !word))]
        };
        Assignments((0..vars).flat_map(both).collect())
    }

    #[inline(always)]
    pub(crate) fn get<B: Block>(&self, lit: Lit) -> B {
        B::load(&self.0[lit.index()])
    }

    #[inline(always)]
    pub(crate) fn set<B: Block>(&mut self, lit: Lit, value: B) {
        self.0[lit.index()] = value.store();
        self.0[(!lit).index()] = (!value).store();
    }

    #[inline(always)]
    pub(crate) fn flip<B: Block>(&mut self, var: Var, mask: B) {
        self.set(var.lit(true), self.get::<B>(var.lit(true)) ^ mask);
    }

    pub(crate) fn planes(&self, lit: Lit) -> &Planes {
        &self.0[lit.index()]
    }

    /// `set`, outside a kernel.
    pub(crate) fn set_planes(&mut self, lit: Lit, planes: Planes) {
        self.0[lit.index()] = planes;
        self.0[(!lit).index()] = Planes(planes.0.map(|word| !word));
    }

    pub(crate) fn plane(&self, plane: usize) -> Vec<bool> {
        self.0.iter().step_by(2).map(|planes| planes.get(plane)).collect()
    }
}

/// A formula, ready to be evaluated.
pub struct Evaluator {
    /// Each length with the literals of its clauses.
    groups: Vec<(usize, Vec<u32>)>,
    vars: usize,
}

impl Evaluator {
    /// There are at most `MAX_VARS` variables, and no clause is empty.
    pub(crate) fn new<'a>(vars: usize, clauses: impl Iterator<Item = &'a [Lit]>) -> Evaluator {
        let mut groups = std::collections::BTreeMap::<usize, Vec<u32>>::new();
        for clause in clauses {
            assert!(
                vars <= MAX_VARS
                    && !clause.is_empty()
                    && clause.iter().all(|lit| lit.var().index() < vars)
            );
            let offsets =
                clause.iter().map(|lit| (lit.index() * (size_of::<Planes>() / OFFSET_UNIT)) as u32);
            groups.entry(clause.len()).or_default().extend(offsets);
        }
        Evaluator { groups: groups.into_iter().collect(), vars }
    }

    /// The same from DIMACS literals, where variable 1 has index 0.
    pub fn from_dimacs(vars: usize, clauses: &[Vec<i32>]) -> Evaluator {
        let clauses: Vec<Vec<Lit>> = clauses
            .iter()
            .map(|clause| clause.iter().copied().map(Lit::from_dimacs).collect())
            .collect();
        Evaluator::new(vars, clauses.iter().map(Vec::as_slice))
    }

    /// The planes in which every clause is true.
    pub fn evaluate(&self, assignments: &Assignments, kernel: Kernel) -> Planes {
        assert!(assignments.0.len() >= 2 * self.vars);
        kernel.run(Evaluation {
            evaluator: self,
            planes: &assignments.0,
            is_unrolled: kernel.is_unrolled,
        })
    }

    /// Times each kernel briefly. They all give the same results, so the clock decides only the
    /// speed.
    pub(crate) fn fastest_kernel(&self, assignments: &Assignments) -> Kernel {
        const LITERALS_TO_TIME: usize = 20_000;
        let size: usize = self.groups.iter().map(|(_, offsets)| offsets.len()).sum();
        let mut kernels = Kernel::available();
        if size > 10 * LITERALS_TO_TIME {
            return kernels.pop().expect("the portable kernel");
        }
        let time = |&kernel: &Kernel| -> Duration {
            let started = Instant::now();
            (0..=LITERALS_TO_TIME / (size + 20))
                .for_each(|_| _ = std::hint::black_box(self.evaluate(assignments, kernel)));
            started.elapsed()
        };
        let best = kernels
            .into_iter()
            .min_by_key(|kernel| time(kernel).min(time(kernel)))
            .expect("the portable kernel");
        log::debug!("the vector walk uses the {best} kernel");
        best
    }
}

struct Evaluation<'a> {
    evaluator: &'a Evaluator,
    planes: &'a [Planes],
    is_unrolled: bool,
}

impl Evaluation<'_> {
    #[inline(always)]
    fn clause<B: Block>(&self, offsets: &[u32]) -> B {
        let mut value = self.literal::<B>(offsets[0]);
        for &offset in &offsets[1..] {
            value = value | self.literal(offset);
        }
        value
    }

    #[inline(always)]
    fn literal<B: Block>(&self, offset: u32) -> B {
        debug_assert!(offset as usize * OFFSET_UNIT < size_of_val(self.planes));
        // SAFETY: `Evaluator::new` made the offset for a literal that `evaluate` found in range.
        B::load(unsafe { &*self.planes.as_ptr().byte_add(offset as usize * OFFSET_UNIT) })
    }

    #[inline(always)]
    fn group<B: Block, const LEN: usize>(&self, offsets: &[u32], mut all: B) -> B {
        let clauses = offsets.as_chunks::<LEN>().0;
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
        for (len, offsets) in &self.evaluator.groups {
            match len {
                2 => all = self.group::<B, 2>(offsets, all),
                3 => all = self.group::<B, 3>(offsets, all),
                4 => all = self.group::<B, 4>(offsets, all),
                5 => all = self.group::<B, 5>(offsets, all),
                6 => all = self.group::<B, 6>(offsets, all),
                7 => all = self.group::<B, 7>(offsets, all),
                8 => all = self.group::<B, 8>(offsets, all),
                _ => {
                    for clause in offsets.chunks_exact(*len) {
                        all = all & self.clause(clause);
                    }
                }
            }
        }
        all.store()
    }
}
