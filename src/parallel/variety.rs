//! How the searches of a team differ. Each has its own seed, and one of a few characters.

use crate::options::Options;
use crate::search::{Random, Search};

const CHARACTERS: [fn(&mut Options); 8] = [
    |_| {},
    |options| (options.mode, options.walk_effort) = (2, options.walk_effort / 2),
    |options| (options.mode, options.walk, options.initial_phase) = (0, false, false),
    |options| (options.target, options.walk_effort) = (2, 4 * options.walk_effort),
    |options| (options.mode, options.reluctant_interval, options.walk) = (2, 128, false),
    |options| (options.initial_phase, options.stable_percent) = (false, 300),
    |options| (options.mode, options.vivify_effort) = (0, 3 * options.vivify_effort),
    |options| (options.mode, options.decay, options.initial_phase) = (2, 200, false),
];

/// `member` counts through all threads of all ranks. The first keeps the user's options.
pub(super) fn vary(search: &mut Search, member: usize) {
    if member > 0 {
        CHARACTERS[member % CHARACTERS.len()](&mut search.options);
        // Two ranks could keep different models, and together none.
        search.options.symmetry = false;
        search.random = Random::new(search.options.seed.wrapping_add((member as u64) << 32));
    }
}

/// The highest glue worth offering: the more searches, the less each may send.
pub(super) fn max_glue(options: &Options, members: usize) -> usize {
    let glue = options.share_glue as usize;
    glue.saturating_sub(members.ilog2() as usize - 1).max(glue.min(2))
}
