//! Studies of the problem `linkage`, from results and from the files of other programs.
//!
//! Each format has a module whose `read` declines the text of every other format.

mod linkage2;
mod mechanism;
mod pmks;
mod pmks_plus;
mod pyslvs;
mod result;
mod yaml;

use kinopt_core::register;

register!(Importer, "linkage2", "a .linkage2 file from Linkage", linkage2::read);
register!(Importer, "pmks", "a file or URL from PMKS", pmks::read);
register!(Importer, "pmks-plus", "a .pmks file or URL from PMKS+", pmks_plus::read);
register!(Importer, "pyslvs", "a YAML project or M[...] expression from Pyslvs", pyslvs::read);
register!(Importer, "result", "a kinopt result that has a mechanism", result::read);

const HEADINGS: &[&str] = &["problem", "problem.joints", "problem.links"];

/// YAML on one line opens with a brace too, but Pyslvs does not quote its keys.
fn is_json(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod testing {
    use kinopt_core::Result;
    use kinopt_core::registry::{Imported, Importer};
    use serde_json::Value;

    fn import(text: &str) -> Option<Result<Imported>> {
        let mut answers = Importer::all().into_iter().filter_map(|importer| (importer.read)(text));
        let answer = answers.next();
        assert!(answers.next().is_none(), "two formats claim {text}");
        answer
    }

    /// The table `problem`, and the remarks as one text.
    #[track_caller]
    pub(crate) fn problem(text: &str) -> (Value, String) {
        let imported = import(text).unwrap().unwrap();
        (imported.study["problem"].clone(), imported.remarks.join("\n"))
    }

    #[track_caller]
    pub(crate) fn assert_refused(text: &str, cause: &str) {
        let error = import(text).unwrap().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }

    /// Cuts the text short and changes it at every place, which must never cause a panic.
    pub(crate) fn damage(text: &str) {
        for (at, character) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
            import(before);
            for other in ["", "0", "1", "é", ",", ".", "9e999", "-"] {
                import(&format!("{before}{other}{after}"));
            }
        }
    }
}
