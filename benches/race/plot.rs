//! A cactus plot as SVG: how many runs each solver finishes within a given time.

use crate::report::is_solved;
use crate::{Contestant, Heat};

const COLOURS: [&str; 6] = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555"];
const LEFT: f64 = 60.0;
const TOP: f64 = 30.0;
const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 320.0;

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{y:.1}' {style}>{content}</text>\n")
}

fn line(points: &[(f64, f64)], colour: &str, width: u8) -> String {
    let points: String = points.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
    format!("<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='{width}'/>\n")
}

pub fn cactus(title: &str, contestants: &[Contestant], heats: &[Heat], limit: f64) -> String {
    const CENTRED: &str = "text-anchor='middle'";
    let x = |seconds: f64| LEFT + WIDTH * seconds / limit;
    let y = |solved: usize| TOP + HEIGHT * (1.0 - solved as f64 / heats.len() as f64);
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 640 400' width='640' font-family='sans-serif' font-size='13'>\n",
    );
    svg += "<rect width='640' height='400' fill='white'/>\n";
    for seconds in (0..=5).map(|step| limit * f64::from(step) / 5.0) {
        svg += &line(&[(x(seconds), TOP), (x(seconds), y(0))], "#dddddd", 1);
        svg += &text(x(seconds), y(0) + 18.0, CENTRED, &format!("{seconds}"));
    }
    for solved in (0..=heats.len()).step_by(heats.len().div_ceil(8)) {
        svg += &line(&[(LEFT, y(solved)), (x(limit), y(solved))], "#dddddd", 1);
        svg += &text(LEFT - 8.0, y(solved) + 4.0, "text-anchor='end'", &solved.to_string());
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
            .filter(|run| is_solved(run))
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
            &format!("text-anchor='end' fill='{colour}'"),
            &contestant.name,
        );
    }
    svg + "</svg>\n"
}
