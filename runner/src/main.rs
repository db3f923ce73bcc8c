//! The `kinopt` program.

fn main() -> std::process::ExitCode {
    kinopt::main()
}
