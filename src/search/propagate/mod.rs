//! Unit propagation: where the solver spends most of its time.
//!
//! A stored clause is watched by two literals, an inline one by all of its own (Moskewicz and
//! others, 2001; Chu, Harwood and Stuckey, 2009). Once a false literal is propagated, each clause
//! that still watches it has a true literal, or, if ternary, two unassigned ones.
//!
//! There are two loops, for short watch lists and for long ones, and the recent lists decide which
//! one runs. Both *filter* many watches at once, without a branch, and then *visit* the few that
//! are due. A watch that was filtered out stays harmless while more literals are assigned: a true
//! literal stays true, and one that turns false is propagated in its own turn.
//!
//! The loops have no bounds checks. They rely on one invariant, which debug builds assert: every
//! literal on the trail, in a watch or in a live clause is a literal of the solver's variables,
//! every watched reference is live, and no clause repeats a variable.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernel;
mod long_lists;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod short_lists;

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::clauses::{Clauses, with_reason_lits};
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::options::Options;
use crate::stats::Stats;
use crate::store::arena::RawArena;
use crate::store::layout::{BLOCKERS, LINE_BYTES, WIDE_HEAD};
use crate::store::values::RawValues;
use crate::store::watch::Watch;
use crate::store::watch_lists::RawLists;
use kernel::{Filtered, Kernel};
use long_lists::Buffers;
use portable::Portable;
use short_lists::Move;

const WATCHES_PER_LINE: usize = LINE_BYTES / size_of::<Watch>();
/// The loop for long lists relies on blockers, and reads eight words of a wide head.
pub(crate) const HAS_LONG_LIST_LOOP: bool = BLOCKERS && WIDE_HEAD == 16;
/// The mean length of the lists is taken anew after this many propagations. Guessed.
const SAMPLE_PROPAGATIONS: u64 = 1 << 12;
/// With more variables than this, the watch-list headers alone take over 1 MiB. The loop for short
/// lists hides cache misses better, so lists must then be longer by this factor. Measured.
const MAX_CACHED_VARS: usize = 1 << 14;
const UNCACHED_FACTOR: u64 = 4;

/// The kernel that every processor of the target can run.
#[cfg(target_arch = "aarch64")]
type BaselineKernel = neon::Neon;
#[cfg(not(target_arch = "aarch64"))]
type BaselineKernel = Portable;

/// Values of the option `kernel`. The remaining one, 0, means the fastest.
const PORTABLE_KERNEL: u64 = 1;
#[cfg(target_arch = "x86_64")]
const AVX2_KERNEL: u64 = 2;

/// A false clause: `watch`, as seen from the false literal `lit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(crate) lit: Lit,
    pub(crate) watch: Watch,
}

#[derive(Default)]
pub(crate) struct UnitPropagator {
    /// `moves` and `buffers` hold nothing between runs, and are kept only for their capacity.
    moves: Vec<Move>,
    buffers: Buffers,
    /// The literals propagated and the watches read since the loop was last chosen.
    sampled_lits: u64,
    sampled_watches: u64,
    /// The least mean length for the loop for long lists.
    long_mean_len: u64,
    has_long_lists: bool,
    /// The option `kernel`.
    kernel: u64,
}

// SAFETY: it uses no pointer from one run in another.
unsafe impl Send for UnitPropagator {}

/// What a run works on.
struct Run<'a> {
    trail: &'a mut Trail,
    clauses: &'a mut Clauses,
    stats: &'a mut Stats,
}

impl UnitPropagator {
    /// Takes the options that choose the loop and the kernel, for a formula of `vars` variables.
    pub(super) fn configure(&mut self, vars: usize, options: &Options) {
        self.kernel = options.kernel;
        let len = options.long_lists;
        self.long_mean_len = if vars > MAX_CACHED_VARS { len * UNCACHED_FACTOR } else { len };
        self.has_long_lists |= len == 0;
    }

    /// Propagates the waiting literals of the trail and, unless `ONE_WAVE`, all that they imply.
    #[inline]
    pub(crate) fn run<const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        if trail.is_propagated() {
            return None;
        }
        let run = Run { trail, clauses, stats };
        // The loop for long lists cannot stop after one wave.
        if self.has_long_lists && !ONE_WAVE && HAS_LONG_LIST_LOOP {
            self.run_with_best_kernel::<true, false>(run)
        } else {
            self.run_with_best_kernel::<false, ONE_WAVE>(run)
        }
    }

    #[inline]
    fn run_with_best_kernel<const LONG: bool, const ONE_WAVE: bool>(
        &mut self,
        run: Run<'_>,
    ) -> Option<Conflict> {
        if self.kernel == PORTABLE_KERNEL {
            return self.run_plainly::<Portable, LONG, ONE_WAVE>(run);
        }
        #[cfg(target_arch = "x86_64")]
        if LONG && avx512::is_supported() && self.kernel != AVX2_KERNEL {
            // SAFETY: the processor has these features, and each arm's `PAIRS` fits the number of
            // register pairs that the values fill.
            return unsafe {
                // Beyond four pairs of registers, the other ways are as fast. Measured.
                match run.trail.values.raw().len() / crate::store::values::PADDED_WORDS {
                    1 => self.run_with_avx512::<1>(run),
                    2 => self.run_with_avx512::<2>(run),
                    4 => self.run_with_avx512::<4>(run),
                    _ if avx2::has_fast_gather() => self.run_with_avx512::<0>(run),
                    _ => self.run_with_avx2::<false, LONG, ONE_WAVE>(run),
                }
            };
        } else if avx2::is_supported() {
            // SAFETY: the processor has these features.
            return unsafe {
                if avx2::has_fast_gather() {
                    self.run_with_avx2::<true, LONG, ONE_WAVE>(run)
                } else {
                    self.run_with_avx2::<false, LONG, ONE_WAVE>(run)
                }
            };
        }
        self.run_plainly::<BaselineKernel, LONG, ONE_WAVE>(run)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512dq,avx2,bmi1,bmi2,lzcnt,popcnt")]
    fn run_with_avx512<const PAIRS: usize>(&mut self, run: Run<'_>) -> Option<Conflict> {
        self.run_inlined::<avx512::Avx512<PAIRS>, true, false>(run)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    fn run_with_avx2<const GATHERS: bool, const LONG: bool, const ONE_WAVE: bool>(
        &mut self,
        run: Run<'_>,
    ) -> Option<Conflict> {
        self.run_inlined::<avx2::Avx2<GATHERS>, LONG, ONE_WAVE>(run)
    }

    /// For a kernel that needs no more instructions than the rest of the program.
    #[inline(never)]
    fn run_plainly<K: Kernel, const LONG: bool, const ONE_WAVE: bool>(
        &mut self,
        run: Run<'_>,
    ) -> Option<Conflict> {
        self.run_inlined::<K, LONG, ONE_WAVE>(run)
    }

    /// A whole loop is inlined into each function above, so that it is compiled once for each
    /// instruction set. The processor must have the instructions that `K` uses.
    #[inline(always)]
    fn run_inlined<K: Kernel, const LONG: bool, const ONE_WAVE: bool>(
        &mut self,
        Run { trail, clauses, stats }: Run<'_>,
    ) -> Option<Conflict> {
        let start = trail.propagated;
        let mut state = Loop::<K> {
            level: trail.level(),
            has_out_of_order: trail.has_waiting_out_of_order(),
            filter_ternaries: clauses.has_many_inline_ternaries(),
            out_of_order: &mut trail.out_of_order,
            moves: &mut self.moves,
            values: trail.values.raw(),
            assigned: &mut trail.assigned,
            lits: trail.lits.as_mut_ptr(),
            len: trail.lits.len(),
            next: start,
            lists: clauses.watches.raw(),
            arena: clauses.arena.raw(),
            watches: 0,
            ticks: 0,
            kernel: PhantomData,
        };
        // SAFETY: the module's invariant holds. The trail has room for every variable, and each is
        // assigned at most once.
        let conflict = unsafe {
            if LONG {
                state.propagate_long_lists(&mut self.buffers)
            } else {
                state.propagate_short_lists::<ONE_WAVE>()
            }
        };
        let Loop { len, next, watches, ticks, .. } = state;
        // SAFETY: `imply` has written the literals up to `len`, within the trail's capacity.
        unsafe { trail.lits.set_len(len) };
        trail.propagated = next;
        let propagations = (next - start) as u64;
        // A guessed estimate of the cache lines touched: a watch-list header for each literal, the
        // watches, and what the visits have counted.
        stats.ticks += propagations + watches / WATCHES_PER_LINE as u64 + ticks;
        stats.propagations += propagations;
        stats.watch_visits += watches;
        if LONG {
            stats.long_list_propagations += propagations;
        }
        self.sample(propagations, watches);
        conflict
    }

    /// Chooses the loop for the next runs, by the mean length of the lists in the last ones.
    #[inline(always)]
    fn sample(&mut self, lits: u64, watches: u64) {
        self.sampled_lits += lits;
        self.sampled_watches += watches;
        if self.sampled_lits >= SAMPLE_PROPAGATIONS {
            self.has_long_lists = self.sampled_watches >= self.long_mean_len * self.sampled_lits;
            self.sampled_lits = 0;
            self.sampled_watches = 0;
        }
    }
}

/// The state of one run, as unchecked views that the compiler can keep in registers.
struct Loop<'a, K> {
    values: RawValues<'a>,
    assigned: &'a mut [Assigned],
    /// The trail's literals, their number, and the position of the next one to propagate.
    lits: *mut Lit,
    len: usize,
    next: usize,
    lists: RawLists<'a>,
    arena: RawArena<'a>,
    level: Level,
    /// Whether an out-of-order literal was waiting when the run began. If not, every implied
    /// literal has the current level.
    has_out_of_order: bool,
    out_of_order: &'a mut Vec<u32>,
    moves: &'a mut Vec<Move>,
    /// Whether filtering tests a ternary clause's third literal, which slows it for other clauses.
    filter_ternaries: bool,
    /// How many watches have been filtered.
    watches: u64,
    ticks: u64,
    kernel: PhantomData<K>,
}

/// What both loops use. Every method requires the module's invariant. `lit` is always the false
/// literal in whose list the watch is.
impl<K: Kernel> Loop<'_, K> {
    /// Filters up to `BATCH` watches, whose last stride must be initialised.
    #[inline(always)]
    unsafe fn filter(&self, watches: *const Watch, count: usize) -> Filtered {
        // SAFETY: the literals are the solver's.
        unsafe {
            if self.filter_ternaries {
                kernel::filter_batch::<K, true>(watches, count, &self.values)
            } else {
                kernel::filter_batch::<K, false>(watches, count, &self.values)
            }
        }
    }

    /// Visits a binary or inline ternary clause, and returns whether it is a conflict. To avoid a
    /// branch on the kind, a binary clause is treated as a ternary one whose third literal is
    /// `lit`.
    #[inline(always)]
    unsafe fn visit_inline(&mut self, lit: Lit, watch: Watch) -> bool {
        let a = watch.blocker();
        let b = watch.third_or(lit);
        // SAFETY: all literals here come from a watch or the trail.
        unsafe {
            let (a_true, a_false) = self.values.bits(a);
            let (b_true, b_false) = self.values.bits(b);
            // The clause is unit or false only if neither literal is true and one is false.
            if !(a_true | b_true) & (a_false | b_false) & 1 == 0 {
                return false;
            }
            let implied = select_unpredictable(b_false & 1 != 0, a, b);
            self.imply(lit, implied, watch.seen_from(lit, implied.other(a, b)))
        }
    }

    /// Assigns `implied`, or returns true for a conflict if it is false. Requires that it is not
    /// true, and that all other literals of `reason` are false.
    #[inline(always)]
    unsafe fn imply(&mut self, lit: Lit, implied: Lit, reason: Watch) -> bool {
        debug_assert!(lit.var().index().max(implied.var().index()) < self.assigned.len());
        // SAFETY: both literals are the solver's, and an unassigned one has room on the trail.
        unsafe {
            if self.values.is_true(!implied) {
                return true;
            }
            self.lists.prefetch_header(!implied);
            let mut level = self.level;
            // If `lit` has the current level, so has `implied`, and the reason need not be read.
            if self.has_out_of_order && self.assigned.get_unchecked(lit.var().index()).level < level
            {
                level = implied_level(self.assigned, &self.arena, implied, reason);
                if level < self.level {
                    self.out_of_order.push(self.len as u32);
                }
            }
            self.values.set(implied);
            *self.assigned.get_unchecked_mut(implied.var().index()) =
                Assigned { reason, level, position: self.len as u32 };
            *self.lits.add(self.len) = implied;
            self.len += 1;
        }
        false
    }
}

/// The level of `implied`: the highest among the other literals of its `reason`.
#[inline(always)]
fn implied_level(
    assigned: &[Assigned],
    arena: &RawArena<'_>,
    implied: Lit,
    reason: Watch,
) -> Level {
    let higher = |highest: Level, lit: Lit| {
        if lit == implied { highest } else { highest.max(assigned[lit.var().index()].level) }
    };
    with_reason_lits!(arena, reason, |lits| lits.fold(Level::ROOT, higher))
}
