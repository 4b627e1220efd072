//! The running report of `--verbose`: a table in comment lines, with a row for each step of the
//! solver. It shows ticks and no times, so it is reproducible.

use std::fmt::Display;
use std::io::{self, Write};

use super::print::Channel;
use crate::solver::control::{Event, Report};

/// The heading is repeated after this many rows, about a screenful. Guessed.
const ROWS_PER_HEADING: u64 = 25;

pub(super) const STRUCTURE_LEFT_OUT: &str = "counting and symmetry breaking are left out: they write \
                                             no proof in this format; --veripb keeps them";

pub(super) struct ReportTable {
    channel: Channel,
    rows: u64,
}

impl ReportTable {
    pub(super) fn new(channel: Channel) -> ReportTable {
        ReportTable { channel, rows: 0 }
    }

    /// Prints the row of a step. A remark is printed as a plain comment, and is not a row.
    pub(super) fn print(&mut self, report: &Report<'_>) -> io::Result<()> {
        let mut out = self.channel;
        let step = match report.event {
            Event::Progress => return Ok(()),
            Event::Remark(text) => return writeln!(out, "c {text}"),
            Event::StructureLeftOut => return writeln!(out, "c {STRUCTURE_LEFT_OUT}"),
            Event::Step(step) => step,
        };
        if self.rows.is_multiple_of(ROWS_PER_HEADING) {
            let heading = ["conflicts", "restarts", "megaticks", "variables", "clauses", "learnt"];
            write_row(&mut out, "step", heading)?;
        }
        self.rows += 1;
        let cells = [
            report.stats.conflicts,
            report.stats.restarts,
            report.stats.ticks / 1_000_000,
            report.size.variables as u64,
            report.size.clauses as u64,
            report.size.learnts as u64,
        ];
        write_row(&mut out, step, cells)
    }
}

fn write_row(out: &mut impl Write, step: &str, cells: [impl Display; 6]) -> io::Result<()> {
    let [a, b, c, d, e, f] = cells;
    out.write_all(format!("c {step:<11}{a:>11}{b:>10}{c:>11}{d:>11}{e:>11}{f:>10}\n").as_bytes())
}
