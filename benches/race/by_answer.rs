//! The table that decides between solvers: satisfiable and unsatisfiable formulas apart, with each
//! time ratio split into conflicts and their cost, and with its uncertainty.
//!
//! A formula counts once, with the geometric mean over its seeds, since runs on one formula are not
//! independent. The interval holds 95% of the means of formulas drawn with replacement (Efron, 1979).

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;

use crate::common::mean::geometric_mean;
use crate::report::{mean_cell, par2_seconds, time_ratio};
use crate::run::Outcome;
use crate::{Args, Heat};

const RESAMPLES: usize = 2000;
/// A shorter run is mostly loading, and says little of the cost of a conflict.
const MIN_SECONDS_FOR_RATE: f64 = 1.0;

/// The heats of one formula.
type Formula<'a> = &'a [Heat];

pub fn print(args: &Args, formulas: &[Vec<Heat>]) {
    if args.contestants.len() < 2 {
        return;
    }
    println!(
        "\n| solver | answer | formulas | runs solved | by the first | time ratio | 95% interval | conflicts ratio | conflicts/s ratio | least conflicts/s ratio |"
    );
    println!("{}|", "| --- ".repeat(10));
    let is_long = |heats: &Formula<'_>| {
        geometric_mean(heats.iter().map(|heat| par2_seconds(&heat[0], args.limit)))
            >= args.min_seconds
    };
    let answer_of =
        |heats: Formula<'_>| heats.iter().flatten().find_map(|outcome| outcome.satisfiable);
    for (index, contestant) in args.contestants.iter().enumerate().skip(1) {
        for (answer, word) in [(Some(true), "SAT"), (Some(false), "UNSAT"), (None, "unsolved")] {
            let long = formulas.iter().map(Vec::as_slice).filter(is_long);
            let chosen: Vec<Formula<'_>> =
                long.filter(|heats| answer_of(heats) == answer).collect();
            if !chosen.is_empty() {
                println!("| {} | {word} | {}", contestant.name, cells(&chosen, index, args.limit));
            }
        }
    }
}

fn cells(formulas: &[Formula<'_>], index: usize, limit: f64) -> String {
    // For each formula, the mean over the heats in which `ratio` has a value.
    let ratios = |ratio: &dyn Fn(&Outcome, &Outcome) -> Option<f64>| -> Vec<f64> {
        let mean = |heats: &Formula<'_>| {
            geometric_mean(heats.iter().filter_map(|heat| ratio(&heat[index], &heat[0])))
        };
        formulas.iter().map(mean).filter(|mean| mean.is_finite() && *mean > 0.0).collect()
    };
    let times = ratios(&|own, first| {
        Some(time_ratio(par2_seconds(own, limit), par2_seconds(first, limit)))
    });
    let conflicts = ratios(&|own, first| {
        (own.is_solved() && first.is_solved()).then_some(own.conflicts? / first.conflicts?)
    });
    let rate = |run: &Outcome| {
        (run.seconds >= MIN_SECONDS_FOR_RATE).then_some(run.conflicts? / run.seconds)
    };
    let rates = ratios(&|own, first| Some(rate(own)? / rate(first)?));
    let solved = |index: usize| {
        formulas.iter().copied().flatten().filter(|heat| heat[index].is_solved()).count()
    };
    let (low, high) = interval(&times);
    format!(
        "{} | {} | {} | {} | {low:.2} to {high:.2} | {} | {} | {} |",
        formulas.len(),
        solved(index),
        solved(0),
        mean_cell(times.into_iter()),
        mean_cell(conflicts.into_iter()),
        mean_cell(rates.iter().copied()),
        mean_cell(rates.into_iter().reduce(f64::min).into_iter()),
    )
}

fn interval(ratios: &[f64]) -> (f64, f64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut resample =
        || geometric_mean(ratios.iter().filter_map(|_| ratios.choose(&mut random).copied()));
    let mut means: Vec<f64> = (0..RESAMPLES).map(|_| resample()).collect();
    means.sort_by(f64::total_cmp);
    (means[RESAMPLES / 40], means[RESAMPLES - 1 - RESAMPLES / 40])
}
