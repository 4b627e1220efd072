//! The running report: a status for the progress line, and under `--verbose` a table in comment
//! lines, with a row for each step of the solver.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Instant;

use super::print::Channel;
use super::watchdog::Progress;
use crate::solver::control::{Event, Report, Size};
use crate::system::usage::peak_memory_mib;

/// The heading is repeated after this many rows, about a screenful. Guessed.
const ROWS_PER_HEADING: u64 = 25;

pub(super) const STRUCTURE_LEFT_OUT: &str = "counting and symmetry breaking are left out: they write \
                                             no proof in this format; --veripb keeps them";

/// Each column's name and width. New ones go to the right, because scripts count from the left.
const COLUMNS: [(&str, usize); 10] = [
    ("conflicts", 11),
    ("restarts", 10),
    ("megaticks", 11),
    ("variables", 11),
    ("clauses", 11),
    ("learnt", 10),
    ("glue", 6),
    ("trail", 9),
    ("seconds", 9),
    ("MiB", 6),
];

pub(super) struct RunningReport {
    /// Where the table goes, if it is wanted.
    channel: Option<Channel>,
    started: Instant,
    rows: u64,
}

impl RunningReport {
    pub(super) fn new(channel: Option<Channel>, started: Instant) -> RunningReport {
        RunningReport { channel, started, rows: 0 }
    }

    /// A step gets a row, and a remark a plain comment.
    pub(super) fn show(&mut self, report: &Report<'_>, progress: &Progress) -> io::Result<()> {
        let Size { variables, clauses, .. } = report.size;
        let conflicts = report.stats.conflicts;
        progress
            .set_status(format!("{conflicts} conflicts, {variables} variables, {clauses} clauses"));
        let Some(mut channel) = self.channel else { return Ok(()) };
        let text = match report.event {
            Event::Progress => return Ok(()),
            Event::Remark(text) => format!("c {text}\n"),
            Event::StructureLeftOut => format!("c {STRUCTURE_LEFT_OUT}\n"),
            Event::Step(step) => self.next_row(step, report),
        };
        progress.suspend(|| channel.write_all(text.as_bytes()))
    }

    fn next_row(&mut self, step: &str, &Report { stats, size, .. }: &Report<'_>) -> String {
        let mut text = String::new();
        if self.rows.is_multiple_of(ROWS_PER_HEADING) {
            text = row("step", COLUMNS.each_ref().map(|(name, _)| name as &dyn Display));
        }
        self.rows += 1;
        let cells: [&dyn Display; COLUMNS.len()] = [
            &stats.conflicts,
            &stats.restarts,
            &(stats.ticks / 1_000_000),
            &size.variables,
            &size.clauses,
            &size.learnts,
            &format!("{:.1}", size.glue),
            &size.longest_trail,
            &format!("{:.2}", self.started.elapsed().as_secs_f64()),
            &peak_memory_mib(),
        ];
        text + &row(step, cells)
    }
}

fn row(step: &str, cells: [&dyn Display; COLUMNS.len()]) -> String {
    let padded = |(cell, (_, width))| format!(" {cell:>0$}", width - 1);
    format!("c {step:<11}{}\n", cells.into_iter().zip(COLUMNS).map(padded).collect::<String>())
}
