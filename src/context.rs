//! What nearly all code needs, whichever clauses it works on: the options, the counters, the proof
//! and random numbers.
//!
//! The context is kept apart from the search's own state, so that a signature shows what a function
//! touches. A function that needs only one part takes only that part.

use std::ops::{Deref, DerefMut};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::options::Options;
use crate::proof::Proof;
use crate::stats::Stats;

#[derive(Default)]
pub(crate) struct Context {
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    pub(crate) proof: Proof,
    pub(crate) random: Random,
    /// The user has promised that no clause and no other assumption will follow the next call. So no
    /// removed clause is needed again, models may be ruled out, and unused variable numbers stay unused.
    pub(crate) is_final_call: bool,
}

/// A random generator whose output is the same on every platform and in every version of `rand`.
pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }
}

impl Default for Random {
    fn default() -> Random {
        Random::new(0)
    }
}

impl Deref for Random {
    type Target = Xoshiro256PlusPlus;

    #[inline(always)]
    fn deref(&self) -> &Xoshiro256PlusPlus {
        &self.0
    }
}

impl DerefMut for Random {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Xoshiro256PlusPlus {
        &mut self.0
    }
}
