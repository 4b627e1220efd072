//! What was written against the releases f3dfaa2 and 512c1f8 keeps working: programs that use all of
//! their API, their names and flags, and their files in `stored/`. Nothing here may be changed to
//! suit the code. `ipasir/released.c` and `python/tests/test_released.py` are of the same kind.

use std::time::Duration;

use linesat::dimacs::{Item, Reader, Strictness};
use linesat::{
    Answer, Backbone, Error, Interrupter, Limits, Models, OPTIONS, OptionInfo, Preset, ProofFormat,
    Propagation, Propagator, ReadError, Solver, Stats, Stop, Verdict,
};

#[test]
fn a_program_of_the_first_release_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut solver = Solver::new();
    for preset in [Preset::Sat, Preset::Unsat, Preset::Plain] {
        solver.apply_preset(preset);
    }
    let mut limits = Limits::default();
    limits.conflicts = Some(1000);
    limits.decisions = None;
    limits.time = Some(Duration::from_secs(1000));
    solver.set_limits(limits);

    let text = "p inccnf\n1 2 0\nx 2 3 0\na -1 3 0\n";
    let mut reader = Reader::new(text.as_bytes(), Strictness::Normal)?;
    while let Some(item) = reader.next_item()? {
        match item {
            Item::Clause(clause) => solver.add_clause(clause)?,
            Item::Xor(literals) => solver.add_xor(literals)?,
            Item::Query(literals) => assert_eq!(solver.solve_assuming(literals)?, Answer::Unsat),
            _ => unreachable!(),
        }
    }
    assert_eq!((reader.variables(), reader.is_incremental(), reader.warning()), (3, true, None));
    assert_eq!(solver.failed_assumptions(), [-1, 3]);

    let interrupter: Interrupter = solver.interrupter();
    interrupter.interrupt();
    assert_eq!(solver.solve()?, Answer::Unknown(Stop::Interrupted));
    let solver = std::thread::spawn(|| {
        assert_eq!(solver.solve_assuming(&[-1]).unwrap(), Answer::Sat);
        solver
    });
    let mut solver = solver.join().unwrap();
    assert_eq!([2, 3, 0].map(|literal| solver.value(literal)), [Some(true), Some(false), None]);
    let stats: Stats = solver.stats().clone();
    assert!(stats.iter().any(|(name, count)| name == "decisions" && count > 0));

    for format in [ProofFormat::Binary, ProofFormat::Text] {
        assert!(matches!(solver.write_proof(Vec::new(), format), Err(Error::ProofTooLate)));
    }
    assert!(matches!(solver.add_clause(&[0]), Err(Error::InvalidLiteral(0))));
    assert!(matches!(solver.set_option("mode", 9), Err(Error::OptionOutOfRange { value: 9, .. })));
    let error: ReadError = Reader::new("p cnf x\n".as_bytes(), Strictness::Strict).err().unwrap();
    assert!(error.position().is_some_and(|(line, _)| line == 1) && !error.message().is_empty());
    Ok(())
}

/// Makes 2 follow from 1, and wants 3.
#[derive(Default)]
struct Theory {
    trail: Vec<i32>,
    level_starts: Vec<usize>,
    clause: Option<Vec<i32>>,
}

impl Propagator for Theory {
    fn notify_assignment(&mut self, literal: i32) {
        self.trail.push(literal);
    }

    fn notify_decision(&mut self, literal: i32) {
        self.trail.push(literal);
    }

    fn notify_new_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    fn notify_backtrack(&mut self, level: usize) {
        if let Some(start) = self.level_starts.drain(level..).next() {
            self.trail.truncate(start);
        }
    }

    fn propagate(&mut self) -> Option<i32> {
        (self.trail.contains(&1) && !self.trail.contains(&2)).then_some(2)
    }

    fn reason(&mut self, literal: i32) -> Vec<i32> {
        vec![literal, -1]
    }

    fn next_clause(&mut self) -> Option<Vec<i32>> {
        self.clause.take()
    }

    fn decide(&mut self) -> Option<i32> {
        None
    }

    fn check_model(&mut self, model: &[i32]) -> bool {
        self.clause = model.contains(&-3).then(|| vec![3]);
        self.clause.is_none()
    }
}

#[test]
fn a_program_of_the_second_release_works() -> Result<(), Error> {
    let mut solver = Solver::new();
    solver.add_clause(&[1, 2, 3])?;
    assert_eq!((solver.highest_variable(), solver.reserve_variables(2)?), (3, 4));
    solver.add_clause(&[-4, 5])?;
    solver.set_phase(-2)?;
    solver.clear_phase(2)?;
    let Propagation { literals, has_conflict, .. } = solver.propagate(&[4])?;
    assert_eq!((literals, has_conflict), (vec![4, 5], false));
    let Backbone { answer, literals, .. } = solver.backbone(&[1, 2, 3], &[-1, -2])?;
    assert_eq!((answer, literals), (Answer::Sat, vec![-1, -2, 3]));
    assert_eq!(solver.solve_minimal(&[1, 4, -5])?, Answer::Unsat);
    assert_eq!(solver.failed_assumptions(), [4, -5]);
    let models: Models<'_> = solver.models(&[1, 2, 3], &[])?;
    assert_eq!(models.collect::<Result<Vec<Vec<i32>>, Error>>()?.len(), 7);
    solver.constrain(&[-5])?;
    assert_eq!(solver.solve_assuming(&[4])?, Answer::Unsat);
    assert!(solver.has_constraint_failed());
    (1..=3).try_for_each(|variable| solver.observe(variable))?;
    assert_eq!(solver.solve_with(&[1], &mut Theory::default())?, Answer::Sat);
    assert_eq!([2, 3].map(|literal| solver.value(literal)), [Some(true); 2]);
    solver.clear_observed();
    solver.add_clause(&[4])?;
    assert_eq!(solver.fixed(-5)?, Some(false));

    let mut solver = Solver::new();
    solver.write_proof(Vec::new(), ProofFormat::BinaryLrat)?;
    assert!(matches!(solver.load("no such file"), Err(Error::Read { .. })));
    solver.load("instances/pigeonhole.cnf")?;
    assert!(matches!(solver.models(&[1], &[]), Err(Error::ModelsWithProof)));
    solver.set_terminate(|| true);
    assert_eq!(solver.solve()?, Answer::Unknown(Stop::Interrupted));
    solver.clear_terminate();
    let mut limits = Limits::default();
    limits.propagations = Some(1);
    solver.set_limits(limits);
    assert_eq!(solver.solve()?, Answer::Unknown(Stop::Propagations));
    solver.set_limits(Limits::default());
    let (sender, learnt) = std::sync::mpsc::channel();
    solver.set_learn(100, move |clause: &[i32]| sender.send(clause.len()).unwrap());
    assert_eq!(solver.solve()?, Answer::Unsat);
    solver.clear_learn();
    assert!(learnt.try_iter().count() > 0);
    for format in [ProofFormat::TextLrat, ProofFormat::VeriPb] {
        Solver::new().write_proof(Vec::new(), format)?;
    }
    let reader = Reader::new("c ind 2 0\np cnf 2 0\n".as_bytes(), Strictness::Relaxed).unwrap();
    assert_eq!(reader.projection(), Some(&[2][..]));
    Ok(())
}

#[test]
fn their_options_and_counters_are_known() {
    let mut solver = Solver::new();
    let options = [include_str!("stored/options.txt"), include_str!("stored/512c1f8/options.txt")];
    for name in options.into_iter().flat_map(str::split_whitespace) {
        let OptionInfo { default, .. } = OPTIONS.iter().find(|it| it.name == name).expect(name);
        solver.set_option(name, *default).unwrap();
    }
    let counters =
        [include_str!("stored/counters.txt"), include_str!("stored/512c1f8/counters.txt")];
    for name in counters.into_iter().flat_map(str::split_whitespace) {
        assert_eq!(solver.stats().get(name), Some(0), "{name}");
    }
}

#[test]
fn the_certificates_of_the_second_release_are_verified() -> Result<(), Error> {
    let check = |formula: &str, name: &str| {
        linesat::check(format!("instances/{formula}.cnf"), format!("tests/stored/512c1f8/{name}"))
    };
    assert_eq!(check("pigeonhole", "pigeonhole.drat")?, Verdict::Refutation);
    assert_eq!(check("pigeonhole", "pigeonhole.lrat")?, Verdict::Refutation);
    assert_eq!(check("petersen-colouring", "petersen-colouring.json")?, Verdict::Model);
    assert!(matches!(check("petersen-colouring", "pigeonhole.lrat")?, Verdict::Rejected(_)));
    Ok(())
}

/// It holds `adder-miter.cnf` without its last clause, after a call that eliminated variables.
#[test]
fn a_library_checkpoint_of_version_1_opens() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver = Solver::restore(&include_bytes!("stored/version-1-library.checkpoint")[..])?;
    assert!(solver.stats().get("eliminate-variables") > Some(0));
    let text = std::fs::read("instances/adder-miter.cnf")?;
    let mut reader = Reader::new(&text[..], Strictness::Strict)?;
    let mut clauses = Vec::new();
    while let Some(Item::Clause(clause)) = reader.next_item()? {
        clauses.push(clause.to_vec());
    }
    let last = clauses.pop().unwrap();
    assert_eq!(solver.solve()?, Answer::Sat);
    assert!(clauses.iter().all(|it| it.iter().any(|&literal| solver.value(literal) == Some(true))));
    solver.add_clause(&last)?;
    assert_eq!(solver.solve()?, Answer::Unsat);
    Ok(())
}

#[cfg(feature = "cli")]
mod command_line {
    use std::path::Path;

    /// Runs the words of `line` in `folder`, in which `ROOT` stands for the repository.
    fn run(folder: &Path, line: &str) -> (i32, String) {
        let words = line.split(' ').map(|word| word.replace("ROOT", env!("CARGO_MANIFEST_DIR")));
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_linesat"));
        let output = command.args(words).current_dir(folder).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    }

    #[test]
    fn the_proofs_of_the_first_release_are_verified() {
        for proof in ["tests/stored/pigeonhole.drat", "tests/stored/pigeonhole.lrat"] {
            let line = format!("check instances/pigeonhole.cnf {proof}");
            assert_eq!(run(Path::new("."), &line), (0, "s VERIFIED\n".into()));
        }
    }

    #[test]
    fn the_flags_of_the_second_release_work() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        write("sat", "p cnf 2 2\n1 0\n-1 -2 0\n");
        write("unsat", include_str!("../instances/pigeonhole.cnf"));
        write("calls", "p inccnf\n1 2 0\na -1 -2 0\n");
        for (line, code, start) in [
            ("sat -q -f --strict -t 100 --memory 9999 --seed 3", 10, "s SATISFIABLE\nv 1 -2 0\n"),
            ("sat -n --relaxed --plain --engine cdcl --set decay=60", 10, "s SATISFIABLE\n"),
            ("sat --no-witness --quiet --force --time 100 --sat", 10, "s SATISFIABLE\n"),
            ("sat --threads 2 --deterministic --unsat --no-probe", 10, "s SATISFIABLE\nv 1 -2 0\n"),
            ("sat --assume 2 --minimal", 20, "s UNSATISFIABLE\nf 2 0\n"),
            ("sat --models 0 --project 2", 10, "s SATISFIABLE\nv -2 0\n"),
            ("sat --json", 10, "{\"result\":\"SAT\",\"model\":[1,-2],\"stats\":{\"conflicts\":0,"),
            ("sat -s --statistics -n", 10, "s SATISFIABLE\nc "),
            ("sat -v --verbose", 10, "c "),
            ("calls", 20, "s UNSATISFIABLE\nf -1 -2 0\n"),
            ("backbone sat", 10, "s SATISFIABLE\nb 1 -2 0\n"),
            ("unsat --conflicts 1 --decisions 1", 0, "s UNKNOWN\n"),
            ("unsat drat --no-binary", 20, "s UNSATISFIABLE\n"),
            ("unsat pbp --veripb", 20, "s UNSATISFIABLE\n"),
            ("unsat lrat --lrat", 20, "s UNSATISFIABLE\n"),
            ("check unsat lrat --format lrat --strict --time 100", 0, "s VERIFIED\n"),
            ("check unsat drat --lrat trimmed --core core --memory 9999", 0, "s VERIFIED\n"),
            ("check core drat --assume 1 --json", 0, "{\"format\":\"text DRAT\","),
            ("check unsat drat --derivation", 0, "c all "),
            ("check sat drat", 1, "c step "),
            ("simplify sat small --map map --seed 1 -q", 0, ""),
            (
                "extend ROOT/tests/stored/version-1.map ROOT/tests/stored/version-1.solution",
                10,
                "s ",
            ),
            ("minisat -verb=0 sat result", 10, "SATISFIABLE\n"),
            ("--list-options", 0, "seed=0"),
            ("--version", 0, ""),
            ("completions bash", 0, "_linesat"),
            ("manpage", 0, "."),
            ("missing", 1, ""),
        ] {
            let (actual, output) = run(folder.path(), line);
            assert!(actual == code && output.starts_with(start), "{line}: {actual} {output}");
        }
    }

    #[test]
    fn a_checkpoint_of_version_1_resumes_with_its_proof() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["checkpoint", "checkpoint-proof"] {
            let stored = format!("tests/stored/version-1.{name}");
            std::fs::copy(stored, folder.path().join(name)).unwrap();
        }
        let stored_proof = std::fs::read(folder.path().join("checkpoint-proof")).unwrap();
        let files = "ROOT/instances/pigeonhole.cnf checkpoint-proof";
        let line = format!("--checkpoint checkpoint --lrat {files}");
        assert_eq!(run(folder.path(), &line), (20, "s UNSATISFIABLE\n".into()));
        let proof = std::fs::read(folder.path().join("checkpoint-proof")).unwrap();
        assert!(proof.starts_with(&stored_proof));
        assert_eq!(run(folder.path(), &format!("check {files}")), (0, "s VERIFIED\n".into()));
    }
}
