//! The commands and their flags.

use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use kinopt_core::registry::{Shortcut, ShortcutFlag};

use crate::{Error, Result, Study};

const EXAMPLES: &str = "\
Examples:
  kinopt serve --open                             draw a curve, and watch the mechanism appear
  kinopt run path/ellipse-free                    solve a built-in study
  kinopt path points.csv --out design             trace your own points, and save the result
  kinopt new path/line-window > my.toml           copy a study to edit
  kinopt run my.toml --solver pso --set budget.seconds=5
  kinopt compare my.toml --solvers auto,de,pso --seeds 10
  kinopt eval my.toml --design design/result.json

Exit status: 0 a feasible design; 1 none found, unbounded, or a check failed; 2 bad input; 130 interrupted.";

/// Optimisation for mechanism design: state a study, get a design that can be built.
#[derive(Parser)]
#[command(name = "kinopt", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Draw a curve in a browser, and watch the mechanism appear
    #[cfg(feature = "serve")]
    Serve {
        /// The port on this machine, or 0 for any that is free [default: 8417, or else any]
        #[arg(long, value_name = "N")]
        port: Option<u16>,
        /// Show the page in a browser
        #[arg(long)]
        open: bool,
        /// Stop each search after this long
        #[arg(long, value_name = "N", default_value_t = 60, value_parser = clap::value_parser!(u64).range(1..=86_400))]
        seconds: u64,
    },
    /// Solve a study
    #[command(
        after_help = "Examples:\n  kinopt run path/ellipse-free --out ellipse --open\n  kinopt run my.toml --solver de --set budget.seconds=5 --json\n  kinopt run saved/result.json"
    )]
    Run {
        /// A study file, a result file, or the name of a built-in study
        study: PathBuf,
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Analyse a given design
    #[command(
        after_help = "Examples:\n  kinopt eval my.toml --design saved/result.json\n  kinopt eval robust/ellipse --out published"
    )]
    Eval(Eval),
    /// Draw the report of a saved result again
    Report(Report),
    /// Make the parts of a result's mechanism: layers, a cut sheet, solids and a drawing
    #[command(
        after_help = "Examples:\n  kinopt parts design --out parts --open\n  kinopt parts design/result.json --pin 4 --thickness 3"
    )]
    Parts(PartsFlags),
    /// Set published figures beside recomputed and newly found ones
    #[command(
        after_help = "Examples:\n  kinopt reproduce\n  kinopt reproduce needle my-paper.toml"
    )]
    Reproduce {
        /// Study files, built-in studies, or families such as `path` [default: all built-in studies]
        studies: Vec<PathBuf>,
        #[command(flatten)]
        changes: Changes,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Run several solvers on the same budget, and compare them
    #[command(
        after_help = "Example:\n  kinopt compare path/ellipse-free --solvers auto,de,cma-es --seeds 10 --out race"
    )]
    Compare(Compare),
    /// Run studies with many solvers, seeds and values
    #[command(
        after_help = "Examples:\n  kinopt sweep plan.toml --out results\n  kinopt sweep plan.toml --out results --shard 3/20"
    )]
    Sweep(Sweep),
    /// Check a study's derivatives against finite differences, and look for values that are not finite
    Check {
        /// A study file, a result file, or the name of a built-in study
        study: PathBuf,
        #[command(flatten)]
        changes: Changes,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// List the built-in studies and the plugins
    List {
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Show the options, variables and quantities of a plugin or a study
    Describe {
        /// A plugin, a built-in study or a study file
        name: String,
    },
    /// Print the JSON Schema of a study, for an editor
    Schema,
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(kinopt completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Print a study to start from: a built-in one, or one made from a file
    New {
        /// The name of a built-in study, a result file, or a file saved by another program
        name: String,
        /// Write it to this new file instead
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

#[derive(Args)]
pub(super) struct Eval {
    /// A study file, a result file, or the name of a built-in study
    pub(super) study: PathBuf,
    /// A result file, or its `design` object alone [default: a result's own design, a mechanism as drawn, or the published design]
    #[arg(long, value_name = "FILE")]
    pub(super) design: Option<PathBuf>,
    #[command(flatten)]
    pub(super) changes: Changes,
    #[command(flatten)]
    pub(super) output: Output,
}

#[derive(Args)]
pub(super) struct Sweep {
    /// A TOML file of studies, solvers, seeds and values
    pub(super) plan: PathBuf,
    /// The folder for the results [default: the plan's name without its ending]
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Do only every Nth run, from the Ith. I may count from 0 or from 1
    #[arg(long, value_name = "I/N", value_parser = shard, group = "part")]
    pub(super) shard: Option<(usize, usize)>,
    /// Do only this run, and write no summary
    #[arg(long, value_name = "RUN", group = "part")]
    pub(super) only: Option<String>,
    /// Print the name of each run, and do none
    #[arg(long, group = "part")]
    pub(super) list: bool,
    /// Write the summary of the runs that are done, and do none
    #[arg(long, group = "part")]
    pub(super) summary: bool,
    /// How many runs at a time [default: one on each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
    /// Let the studies start programs. Give this only for studies that you trust
    #[arg(long)]
    pub(super) allow_exec: bool,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|&(index, count)| count > 0 && index <= count)
        .ok_or("expected I/N, such as 3/20")
}

#[derive(Args)]
pub(super) struct Report {
    /// A result file, or its folder
    pub(super) result: PathBuf,
    /// Write to this folder [default: the result's own]
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Show the report in a browser
    #[arg(long)]
    pub(super) open: bool,
    /// Let the study start programs. Give this only for a result that you trust
    #[arg(long)]
    pub(super) allow_exec: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct PartsFlags {
    /// A result file, or its folder
    pub(super) result: PathBuf,
    /// Write to this folder [default: `parts`, beside the result]
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// The diameter of the pins, in the result's unit [default: a stock size near a 25th of the longest link]
    #[arg(long, value_name = "LENGTH")]
    pub(super) pin: Option<f64>,
    /// The width of a link [default: 2.5 pins]
    #[arg(long, value_name = "LENGTH")]
    pub(super) width: Option<f64>,
    /// The thickness of the sheet [default: near 0.75 pins]
    #[arg(long, value_name = "LENGTH")]
    pub(super) thickness: Option<f64>,
    /// The least gap between parts [default: near an eighth of a pin]
    #[arg(long, value_name = "LENGTH")]
    pub(super) clearance: Option<f64>,
    /// By how much a hole is wider than its pin [default: near a 40th of the pin]
    #[arg(long, value_name = "LENGTH")]
    pub(super) play: Option<f64>,
    /// Show the drawings in a browser
    #[arg(long)]
    pub(super) open: bool,
    /// Print parts.json, in place of the list
    #[arg(long)]
    pub(super) json: bool,
}

#[derive(Args)]
pub(super) struct Compare {
    /// A study file, a result file, or the name of a built-in study
    pub(super) study: PathBuf,
    /// The solvers, as in auto,pso,de. The study's own keeps its options
    #[arg(long, value_name = "NAMES", value_delimiter = ',', required = true)]
    pub(super) solvers: Vec<String>,
    /// How many runs of each, on consecutive seeds
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    pub(super) seeds: u64,
    #[command(flatten)]
    pub(super) changes: Changes,
    #[command(flatten)]
    pub(super) output: Output,
}

#[derive(Args)]
pub(super) struct RunFlags {
    /// Use this solver. It replaces the study's [solver] unless that has the same type
    #[arg(long, value_name = "NAME")]
    pub(super) solver: Option<String>,
    /// Return this many distinct good designs
    #[arg(long, value_name = "N")]
    pub(super) keep: Option<usize>,
    /// Go on from the checkpoint in the --out folder
    #[arg(long, requires = "out")]
    pub(super) resume: bool,
    #[command(flatten)]
    pub(super) changes: Changes,
    #[command(flatten)]
    pub(super) output: Output,
}

/// What every command that loads a study takes.
#[derive(Args)]
pub(super) struct Changes {
    /// Change a key of the study, as in budget.target=0.01. The value is TOML, or a plain string
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The seed of the random numbers [default: 0, or a result file's own]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many threads to use. It does not change the result [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Let the study start programs. Give this only for a study that you trust
    #[arg(long)]
    allow_exec: bool,
}

impl Changes {
    pub(super) fn load(&self, study: &Path) -> Result<Study> {
        let mut study = Study::load(study)?;
        self.apply(&mut study).map(|()| study)
    }

    pub(super) fn apply(&self, study: &mut Study) -> Result<()> {
        if let Some(threads) = self.threads {
            // This fails only where the pool exists already, and then that one serves.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        }
        if self.allow_exec {
            study.allow_exec();
        }
        if let Some(seed) = self.seed {
            study.set_seed(seed);
        }
        self.set.iter().try_for_each(|change| match change.split_once('=') {
            Some((key, value)) => study.set(key, value),
            None => Err(Error::new("expected KEY=VALUE").within(format!("--set {change}"))),
        })
    }
}

#[derive(Args)]
pub(super) struct Output {
    /// Save the result and a report in this folder
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Show the report in a browser
    #[arg(long, requires = "out")]
    pub(super) open: bool,
    /// Print the result as one JSON object, in place of the summary
    #[arg(long)]
    pub(super) json: bool,
}

/// What a plugin's shortcut takes.
#[derive(Args)]
pub(super) struct Data {
    /// The file of data: CSV or other text, xlsx, xls, ods, DXF or SVG
    pub(super) file: PathBuf,
    /// Name the file's columns of numbers, as in x,y,angle. Use - for one to leave out
    #[arg(long, value_name = "NAMES", value_delimiter = ',', allow_hyphen_values = true)]
    pub(super) columns: Option<Vec<String>>,
    /// The file's decimal mark, where it is in doubt: point or comma
    #[arg(long, value_name = "MARK")]
    pub(super) decimal: Option<String>,
    /// The sheet of a workbook, where several hold numbers
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    /// The layer of a DXF drawing or the id in an SVG picture, where it has several curves
    #[arg(long, value_name = "NAME")]
    pub(super) layer: Option<String>,
    #[command(flatten)]
    pub(super) flags: RunFlags,
    /// The flag of another plugin that was given, with its value.
    #[arg(skip)]
    pub(super) variant: Option<(&'static ShortcutFlag, u64)>,
}

pub(super) enum Invocation {
    Command(Command),
    Shortcut(&'static Shortcut, Data),
}

pub(super) fn command() -> clap::Command {
    let subcommand = |shortcut: &Shortcut| {
        let flag = |own: &ShortcutFlag| {
            clap::Arg::new(own.flag)
                .long(own.flag)
                .help(own.help)
                .value_name("N")
                .value_parser(clap::value_parser!(u64))
        };
        Data::augment_args(clap::Command::new(shortcut.command).args(ShortcutFlag::of(shortcut).into_iter().map(flag)))
            .about(shortcut.help)
            .after_help(format!("Examples:\n  kinopt {0} data.csv --out design\n  kinopt {0} data.xlsx --keep 4 --set 'subject_to=[]'", shortcut.command))
            .display_order(0)
            .mut_arg("file", |file| file.value_name(shortcut.option.to_uppercase()))
    };
    Arguments::command().subcommands(Shortcut::all().into_iter().map(subcommand))
}

/// Reads the program's arguments. For help or a mistake it prints and exits.
pub(super) fn parse(arguments: Vec<std::ffi::OsString>) -> Invocation {
    let matches = command().get_matches_from(arguments);
    let shortcut = Shortcut::all().into_iter().find_map(|shortcut| {
        let matches = matches.subcommand_matches(shortcut.command)?;
        let variant = ShortcutFlag::of(shortcut)
            .into_iter()
            .find_map(|own| Some((own, *matches.get_one(own.flag)?)));
        Some(
            Data::from_arg_matches(matches)
                .map(|data| Invocation::Shortcut(shortcut, Data { variant, ..data })),
        )
    });
    let invocation =
        shortcut.unwrap_or_else(|| Command::from_arg_matches(&matches).map(Invocation::Command));
    invocation.unwrap_or_else(|error| error.exit())
}
