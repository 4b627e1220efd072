//! What was written against the first release, commit f3dfaa2, keeps working: a program that uses all
//! of its API, its names, and its proofs in `stored/`. Nothing here may be changed to suit the code.

use std::time::Duration;

use linesat::dimacs::{Item, Reader, Strictness};
use linesat::{
    Answer, Error, Interrupter, Limits, OPTIONS, OptionInfo, Preset, ProofFormat, ReadError,
    Solver, Stats, Stop,
};

#[test]
fn a_program_of_the_release_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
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

#[test]
fn its_options_and_counters_are_known() {
    let mut solver = Solver::new();
    for name in include_str!("stored/options.txt").split_whitespace() {
        let OptionInfo { default, .. } = OPTIONS.iter().find(|it| it.name == name).expect(name);
        solver.set_option(name, *default).unwrap();
    }
    for name in include_str!("stored/counters.txt").split_whitespace() {
        assert_eq!(solver.stats().get(name), Some(0), "{name}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn its_proofs_are_verified() {
    for proof in ["tests/stored/pigeonhole.drat", "tests/stored/pigeonhole.lrat"] {
        let mut check = std::process::Command::new(env!("CARGO_BIN_EXE_linesat"));
        let output = check.args(["check", "instances/pigeonhole.cnf", proof]).output().unwrap();
        assert_eq!((output.status.code(), &*output.stdout), (Some(0), &b"s VERIFIED\n"[..]));
    }
}
