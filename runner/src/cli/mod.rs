//! The command line.

mod arguments;
mod catalogue;
mod check;
mod compare;
mod parts;
mod progress;
mod reproduce;
mod solve;
mod sweep;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use kinopt_core::registry;

use self::arguments::{Command, Invocation};
use crate::{Error, Result};

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    /// No feasible design, an unbounded objective, or a failed check.
    Failure = 1,
    BadInput = 2,
    Interrupted = 130,
}

/// Runs the command line, with every plugin that is linked into the program.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     kinopt::main()
/// }
/// ```
pub fn main() -> ExitCode {
    main_with(std::env::args_os()).into()
}

/// The same with these arguments, of which the first is the program's name. It returns the exit status.
pub fn main_with(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let exit = registry::check()
        .map_err(Error::from)
        .and_then(|()| dispatch(arguments::parse(arguments.into_iter().collect())));
    exit.unwrap_or_else(|error| complain(&error)) as u8
}

fn dispatch(invocation: Invocation) -> Result<Exit> {
    let text = match invocation {
        Invocation::Shortcut(shortcut, data) => return solve::shortcut(shortcut, &data),
        Invocation::Command(command) => match command {
            Command::Run { study, flags } => return solve::run(crate::Study::load(study)?, &flags),
            Command::Eval(arguments) => return solve::eval(&arguments),
            Command::Compare(arguments) => return compare::run(&arguments),
            Command::Check { study, changes, json } => {
                return check::run(&changes.load(&study)?, json);
            }
            Command::Sweep(arguments) => return sweep::run(&arguments),
            Command::Report(arguments) => return solve::report(&arguments),
            Command::Parts(flags) => return parts::run(&flags),
            #[cfg(feature = "serve")]
            Command::Serve { port, open, seconds } => return serve(port, open, seconds),
            Command::Reproduce { studies, changes, json } => {
                return reproduce::run(&studies, &changes, json);
            }
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut arguments::command(), "kinopt", &mut script);
                String::from_utf8_lossy(&script).into_owned()
            }
            Command::List { json } => catalogue::list(json),
            Command::Describe { name } => catalogue::describe(&name)?,
            Command::Schema => crate::json::pretty(&crate::schema()),
            Command::New { name, out } => catalogue::new(&name, out.as_deref())?,
        },
    };
    print(&text).map(|()| Exit::Success)
}

#[cfg(feature = "serve")]
fn serve(port: Option<u16>, should_open: bool, seconds: u64) -> Result<Exit> {
    let server = crate::serve::Server::bind(port, std::time::Duration::from_secs(seconds))?;
    print(&format!("{}\n", server.address()))?;
    tell("Open that address in a browser. Ctrl-C stops the server.");
    if should_open && let Err(error) = open::that_detached(server.address()) {
        tell(&format!("No browser could be started for it: {error}"));
    }
    server.run().map(|()| Exit::Success)
}

/// Writes to standard output. A reader that has gone, such as `head`, is no error.
fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, if that can be done.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

fn warn_of_strays(strays: &[String]) {
    if !strays.is_empty() {
        tell(&crate::text::printable(&format!(
            "Warning: these files in the folder are from another study, and are not this design's: {}",
            strays.join(", ")
        )));
    }
}

/// Says where a page is and which files beside it are not its own, and shows it if asked to.
fn announce(page: &std::path::Path, strays: &[String], should_open: bool) {
    warn_of_strays(strays);
    tell(&format!("Saved. The report is {}", page.display()));
    // A whole path cannot be taken for a flag of the browser's.
    if should_open && let Err(error) = std::path::absolute(page).and_then(open::that_detached) {
        tell(&format!("No browser could be started for it: {error}"));
    }
}

fn complain(error: &Error) -> Exit {
    let in_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    tell(error.render(in_colour).trim_end());
    Exit::BadInput
}
