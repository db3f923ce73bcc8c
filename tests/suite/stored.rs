//! Results as releases stored them, less their series and a move's profile. They must always open, so
//! these files are never rewritten: a new format or release gets a folder of its own.

use kinopt::{Outcome, Study};
use serde_json::{Value, json};

use crate::support::assert_near;

/// The folder of a release, which is named by its commit as in `.ci/releases`.
const RELEASE: &str = "stored/702327f";

fn read(file: impl AsRef<std::path::Path>) -> Value {
    serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
}

/// All that was stored is found again, with numbers alike to 1e-7. A table may have gained keys.
fn assert_holds(found: &Value, stored: &Value, place: &str) {
    match (found, stored) {
        (Value::Object(_), Value::Object(stored)) => {
            for (key, stored) in stored {
                assert_holds(&found[key], stored, &format!("{place}.{key}"));
            }
        }
        (Value::Array(found), Value::Array(stored)) => {
            assert_eq!(found.len(), stored.len(), "{place}");
            for (index, (found, stored)) in found.iter().zip(stored).enumerate() {
                assert_holds(found, stored, &format!("{place}[{index}]"));
            }
        }
        _ => match found.as_f64().zip(stored.as_f64()) {
            Some((found, stored)) => assert!(
                (found - stored).abs() <= 1e-7 * (1.0 + stored.abs()),
                "{place} is {found}, and was {stored}"
            ),
            None => assert_eq!(found, stored, "{place}"),
        },
    }
}

#[test]
fn every_stored_result_opens_whole() {
    let formats = std::fs::read_dir("stored").unwrap().map(|folder| folder.unwrap().path());
    let files: Vec<_> = formats
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|file| file.unwrap().path())
        .filter(|file| !file.ends_with("parts.json"))
        .collect();
    assert!(files.len() >= 13);
    for file in files {
        let stored = read(&file);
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

#[test]
fn a_releases_results_keep_every_field_and_evaluate_to_the_same_figures() {
    for name in ["drawn", "named", "invented", "path", "needle", "motion", "move"] {
        let file = format!("{RELEASE}/{name}.json");
        let (mut stored, opened) = (read(&file), Outcome::load(&file).unwrap());
        if name == "drawn" {
            // That release took the peak of the torque from its samples, a little below the true one.
            let sampled = stored["objective"].as_f64().unwrap();
            assert!((sampled..1.0001 * sampled).contains(&opened.objective()), "{opened}");
            stored["objective"] = opened.objective().into();
        }
        assert_holds(&opened.to_json(), &stored, name);
        let again = Study::load(&file).unwrap().evaluate(opened.design()).unwrap().to_json();
        for key in ["feasible", "objective", "design", "quantities", "mechanism"] {
            assert_holds(&again[key], &stored[key], &format!("{name}.{key}"));
        }
    }
}

#[test]
fn a_releases_result_gives_the_same_parts() {
    let drawn = Outcome::load(format!("{RELEASE}/drawn.json")).unwrap();
    let files = drawn.parts(&json!({})).unwrap();
    let parts: Value = serde_json::from_slice(files.get("parts.json").unwrap()).unwrap();
    assert_holds(&parts, &read(format!("{RELEASE}/parts.json")), "parts");
}
