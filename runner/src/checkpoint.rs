//! The checkpoint file of a run.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use kinopt_core::Journal;
use serde::{Deserialize, Serialize};

use crate::study::Prepared;
use crate::{Error, Result, files};

const FORMAT: u64 = 1;
/// Raise this whenever a change to a solver would give its saved state another meaning. A checkpoint
/// from before is then still accepted, and its run goes on from its best design.
const SOLVERS: &str = concat!(env!("CARGO_PKG_VERSION"), "+3");
/// Raise this whenever a file may be read into another table than before, which changes a study's
/// fingerprint. Only the best design of a checkpoint from before is then used.
const READER: u64 = 1;
/// So many unfinished runs can share a folder.
const MOST_KEPT: usize = 100;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u64,
    /// The fingerprint of the study with its data, and the seed.
    study: String,
    seed: u64,
    solvers: String,
    #[serde(default)]
    reader: u64,
    checksum: String,
    state: String,
}

struct State {
    bytes: Vec<u8>,
    /// Whether today's solvers can go on from it.
    is_current: bool,
}

pub(crate) struct Checkpoint {
    path: PathBuf,
    study: String,
    seed: u64,
    /// Whether its study has a table that an earlier release would have read otherwise.
    reads_files: bool,
    state: Option<State>,
    /// What the user should be told before the run.
    pub(crate) remark: Option<String>,
    pub(crate) failure: OnceLock<Error>,
}

impl Checkpoint {
    pub(crate) fn open(folder: &Path, study: &Prepared, resume: bool) -> Result<Self> {
        let mut value = study.document.value.clone();
        let is_new = |table: &serde_json::Value| {
            table.get("unread").is_some()
                || table["columns"][2].as_str().is_some_and(|name| name.starts_with("z ["))
        };
        let reads_files =
            value["problem"].as_object().is_some_and(|options| options.values().any(is_new));
        // The order in which keys were written or set does not make it another study.
        value.sort_all_objects();
        let order: Vec<_> = study
            .model
            .variables()
            .iter()
            .map(|variable| &variable.name)
            .filter(|name| !name.is_empty())
            .collect();
        let (study, seed) = (files::fingerprint(format!("{value}{order:?}")), study.seed);
        let mut checkpoint = Self {
            path: PathBuf::new(),
            study,
            seed,
            reads_files,
            state: None,
            remark: None,
            failure: OnceLock::new(),
        };
        let paths = || {
            (1..).map(|number| {
                folder.join(if number == 1 {
                    "checkpoint.json".to_owned()
                } else {
                    format!("checkpoint-{number}.json")
                })
            })
        };
        let mut earlier: Vec<PathBuf> =
            paths().take(MOST_KEPT).filter(|path| path.exists()).collect();
        earlier.sort_by_key(|path| {
            std::cmp::Reverse(path.metadata().and_then(|own| own.modified()).ok())
        });
        if resume && !earlier.is_empty() {
            let mut attempts = earlier.iter().map(|path| {
                checkpoint
                    .read(path)
                    .map(|state| (path, state))
                    .map_err(|error| error.within(path.display()))
            });
            let first = attempts.next().expect("there is one");
            let (path, state) =
                first.or_else(|error| attempts.find_map(Result::ok).ok_or(error))?;
            let remark = if state.is_current {
                "Resuming from the checkpoint."
            } else {
                "The checkpoint is from another release of the solvers, so the search goes on from its best design."
            };
            (checkpoint.path, checkpoint.state, checkpoint.remark) =
                (path.clone(), Some(state), Some(remark.to_owned()));
            return Ok(checkpoint);
        }
        let full = || {
            Error::new(format!("this folder holds the checkpoints of {MOST_KEPT} unfinished runs"))
                .with_help("delete those that you will not resume")
                .within(folder.display())
        };
        checkpoint.path = paths().take(MOST_KEPT).find(|path| !path.exists()).ok_or_else(full)?;
        checkpoint.remark = match (resume, earlier.first()) {
            (true, _) => {
                Some("There is no checkpoint to resume, so the run begins afresh.".to_owned())
            }
            (_, Some(path)) => Some(format!(
                "{} is the checkpoint of an unfinished run. It is kept, and --resume goes on from it.",
                path.display()
            )),
            _ => None,
        };
        Ok(checkpoint)
    }

    fn read(&self, path: &Path) -> Result<State> {
        let afresh = "leave out `--resume` to begin afresh";
        let damaged = || Error::new("this checkpoint is damaged").with_help(afresh);
        let contents: Contents =
            serde_json::from_slice(&files::read_within(path, files::MOST_OWN_MEBIBYTES)?)
                .map_err(|_| damaged())?;
        if contents.format > FORMAT {
            return Err(Error::new("this checkpoint is from a later kinopt").with_help(afresh));
        } else if contents.study != self.study && !(self.reads_files && contents.reader < READER) {
            return Err(Error::new("this is the checkpoint of another study")
                .with_help("resume with the same study, data and flags"));
        } else if contents.seed != self.seed {
            return Err(Error::new(format!(
                "this is the checkpoint of another run, with the seed {}",
                contents.seed
            ))
            .with_help(afresh));
        }
        let bytes = hex::decode(&contents.state)
            .ok()
            .filter(|state| files::fingerprint(state) == contents.checksum)
            .ok_or_else(damaged)?;
        Ok(State { bytes, is_current: contents.solvers == SOLVERS && contents.study == self.study })
    }

    /// For when the result has been saved. One that stays does no harm.
    pub(crate) fn remove(&self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

impl Journal for Checkpoint {
    fn recall(&self) -> Option<&[u8]> {
        self.state.as_ref().filter(|state| state.is_current).map(|state| &state.bytes[..])
    }

    fn inherit(&self) -> Option<&[u8]> {
        self.state.as_ref().filter(|state| !state.is_current).map(|state| &state.bytes[..])
    }

    fn save(&self, state: &[u8]) {
        if 2 * state.len() as u64 >= (files::MOST_OWN_MEBIBYTES - 1) << 20 {
            self.failure.get_or_init(|| Error::new("it would be too large to read back"));
            return;
        }
        let (study, solvers, checksum) =
            (self.study.clone(), SOLVERS.to_owned(), files::fingerprint(state));
        let contents = Contents {
            format: FORMAT,
            study,
            seed: self.seed,
            solvers,
            reader: READER,
            checksum,
            state: hex::encode(state),
        };
        if let Err(error) = files::write(&self.path, serde_json::json!(contents).to_string()) {
            self.failure.get_or_init(|| error);
        }
    }
}
