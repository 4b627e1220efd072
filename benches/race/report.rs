//! The race's tables.
//!
//! An unsolved formula counts as twice the limit, and PAR-2 is the mean of those times. Each ratio
//! is a geometric mean over the heats, against the first solver. In a time ratio, `TIME_OFFSET` is
//! added to both times. A worst ratio is the greatest in any one heat.

use std::path::Path;

use crate::common::mean::geometric_mean;
use crate::run::Outcome;
use crate::{Contestant, Heat};

/// The seconds added to each time in a comparison, so that noise in short runs does not decide it.
const TIME_OFFSET: f64 = 0.1;

pub fn heading(folder: &Path, contestants: &[Contestant]) {
    let names: String =
        contestants.iter().map(|contestant| format!(" |{:>28}", contestant.name)).collect();
    println!("\n{}\n{:40}{names}", folder.display(), "seconds, MiB, million propagations/s");
}

/// Prints one row, with a cell for each contestant.
pub fn heat(formula: &str, heat: &Heat) {
    println!("{formula:40.40}{}", heat.iter().map(cell).collect::<String>());
}

fn cell(outcome: &Outcome) -> String {
    let answer = outcome.answer();
    let mark = if outcome.is_reused { '*' } else { ' ' };
    let rate = propagation_rate(outcome).map_or(String::new(), |rate| format!("{:.2}", rate / 1e6));
    let fault = outcome.fault.as_ref().map_or(String::new(), |fault| format!(" FAULT: {fault}"));
    format!(" |{mark}{answer:>5}{:8.2}{:7.0}{rate:>7}{fault}", outcome.seconds, outcome.peak_mib)
}

fn propagation_rate(outcome: &Outcome) -> Option<f64> {
    outcome.propagations.filter(|&count| count > 0.0).map(|count| count / outcome.seconds)
}

pub fn par2_seconds(outcome: &Outcome, limit: f64) -> f64 {
    if outcome.is_solved() { outcome.seconds } else { 2.0 * limit }
}

pub fn time_ratio(seconds: f64, reference: f64) -> f64 {
    (seconds + TIME_OFFSET) / (reference + TIME_OFFSET)
}

/// Formats the geometric mean of `ratios`, or a dash if there are none.
pub fn mean_cell(ratios: impl Iterator<Item = f64>) -> String {
    let ratios: Vec<f64> = ratios.collect();
    if ratios.is_empty() { "-".into() } else { format!("{:.2}", geometric_mean(ratios)) }
}

/// Formats the greatest of `ratios`, or a dash if there are none.
fn worst_cell(ratios: impl Iterator<Item = f64>) -> String {
    ratios.reduce(f64::max).map_or("-".into(), |worst| format!("{worst:.2}"))
}

fn memory_ratio((own, reference): (&Outcome, &Outcome)) -> f64 {
    own.peak_mib / reference.peak_mib
}

fn propagation_ratio((own, reference): (&Outcome, &Outcome)) -> Option<f64> {
    Some(propagation_rate(own)? / propagation_rate(reference)?)
}

pub fn summary(contestants: &[Contestant], heats: &[Heat], limit: f64) {
    if heats.iter().flatten().any(|outcome| outcome.is_reused) {
        println!("* reused from the results file");
    }
    println!(
        "\n| solver | solved | solved only by the first | faults | proofs checked | PAR-2 | time ratio | worst time ratio | memory ratio | worst memory ratio | peak MiB | propagations/s ratio |"
    );
    println!("{}|", "| --- ".repeat(12));
    for (index, contestant) in contestants.iter().enumerate() {
        summary_row(&contestant.name, index, heats, limit);
    }
    for index in 1..contestants.len() {
        compare_unsolved(contestants, index, heats);
    }
    if let [_, _, .., last] = contestants {
        compare_last_with_virtual_best(&last.name, heats, limit);
    }
}

fn summary_row(name: &str, index: usize, heats: &[Heat], limit: f64) {
    let time = |outcome: &Outcome| par2_seconds(outcome, limit);
    let outcomes = || heats.iter().map(|heat| &heat[index]);
    let with_reference = || heats.iter().map(|heat| (&heat[index], &heat[0]));
    let time_ratios =
        || with_reference().map(|(own, reference)| time_ratio(time(own), time(reference)));
    println!(
        "| {name} | {} of {} | {} | {} | {} | {:.2} | {} | {} | {} | {} | {:.0} | {} |",
        outcomes().filter(|outcome| outcome.is_solved()).count(),
        heats.len(),
        with_reference()
            .filter(|(own, reference)| reference.is_solved() && !own.is_solved())
            .count(),
        outcomes().filter(|outcome| outcome.fault.is_some()).count(),
        outcomes().filter(|outcome| outcome.has_checked_proof).count(),
        outcomes().map(time).sum::<f64>() / heats.len() as f64,
        mean_cell(time_ratios()),
        worst_cell(time_ratios()),
        mean_cell(with_reference().map(memory_ratio)),
        worst_cell(with_reference().map(memory_ratio)),
        outcomes().map(|outcome| outcome.peak_mib).fold(0.0, f64::max),
        mean_cell(with_reference().filter_map(propagation_ratio)),
    );
}

/// Compares a contestant with the first on the heats that neither solves, where time says nothing.
fn compare_unsolved(contestants: &[Contestant], index: usize, heats: &[Heat]) {
    let unsolved = || {
        let with_reference = heats.iter().map(|heat| (&heat[index], &heat[0]));
        with_reference.filter(|(own, reference)| !own.is_solved() && !reference.is_solved())
    };
    let count = unsolved().count();
    if count > 0 {
        println!(
            "\n{} on the {count} runs that neither it nor {} solves: propagations/s ratio {}; \
             memory ratio {}, worst {}",
            contestants[index].name,
            contestants[0].name,
            mean_cell(unsolved().filter_map(propagation_ratio)),
            mean_cell(unsolved().map(memory_ratio)),
            worst_cell(unsolved().map(memory_ratio)),
        );
    }
}

/// Compares the last contestant with whichever other one was fastest in each heat.
fn compare_last_with_virtual_best(name: &str, heats: &[Heat], limit: f64) {
    let mut ratios = Vec::new();
    let mut much_slower = 0;
    for (last, others) in heats.iter().filter_map(|heat| heat.split_last()) {
        let own = par2_seconds(last, limit);
        let best = others.iter().map(|other| par2_seconds(other, limit)).fold(f64::MAX, f64::min);
        ratios.push(time_ratio(own, best));
        if own > 3.0 * best + TIME_OFFSET {
            much_slower += 1;
        }
    }
    println!(
        "\n{name} against the fastest of the others in each run: time ratio {:.2}; {much_slower} \
         runs take more than three times as long, plus {TIME_OFFSET} s",
        geometric_mean(ratios),
    );
}
