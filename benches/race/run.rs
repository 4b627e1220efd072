//! Runs one solver on one formula, measures the whole process, and checks what it claims.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::common::formulas::for_each_clause;
use crate::{Args, Contestant};

#[derive(Clone, Default)]
pub struct Outcome {
    /// `None` if it gave no answer in time.
    pub satisfiable: Option<bool>,
    pub seconds: f64,
    pub peak_mib: f64,
    /// Where the solver prints them.
    pub propagations: Option<f64>,
    pub has_checked_model: bool,
    pub has_checked_proof: bool,
    pub fault: Option<String>,
}

fn command(text: &str, fill: impl Fn(&str) -> String) -> Command {
    let mut words = text.split_whitespace().map(fill);
    let program = words.next().unwrap_or_default();
    let mut command =
        Command::new(if program == "linesat" { env!("CARGO_BIN_EXE_linesat") } else { &program });
    command.args(words).stdin(Stdio::null()).stderr(Stdio::null());
    command
}

/// The exit code if it ended by itself, the seconds, and the peak memory in MiB.
fn measure(mut command: Command, limit: f64) -> io::Result<(Option<i32>, f64, f64)> {
    // Linux charges a child with its parent's peak, so forget ours.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only returns free memory to the system.
    unsafe {
        libc::malloc_trim(0)
    };
    let _ = fs::write("/proc/self/clear_refs", "5");
    let started = Instant::now();
    let spawned = command
        .spawn()
        .map_err(|error| io::Error::other(format!("{:?}: {error}", command.get_program())));
    let id = spawned?.id() as libc::pid_t;
    let (done, waiting) = mpsc::channel::<()>();
    let timer = std::thread::spawn(move || {
        // An interrupt first, so that the solver prints its statistics.
        for (seconds, signal) in [(limit, libc::SIGINT), (2.0, libc::SIGKILL)] {
            if waiting.recv_timeout(Duration::from_secs_f64(seconds))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                // SAFETY: plain numbers; the id is our child's until it is reaped, after this
                // thread.
                unsafe { libc::kill(id, signal) };
            }
        }
    });
    // SAFETY: all zeros is valid for both structures, and the calls only fill them.
    let (status, seconds, usage) = unsafe {
        let (mut status, mut info, mut usage) =
            (0, std::mem::zeroed(), std::mem::zeroed::<libc::rusage>());
        libc::waitid(libc::P_PID, id as libc::id_t, &mut info, libc::WEXITED | libc::WNOWAIT);
        let seconds = started.elapsed().as_secs_f64();
        drop(done);
        timer.join().expect("the timer does not panic");
        libc::wait4(id, &mut status, 0, &mut usage);
        (status, seconds, usage)
    };
    let code = libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status));
    let per_mib = if cfg!(target_vendor = "apple") { 1 << 20 } else { 1 << 10 };
    Ok((code, seconds, usage.ru_maxrss as f64 / f64::from(per_mib)))
}

pub fn run(
    args: &Args,
    contestant: &Contestant,
    input: &Path,
    seed: usize,
    scratch: &Path,
) -> io::Result<Outcome> {
    let [output, proof, model] = ["output", "proof", "model"].map(|name| scratch.join(name));
    let mut solver = command(&contestant.command, |word| {
        let paths = [("{input}", input), ("{proof}", &proof), ("{model}", &model)];
        paths.iter().fold(word.replace("{seed}", &seed.to_string()), |word, (mark, path)| {
            word.replace(mark, &path.to_string_lossy())
        })
    });
    solver
        .args((!contestant.command.contains("{input}")).then_some(input))
        .stdout(File::create(&output)?);
    File::create(&model)?;
    File::create(&proof)?;
    let (code, seconds, peak_mib) = measure(solver, args.limit)?;
    let mut outcome = Outcome { seconds, peak_mib, ..Outcome::default() };
    match code {
        _ if seconds >= args.limit => {}
        Some(code @ (10 | 20)) => outcome.satisfiable = Some(code == 10),
        Some(0) => {}
        _ => outcome.fault = Some(code.map_or("crashed".into(), |code| format!("exit {code}"))),
    }
    let mut values = Values::default();
    for line in BufReader::new(File::open(&output)?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        values.read(line.strip_prefix("v ").unwrap_or_default());
        if let Some(rest) = line.trim_start_matches("c ").strip_prefix("propagations") {
            let count = rest.split([' ', ':']).find_map(|word| word.parse().ok());
            outcome.propagations = count.or(outcome.propagations);
        }
    }
    values.read(&fs::read_to_string(&model)?);
    if outcome.satisfiable == Some(true) {
        outcome.has_checked_model = values.satisfy(input)?;
        outcome.fault = (!outcome.has_checked_model).then(|| "wrong or missing model".into());
    } else if outcome.satisfiable == Some(false)
        && contestant.command.contains("{proof}")
        && let Some(checker) = &args.check_proofs
    {
        let tidy = scratch.join("tidy.cnf");
        write_tidy(input, &tidy)?;
        let verdict = command(checker, str::to_owned).arg(tidy).arg(&proof).output()?;
        outcome.has_checked_proof =
            String::from_utf8_lossy(&verdict.stdout).lines().any(|line| line == "s VERIFIED");
        outcome.fault = (!outcome.has_checked_proof).then(|| "proof refused".into());
    }
    Ok(outcome)
}

/// The same clauses in the plainest spelling, because some checkers read nothing else.
fn write_tidy(input: &Path, tidy: &Path) -> io::Result<()> {
    let (mut out, mut clauses) = (BufWriter::new(File::create(tidy)?), 0_u64);
    let variables = for_each_clause(input, |_| {
        clauses += 1;
        Ok(())
    })?;
    writeln!(out, "p cnf {variables} {clauses}")?;
    for_each_clause(input, |clause| {
        clause.iter().try_for_each(|literal| write!(out, "{literal} "))?;
        writeln!(out, "0")
    })?;
    out.flush()
}

/// For each variable: bit 0 if it is given as true, bit 1 if as false.
#[derive(Default)]
struct Values(Vec<u8>);

impl Values {
    fn bit(literal: i32) -> u8 {
        1 << u8::from(literal < 0)
    }

    fn read(&mut self, text: &str) {
        for literal in text.split_whitespace().filter_map(|word| word.parse::<i32>().ok()) {
            let var = literal.unsigned_abs() as usize;
            self.0.resize(self.0.len().max(var + 1), 0);
            self.0[var] |= Values::bit(literal);
        }
    }

    fn satisfy(&self, input: &Path) -> io::Result<bool> {
        let is_true = |&literal: &i32| {
            self.0.get(literal.unsigned_abs() as usize) == Some(&Values::bit(literal))
        };
        let mut all = true;
        for_each_clause(input, |clause| {
            all &= clause.iter().any(is_true);
            Ok(())
        })?;
        Ok(all)
    }
}
