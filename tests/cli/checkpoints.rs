//! `--checkpoint`: runs that are stopped, signalled or killed, and then resumed.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

/// Runs `linesat` with `flags` until it has an answer. Returns that run, and the number of stops.
fn solve_in_pieces(flags: &str) -> (Run, u32) {
    for stops in 0.. {
        let run = shell(&format!("$0 {flags}"));
        assert_eq!(run.err.contains("resumed from"), stops > 0, "{run:?}");
        if run.status.code() != Some(0) {
            return (run, stops);
        }
    }
    unreachable!()
}

/// Panics unless the checkers accept the run's answer. Without `veripb`, its proofs go unchecked.
fn certify(run: &Run, formula: &str, proof: &str, format: &str) {
    if run.status.code() == Some(10) {
        linesat(&["check", formula, "-"], &run.out).exits(0);
    } else if format != "--veripb" {
        assert_eq!(run.status.code(), Some(20), "{run:?}");
        linesat(&["check", "--strict", formula, proof], "").exits(0);
    }
    if let (Ok(veripb), "--veripb") = (std::env::var("LINESAT_VERIPB"), format) {
        let verdict = if run.status.code() == Some(10) { "" } else { "UN" };
        let check = shell(&format!("{veripb} {formula} {proof}"));
        assert!(check.out.contains(&format!("s VERIFIED {verdict}SATISFIABLE")), "{check:?}");
    }
    if let (Ok(rate), "", Some(20)) = (std::env::var("LINESAT_RATE"), format, run.status.code()) {
        shell(&format!(
            "gzip -dcf {proof} >{proof}.plain; {rate} --skip-unit-deletions {formula} {proof}.plain"
        ))
        .exits(0);
    }
}

/// Random 3-SAT with a product of clauses and parity constraints, so that variables are added.
fn mixed_formula(vars: u64, clauses: u64) -> String {
    let random = random_formula(vars, clauses);
    let mut body = random.split_once('\n').unwrap().1.to_owned();
    for (a, b) in (1..=6).flat_map(|a| (11..=16).map(move |b| (a, b))) {
        body += &format!("{a} {b} {} 0\n", vars + 1);
    }
    body += &format!("-{} 20 21 0\n", vars + 1);
    format!("p cnf {} {}\n{body}", vars + 1, clauses + 37)
}

#[test]
fn a_run_in_pieces_gives_one_proof_in_each_format() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", mixed_formula(170, 790));
    for (index, (format, name, threads)) in [
        ("", "proof", 1),
        ("", "proof.gz", 2),
        ("--no-binary", "proof.xz", 1),
        ("--lrat", "proof.zst", 2),
        ("--lrat --no-binary", "proof.bz2", 1),
        ("--veripb", "proof", 1),
        ("--veripb", "proof", 2),
    ]
    .into_iter()
    .enumerate()
    {
        let [checkpoint, proof] = [&format!("checkpoint-{index}"), name].map(|it| folder.path(it));
        let flags = format!(
            "-c 300 --compact-delay=0 --threads={threads} --checkpoint {checkpoint} {format} {formula} {proof}"
        );
        let (run, stops) = solve_in_pieces(&flags);
        assert!(stops > 1, "{flags}");
        certify(&run.exits(20), &formula, &proof, format);
    }
}

#[test]
fn structure_detection_outlasts_stops() {
    let folder = Folder::new();
    let pigeons = (0..12).map(|pigeon| {
        (1..=11).map(|hole| format!("{} ", 11 * pigeon + hole)).collect::<String>() + "0\n"
    });
    let pairs =
        (1..=132).flat_map(|a| (a + 11..=132).step_by(11).map(move |b| format!("-{a} -{b} 0\n")));
    let formula = folder
        .file("f.cnf", format!("p cnf 132 738\n{}", pigeons.chain(pairs).collect::<String>()));
    for (index, off) in ["counting", "symmetry"].into_iter().enumerate() {
        let [checkpoint, proof] =
            [&format!("checkpoint-{index}"), "proof"].map(|it| folder.path(it));
        let flags = format!(
            "-c 100 --no-{off} --no-simulate --veripb --checkpoint {checkpoint} {formula} {proof}"
        );
        let (run, stops) = solve_in_pieces(&flags);
        assert!((1..200).contains(&stops), "{stops}");
        certify(&run.exits(20), &formula, &proof, "--veripb");
    }
}

#[test]
fn runs_that_are_killed_at_random_moments_end_in_certified_answers() {
    let cases = match std::env::var("LINESAT_TEST_CASES").as_deref() {
        Ok("all") => 24,
        Ok(count) => count.parse().unwrap(),
        Err(_) => 6,
    };
    let mut resumed = 0;
    for seed in 0..cases {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let folder = Folder::new();
        let vars = rng.random_range(130..180);
        let formula =
            folder.file("f.cnf", mixed_formula(vars, vars * rng.random_range(42..47) / 10));
        let format = ["", "--lrat", "--veripb"][seed as usize % 3];
        let checkpoint = folder.path("checkpoint");
        let proof = folder.path(if seed % 6 < 2 { "proof.gz" } else { "proof" });
        let run = (1..).find_map(|attempt: u64| {
            let flags = format!(
                "--seed={seed} --threads={} --compact-interval=100 --compact-effort=1000 --checkpoint-interval=0.002 --checkpoint {checkpoint} {format} {formula} {proof}",
                rng.random_range(1..=2)
            );
            let mut child = spawn(&flags.split_whitespace().collect::<Vec<_>>());
            std::thread::sleep(Duration::from_micros(rng.random_range(0..20_000 * attempt)));
            child.kill().unwrap();
            let run = finish(child);
            resumed += u32::from(run.err.contains("resumed from"));
            run.status.code().map(|_| run)
        });
        assert!(folder.names().iter().all(|name| !name.starts_with('.')), "seed {seed}");
        certify(&run.unwrap(), &formula, &proof, format);
    }
    assert!(u64::from(resumed) > cases.min(24) * 5 / 24, "{resumed}");
}

#[test]
fn saving_does_not_change_the_search() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", mixed_formula(150, 700));
    let plain = linesat(&["-s", &formula], "").exits(20).out;
    let flags =
        ["-s", "--checkpoint-interval=0.01", "--checkpoint", &folder.path("saved"), &formula];
    assert_eq!(linesat(&flags, "").exits(20).out, plain);
    assert!(fs::exists(folder.path("saved")).unwrap());
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_kept() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    let other = folder.file("g.cnf", small_unsat());
    let [checkpoint, proof] = ["checkpoint", "proof"].map(|name| folder.path(name));
    let run = |rest: &str| shell(&format!("$0 -c 200 --checkpoint {checkpoint} {rest}"));
    run(&format!("{formula} {proof}")).exits(0);
    let [good, good_proof] = [&checkpoint, &proof].map(|path| fs::read(path).unwrap());
    let stranger = folder.file("stranger", vec![0; good_proof.len()]);
    for (rest, words) in [
        (format!("{other} {proof}"), "another formula"),
        (format!("--assume=1 {formula} {proof}"), "other assumptions"),
        (formula.clone(), "named again"),
        (format!("--lrat {formula} {proof}"), "another format"),
        (format!("{formula} {stranger}"), "another file"),
        (format!("{formula} -"), "plain files"),
    ] {
        run(&rest).fails_with(&[words]);
        assert!(fs::read(&checkpoint).unwrap() == good && fs::read(&proof).unwrap() == good_proof);
    }
    for (content, words) in
        [(&good[..good.len() / 2], "damaged"), (b"my notes", "not a checkpoint")]
    {
        fs::write(&checkpoint, content).unwrap();
        run(&format!("{formula} {proof}")).fails_with(&[words, "remove it"]);
        assert!(
            fs::read(&checkpoint).unwrap() == content && fs::read(&proof).unwrap() == good_proof
        );
    }
    linesat(&["--checkpoint", &folder.path("new")], "p inccnf\n1 0\n").fails_with(&["iCNF"]);
    linesat(&["--checkpoint", &folder.path("no/such"), &formula], "")
        .fails_with(&["cannot create"]);
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint() {
    let folder = Folder::new();
    let command = format!(
        "$0 -c 200 --checkpoint {} {}",
        folder.path("saved"),
        folder.file("f.cnf", too_hard())
    );
    shell(&command).exits(0);
    let good = fs::read(folder.path("saved")).unwrap();
    assert!(shell(&format!("ulimit -f 4; {command}")).exits(0).err.contains("cannot save it"));
    assert!(
        fs::read(folder.path("saved")).unwrap() == good && folder.names() == ["f.cnf", "saved"]
    );
    assert!(shell(&command).exits(0).err.contains("after 200 conflicts"));
}

/// Starts a run on a hard formula, and returns once it has begun to search.
fn searching(folder: &Folder, flags: &[&str]) -> Child {
    use std::io::Read;
    let mut child = spawn(&[&["-v", &folder.file("f.cnf", too_hard())], flags].concat());
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

#[test]
fn a_warning_signal_saves_and_goes_on_or_else_ends_the_run() {
    for signal in [libc::SIGUSR1, libc::SIGUSR2] {
        let folder = Folder::new();
        let checkpoint = folder.path("saved");
        let mut child = searching(&folder, &["--checkpoint", &checkpoint]);
        send_signal(&child, signal);
        while !fs::exists(&checkpoint).unwrap() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(5));
        }
        fs::remove_file(&checkpoint).unwrap();
        send_signal(&child, libc::SIGTERM);
        assert_eq!(finish(child).status.signal(), Some(libc::SIGTERM));
        assert!(fs::exists(&checkpoint).unwrap());

        let proof = folder.path("proof.gz");
        let child = searching(&folder, &[&proof]);
        send_signal(&child, signal);
        let run = finish(child);
        assert!(run.out.ends_with("s UNKNOWN\n") && run.status.signal() == Some(signal), "{run:?}");
        linesat(&["check", "--derivation", &folder.path("f.cnf"), &proof], "").exits(0);
    }
}

#[test]
fn a_save_touches_no_other_file_and_keeps_a_link_and_a_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let formula = folder.file("job.tmp", too_hard());
    let [link, target] = ["job", "target"].map(|name| folder.path(name));
    symlink("target", &link).unwrap();
    let run = || linesat(&["--checkpoint", &link, "--conflicts=100", &formula], "").exits(0);
    run();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    run();
    assert!(run().err.contains("after 200 conflicts"));
    assert_eq!(fs::read_to_string(&formula).unwrap(), too_hard());
    assert_eq!(folder.names(), ["job", "job.tmp", "target"]);
    assert!(fs::symlink_metadata(&link).unwrap().is_symlink());
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_second_run_is_refused_until_the_first_is_dead() {
    let folder = Folder::new();
    let [formula, saved, other, proof] =
        ["f.cnf", "saved", "other", "proof"].map(|name| folder.path(name));
    let mut first = searching(&folder, &["--checkpoint", &saved, &proof]);
    let run = |rest: &str| shell(&format!("$0 -c 50 {formula} {rest}"));
    let rivals = [
        format!("--checkpoint {saved} {proof}"),
        format!("--checkpoint {saved}"),
        format!("--checkpoint {other} {proof}"),
        proof.clone(),
    ];
    let refused = rivals.each_ref().map(|rest| run(rest));
    first.kill().unwrap();
    first.wait().unwrap();
    refused.into_iter().for_each(|run| run.fails_with(&["another run is writing it"]));
    run(&rivals[0]).exits(0);
    assert_eq!(folder.names(), ["f.cnf", "proof", "saved"]);
    linesat(&["check", "--derivation", &formula, &proof], "").exits(0);
}

#[test]
fn a_text_proof_without_deletions_is_resumed() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    let [saved, proof] = ["saved", "proof.txt"].map(|name| folder.path(name));
    let run =
        |proof: &str| shell(&format!("$0 --no-binary --checkpoint {saved} -c 3 {formula} {proof}"));
    run(&proof).exits(0);
    assert!(run(&proof).exits(0).err.contains("resumed from"));
    let other = folder.file("other.txt", too_hard());
    run(&other).fails_with(&["another file"]);
    assert_eq!(fs::read_to_string(other).unwrap(), too_hard());
}

/// The report goes to a pipe that is full, so the search blocks, and can never save.
#[test]
fn a_save_that_does_not_come_is_not_waited_for() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    let [saved, pipe] = ["saved", "pipe"].map(|name| folder.path(name));
    linesat(&["-c", "50", "--checkpoint", &saved, &formula], "").exits(0);
    let good = fs::read(&saved).unwrap();
    let run = shell(&format!(
        "mkfifo {pipe}; exec 3<>{pipe}; dd if=/dev/zero of={pipe} oflag=nonblock 2>/dev/null
         $0 -v --time=1 --checkpoint-grace=0.1 --exit-if-saved=75 --checkpoint {saved} {formula} >{pipe}"
    ));
    assert!(
        run.err.contains("the last checkpoint stays") && run.status.code() != Some(75),
        "{run:?}"
    );
    assert!(fs::read(&saved).unwrap() == good && folder.names() == ["f.cnf", "pipe", "saved"]);
}

#[test]
fn the_manuals_slurm_job_requeues_only_after_a_save() {
    let manual = include_str!("../../docs/threads.md");
    let job = &manual[manual.find("#!/bin/sh").unwrap()..];
    let folder = Folder::new();
    folder.file("job", &job[..job.find("```").unwrap()]);
    // Since version 22.05, srun does not take the cores of a task from the job.
    let mocks = "srun() { [ \"$2 $3\" = '--cpus-per-task=1 linesat' ] || return 9
                          shift 3; (ulimit -f $blocks; $0 \"$@\" $flags); }
                 scontrol() { echo \"scontrol $*\"; }";
    let [satisfiable, hard] = [random_formula(50, 100), too_hard()];
    for (formula, flags, blocks, code, requeues) in [
        (&*hard, "-c50", "unlimited", 0, true),
        (&hard, "--time=1", "unlimited", 0, true),
        (&hard, "-c1", "1", 1, false),
        (&hard, "--memory=1", "unlimited", 1, false),
        ("no formula", "", "unlimited", 1, false),
        (&satisfiable, "", "unlimited", 0, false),
        ("1 0 -1 0", "", "unlimited", 0, false),
    ] {
        folder.file("formula.cnf", formula);
        let run = shell(&format!(
            "cd {}; rm -f run.checkpoint proof.drat; {mocks}; flags={flags} blocks={blocks}
             SLURM_CPUS_PER_TASK=1 SLURM_JOB_ID=7; . ./job",
            folder.path("")
        ));
        assert_eq!(run.out.contains("scontrol requeue 7"), requeues, "{flags}: {run:?}");
        run.exits(code);
    }
}

#[test]
#[cfg(not(feature = "mpi"))]
fn several_ranks_without_mpi_are_refused() {
    let formula = instance("sudoku.cnf.gz");
    for ranks in ["OMPI_COMM_WORLD_SIZE=2", "PMI_SIZE=3", "SLURM_STEP_NUM_TASKS=2 PMIX_RANK=1"] {
        shell(&format!("{ranks} $0 {formula}")).fails_with(&["ranks", "--features mpi"]);
    }
    shell(&format!("OMPI_COMM_WORLD_SIZE=1 SLURM_STEP_NUM_TASKS=2 $0 {formula}")).exits(10);
    if cfg!(target_os = "linux") {
        // Here the rank is a script, which calls a solver of its own.
        shell(&format!("PMI_SIZE=3 sh -c \"$0 {formula}; exit \\$?\"")).exits(10);
    }
}
