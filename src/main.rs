//! The `linesat` binary. It installs the allocator; everything else is in `linesat::cli`.

// With the Python module, which runs the command too, the library installs it.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: linesat::cli::Allocator = linesat::cli::Allocator;

fn main() {
    linesat::cli::main(std::env::args_os().collect())
}
