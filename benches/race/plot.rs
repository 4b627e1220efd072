//! A cactus plot as SVG: how many runs each solver finishes within a given time.

use crate::common::svg::*;
use crate::{Contestant, Heat};

// The plot's area within the picture.
const LEFT: f64 = 60.0;
const TOP: f64 = 30.0;
const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 320.0;

pub fn cactus(title: &str, contestants: &[Contestant], heats: &[Heat], limit: f64) -> String {
    let x = |seconds: f64| LEFT + WIDTH * seconds / limit;
    let y = |solved: usize| TOP + HEIGHT * (1.0 - solved as f64 / heats.len() as f64);
    let mut svg = String::new();
    for seconds in (0..=5).map(|step| limit * f64::from(step) / 5.0) {
        svg += &line(&[(x(seconds), TOP), (x(seconds), y(0))], GRID, 1);
        svg += &text(x(seconds), y(0) + 18.0, CENTRED, &format!("{seconds}"));
    }
    for solved in (0..=heats.len()).step_by(heats.len().div_ceil(8)) {
        svg += &line(&[(LEFT, y(solved)), (x(limit), y(solved))], GRID, 1);
        svg += &text(LEFT - 8.0, y(solved) + 4.0, RIGHT_ALIGNED, &solved.to_string());
    }
    svg += &text(
        x(limit / 2.0),
        18.0,
        CENTRED,
        &format!("{title}: runs finished, of {}", heats.len()),
    );
    svg += &text(x(limit / 2.0), y(0) + 40.0, CENTRED, "seconds");
    for ((index, contestant), colour) in contestants.iter().enumerate().zip(COLOURS.iter().cycle())
    {
        let mut times: Vec<f64> = heats
            .iter()
            .map(|heat| &heat[index])
            .filter(|run| run.is_solved())
            .map(|run| run.seconds)
            .collect();
        times.sort_by(f64::total_cmp);
        let steps = times
            .iter()
            .enumerate()
            .flat_map(|(before, &time)| [(x(time), y(before)), (x(time), y(before + 1))]);
        let points: Vec<(f64, f64)> =
            [(LEFT, y(0))].into_iter().chain(steps).chain([(x(limit), y(times.len()))]).collect();
        svg += &line(&points, colour, 2);
        let label_y = y(0) - 18.0 * (contestants.len() - index) as f64;
        svg += &text(
            x(limit) - 12.0,
            label_y,
            &format!("{RIGHT_ALIGNED} fill='{colour}'"),
            &contestant.name,
        );
    }
    picture(&svg)
}
