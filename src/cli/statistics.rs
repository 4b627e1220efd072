//! The comment lines of `--statistics`: the counters under headings, then each technique's share
//! of the effort.
//!
//! Only a counter's line has a colon, so a script finds them all by that. The shares are of ticks,
//! not seconds, so they are reproducible too.

use std::cmp::Reverse;

use crate::stats::Stats;

/// Pairs of a counter's name and the heading that is printed before that counter.
const HEADINGS: [(&str, &str); 8] = [
    ("conflicts", "search"),
    ("simplify-ticks", "probing"),
    ("compactions", "inprocessing"),
    ("walks", "local search"),
    ("restored-variables", "incremental calls"),
    ("circuit-gates", "structure"),
    ("team-exported", "threads"),
    ("cluster-rounds", "ranks"),
];

/// `is_settled` says that the formula got an answer.
pub(super) fn lines(stats: &Stats, is_settled: bool) -> String {
    let mut text = String::new();
    for (name, value) in stats.iter() {
        if let Some((_, heading)) = HEADINGS.iter().find(|(first, _)| *first == name) {
            text += &format!("c ---- {heading} ----\n");
        }
        text += &format!("c {name}: {value}\n");
    }
    text += "c ---- where the time went, in ticks ----\n";
    for (name, ticks) in shares(stats) {
        let percent = 100.0 * ticks as f64 / stats.ticks.max(1) as f64;
        if percent >= 1.0 {
            text += &format!("c {percent:3.0}% {name}\n");
        }
    }
    if is_settled {
        let plain =
            if stats.conflicts > 0 { "clause learning" } else { "decisions and propagation" };
        text += &format!("c settled by {}\n", stats.settled_by.unwrap_or(plain));
    }
    text
}

/// The ticks of the search and of each technique, the most first.
fn shares(stats: &Stats) -> Vec<(&'static str, u64)> {
    let techniques =
        stats.iter().filter_map(|(name, ticks)| Some((name.strip_suffix("-ticks")?, ticks)));
    let mut shares: Vec<_> = techniques.filter(|(name, _)| *name != "simplify").collect();
    let named: u64 = shares.iter().map(|(_, ticks)| ticks).sum();
    shares.push(("search", stats.search_ticks()));
    shares.push(("rebuilding the formula", stats.simplify_ticks.saturating_sub(named)));
    shares.sort_by_key(|&(_, ticks)| Reverse(ticks));
    shares
}

#[test]
fn each_heading_names_a_counter() {
    let text = lines(&Stats::default(), false);
    assert!(
        HEADINGS
            .iter()
            .all(|(first, heading)| text.contains(&format!("{heading} ----\nc {first}: ")))
    );
}
