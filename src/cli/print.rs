//! What goes to standard output: competition-style lines, or one JSON object.
//!
//! Nothing here depends on the clock, so a run's output is reproducible.

use std::io::{self, BufWriter, Stdout, Write};

use crate::formats::drat::push_text;
use crate::options::OPTIONS;
use crate::solver::control::Report;
use crate::stats::Stats;

const MAX_COLUMNS: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Sat,
    Unsat,
    Unknown,
}

impl Verdict {
    pub(super) fn exit_code(self) -> i32 {
        match self {
            Verdict::Sat => 10,
            Verdict::Unsat => 20,
            Verdict::Unknown => 0,
        }
    }

    pub(super) const fn line(self) -> &'static str {
        match self {
            Verdict::Sat => "s SATISFIABLE\n",
            Verdict::Unsat => "s UNSATISFIABLE\n",
            Verdict::Unknown => "s UNKNOWN\n",
        }
    }

    fn json(self) -> &'static str {
        match self {
            Verdict::Sat => "SAT",
            Verdict::Unsat => "UNSAT",
            Verdict::Unknown => "UNKNOWN",
        }
    }
}

/// Each of `variables` as its true literal.
pub(super) fn true_literals(
    variables: impl Iterator<Item = i32>,
    is_true: impl Fn(i32) -> bool,
) -> impl Iterator<Item = i32> {
    variables.map(move |var| if is_true(var) { var } else { -var })
}

#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    pub(super) json: bool,
    pub(super) statistics: bool,
}

impl Style {
    /// The whole output of a run that gives up with no statistics at hand.
    pub(super) fn bare_unknown(self) -> &'static str {
        if self.json { "{\"result\":\"UNKNOWN\",\"stats\":{}}\n" } else { Verdict::Unknown.line() }
    }
}

/// Prints answers. Each is a `verdict`, then any lists of literals, then `finish`.
pub(super) struct Printer {
    out: BufWriter<Stdout>,
    style: Style,
    /// Of the answer that is being printed.
    pub(super) verdict: Option<Verdict>,
    /// How many models of a list it has had.
    pub(super) listed: u64,
    in_json_list: bool,
}

impl Printer {
    pub(super) fn new(style: Style) -> Printer {
        Printer {
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            style,
            verdict: None,
            listed: 0,
            in_json_list: false,
        }
    }

    /// Does nothing if this answer has its verdict.
    pub(super) fn verdict(&mut self, verdict: Verdict) -> io::Result<()> {
        if self.verdict.is_some() {
            return Ok(());
        }
        self.verdict = Some(verdict);
        match self.style.json {
            true => write!(self.out, "{{\"result\":\"{}\"", verdict.json()),
            false => self.out.write_all(verdict.line().as_bytes()),
        }
    }

    pub(super) fn failed(&mut self, literals: &[i32]) -> io::Result<()> {
        if self.style.json {
            self.out.write_all(b",\"failed\":")?;
            return self.json_list(literals.iter().copied());
        }
        let mut line = b"f ".to_vec();
        push_text(&mut line, literals.iter().copied());
        self.out.write_all(&line)
    }

    /// One of a list of models; without `literals` it is only counted.
    pub(super) fn listed_model(
        &mut self,
        literals: Option<impl Iterator<Item = i32>>,
    ) -> io::Result<()> {
        self.verdict(Verdict::Sat)?;
        self.listed += 1;
        match literals {
            Some(literals) if self.style.json => {
                let opened = std::mem::replace(&mut self.in_json_list, true);
                self.out.write_all(if opened { b"," } else { b",\"models\":[" })?;
                self.json_list(literals)?;
            }
            Some(literals) => self.model(literals)?,
            None => {}
        }
        self.out.flush()
    }

    /// Ends a list of models, which is `complete` if there are no others.
    pub(super) fn end_list(&mut self, complete: bool) -> io::Result<()> {
        let (start, count) = (if self.listed == 0 { ",\"models\":[" } else { "" }, self.listed);
        let end = if std::mem::take(&mut self.in_json_list) || count == 0 { "]" } else { "" };
        match self.style {
            Style { json: true, .. } => {
                write!(self.out, "{start}{end},\"count\":{count},\"complete\":{complete}")
            }
            Style { statistics: true, .. } => writeln!(self.out, "c models: {count}"),
            _ => Ok(()),
        }
    }

    pub(super) fn model(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        if self.style.json {
            self.out.write_all(b",\"model\":")?;
            return self.json_list(literals);
        }
        let (mut line, mut digits) = (b"v".to_vec(), itoa::Buffer::new());
        for literal in literals.chain([0]) {
            let text = digits.format(literal).as_bytes();
            if line.len() + 1 + text.len() > MAX_COLUMNS {
                line.push(b'\n');
                self.out.write_all(&line)?;
                line.truncate(1);
            }
            line.push(b' ');
            line.extend_from_slice(text);
        }
        line.push(b'\n');
        self.out.write_all(&line)
    }

    /// Streams the list, because a model can be far bigger than the memory in use.
    fn json_list(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        use serde::Serializer;
        Ok(serde_json::Serializer::new(&mut self.out).collect_seq(literals)?)
    }

    pub(super) fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        self.verdict = None;
        if self.style.json {
            use serde::Serializer;
            self.out.write_all(b",\"stats\":")?;
            serde_json::Serializer::new(&mut self.out).collect_map(stats.iter())?;
            self.out.write_all(b"}\n")?;
        } else if self.style.statistics {
            stats.iter().try_for_each(|(name, value)| writeln!(self.out, "c {name}: {value}"))?;
        }
        self.out.flush()
    }
}

/// One line of the running report, under a heading now and then.
pub(super) fn report_line(step: &str, report: &Report<'_>, lines_before: u64) -> io::Result<()> {
    const LINES_PER_HEADING: u64 = 25;
    let mut out = io::stdout().lock();
    if report.is_remark {
        return writeln!(out, "c {step}");
    }
    let mut row = |step: &str, cells: [&dyn std::fmt::Display; 6]| {
        let [a, b, c, d, e, f] = cells;
        writeln!(out, "c {step:<11}{a:>11}{b:>10}{c:>11}{d:>11}{e:>11}{f:>10}")
    };
    if lines_before.is_multiple_of(LINES_PER_HEADING) {
        row(
            "step",
            [&"conflicts", &"restarts", &"megaticks", &"variables", &"clauses", &"learnt"],
        )?;
    }
    let Report { stats, variables, clauses, learnts, .. } = report;
    row(
        step,
        [
            &stats.conflicts,
            &stats.restarts,
            &(stats.ticks / 1_000_000),
            variables,
            clauses,
            learnts,
        ],
    )
}

pub(super) fn option_table() -> io::Result<()> {
    let mut out = io::stdout().lock();
    for option in OPTIONS {
        let (default, range) = match (option.min, option.max) {
            (0, 1) => ((option.default == 1).to_string(), "true|false".to_owned()),
            (min, u64::MAX) => (option.default.to_string(), format!("{min}..")),
            (min, max) => (option.default.to_string(), format!("{min}..{max}")),
        };
        writeln!(out, "{:<30} {range:<14} {}", format!("{}={default}", option.name), option.help)?;
    }
    Ok(())
}
