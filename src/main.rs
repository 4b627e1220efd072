//! The `linesat` binary. It installs the allocator; everything else is in `linesat::cli`.

#[global_allocator]
static ALLOCATOR: linesat::cli::Allocator = linesat::cli::Allocator;

fn main() {
    linesat::cli::main()
}
