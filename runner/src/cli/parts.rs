//! `kinopt parts`

use kinopt_parts::PartOptions;

use super::arguments::PartsFlags;
use super::{Exit, announce, complain, print, tell};
use crate::parts::Parts;
use crate::report::workshop;
use crate::study::{Document, is_result};
use crate::text::{columns, printable};
use crate::{Error, Outcome, Result, files};

pub(super) fn run(flags: &PartsFlags) -> Result<Exit> {
    let PartsFlags { pin, width, thickness, clearance, play, .. } = *flags;
    let options = PartOptions { pin, width, thickness, clearance, play };
    options.validate().map_err(|error| Error::new(format!("--{error}")))?;
    let file = files::result_in(&flags.result);
    let mut document = Document::load(&file)?;
    if !is_result(&document)? && document.value["mechanism"].is_null() {
        return Err(Error::new("this is not a result of `run` or `eval`")
            .with_help("save one with `kinopt run STUDY --out DIR`, or `kinopt eval` for a mechanism as it is drawn")
            .within(file.display()));
    } else if document.value["mechanism"].is_null() {
        // An early result has none, but its study can give it.
        document.value = Outcome::load(&file)?.to_json();
    }
    let all = Parts::of(&document.value, options).map_err(|error| document.locate(error))?;
    let out = flags.out.clone().unwrap_or_else(|| file.with_file_name("parts"));

    let (mut exit, mut listed) = (Exit::Success, Vec::new());
    for parts in &all {
        let name = if all.len() > 1 {
            format!("{}, design {}", file.display(), parts.rank)
        } else {
            file.display().to_string()
        };
        let folder = out.join(parts.folder());
        let kit = match &parts.kit {
            Ok(kit) => kit,
            Err(error) => {
                complain(&error.clone().within(name));
                super::warn_of_strays(&crate::report::Files::default().strays(&folder, true));
                exit = exit.max(if parts.rank == 1 { Exit::Failure } else { Exit::Success });
                continue;
            }
        };
        let strays = workshop::files_of(parts)?.save(&folder)?;
        if flags.json {
            listed.push(kit.to_json());
        } else {
            let heading =
                if all.len() > 1 { format!("Design {}\n", parts.rank) } else { String::new() };
            let account: String = kit.account().iter().map(|line| printable(line) + "\n").collect();
            print(&format!("{heading}{account}\n{}\n", columns(&kit.bill())))?;
        }
        parts.warnings.iter().for_each(|warning| tell(&format!("Warning: {}", printable(warning))));
        announce(&folder.join(workshop::PAGE), &strays, flags.open && parts.rank == 1);
    }
    listed
        .first()
        .filter(|_| exit == Exit::Success)
        .map_or(Ok(()), |kit| print(&crate::json::pretty(kit)))?;
    Ok(exit)
}
