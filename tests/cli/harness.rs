//! Runs the binary, and makes the formulas for it.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_linesat");

#[derive(Debug)]
pub struct Run {
    pub status: ExitStatus,
    pub out: String,
    pub err: String,
}

pub fn spawn(args: &[&str]) -> Child {
    let mut command = Command::new(BINARY);
    command
        .args(args)
        .env_remove("RUST_LOG")
        .env_remove("LINESAT_OPTIONS")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

pub fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status, out: text(&output.stdout), err: text(&output.stderr) }
}

/// Runs the binary to its end, with `input` on standard input.
pub fn linesat(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = spawn(args);
    let input = input.as_ref().to_vec();
    let mut stdin = child.stdin.take().unwrap();
    // The solver may rightly stop before it has read everything.
    std::thread::spawn(move || stdin.write_all(&input));
    finish(child)
}

/// Runs a shell script in which `$0` is the binary.
pub fn shell(script: &str) -> Run {
    let mut command = Command::new("bash");
    finish(
        command
            .args(["-c", script, BINARY])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    )
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.status.code(), Some(code), "{self:?}");
        self
    }

    /// Asserts an error: exit code 1, no answer, and a message with all of `words`.
    #[track_caller]
    pub fn fails_with(self, words: &[&str]) {
        assert!(!self.out.lines().any(|line| line.starts_with("s ")), "{self:?}");
        assert!(words.iter().all(|word| self.err.contains(word)), "{words:?} in {self:?}");
        self.exits(1);
    }

    /// The literals of the `v` lines, with their closing zeros.
    pub fn values(&self) -> Vec<i32> {
        let lines = self.out.lines().filter_map(|line| line.strip_prefix("v "));
        lines.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
    }
}

/// A temporary directory, which is removed when it is dropped.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// The names of its files, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Writes a file, and returns its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// The path of a formula in `instances/`.
pub fn instance(name: &str) -> String {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("instances")
        .join(name)
        .to_str()
        .unwrap()
        .to_owned()
}

/// Random 3-SAT. With five clauses a variable it is unsatisfiable, and with 600 variables or more
/// it is then too hard for any solver to refute.
pub fn random_formula(vars: u64, clauses: u64) -> String {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(vars);
    let mut literal =
        || format!("{}{} ", if rng.random() { "-" } else { "" }, rng.random_range(1..=vars));
    let body: String = (0..clauses).map(|_| literal() + &literal() + &literal() + "0\n").collect();
    format!("p cnf {vars} {clauses}\n{body}")
}

pub fn too_hard() -> String {
    random_formula(800, 4000)
}

pub fn small_unsat() -> String {
    random_formula(120, 620)
}

pub fn send_signal(child: &Child, signal: i32) {
    // SAFETY: `kill` takes plain numbers, and the process is our own child.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}
