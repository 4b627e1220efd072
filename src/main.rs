//! The `linesat` command.

#[global_allocator]
static ALLOCATOR: linesat::cli::Allocator = linesat::cli::Allocator;

fn main() {
    linesat::cli::main()
}
