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
    ($($field:ident $name:literal: $meaning:literal,)*) => {
        /// The name and the meaning of each counter that is not retired.
        pub(crate) const COUNTERS: &[(&str, &str)] = &[$(($name, $meaning),)*];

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
    conflicts "conflicts": "clauses found false, from each of which the search learns",
    decisions "decisions": "values chosen, assumptions included",
    propagations "propagations": "literals whose watch lists were read",
    watch_visits "watch-visits": "watches read",
    long_list_propagations "long-list-propagations": "propagations by the loop for long watch lists",
    ticks "ticks": "all effort, in about the cache lines touched",
    restarts "restarts": "restarts",
    reused_levels "reused-levels": "decision levels that restarts kept",
    chronological "chronological-backtracks": "backtracks by one level in place of a long jump",
    mode_switches "mode-switches": "switches between focused and stable mode",
    rephases "rephases": "resets of the saved phases",
    reorderings "reorderings": "times that the variables were ranked by their clauses",
    random_decisions "random-decisions": "decisions on a random variable",
    chb_restarts "chb-restarts": "restarts after which stable mode decided by CHB",
    reductions "reductions": "reductions of the learnt clauses",
    reduced "reduced-clauses": "learnt clauses that reductions deleted",
    learnt_literals "learnt-literals": "literals in the learnt clauses",
    minimized "minimized-literals": "literals that minimization removed from learnt clauses",
    shrunk "shrunk-literals": "literals that shrinking removed from learnt clauses",
    strengthened_reasons "strengthened-reasons": "reasons shortened during conflict analysis",
    eagerly_subsumed "eagerly-subsumed-clauses": "recent learnt clauses that a new one subsumed",
    bumped_reasons "bumped-reasons": "conflicts after which the reasons' variables were bumped too",
    fixed "fixed-variables": "variables found to have one value only",
    satisfied "satisfied-clauses": "clauses deleted because a fixed literal satisfies them",
    inline_ternaries "inline-ternaries": "ternary clauses attached in their watches alone",

    simplify_ticks "simplify-ticks": "ticks spent outside the search",
    lucky_models "lucky-models": "models found by setting all variables alike",
    lucky_units "lucky-units": "units found while setting all variables alike",
    lucky_ticks "lucky-ticks": "ticks spent on setting all variables alike",
    failed_literals "probe-units": "literals that failed by propagation",
    probe_ticks "probe-ticks": "ticks spent on failed-literal probing",
    vivified_learnts "vivify-learnt-clauses": "learnt clauses that vivification shortened",
    vivified_originals "vivify-original-clauses": "clauses of the formula that vivification shortened",
    vivify_dropped "vivify-dropped-clauses": "clauses that vivification showed to be redundant",
    vivify_ticks "vivify-ticks": "ticks spent on vivification",
    inprocessing_rounds "compactions": "inprocessing rounds",
    substituted "substitute-variables": "variables that binary clauses showed equal to others",
    substitute_ticks "substitute-ticks": "ticks spent on substitution",
    congruent "congruence-variables": "gate outputs merged because their inputs are the same",
    congruence_ticks "congruence-ticks": "ticks spent on congruence closure",
    sweep_equivalences "sweep-equivalences": "equivalences that SAT sweeping found",
    sweep_units "sweep-units": "units that SAT sweeping found",
    sweep_ticks "sweep-ticks": "ticks spent on SAT sweeping",
    subsumed "subsume-clauses": "subsumed clauses deleted",
    strengthened "subsume-strengthened-clauses": "clauses shortened by self-subsumption",
    subsume_ticks "subsume-ticks": "ticks spent on subsumption",
    eliminated "eliminate-variables": "variables eliminated by resolution",
    eliminated_equivalences "eliminate-equivalence-gates": "eliminated variables that an equivalence defined",
    eliminated_ands "eliminate-and-gates": "eliminated variables that an AND gate defined",
    eliminated_ites "eliminate-ite-gates": "eliminated variables that an if-then-else gate defined",
    eliminated_xors "eliminate-xor-gates": "eliminated variables that an XOR gate defined",
    eliminated_definitions "eliminate-definitions": "eliminated variables whose definition a truth table showed",
    eliminate_ticks "eliminate-ticks": "ticks spent on elimination",
    added_vars "add-variables": "variables added to save clauses",
    add_ticks "add-ticks": "ticks spent on variable addition",
    walks "walks": "turns of local search",
    walk_steps "walk-steps": "flips and other steps of local search",
    vector_passes "walk-vector-passes": "passes of the vector walk over the formula",
    walk_models "walk-models": "models that local search found",
    walk_ticks "walk-ticks": "ticks spent on local search",
    restored "restored-variables": "eliminated variables that a later call brought back",
    repair_models "repair-models": "models found by repairing the last one",
    repair_flips "repair-flips": "values that repairs changed",
    propagator_implications "propagator-implications": "literals that the user's propagator implied",
    propagator_reasons "propagator-reasons": "reasons that the user's propagator was asked for",
    propagator_clauses "propagator-clauses": "clauses that the user's propagator added",

    circuit_gates "circuit-gates": "gates in the circuit that fraiging looked at",
    circuit_equivalences "circuit-equivalences": "equal signals that fraiging found",
    circuit_units "circuit-units": "constant signals that fraiging found",
    circuit_counterexamples "circuit-counterexamples": "candidates for merging that turned out to differ",
    circuit_ticks "circuit-ticks": "ticks spent on fraiging",
    parity_rows "parity-constraints": "XOR constraints extracted",
    parity_joins "parity-joins": "pieces of long XOR constraints joined",
    parity_units "parity-units": "units that Gaussian elimination found",
    parity_equivalences "parity-equivalences": "equivalences that Gaussian elimination found",
    parity_refutations "parity-refutations": "contradictions among XOR constraints",
    parity_solutions "parity-solutions": "solutions of the XOR constraints given to the search as phases",
    parity_ticks "parity-ticks": "ticks spent on Gaussian elimination",
    cardinalities "counting-constraints": "cardinality constraints recovered from the clauses",
    cliques "counting-cliques": "large cliques found in colouring problems",
    conjunctions "counting-conjunctions": "conjunctions of two literals that were counted as one",
    counting_refutations "counting-refutations": "refutations by a sum of cardinality constraints",
    counting_ticks "counting-ticks": "ticks spent on counting",
    symmetries "symmetry-generators": "symmetries found",
    symmetric_rows "symmetry-rows": "interchangeable rows found",
    symmetry_units "symmetry-units": "literals that symmetry breaking fixed",
    symmetry_clauses "symmetry-clauses": "lex-leader clauses added",
    symmetric_walk_models "symmetry-walk-models": "models that a walk over symmetric assignments found",
    symmetry_ticks "symmetry-ticks": "ticks spent on symmetry breaking",
    simulation_models "simulate-models": "models that exhaustive simulation found",
    simulation_refutations "simulate-refutations": "refutations by exhaustive simulation",
    simulation_ticks "simulate-ticks": "ticks spent on exhaustive simulation",
    domain_walks "domain-walks": "finite-domain walks started",
    domain_models "domain-models": "models that a finite-domain walk found",
    domain_ticks "domain-ticks": "ticks spent on planning finite-domain walks",

    exported "team-exported": "clauses offered to other searches",
    imported "team-imported": "clauses taken from other searches",
    refused "team-refused": "clauses of other searches that had a removed variable",
    snapshots "team-editions": "snapshots of the leader's formula that workers loaded",
    worker_models "team-models": "models that a worker found",
    parts "team-eliminated-parts": "parts of the formula that threads simplified side by side",
    waves_from_1 "parallel-waves-from-1": "waves of shared propagation with 1 to 3 literals",
    waves_from_4 "parallel-waves-from-4": "waves of shared propagation with 4 to 15 literals",
    waves_from_16 "parallel-waves-from-16": "waves of shared propagation with 16 to 63 literals",
    waves_from_64 "parallel-waves-from-64": "waves of shared propagation with 64 to 255 literals",
    waves_from_256 "parallel-waves-from-256": "waves of shared propagation with 256 literals or more",
    parallel_propagations "parallel-propagations": "literals that several threads propagated together",
    deferred_watches "parallel-deferred-watches": "watches put off because their list was locked",
    cluster_rounds "cluster-rounds": "rounds in which the ranks exchanged clauses",
    cluster_bytes "cluster-bytes": "bytes of clauses that rank 0 sent down in those rounds",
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
