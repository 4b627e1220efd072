//! The sizes at which structure detection changes its behaviour. No user sets them, but half of the
//! seeded tests lower them, so that small formulas reach the same branches as big ones.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// The search for finite domains gives up after this many ticks for each literal.
    pub(crate) domain_ticks_per_literal: u64,
    /// With a proof, the comparisons of overlapping symmetries use only so many variables. A checker's
    /// time for each symmetry grows with the square of that number.
    pub(crate) max_order_vars: usize,
    /// Sets of symmetries that do not overlap share an order in the proof until it has so many
    /// variables, because loading an order costs a checker a pass over the formula.
    pub(crate) min_order_vars: usize,
    /// A formula with fewer variables than this for each input is no circuit to simulate.
    pub(crate) min_vars_per_input: usize,
    /// With so few inputs, a simulation costs less than looking for fewer.
    pub(crate) few_inputs: usize,
    /// A chunk of a simulation has at most about this many instructions.
    pub(crate) chunk_instructions: u64,
    /// Counting takes a pair of literals for a conjunction if it is in this many clauses of four.
    pub(crate) min_pair_clauses: u32,
}

/// All are guessed.
impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds {
            domain_ticks_per_literal: 4,
            max_order_vars: 4096,
            min_order_vars: 256,
            min_vars_per_input: 4,
            few_inputs: 22,
            // Some 20 ms.
            chunk_instructions: 1 << 23,
            // An XOR constraint has eight.
            min_pair_clauses: 9,
        }
    }
}

#[cfg(any(test, fuzzing))]
impl Thresholds {
    pub(crate) const FOR_SMALL_FORMULAS: Thresholds = Thresholds {
        domain_ticks_per_literal: 40,
        max_order_vars: 24,
        min_order_vars: 8,
        min_vars_per_input: 1,
        few_inputs: 4,
        chunk_instructions: 1 << 10,
        min_pair_clauses: 3,
    };
}
