//! The walk engines on several threads: one independent walk each, until the first has a model.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::SetOnDrop;
use crate::context::Context;
use crate::formats::lit::OuterLit;
use crate::limits::Stop;
use crate::solver::control::Control;
use crate::solver::walk_engine::WalkTask;

/// The calling thread runs the first walk, and alone watches the limits.
pub(super) fn run(
    task: &WalkTask,
    context: &mut Context,
    control: &mut Control,
) -> Result<Vec<OuterLit>, Stop> {
    let is_over = AtomicBool::new(false);
    let gives_up = || is_over.load(Ordering::Relaxed);
    let run_extra = |index: u64| {
        let _ends_all = SetOnDrop(&is_over);
        task.run_extra(index, &gives_up)
    };
    thread::scope(|scope| {
        // If the system has no more threads to give, fewer walks do.
        let spawn = |index| thread::Builder::new().spawn_scoped(scope, move || run_extra(index));
        // Which walk comes first depends on the clock.
        let walks = if context.options.deterministic { 1 } else { context.options.thread_count() };
        let others: Vec<_> = (1..walks).map_while(|index| spawn(index).ok()).collect();
        let ends_all = SetOnDrop(&is_over);
        let own = task.run(context, control, &gives_up);
        drop(ends_all);
        let mut result = own.and_then(|model| model.ok_or(Stop::Interrupted));
        for other in others {
            let walked = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            task.count_steps(walked.steps, &mut context.stats);
            if let (Err(_), Some(model)) = (&result, walked.model) {
                result = Ok(model);
            }
        }
        result
    })
}
