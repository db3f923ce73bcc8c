//! The whole kinopt command line, with this crate's plugins added.

use kinopt_example as _;

fn main() -> std::process::ExitCode {
    kinopt::main()
}
