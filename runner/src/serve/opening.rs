//! Files that are dropped on the page.

use kinopt_core::Warning;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Error, Result, Study};

/// The command whose study reads a file of data that no study names.
const READER: (&str, &str) = ("path", "points");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Dropped {
    /// Each name, with the contents in hexadecimal.
    files: Vec<(String, String)>,
    /// The study that is open.
    text: String,
}

/// `{text, seed}` for a study, with any files that it names written into it, and otherwise `{table}`.
pub(super) fn open(Dropped { files, text }: Dropped) -> Result<Value> {
    let decode =
        |(name, digits): (String, String)| Ok((name, hex::decode(digits).map_err(Error::new)?));
    let files: Vec<(String, Vec<u8>)> = files.into_iter().map(decode).collect::<Result<_>>()?;
    let with_data = |mut study: Study| {
        study.confine();
        files.iter().for_each(|(name, contents)| study.add_file(name, &contents[..]));
        study.with_data()
    };
    let messages = |warnings: Vec<Warning>| {
        warnings.into_iter().map(|warning| warning.message).collect::<Value>()
    };

    if let Some(opened) = files.iter().find_map(|(name, contents)| study_text(name, contents)) {
        let (text, seed) = opened?;
        // Any fault is shown at its line once the text is open.
        let whole = Study::parse("study", &text)
            .and_then(with_data)
            .and_then(|(study, warnings)| Ok((Study::write(&study, &text)?, warnings)));
        let (text, warnings) = whole.unwrap_or((text, Vec::new()));
        return Ok(json!({ "text": text, "seed": seed, "warnings": messages(warnings) }));
    }
    if let Ok(open) = Study::parse("study", &text)
        && let Ok((study, warnings)) = with_data(open.clone())
        && study != *open.as_json()
    {
        return Ok(json!({ "text": Study::write(&study, &text)?, "warnings": messages(warnings) }));
    }
    let (name, _) = files.first().ok_or_else(|| Error::new("there is no file"))?;
    let (study, warnings) = with_data(Study::of_data(READER.0, name.as_str().into(), None)?)?;
    Ok(json!({ "table": study["problem"][READER.1], "warnings": messages(warnings) }))
}

/// The text and the seed of a study, of a result's study, or of another program's mechanism. None for
/// any other file.
fn study_text(name: &str, contents: &[u8]) -> Option<Result<(String, u64)>> {
    let read = || Study::text_of(name, contents);
    match name.rsplit('.').next().map(str::to_lowercase).as_deref() {
        Some("toml") => Some(read().map(|text| (text, 0))),
        Some("json") => Some(read().and_then(|text| {
            let study = Study::parse(name, &text)?;
            Ok((Study::write(study.as_json(), "")?, study.seed()))
        })),
        Some("linkage2" | "pmks" | "pyslvs") => {
            Some(Study::import(name, contents).map(|(text, _)| (text, 0)))
        }
        _ => Study::import(name, contents).ok().map(|(text, _)| Ok((text, 0))),
    }
}
