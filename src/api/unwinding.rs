//! Marks the solver as broken if a call unwinds.
//!
//! A callback or a proof's output may panic at any point, such as in an inprocessing round, when
//! the search has no clauses. A caller who catches that panic must never get another answer.

use super::{Solver, Status};

struct MarkOnDrop<'a>(&'a mut Solver);

impl Drop for MarkOnDrop<'_> {
    fn drop(&mut self) {
        // That status already says who has panicked.
        if self.0.status != Status::InPropagator {
            self.0.status = Status::Panicked;
        }
    }
}

impl Solver {
    /// Everything that may run the user's code must run inside this.
    #[inline(always)]
    pub(super) fn marking_panics<T>(&mut self, call: impl FnOnce(&mut Solver) -> T) -> T {
        let mark = MarkOnDrop(self);
        let result = call(mark.0);
        std::mem::forget(mark);
        result
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    use rand::RngExt;

    use crate::testing::*;
    use crate::{Error, ProofFormat};

    /// A function that unwinds at its call number `calls`, without a message.
    fn unwinding_at(mut calls: u32) -> impl FnMut() + Send {
        move || {
            calls = calls.wrapping_sub(1);
            if calls == 0 {
                resume_unwind(Box::new(()));
            }
        }
    }

    struct Output<F>(F);

    impl<F: FnMut()> std::io::Write for Output<F> {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            (self.0)();
            Ok(())
        }
    }

    #[test]
    fn no_answer_follows_a_panic_in_the_users_code() {
        let mut panics = [0; 3];
        for seed in 0..cases(120) {
            let mut rng = rng(seed);
            let mut solver = eager_solver(&mut rng);
            let source = seed as usize % 3;
            let mut callback = unwinding_at(rng.random_range(1..5));
            match source {
                0 => solver.set_terminate(move || {
                    callback();
                    false
                }),
                1 => solver.set_learn(usize::MAX, move |_| callback()),
                _ => solver.write_proof(Output(callback), ProofFormat::Text).unwrap(),
            }
            let formula: Formula = (0..160).map(|_| random_clause(&mut rng, 40, 3)).collect();
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                add_formula(&mut solver, &formula);
                solver.backbone(&Vec::from_iter(1..=40), &[]).unwrap();
            }));
            if outcome.is_err() {
                panics[source] += 1;
                solver.clear_terminate();
                solver.clear_learn();
                assert!(matches!(solver.solve(), Err(Error::Panicked)), "seed {seed}");
                assert!(matches!(solver.propagate(&[1]), Err(Error::Panicked)));
                assert!(matches!(solver.fixed(1), Err(Error::Panicked)));
                assert!(matches!(solver.clauses(), Err(Error::Panicked)));
                assert!(matches!(solver.save(Vec::new()), Err(Error::Panicked)));
                assert_eq!(solver.value(1), None);
            }
        }
        assert!(panics.iter().all(|&count| count > 0), "{panics:?}");
    }
}
