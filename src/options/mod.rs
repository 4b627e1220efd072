//! The one table of options: name, range, default, and one line of help.
//!
//! Names are promises to users: a retired option stays in the table and does nothing. Defaults
//! follow Kissat 4, unless a race of `docs/performance.md` has shown others to be faster.

mod thresholds;

pub(crate) use thresholds::Thresholds;

use crate::error::Error;

/// One row of the option table. Switches have the range 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name that [`Solver::set_option`](crate::Solver::set_option) takes.
    pub name: &'static str,
    /// The value in a new solver.
    pub default: u64,
    /// The least value.
    pub min: u64,
    /// The greatest value.
    pub max: u64,
    /// What the option does.
    pub help: &'static str,
}

const RETIRED_HELP: &str = "retired: it does nothing";

impl OptionInfo {
    const fn retired(name: &'static str, default: u64, max: u64) -> OptionInfo {
        OptionInfo { name, default, min: 0, max, help: RETIRED_HELP }
    }

    pub(crate) fn is_retired(&self) -> bool {
        self.help == RETIRED_HELP
    }
}

/// The names of some options' values, from 0 up.
const VALUE_NAMES: [(&str, &[&str]); 4] = [
    ("engine", &["auto", "cdcl", "walk", "bitwalk"]),
    ("kernel", &["fastest", "portable", "avx2"]),
    ("mode", &["focused", "alternate", "stable"]),
    ("target", &["never", "stable", "always"]),
];

/// The names of the values of the option `name`, from 0 up. Most have none.
pub(crate) fn value_names(name: &str) -> &'static [&'static str] {
    VALUE_NAMES.iter().find(|(option, _)| *option == name).map_or(&[], |(_, names)| names)
}

macro_rules! options {
    ($($field:ident $name:literal: $type:ty = $default:literal $(in $min:literal..=$max:literal)?, $help:literal;)*) => {
        #[derive(Clone, Debug)]
        pub(crate) struct Options {
            $(pub(crate) $field: $type,)*
            pub(crate) thresholds: Thresholds,
        }

        impl Default for Options {
            fn default() -> Options {
                Options { $($field: $default,)* thresholds: Thresholds::default() }
            }
        }

        /// Every option that [`Solver::set_option`](crate::Solver::set_option) knows.
        pub const OPTIONS: &[OptionInfo] = &[$({
            let (min, max) = options!(@range $($min $max)?);
            OptionInfo { name: $name, default: $default as $type as u64, min, max, help: $help }
        },)*
            // Binary backbones and transitive reduction. Measured: even where nearly all clauses
            // are binary they find little, and the search gains nothing.
            OptionInfo::retired("backbone", 1, 1),
            OptionInfo::retired("backbone-effort", 10, 1_000_000),
            OptionInfo::retired("transitive", 1, 1),
            OptionInfo::retired("transitive-effort", 10, 1_000_000),
        ];

        impl Options {
            /// Each option that is not at its default.
            pub(crate) fn changed(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                let values = [$(self.$field as u64,)*];
                let pairs = OPTIONS.iter().zip(values);
                pairs.filter(|(info, value)| info.default != *value).map(|(info, value)| (info.name, value))
            }

            fn store(&mut self, name: &str, value: u64) {
                match name {
                    $($name => self.$field = options!(@value value $($min)?),)*
                    _ => unreachable!("the name is in the table, and not retired"),
                }
            }
        }
    };
    (@range) => { (0, 1) };
    (@range $min:literal $max:literal) => { ($min, $max) };
    (@value $value:ident) => { $value != 0 };
    (@value $value:ident $min:literal) => { $value };
}

options! {
    seed "seed": u64 = 0 in 0..=0xffff_ffff_ffff_ffff, "seed of every random choice";
    engine "engine": u64 = 0 in 0..=3, "0: auto; 1: cdcl, without the walks; 2: walk; 3: bitwalk";
    threads "threads": u64 = 1 in 0..=1024, "searches that exchange clauses, or independent walks; 0: one for each core";
    deterministic "deterministic": bool = false, "make a run on several threads reproducible";
    ternary_limit "ternary-limit": u64 = 4 in 0..=1_000_000, "a ternary clause is inline if one of its literals is in at most this many";
    long_lists "long-lists": u64 = 4 in 0..=1_000_000, "the mean length of watch lists from which propagation visits clauses without branches; more in a big formula";
    kernel "kernel": u64 = 0 in 0..=2, "the code for propagation, for benchmarks; 0: fastest; 1: portable; 2: avx2, with no wider vectors";

    minimize "minimize": bool = true, "remove literals of a learnt clause that the others imply";
    shrink "shrink": bool = true, "replace a learnt clause's literals of one level by one literal";
    strengthen_reasons "strengthen-reasons": bool = true, "strengthen a reason that a resolvent subsumes";
    bump_reasons "bump-reasons": bool = true, "also bump the reasons of a learnt clause";
    eager_subsume "eager-subsume": bool = true, "drop a recent learnt clause that the new one subsumes";
    chrono "chrono": bool = true, "backtrack one level where a jump would be long";
    chrono_levels "chrono-levels": u64 = 100 in 0..=1_000_000_000, "for chrono, a jump over more levels than this is long";

    mode "mode": u64 = 1 in 0..=2, "0: focused; 1: alternate between the two; 2: stable";
    mode_interval "mode-interval": u64 = 300 in 1..=1_000_000_000, "conflicts in the first focused phase";
    stable_percent "stable-percent": u64 = 100 in 1..=100_000, "scales stable mode's share of the ticks, in percent";
    assumptions_stable "assumptions-stable": u64 = 10_000 in 0..=1_000_000_000, "conflicts for which a call under assumptions stays in stable mode";
    low_glue "low-glue": u64 = 7 in 0..=1000, "below this mean glue the search leans towards refuting: less stable mode, and no diversification";
    decay "decay": u64 = 50 in 1..=500, "decay of variable scores for each conflict, in thousandths";
    restart_margin "restart-margin": u64 = 10 in 0..=100, "percent by which recent glue must exceed its mean for a focused restart";
    reluctant_interval "reluctant-interval": u64 = 1024 in 1..=1_000_000_000, "conflicts in the shortest stable run between restarts";
    reuse_trail "reuse-trail": bool = true, "keep the decisions that a restart would repeat";
    bandit "bandit": bool = true, "in stable mode, let a bandit pick VSIDS or CHB at each restart";
    random_decisions "random-decisions": bool = true, "in focused mode, decide random variables for a few conflicts now and then";
    random_interval "random-interval": u64 = 500 in 1..=1_000_000_000, "base number of conflicts between sequences of random decisions";
    reorder "reorder": bool = true, "from time to time, rank the variables of many short clauses highest";
    reorder_interval "reorder-interval": u64 = 10_000 in 1..=1_000_000_000, "base number of conflicts between reorderings";

    initial_phase "initial-phase": bool = true, "value of a variable with no remembered phase";
    random_phases "random-phases": bool = false, "make the initial phases random, by the seed, and again after each listed model";
    phase_saving "phase-saving": bool = true, "remember phases: saved, target and best";
    target "target": u64 = 1 in 0..=2, "steer to the longest conflict-free trail; 0: never; 1: stable mode; 2: always";
    rephase "rephase": bool = true, "reset the saved phases from time to time";
    rephase_interval "rephase-interval": u64 = 1000 in 1..=1_000_000_000, "base number of conflicts between rephasings";
    constant_phases "constant-phases": bool = true, "in some focused periods, give all decisions the same value";
    repair "repair": bool = true, "a later call mends the last model, and decides no more than that takes";
    repair_conflicts "repair-conflicts": u64 = 3 in 0..=1_000_000_000, "conflicts after which a repair goes on as a plain search";

    reduce_interval "reduce-interval": u64 = 1000 in 1..=1_000_000_000, "base number of conflicts between reductions of the learnt clauses";
    reduce_percent "reduce-percent": u64 = 75 in 0..=100, "share of the unprotected learnt clauses that a reduction drops";

    simplify "simplify": bool = true, "allow anything but clause learning: simplification, local search and structure detection";
    lucky "lucky": bool = true, "first try to set all variables alike, forwards and backwards";
    probe_interval "probe-interval": u64 = 1000 in 1..=1_000_000_000, "base number of conflicts between rounds of probing and vivification";
    probe "probe": bool = true, "find literals that fail by propagation";
    probe_effort "probe-effort": u64 = 10 in 0..=1_000_000, "thousandths of the search's ticks for probing";
    vivify "vivify": bool = true, "shorten learnt clauses by propagation";
    vivify_effort "vivify-effort": u64 = 100 in 0..=1_000_000, "thousandths of the search's ticks for vivifying learnt clauses";
    vivify_originals "vivify-originals": bool = true, "shorten original clauses by propagation";
    vivify_originals_effort "vivify-originals-effort": u64 = 40 in 0..=1_000_000, "thousandths of the search's ticks for vivifying original clauses";

    inprocess "compact": bool = true, "rebuild the formula densely from time to time, which elimination, its companions and all structure detection need";
    inprocess_interval "compact-interval": u64 = 4000 in 1..=1_000_000_000, "base number of conflicts between rebuilds";
    inprocess_delay "compact-delay": u64 = 10 in 0..=1_000_000, "ticks of search for each clause before the first rebuild";
    inprocess_effort "compact-effort": u64 = 150 in 1..=1_000_000, "the most that later rebuilds cost of the search's ticks, in thousandths";
    propagation_order "compact-order": bool = true, "number the variables in the order in which propagation reaches them";
    substitute "substitute": bool = true, "replace literals that binary clauses make equivalent";
    congruence "congruence": bool = true, "merge gates that have the same inputs";
    sweep "sweep": bool = true, "find equivalences and units by solving small neighbourhoods";
    sweep_effort "sweep-effort": u64 = 60 in 0..=1_000_000, "thousandths of the search's ticks for SAT sweeping";
    subsume "subsume": bool = true, "drop subsumed clauses, and strengthen by self-subsumption";
    eliminate "eliminate": bool = true, "eliminate variables by resolution";
    eliminate_effort "eliminate-effort": u64 = 100 in 0..=1_000_000, "thousandths of the search's ticks for elimination";
    eliminate_gates "eliminate-gates": bool = true, "resolve only with a variable's definition, if it has one";
    eliminate_definitions "eliminate-definitions": bool = true, "also find definitions that are no known gate, by truth tables";
    // Measured: with 16, as in Kissat, refutations take a sixth more conflicts.
    eliminate_bound "eliminate-bound": u64 = 4 in 0..=1000, "the most clauses that one elimination may add, in the end";
    // Measured: if the bound rises at once, refutations take an eighth more conflicts.
    eliminate_interval "eliminate-bound-interval": u64 = 50_000 in 0..=1_000_000_000, "conflicts before one elimination may add a clause, and as many again for each further one";
    eliminate_length "eliminate-length": u64 = 100 in 2..=10_000, "the longest resolvent";
    add "add": bool = true, "add variables where that saves clauses";
    add_effort "add-effort": u64 = 30 in 0..=1_000_000, "thousandths of the search's ticks for variable addition";

    circuit "circuit": bool = true, "merge the signals of a circuit that simulation and small searches show equal";
    circuit_reward "circuit-reward": u64 = 50_000 in 0..=1_000_000_000, "ticks that fraiging (circuit) may spend for each merge";
    parity "parity": bool = true, "Gaussian elimination on parity constraints";
    counting "counting": bool = true, "refute by adding up cardinality constraints; with no proof but VeriPB";
    symmetry "symmetry": bool = true, "break symmetries; with no proof but VeriPB, and not with assumptions or later calls";
    simulate "simulate": bool = true, "try all values of a circuit's few inputs; with a proof, only for a model";
    simulate_delay "simulate-delay": u64 = 100 in 0..=1_000_000, "the percentage of an exhaustive simulation's cost that the search spends before it";
    domains "domains": bool = true, "local search over the finite-domain variables that a formula encodes";
    structure_delay "structure-delay": u64 = 300 in 0..=1_000_000, "ticks of search for each literal before counting, symmetry, simulate and domains look at the formula";

    proof_variables "proof-variables": bool = true, "under a proof, let techniques add variables, which Lean's checker refuses";

    threads_delay "threads-delay": u64 = 100 in 0..=1_000_000, "ticks for each clause that a later call searches alone before its threads start";
    part_clauses "part-clauses": u64 = 50_000 in 1..=1_000_000_000, "the fewest clauses for each thread that shares the first elimination";
    share_glue "share-glue": u64 = 4 in 0..=255, "the highest glue that two threads exchange; more threads exchange less";
    share_interval "share-interval": u64 = 50_000 in 1..=1_000_000_000, "ticks between a thread's exchanges";
    parallel_propagation "parallel-propagation": bool = false, "the threads share one search's propagation";
    parallel_width "parallel-width": u64 = 256 in 1..=1_000_000_000, "the fewest waiting literals for which threads share propagation";

    walk "walk": bool = true, "run local search: for rephasing, and in turns of its own on a formula without gates";
    walk_interval "walk-interval": u64 = 1000 in 1..=1_000_000_000, "the fewest conflicts between walks";
    walk_effort "walk-effort": u64 = 20 in 0..=1_000_000, "thousandths of the search's ticks that the walks' own turns start with";
    walk_vectors "walk-vectors": bool = true, "on a small formula, first try 512 starts at once";
    walk_method "walk-method": u64 = 0 in 0..=2, "0: both scalar walks in turn; 1: probSAT; 2: clause weighting";
    walk_blind "walk-blind": bool = false, "for the bitwalk engine: flip any variable, not one of a false clause";
}

/// A named set of option values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Clause learning alone: no simplification, local search or structure reasoning.
    Plain,
    /// For a formula that is expected to be satisfiable.
    Sat,
    /// For a formula that is expected to be unsatisfiable.
    Unsat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum EngineChoice {
    /// Clause learning with local search
    Auto,
    /// Clause learning without it
    Cdcl,
    /// Local search alone, which can only find models
    Walk,
    /// 512 walks at once in vector registers, which can only find models
    Bitwalk,
}

impl Options {
    pub(crate) fn engine(&self) -> EngineChoice {
        [EngineChoice::Auto, EngineChoice::Cdcl, EngineChoice::Walk, EngineChoice::Bitwalk]
            [self.engine as usize]
    }

    /// Whether local search takes turns with clause learning.
    pub(crate) fn walks(&self) -> bool {
        self.simplify && self.walk && self.engine() == EngineChoice::Auto
    }

    pub(crate) fn walks_domains(&self) -> bool {
        self.domains && self.walks()
    }

    /// Whether the engine is local search alone.
    pub(crate) fn is_walk_only(&self) -> bool {
        matches!(self.engine(), EngineChoice::Walk | EngineChoice::Bitwalk)
    }

    /// Whether inprocessing rounds are switched on.
    pub(crate) fn inprocesses(&self) -> bool {
        self.simplify && self.inprocess
    }

    pub(crate) fn thread_count(&self) -> u64 {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64),
            threads => threads,
        }
    }

    pub(crate) fn set(&mut self, name: &str, value: u64) -> Result<(), Error> {
        let info = OPTIONS.iter().find(|info| info.name == name);
        let info = info.ok_or_else(|| Error::UnknownOption(name.into()))?;
        let &OptionInfo { name, min, max, .. } = info;
        if !(min..=max).contains(&value) {
            return Err(Error::OptionOutOfRange { name, value, min, max });
        }
        if info.is_retired() {
            log::warn!("the option '{name}' is retired, and does nothing");
        } else {
            self.store(name, value);
        }
        Ok(())
    }

    pub(crate) fn apply(&mut self, preset: Preset) {
        match preset {
            Preset::Plain => {
                self.simplify = false;
                // Unsimplified, a conflict costs more propagation, and stable mode needs less.
                self.stable_percent = 300;
                self.reluctant_interval = 128;
            }
            Preset::Sat => {
                self.target = 2;
                self.walk_effort = 50;
            }
            Preset::Unsat => {
                self.walk = false;
                self.lucky = false;
                self.rephase = false;
            }
        }
    }
}
