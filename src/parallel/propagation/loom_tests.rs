//! Tests of `protocol.rs` under the model checker loom, which runs each test in every order that
//! the memory model allows, up to a bound on preemptions.
//!
//! The file is compiled here a second time, so that it picks up loom's atomics from this module.
//! Literals are plain codes: `lit ^ 1` is the negation, and bit `lit` of one word says it is true.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use loom::thread::yield_now as relax;

#[path = "protocol.rs"]
#[allow(clippy::duplicate_mod, dead_code)]
mod protocol;

use protocol::{AssignResult, Lock, Queue, ValueBits};

/// The most preemptions in one execution, which keeps the number of executions small. Guessed.
const MAX_PREEMPTIONS: usize = 2;

fn check_all_interleavings(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(MAX_PREEMPTIONS);
    builder.check(test);
}

/// Pairs of a literal and a literal that it implies.
type Implications = &'static [(u32, u32)];

struct Shared {
    queue: Queue,
    values: AtomicU32,
}

/// What one thread did, or both together.
#[derive(Default)]
struct Trace {
    /// The literals taken from the queue.
    taken: Vec<u32>,
    assigned: Vec<Assignment>,
    conflicts: usize,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Assignment {
    position: usize,
    lit: u32,
}

/// One thread's part in the propagation.
fn work(shared: &Shared, implications: Implications) -> Trace {
    let Shared { queue, values } = shared;
    let mut trace = Trace::default();
    while let Some(lit) = queue.take() {
        trace.taken.push(lit);
        assert!(values.load(Ordering::SeqCst) >> lit & 1 == 1);
        for &(_, implied) in implications.iter().filter(|&&(cause, _)| cause == lit) {
            let bits =
                ValueBits { word: values, true_mask: 1 << implied, false_mask: 1 << (implied ^ 1) };
            match queue.assign(implied, bits) {
                AssignResult::Assigned { position } => {
                    trace.assigned.push(Assignment { position, lit: implied });
                }
                AssignResult::AlreadyTrue | AssignResult::QueueFull => {}
                AssignResult::AlreadyFalse => {
                    trace.conflicts += 1;
                    queue.stop();
                }
            }
        }
        queue.finish();
    }
    trace
}

/// Propagates the literals 0 and 2 on two threads, with a queue of this capacity. In the result,
/// `taken` is sorted by literal and `assigned` by position.
fn propagate(capacity: usize, implications: Implications) -> Trace {
    let shared = Arc::new(Shared { queue: Queue::new(capacity), values: AtomicU32::new(0b101) });
    shared.queue.fill([0, 2].into_iter());
    let for_helper = Arc::clone(&shared);
    let helper = loom::thread::spawn(move || work(&for_helper, implications));
    let mut trace = work(&shared, implications);
    let helper_trace = helper.join().unwrap();
    trace.taken.extend(helper_trace.taken);
    trace.assigned.extend(helper_trace.assigned);
    trace.conflicts += helper_trace.conflicts;
    trace.taken.sort();
    trace.assigned.sort();
    trace
}

#[test]
fn each_implied_literal_is_assigned_and_propagated_once_and_after_its_cause() {
    check_all_interleavings(|| {
        let trace = propagate(8, &[(0, 4), (2, 4), (4, 6)]);
        let assigned: Vec<u32> = trace.assigned.iter().map(|assignment| assignment.lit).collect();
        assert_eq!(trace.taken, [0, 2, 4, 6]);
        assert_eq!(assigned, [4, 6]);
        assert_eq!(trace.conflicts, 0);
    });
}

#[test]
fn of_two_opposite_assignments_one_wins_and_the_other_is_a_conflict() {
    check_all_interleavings(|| {
        let trace = propagate(8, &[(0, 4), (2, 5)]);
        assert_eq!(trace.assigned.len(), 1);
        assert_eq!(trace.conflicts, 1);
    });
}

#[test]
fn a_full_queue_stops_all_threads() {
    check_all_interleavings(|| assert_eq!(propagate(3, &[(0, 4), (2, 6)]).assigned.len(), 1));
}

struct LockedCounter {
    lock: Lock,
    count: UnsafeCell<u32>,
}

impl LockedCounter {
    /// Adds one, and returns the new count. The caller must hold the lock.
    fn increment(&self) -> u32 {
        // SAFETY: loom fails the test if two accesses could overlap.
        self.count.with_mut(|count| unsafe {
            *count += 1;
            *count
        })
    }
}

#[test]
fn a_lock_lets_one_thread_in() {
    check_all_interleavings(|| {
        let counter = Arc::new(LockedCounter { lock: Lock::new(), count: UnsafeCell::new(0) });
        let for_helper = Arc::clone(&counter);
        let helper = loom::thread::spawn(move || {
            let _guard = for_helper.lock.try_lock()?;
            Some(for_helper.increment())
        });
        let own_count = {
            let _guard = counter.lock.lock();
            counter.increment()
        };
        assert_ne!(helper.join().unwrap(), Some(own_count));
    });
}
