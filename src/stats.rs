//! The one table of counters.
//!
//! Three of them are the solver's clocks: `conflicts`, `decisions` and `ticks`, of which
//! `simplify_ticks` are those not spent in search. All others are for users to read, and nothing
//! steers by them. Their names are promises.

use crate::formats::checkpoint::Fields;

/// No counter is restored above this, which is years of ticks, so that it cannot overflow.
pub(crate) const MAX_RESTORED: u64 = 1 << 54;

/// The counters of techniques that are gone. They stay at 0.
pub(crate) const RETIRED_COUNTERS: [&str; 4] =
    ["backbone-units", "backbone-ticks", "transitive-clauses", "transitive-ticks"];

macro_rules! counters {
    ($($field:ident $name:literal,)*) => {
        /// What a solver has done so far.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct Stats {
            $(pub(crate) $field: u64,)*
            /// The technique that has found the last call's answer, unless the search has.
            pub(crate) settled_by: Option<&'static str>,
        }

        impl Stats {
            /// Every counter with its name. Later versions may add counters.
            pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                [$(($name, self.$field),)*].into_iter().chain(RETIRED_COUNTERS.map(|name| (name, 0)))
            }

            pub(crate) fn persist(&mut self, fields: &mut Fields) {
                $(fields.number($name, &mut self.$field, MAX_RESTORED);)*
                self.simplify_ticks = self.simplify_ticks.min(self.ticks);
            }

            pub(crate) fn add(&mut self, other: &Stats) {
                $(self.$field += other.$field;)*
            }
        }
    };
}

counters! {
    conflicts "conflicts",
    decisions "decisions",
    propagations "propagations",
    watch_visits "watch-visits",
    long_list_propagations "long-list-propagations",
    ticks "ticks",
    restarts "restarts",
    reused_levels "reused-levels",
    chronological "chronological-backtracks",
    mode_switches "mode-switches",
    rephases "rephases",
    reorderings "reorderings",
    random_decisions "random-decisions",
    chb_restarts "chb-restarts",
    reductions "reductions",
    reduced "reduced-clauses",
    learnt_literals "learnt-literals",
    minimized "minimized-literals",
    shrunk "shrunk-literals",
    strengthened_reasons "strengthened-reasons",
    eagerly_subsumed "eagerly-subsumed-clauses",
    bumped_reasons "bumped-reasons",
    fixed "fixed-variables",
    satisfied "satisfied-clauses",
    inline_ternaries "inline-ternaries",

    simplify_ticks "simplify-ticks",
    lucky_models "lucky-models",
    lucky_units "lucky-units",
    lucky_ticks "lucky-ticks",
    failed_literals "probe-units",
    probe_ticks "probe-ticks",
    vivified_learnts "vivify-learnt-clauses",
    vivified_originals "vivify-original-clauses",
    vivify_dropped "vivify-dropped-clauses",
    vivify_ticks "vivify-ticks",
    inprocessing_rounds "compactions",
    substituted "substitute-variables",
    substitute_ticks "substitute-ticks",
    congruent "congruence-variables",
    congruence_ticks "congruence-ticks",
    sweep_equivalences "sweep-equivalences",
    sweep_units "sweep-units",
    sweep_ticks "sweep-ticks",
    subsumed "subsume-clauses",
    strengthened "subsume-strengthened-clauses",
    subsume_ticks "subsume-ticks",
    eliminated "eliminate-variables",
    eliminated_equivalences "eliminate-equivalence-gates",
    eliminated_ands "eliminate-and-gates",
    eliminated_ites "eliminate-ite-gates",
    eliminated_xors "eliminate-xor-gates",
    eliminated_definitions "eliminate-definitions",
    eliminate_ticks "eliminate-ticks",
    added_vars "add-variables",
    add_ticks "add-ticks",
    walks "walks",
    walk_steps "walk-steps",
    vector_passes "walk-vector-passes",
    walk_models "walk-models",
    walk_ticks "walk-ticks",
    restored "restored-variables",
    repair_models "repair-models",
    repair_flips "repair-flips",
    propagator_implications "propagator-implications",
    propagator_reasons "propagator-reasons",
    propagator_clauses "propagator-clauses",

    circuit_gates "circuit-gates",
    circuit_equivalences "circuit-equivalences",
    circuit_units "circuit-units",
    circuit_counterexamples "circuit-counterexamples",
    circuit_ticks "circuit-ticks",
    parity_rows "parity-constraints",
    parity_joins "parity-joins",
    parity_units "parity-units",
    parity_equivalences "parity-equivalences",
    parity_refutations "parity-refutations",
    parity_solutions "parity-solutions",
    parity_ticks "parity-ticks",
    cardinalities "counting-constraints",
    cliques "counting-cliques",
    conjunctions "counting-conjunctions",
    counting_refutations "counting-refutations",
    counting_ticks "counting-ticks",
    symmetries "symmetry-generators",
    symmetric_rows "symmetry-rows",
    symmetry_units "symmetry-units",
    symmetry_clauses "symmetry-clauses",
    symmetric_walk_models "symmetry-walk-models",
    symmetry_ticks "symmetry-ticks",
    simulation_models "simulate-models",
    simulation_refutations "simulate-refutations",
    simulation_ticks "simulate-ticks",
    domain_walks "domain-walks",
    domain_models "domain-models",
    domain_ticks "domain-ticks",

    exported "team-exported",
    imported "team-imported",
    refused "team-refused",
    snapshots "team-editions",
    worker_models "team-models",
    parts "team-eliminated-parts",
    waves_from_1 "parallel-waves-from-1",
    waves_from_4 "parallel-waves-from-4",
    waves_from_16 "parallel-waves-from-16",
    waves_from_64 "parallel-waves-from-64",
    waves_from_256 "parallel-waves-from-256",
    parallel_propagations "parallel-propagations",
    deferred_watches "parallel-deferred-watches",
    cluster_rounds "cluster-rounds",
    cluster_bytes "cluster-bytes",
}

impl Stats {
    /// The counter called `name`, such as `conflicts`, `decisions` or `propagations`.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.iter().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    /// The ticks that the search itself has spent.
    pub(crate) fn search_ticks(&self) -> u64 {
        self.ticks - self.simplify_ticks
    }
}
