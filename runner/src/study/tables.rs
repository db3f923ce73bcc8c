//! The files that a problem's options name. Their schemas tell which those are.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use kinopt_core::{Key, Problem, Table, Warning, registry};
use kinopt_readers::{MOST_ROWS, Needed, Source};
use serde_json::Value;

use super::{Document, Study};
use crate::{Error, Result, files};

/// The `format` of an option that holds a program and its arguments.
const COMMAND: &str = "kinopt-command";

/// The problem's options that have this format, each with its schema.
fn options(document: &Document, format: &str) -> Vec<(String, Value)> {
    let name = document.value["problem"]["type"].as_str().unwrap_or_default();
    let Ok(schema) = registry::find::<dyn Problem>(name).map(|registration| registration.schema())
    else {
        return Vec::new();
    };
    let options = schema.get("properties").and_then(Value::as_object).into_iter().flatten();
    options
        .filter(|(_, schema)| schema["format"] == format)
        .map(|(name, schema)| (name.clone(), schema.clone()))
        .collect()
}

/// Replaces the name of a file by its contents, in each of the problem's options that is a table.
pub(super) fn read(document: &mut Document, study: &Study) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for (option, schema) in options(document, Table::FORMAT) {
        let locate = |error: kinopt_core::Error| document.locate(error.at(&*option).at("problem"));
        let value = &document.value["problem"][&option];
        if value.get("rows").unwrap_or(value).as_array().is_some_and(|rows| rows.len() > MOST_ROWS)
        {
            return Err(locate(kinopt_core::Error::new(format!(
                "at most {MOST_ROWS} rows are allowed"
            ))));
        }
        let Some(source) = Source::from_option(value).map_err(locate)? else { continue };
        // A name that was typed on the command line is relative to the working folder.
        let is_typed = document.is_overridden(&["problem", &option, "file"].map(Key::from));
        let handed = study
            .files
            .iter()
            .find(|(name, _)| last_part(name) == last_part(&source.file.to_string_lossy()));
        let (path, bytes) = match handed {
            Some((name, bytes)) => (PathBuf::from(name), files::within_limit(name, bytes)?.into()),
            None if study.is_confined => {
                let error = kinopt_core::Error::new(format!(
                    "the file `{}` cannot be read from here",
                    source.file.display()
                ));
                return Err(locate(
                    error
                        .with_help("hand it over with the study, or write its rows into the study"),
                ));
            }
            None => {
                let path = source.path(if is_typed { Path::new("") } else { &study.folder });
                if !path.exists() && !is_typed {
                    return Err(locate(kinopt_core::Error::new(format!(
                        "there is no file `{}`",
                        path.display()
                    ))));
                }
                let bytes: Cow<[u8]> = files::read(&path)?.into();
                (path, bytes)
            }
        };
        let needed = Needed::new(&schema, &document.value["problem"]);
        let (table, doubts) = source
            .read(&bytes, &needed)
            .map_err(|error| Error::from(error).within(path.display()))?;
        document.set(&format!("problem.{option}"), table, Some(&path.display().to_string()))?;
        warnings.extend(doubts);
    }
    Ok(warnings)
}

fn last_part(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// Each word of the problem's commands that is a file, with its path. A program that is found on the
/// PATH counts only if it is given no script.
pub(super) fn program_files(document: &Document, folder: &Path) -> Vec<(String, PathBuf)> {
    let of_command = |(option, _): (String, Value)| {
        let words: Vec<&str> = document.value["problem"][option]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .collect();
        let beside = words
            .iter()
            .map(|&word| (word.to_owned(), folder.join(word.rsplit('=').next().unwrap_or(word))));
        let mut found: Vec<_> = beside.filter(|(_, path)| path.is_file()).collect();
        let search = std::env::var_os("PATH").unwrap_or_default();
        let on_path = |&program: &&str| {
            Some((
                program.to_owned(),
                std::env::split_paths(&search)
                    .map(|folder| folder.join(program))
                    .find(|path| path.is_file())?,
            ))
        };
        let is_bare = found.is_empty();
        found.extend(words.first().filter(|_| is_bare).and_then(on_path));
        found
    };
    options(document, COMMAND).into_iter().flat_map(of_command).collect()
}
