//! The one table of counters.

macro_rules! counters {
    ($($field:ident $name:literal,)*) => {
        /// What a solver has done so far.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct Stats {
            $(pub(crate) $field: u64,)*
        }

        impl Stats {
            /// Every counter with its name. Later versions may add counters.
            pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                [$(($name, self.$field),)*].into_iter()
            }
        }
    };
}

counters! {
    conflicts "conflicts",
    decisions "decisions",
    propagations "propagations",
    watch_visits "watch-visits",
    ticks "ticks",
    restarts "restarts",
    reused_levels "reused-levels",
    chronological "chronological-backtracks",
    mode_switches "mode-switches",
    rephases "rephases",
    reductions "reductions",
    reduced "reduced-clauses",
    learnt_literals "learnt-literals",
    minimized "minimized-literals",
    shrunk "shrunk-literals",
    strengthened_reasons "strengthened-reasons",
    bumped_reasons "bumped-reasons",
    fixed "fixed-variables",
    satisfied "satisfied-clauses",
    inline_ternaries "inline-ternaries",
}

impl Stats {
    /// The counter called `name`, such as `conflicts`, `decisions` or `propagations`.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.iter().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    /// The ticks that the search itself has spent.
    pub(crate) fn search_ticks(&self) -> u64 {
        self.ticks
    }
}
