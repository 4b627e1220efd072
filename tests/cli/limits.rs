//! Limits, signals, and running out of memory.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;

use crate::harness::*;

#[track_caller]
fn gives_up(run: Run, cause: &str) {
    assert!(run.out == "s UNKNOWN\n" && run.err.contains(cause), "{run:?}");
    run.exits(0);
}

#[test]
fn each_limit_is_named() {
    gives_up(linesat(&["--conflicts=100"], too_hard()), "100 conflicts");
    gives_up(linesat(&["--decisions=100"], too_hard()), "100 decisions");
    gives_up(linesat(&["--time=0.2"], too_hard()), "time limit");
    gives_up(linesat(&["--memory=1"], too_hard()), "memory limit");
    assert!(linesat(&["--conflicts=100", "-s"], too_hard()).out.contains("c conflicts: 100\n"));
}

#[test]
fn limits_hold_while_reading() {
    let mut child = spawn(&["--time=0.2"]);
    let _silent_input = child.stdin.take();
    gives_up(finish(child), "time limit");
    gives_up(shell("yes '1 2 3 0' | $0 --memory=40"), "memory limit");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_no_abort() {
    gives_up(shell("yes '1 2 3 4 5 6 7 8 9 0' | (ulimit -v 200000; $0)"), "out of memory");
}

#[test]
fn a_signal_gives_an_answer_a_whole_proof_and_death_by_that_signal() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let folder = Folder::new();
        let mut child =
            spawn(&["-v", "--no-binary", &folder.file("f.cnf", too_hard()), &folder.path("proof")]);
        let mut out = BufReader::new(child.stdout.take().unwrap());
        let mut text = String::new();
        while !text.contains("c reduce") {
            assert!(out.read_line(&mut text).unwrap() > 0);
        }
        send_signal(&child, signal);
        out.read_to_string(&mut text).unwrap();
        assert!(text.ends_with("\ns UNKNOWN\n"));
        assert_eq!(finish(child).status.signal(), Some(signal));
        assert!(std::fs::read_to_string(folder.path("proof")).unwrap().ends_with(" 0\n"));
    }
}

#[test]
fn a_signal_ends_a_wait_for_input() {
    let mut child = spawn(&[]);
    let mut input = child.stdin.take().unwrap();
    // More than a pipe holds, so the solver is known to be reading.
    input.write_all("1 2 0\n".repeat(100_000).as_bytes()).unwrap();
    send_signal(&child, libc::SIGTERM);
    let run = finish(child);
    assert_eq!((&*run.out, run.status.signal()), ("s UNKNOWN\n", Some(libc::SIGTERM)));
}

#[test]
fn endless_compressed_input_stops_at_the_memory_limit() {
    gives_up(shell("yes '1 2 3 0' | gzip -1 | $0 --memory=40"), "memory limit");
    gives_up(
        shell("yes 'linesat-map 1' | gzip -1 | $0 extend --memory=40 - /dev/null"),
        "memory limit",
    );
}
