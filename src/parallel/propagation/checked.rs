//! The protocol under loom, which runs each test in every order that the memory model allows.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use loom::thread::yield_now as relax;

#[path = "protocol.rs"]
#[allow(clippy::duplicate_mod, dead_code)]
mod protocol;

use protocol::{Assigned, Lock, Queue};

fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(2);
    builder.check(test);
}

/// Two threads propagate the literals 0 and 2 under `implications`. Returns the literals that
/// were taken, those that were assigned in the order of their places, and the conflicts seen.
fn propagate(capacity: usize, implications: &'static [(u32, u32)]) -> (Vec<u32>, Vec<u32>, usize) {
    let shared = Arc::new((Queue::new(capacity), AtomicU32::new(0b101)));
    shared.0.fill([0, 2].into_iter());
    let work = move |(queue, word): &(Queue, AtomicU32)| {
        let (mut taken, mut assigned, mut conflicts) = (Vec::new(), Vec::new(), 0);
        while let Some(lit) = queue.take() {
            taken.push(lit);
            assert!(word.load(Ordering::SeqCst) >> lit & 1 == 1);
            for &(_, implied) in implications.iter().filter(|pair| pair.0 == lit) {
                match queue.assign(implied, word, [1 << implied, 1 << (implied ^ 1)]) {
                    Assigned::Now(place) => assigned.push((place, implied)),
                    Assigned::NotNeeded => {}
                    Assigned::False => {
                        conflicts += 1;
                        queue.stop();
                    }
                }
            }
            queue.finish();
        }
        (taken, assigned, conflicts)
    };
    let other = Arc::clone(&shared);
    let helper = loom::thread::spawn(move || work(&other));
    let (own, helper) = (work(&shared), helper.join().unwrap());
    let (mut taken, mut assigned) = ([own.0, helper.0].concat(), [own.1, helper.1].concat());
    taken.sort();
    assigned.sort();
    (taken, assigned.into_iter().map(|(_, lit)| lit).collect(), own.2 + helper.2)
}

#[test]
fn each_implied_literal_is_assigned_and_propagated_once_and_after_its_cause() {
    model(|| {
        assert_eq!(propagate(8, &[(0, 4), (2, 4), (4, 6)]), (vec![0, 2, 4, 6], vec![4, 6], 0))
    });
}

#[test]
fn of_two_opposite_assignments_one_wins_and_the_other_is_a_conflict() {
    model(|| {
        let (_, assigned, conflicts) = propagate(8, &[(0, 4), (2, 5)]);
        assert_eq!((assigned.len(), conflicts), (1, 1));
    });
}

#[test]
fn a_full_queue_stops_all_threads() {
    model(|| assert_eq!(propagate(3, &[(0, 4), (2, 6)]).1.len(), 1));
}

#[test]
fn a_lock_lets_one_thread_in() {
    model(|| {
        let shared = Arc::new((Lock::new(), UnsafeCell::new(0)));
        let add = |cell: &UnsafeCell<u32>| {
            // SAFETY: loom fails the test if the two accesses could overlap.
            cell.with_mut(|count| unsafe {
                *count += 1;
                *count
            })
        };
        let other = Arc::clone(&shared);
        let helper = loom::thread::spawn(move || other.0.try_lock().map(|_held| add(&other.1)));
        let own = {
            let _held = shared.0.lock();
            add(&shared.1)
        };
        assert_ne!(helper.join().unwrap(), Some(own));
    });
}
