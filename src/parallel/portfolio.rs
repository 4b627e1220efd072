//! How the searches of a team differ. Each has its own seed, and one of a few configurations.

use crate::context::{Context, Random};
use crate::options::Options;

// Values of the options `mode` and `target`.
const FOCUSED_ONLY: u64 = 0;
const STABLE_ONLY: u64 = 2;
const TARGET_ALWAYS: u64 = 2;

/// Changes to the user's options. The second was measured on two threads, where stable mode alone
/// gains nothing on refutations. The others are guessed.
const CONFIGURATIONS: [fn(&mut Options); 8] = [
    |_| {},
    |options| options.mode = FOCUSED_ONLY,
    |options| options.initial_phase = false,
    |options| {
        options.target = TARGET_ALWAYS;
        options.walk_effort *= 4;
    },
    |options| {
        options.mode = STABLE_ONLY;
        options.reluctant_interval = 128;
        options.walk = false;
    },
    |options| {
        options.initial_phase = false;
        options.stable_percent = 300;
    },
    |options| {
        options.mode = FOCUSED_ONLY;
        options.walk = false;
        options.vivify_effort *= 3;
    },
    |options| {
        options.mode = STABLE_ONLY;
        options.decay = 200;
        options.initial_phase = false;
    },
];

/// Clauses of up to this glue are exported however big the team is. Guessed.
const MIN_EXPORTED_GLUE: usize = 2;

/// Configures search number `index`, which counts through all threads of all ranks. The first
/// keeps the user's options.
pub(super) fn diversify(context: &mut Context, index: usize) {
    if index > 0 {
        CONFIGURATIONS[index % CONFIGURATIONS.len()](&mut context.options);
        // If two ranks broke symmetries, each could keep other models, and together none.
        context.options.symmetry = false;
        context.random = Random::new(context.options.seed.wrapping_add((index as u64) << 32));
    }
}

/// The highest glue worth exporting: one less each time that the team doubles.
pub(super) fn max_glue(options: &Options, members: usize) -> usize {
    let glue = options.share_glue as usize;
    let doublings = members.ilog2() as usize - 1;
    glue.saturating_sub(doublings).max(glue.min(MIN_EXPORTED_GLUE))
}
