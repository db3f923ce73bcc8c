//! Results as each released format stored them, less their series. They must always open, so these
//! files are never rewritten: a new format gets a folder of its own.

use kinopt::Outcome;
use serde_json::Value;

use crate::support::assert_near;

#[test]
fn every_stored_result_opens_whole() {
    let formats = std::fs::read_dir("stored").unwrap().map(|folder| folder.unwrap().path());
    let files: Vec<_> = formats
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|file| file.unwrap().path())
        .collect();
    assert!(files.len() >= 6);
    for file in files {
        let stored: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
        let opened = Outcome::load(&file).unwrap().to_json();
        for key in [
            "problem",
            "solver",
            "seed",
            "status",
            "feasible",
            "evaluations",
            "notes",
            "history",
            "study",
        ] {
            assert_eq!(opened[key], stored[key], "{key} in {}", file.display());
        }
        for group in ["design", "quantities"] {
            for (name, value) in stored[group]
                .as_object()
                .unwrap()
                .iter()
                .filter_map(|(name, value)| Some((name, value.as_f64()?)))
            {
                assert_near(
                    opened[group][name].as_f64().unwrap(),
                    value,
                    1e-7 * (1.0 + value.abs()),
                );
            }
        }
        for list in ["front", "kept"] {
            assert_eq!(
                opened[list].as_array().map(Vec::len),
                stored[list].as_array().map(Vec::len)
            );
        }
    }
}
