//! The command `reproduce`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde_json::{Value, json};

use super::arguments::Changes;
use super::{Exit, print, progress};
use crate::{Reproduction, Result};

pub(super) fn run(names: &[PathBuf], changes: &Changes, as_json: bool) -> Result<Exit> {
    let family = |prefix: String| {
        kinopt_problems::names().filter(move |name| name.starts_with(&prefix)).map(PathBuf::from)
    };
    let expand =
        |name: &PathBuf| match family(format!("{}/", name.to_string_lossy().trim_end_matches('/')))
            .collect::<Vec<_>>()
        {
            members if members.is_empty() || name.is_file() => vec![name.clone()],
            members => members,
        };
    let names: Vec<_> = if names.is_empty() {
        family(String::new()).collect()
    } else {
        names.iter().flat_map(expand).collect()
    };
    let studies =
        names.iter().map(|name| changes.load(name)?.prepare()).collect::<Result<Vec<_>>>()?;

    let (done, monitor, mut finished) = (AtomicUsize::new(0), progress::monitor(), Vec::new());
    let status = || {
        let done = done.load(Relaxed).min(names.len() - 1);
        (Some(done as f64 / names.len() as f64), names[done].display().to_string())
    };
    progress::show(status, || {
        for study in &studies {
            let reproduction = Reproduction::new(study, monitor)?;
            if monitor.is_interrupted() {
                break;
            }
            finished.push(reproduction);
            done.fetch_add(1, Relaxed);
        }
        Result::<()>::Ok(())
    })?;
    let is_explained = finished.iter().all(Reproduction::is_explained);
    let json = || json!({ "explained": is_explained, "studies": finished.iter().map(Reproduction::to_json).collect::<Value>() });
    print(&if as_json { crate::json::pretty(&json()) } else { Reproduction::table(&finished) })?;
    Ok(match is_explained {
        _ if monitor.is_interrupted() => Exit::Interrupted,
        true => Exit::Success,
        false => Exit::Failure,
    })
}
