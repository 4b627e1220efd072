//! The race's tables.
//!
//! An unsolved formula counts as twice the limit, and PAR-2 is the mean of those times. The time
//! ratio is the geometric mean of (time + 0.1 s) / (the reference's time + 0.1 s). The other
//! ratios are geometric means too.

use std::path::Path;

use crate::run::Outcome;
use crate::{Contestant, Heat};

pub fn heading(folder: &Path, contestants: &[Contestant]) {
    let names: String =
        contestants.iter().map(|contestant| format!(" |{:>28}", contestant.name)).collect();
    println!("\n{}\n{:40}{names}", folder.display(), "seconds, MiB, million propagations/s");
}

fn rate(outcome: &Outcome) -> Option<f64> {
    outcome.propagations.filter(|&count| count > 0.0).map(|count| count / outcome.seconds)
}

pub fn heat(formula: &str, heat: &Heat) {
    let cell = |outcome: &Outcome| {
        let answer = outcome.satisfiable.map_or("-", |sat| if sat { "SAT" } else { "UNSAT" });
        let rate = rate(outcome).map_or(String::new(), |rate| format!("{:.2}", rate / 1e6));
        let fault =
            outcome.fault.as_ref().map_or(String::new(), |fault| format!(" FAULT: {fault}"));
        format!(" |{answer:>6}{:8.2}{:7.0}{rate:>7}{fault}", outcome.seconds, outcome.peak_mib)
    };
    println!("{formula:40.40}{}", heat.iter().map(cell).collect::<String>());
}

pub fn is_solved(outcome: &Outcome) -> bool {
    outcome.satisfiable.is_some() && outcome.fault.is_none()
}

pub fn summary(contestants: &[Contestant], heats: &[Heat], limit: f64) {
    let time = |outcome: &Outcome| if is_solved(outcome) { outcome.seconds } else { 2.0 * limit };
    println!(
        "\n| solver | solved | faults | proofs checked | PAR-2 | time ratio | memory ratio | peak MiB | propagations/s ratio |"
    );
    println!("{}|", "| --- ".repeat(9));
    for (index, contestant) in contestants.iter().enumerate() {
        let own = || heats.iter().map(|heat| &heat[index]);
        let ratio = |measure: &dyn Fn(&Outcome) -> Option<f64>| {
            let logs: Vec<f64> = heats
                .iter()
                .filter_map(|heat| Some((measure(&heat[index])? / measure(&heat[0])?).ln()))
                .collect();
            if logs.is_empty() {
                "-".into()
            } else {
                format!("{:.2}", (logs.iter().sum::<f64>() / logs.len() as f64).exp())
            }
        };
        println!(
            "| {} | {} of {} | {} | {} | {:.2} | {} | {} | {:.0} | {} |",
            contestant.name,
            own().filter(|outcome| is_solved(outcome)).count(),
            heats.len(),
            own().filter(|outcome| outcome.fault.is_some()).count(),
            own().filter(|outcome| outcome.has_checked_proof).count(),
            own().map(time).sum::<f64>() / heats.len() as f64,
            ratio(&|outcome| Some(time(outcome) + 0.1)),
            ratio(&|outcome| Some(outcome.peak_mib)),
            own().map(|outcome| outcome.peak_mib).fold(0.0, f64::max),
            ratio(&rate),
        );
    }
    if let [_, _, .., last] = contestants {
        let pairs = heats.iter().filter_map(|heat| {
            let (own, others) = heat.split_last()?;
            Some((time(own), others.iter().map(time).fold(f64::MAX, f64::min)))
        });
        let logs: f64 = pairs.clone().map(|(own, best)| ((own + 0.1) / (best + 0.1)).ln()).sum();
        println!(
            "\n{} against the fastest of the others in each run: time ratio {:.2}; {} runs take \
             more than three times as long, plus 0.1 s",
            last.name,
            (logs / heats.len() as f64).exp(),
            pairs.filter(|&(own, best)| own > 3.0 * best + 0.1).count()
        );
    }
}
