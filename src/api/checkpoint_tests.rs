//! Solvers that are saved and restored again and again, under random options: each answer is
//! certified by its model, or by one proof that spans all the stops.

use std::fs::File;

use rand::RngExt;

use super::*;
use crate::formats::checkpoint::mark::TAIL_BYTES;
use crate::formats::checkpoint::{Checkpoint, Encoder, Fields};
use crate::testing::*;

fn saved(solver: &mut Solver) -> Vec<u8> {
    let mut bytes = Vec::new();
    solver.save(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_restored_solver_answers_later_calls_as_brute_force_does() {
    let mut restored_vars = 0;
    for seed in 0..cases(scaled(600)) {
        let mut rng = rng(seed);
        let vars = rng.random_range(6..13);
        let formula = any_formula(&mut rng, vars);
        let mut solver = eager_solver(&mut rng);
        for end in (1..=formula.len()).filter(|end| end % 7 == 0 || *end == formula.len()) {
            add_formula(&mut solver, &formula[(end - 1) / 7 * 7..end]);
            if rng.random_ratio(1, 3) && solver.status != Status::Refuted {
                solver.status = Status::Unknown;
                solver.simplify_for_test(false);
            }
            if rng.random_ratio(1, 8) {
                solver.set_phase(random_literal(&mut rng, vars)).unwrap();
            }
            let constraint = random_clause(&mut rng, vars, 2);
            solver.constrain(&constraint).unwrap();
            let highest = solver.highest_variable();
            solver = Solver::restore(&saved(&mut solver)[..]).unwrap();
            assert_eq!(solver.highest_variable(), highest);
            let assumptions = random_clause(&mut rng, vars, 2);
            let mut asked = with_units(&formula[..end].to_vec(), &assumptions);
            asked.push(constraint);
            let is_sat = solver.solve_assuming(&assumptions).unwrap() == Answer::Sat;
            assert_eq!(is_sat, brute_force(&asked, vars).next().is_some(), "seed {seed}");
            assert_eq!(
                is_sat,
                satisfies(&asked, |it| solver.value(it) == Some(true)),
                "seed {seed}"
            );
        }
        restored_vars += solver.stats().restored;
    }
    assert!(restored_vars > scaled(100), "{restored_vars}");
}

#[test]
fn a_library_proof_goes_on_after_each_restore() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof");
    let mut refuted_after_stops = 0;
    for seed in 0..cases(scaled(500)) {
        let mut rng = rng(seed);
        let vars = rng.random_range(30..100);
        let formula = untidy(any_formula(&mut rng, vars), seed);
        let mut solver = eager_solver(&mut rng);
        let format = [ProofFormat::Text, ProofFormat::BinaryLrat][seed as usize % 2];
        solver.write_proof(File::create(&path).unwrap(), format).unwrap();
        add_formula(&mut solver, &formula);
        let mut stops = 0;
        let answer = loop {
            solver.set_limits(Limits { conflicts: Some(5 + 5 * stops), ..Limits::default() });
            let Answer::Unknown(_) = solver.solve().unwrap() else { break solver.solve().unwrap() };
            let bytes = saved(&mut solver);
            // What the solver does after the checkpoint is lost.
            solver.solve().unwrap();
            drop(solver);
            solver = Solver::restore_with_proof(&bytes[..], &path).unwrap();
            stops += 1;
        };
        let is_sat = satisfies(&formula, |it| solver.value(it) == Some(true));
        assert_eq!(is_sat, answer == Answer::Sat, "seed {seed}");
        let check = if format == ProofFormat::Text { check_proof } else { check_lrat };
        assert_eq!(check(&formula, &std::fs::read(&path).unwrap()), !is_sat, "seed {seed}");
        refuted_after_stops += u64::from(!is_sat && stops > 1);
    }
    assert!(refuted_after_stops > scaled(10), "{refuted_after_stops}");
}

#[test]
fn a_restore_cuts_back_its_own_proof_and_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let [own, other] = ["proof", "other"].map(|name| folder.path().join(name));
    let mut rng = rng(3);
    let formula: Formula = (0..1500).map(|_| random_clause(&mut rng, 300, 3)).collect();
    // The proofs are empty, shorter than what the checksum covers, and longer.
    for conflicts in [None, Some(20), Some(1500)] {
        let mut solver = Solver::new();
        solver.write_proof(File::create(&own).unwrap(), ProofFormat::Text).unwrap();
        add_formula(&mut solver, &formula);
        let run = |solver: &mut Solver, conflicts| {
            solver.set_limits(Limits { conflicts, ..Limits::default() });
            assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Conflicts));
        };
        if conflicts.is_some() {
            run(&mut solver, conflicts);
        }
        let bytes = saved(&mut solver);
        let proof = std::fs::read(&own).unwrap();
        assert_eq!(proof.len() > TAIL_BYTES, conflicts == Some(1500));
        run(&mut solver, Some(10));
        drop(solver);

        let mut strangers = vec![b"p cnf 1 1\n1 0\n".repeat(20_000), b"my notes".to_vec()];
        if let Some(last_digit) = proof.len().checked_sub("1 0\n".len()) {
            strangers.push(proof.clone());
            strangers[2][last_digit] ^= 1;
        }
        for stranger in strangers {
            std::fs::write(&other, &stranger).unwrap();
            let error = Solver::restore_with_proof(&bytes[..], &other).unwrap_err();
            assert!(error.to_string().contains("another file"), "{error}");
            assert!(std::fs::read(&other).unwrap() == stranger);
        }
        Solver::restore_with_proof(&bytes[..], &own).unwrap();
        assert!(std::fs::read(&own).unwrap() == proof);
    }
}

/// The first releases saved no checksum of the proof.
#[test]
fn a_checkpoint_without_a_checksum_takes_its_proof_but_no_formula() {
    let folder = tempfile::tempdir().unwrap();
    let [own, other] = ["proof", "other"].map(|name| folder.path().join(name));
    std::fs::write(&other, b"p cnf 1 1\n1 0\n".repeat(20_000)).unwrap();
    for format in ProofFormat::ALL.into_iter().take(5) {
        let mut rng = rng(3);
        let mut solver = Solver::new();
        solver.write_proof(File::create(&own).unwrap(), format).unwrap();
        (0..1500).for_each(|_| solver.add_clause(&random_clause(&mut rng, 300, 3)).unwrap());
        solver.set_limits(Limits { conflicts: Some(20), ..Limits::default() });
        solver.solve().unwrap();
        solver.proof_sink = None;
        let bytes = saved(&mut solver);
        drop(solver);
        assert!(Solver::restore_with_proof(&bytes[..], &other).is_err(), "{format:?}");
        Solver::restore_with_proof(&bytes[..], &own).unwrap();
    }
}

fn solver_with_a_history() -> Solver {
    let mut rng = rng(5);
    let mut solver = Solver::new();
    solver.set_option("decay", 70).and(solver.set_option("compact-delay", 0)).unwrap();
    add_formula(
        &mut solver,
        &(0..1500).map(|_| random_clause(&mut rng, 300, 3)).collect::<Formula>(),
    );
    solver.set_limits(Limits { conflicts: Some(6000), ..Limits::default() });
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Conflicts));
    solver
}

#[test]
fn options_counters_learnt_clauses_and_schedules_come_back() {
    let mut solver = solver_with_a_history();
    let bytes = saved(&mut solver);
    let mut copy = Solver::restore(&bytes[..]).unwrap();
    assert_eq!(copy.engine.options().decay, 70);
    assert_eq!(copy.stats().conflicts, 6000);
    let learnts = |solver: &Solver| solver.engine.search().learnts().metas.len();
    assert!(learnts(&solver) > 1000 && learnts(&copy) == learnts(&solver));
    let [before, after] = [bytes, saved(&mut copy)].map(|it| Checkpoint::read(&it[..]).unwrap());
    for name in ["mode.switches", "reduce.count", "probing.rounds", "inprocessing.last-ticks"] {
        assert!(
            before.fields.get(name) > Some(0) && before.fields.get(name) == after.fields.get(name),
            "{name}"
        );
    }
    let vars = copy.engine.search().trail.vars();
    for name in ["phases", "vsids"] {
        let [before, after] =
            [&before, &after].map(|it| it.section(name).table::<u32>(vars).unwrap());
        assert!(before.len() == vars && before == after, "{name}");
    }
}

#[test]
fn any_damage_is_refused_and_unknown_parts_are_skipped() {
    let mut solver = Solver::new();
    add_formula(&mut solver, &any_formula(&mut rng(1), 10));
    solver.solve().unwrap();
    let bytes = saved(&mut solver);
    for index in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[index] ^= 1 << (index % 8);
        assert!(
            Solver::restore(&damaged[..]).is_err() && Solver::restore(&bytes[..index]).is_err()
        );
    }
    let later = [b"linesat-checkpoint 2", &bytes[20..]].concat();
    assert!(Solver::restore(&later[..]).unwrap_err().to_string().contains("version 2"));

    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes);
    for (section, numbers) in
        [("variables", &[7][..]), ("of-a-later-release", &[1, 2, 3]), ("pending", &[-1, 0])]
    {
        encoder.section(section);
        numbers.iter().for_each(|&number| encoder.number(number));
    }
    let mut fields = Fields::default();
    fields.set("option.of-a-later-release", 3);
    encoder.finish(&fields).unwrap();
    assert_eq!(Solver::restore(&bytes[..]).unwrap().clauses().unwrap(), [[-7]]);
}
