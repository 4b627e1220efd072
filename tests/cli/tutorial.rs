//! Runs the commands of the tutorial, and compares what they print with the page.

use crate::harness::{BINARY, Folder, shell};

#[test]
fn the_tutorials_commands_print_what_it_shows() {
    let folder = Folder::new();
    let page = include_str!("../../docs/tutorial.md");
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut commands = 0;
    for step in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let start = format!("cd '{}'; linesat() {{ '{BINARY}' \"$@\"; }}", folder.path(""));
        let run = shell(&format!("{start}; {command}"));
        assert_eq!(run.out.trim_end(), expected.trim_end(), "{command}");
        commands += 1;
    }
    assert_eq!(commands, page.matches("\n$ ").count());
}
