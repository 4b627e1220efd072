//! An exhaustive simulation on several threads, which take its chunks in turn.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::SetOnDrop;
use crate::solver::control::Control;
use crate::structure::simulation::{Simulated, Simulation};

/// The calling thread takes part, and alone watches the limits. Unless those stop it, the result
/// does not depend on the threads' speeds.
pub(super) fn run(simulation: &Simulation, threads: u64, control: &Control) -> Simulated {
    let first_chunk = simulation.next_chunk();
    let is_over = AtomicBool::new(false);
    let take_part = |must_stop: &dyn Fn() -> bool| {
        // The others still finish the chunks that they have taken.
        let _ends_all = SetOnDrop(&is_over);
        simulation.run(&|| is_over.load(Ordering::Relaxed) || must_stop())
    };
    thread::scope(|scope| {
        // If the system has no more threads to give, fewer do.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || take_part(&|| false)).ok();
        let others: Vec<_> = (1..threads.min(simulation.chunks())).map_while(spawn).collect();
        let mut total = take_part(&|| control.must_stop());
        for other in others {
            let part = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            total.ticks += part.ticks;
            // Every chunk before a finished one is finished too.
            if part.model.is_some() && (total.model.is_none() || part.chunk < total.chunk) {
                total = Simulated { ticks: total.ticks, ..part };
            }
        }
        if total.model.is_some() {
            total.ticks =
                simulation.max_ticks() / simulation.chunks() * (total.chunk + 1 - first_chunk);
        }
        total
    })
}
