//! A kinopt result: its mechanism, and what of its study still applies.

use kinopt_core::registry::Imported;
use kinopt_core::{Error, Result};
use serde_json::{Map, Value, json};

const NEWEST_FORMAT: f64 = 1.0;
const MECHANISM: [&str; 6] = ["input", "tracer", "output", "sliders", "joints", "links"];
const FORCES: [&str; 4] = ["unit", "gravity", "loads", "masses"];
const CRITERIA: [&str; 4] = ["minimize", "maximize", "subject_to", "uncertainty"];
#[rustfmt::skip]
const TARGET: [&str; 12] = [
    "points", "curve", "closed", "weights", "directions", "arm",
    "function", "x", "input_swing", "output_swing", "table",
    "full_turn",
];
const REGIONS: [&str; 3] = ["pivots_within", "within", "avoid"];

type Table = Map<String, Value>;

pub(crate) fn read(text: &str) -> Option<Result<Imported>> {
    if !crate::is_json(text) {
        return None;
    }
    match serde_json::from_str::<Value>(text) {
        Ok(result) if result["mechanism"].is_object() || result.get("status").is_some() => {
            Some(convert(&result))
        }
        Ok(_) => None,
        Err(error) => Some(Err(Error::new(format!("this is not valid JSON: {error}")))),
    }
}

fn convert(result: &Value) -> Result<Imported> {
    if result["format"].as_f64().is_some_and(|format| format > NEWEST_FORMAT) {
        return Err(Error::new(format!(
            "this result has format {}, and this kinopt reads up to {NEWEST_FORMAT}",
            result["format"]
        )));
    }
    let (mechanism, old_study) = (&result["mechanism"], &result["study"]);
    if mechanism.is_null() {
        return Err(Error::new("this result has no `mechanism` to make a study of").with_help(
            "only a problem that designs a linkage gives one. Run an older result again first",
        ));
    }
    for part in ["joints", "links"] {
        if mechanism[part].as_object().is_none_or(Map::is_empty) {
            return Err(Error::new("must be a table that is not empty").at(part).at("mechanism"));
        }
    }
    let old_problem = &old_study["problem"];
    let is_linkage = old_problem["type"] == "linkage";
    let (mut study, mut problem, mut remarks) = (Table::new(), Table::new(), Vec::new());
    copy(old_study, &["title"], &mut study);
    copy(result, &["title"], &mut study);
    problem.insert("type".to_owned(), "linkage".into());
    if is_linkage {
        copy(old_study, &CRITERIA, &mut study);
        copy(old_problem, &FORCES, &mut problem);
        copy(old_study, &["move"], &mut study);
    } else if ["µm", "mm", "cm", "m", "in", "ft"].iter().any(|unit| result["unit"] == *unit) {
        copy(result, &["unit"], &mut problem);
    }
    // A preset's list of masses has conventions of its own, but its table and its loads are those of any linkage.
    if !is_linkage
        && !old_problem["masses"].is_array()
        && ["masses", "loads"].iter().any(|key| !old_problem[key].is_null())
    {
        copy(old_problem, &FORCES, &mut problem);
    }
    copy(mechanism, &MECHANISM, &mut problem);
    problem.retain(|key, value| !(MECHANISM.contains(&key.as_str()) && is_empty(value)));

    let has_target = TARGET.iter().any(|key| !old_problem[key].is_null());
    if has_target && (is_linkage || old_problem["type"] == "four-bar-path") {
        copy(old_problem, &TARGET, &mut problem);
        if problem.contains_key("points") && result["quantities"].get("curve_error").is_some() {
            // The search followed them as a curve.
            let points = problem.shift_remove("points");
            problem.extend(points.map(|points| ("curve".to_owned(), points)));
        }
        carry_timing(old_problem, &mut problem, &mut remarks)?;
        // A path tells its own travel, but nothing else tells where a function begins.
        let is_path = problem.contains_key("points") || problem.contains_key("curve");
        if let Some(Value::Object(input)) = problem.get_mut("input").filter(|_| is_path) {
            input.shift_remove("travel");
        }
    }
    copy(old_problem, &REGIONS, &mut problem);
    remarks.extend(left_behind(old_study, &study, &problem));
    study.insert("problem".to_owned(), problem.into());
    Ok(Imported::new(study.into(), remarks).with_headings(crate::HEADINGS))
}

fn copy(from: &Value, keys: &[&str], to: &mut Table) {
    for &key in keys.iter().filter(|key| !from[key].is_null()) {
        to.insert(key.to_owned(), from[key].clone());
    }
}

fn is_empty(value: &Value) -> bool {
    [json!([]), json!({}), json!("")].contains(value)
}

/// The new input is measured from the position drawn, so only the angles' increments still hold.
fn carry_timing(old: &Value, problem: &mut Table, remarks: &mut Vec<String>) -> Result<()> {
    let column = angle_column(&old["points"]);
    if old["timing"] == "free" {
        // A column of angles would otherwise prescribe them.
        problem.extend(column.map(|_| ("timing".to_owned(), "free".into())));
        return Ok(());
    }
    copy(old, &["angles"], problem);
    let angles: Vec<&mut Value> = if problem.contains_key("angles") {
        problem["angles"].as_array_mut().into_iter().flatten().collect()
    } else if let Some(column) = column {
        let rows = problem["points"]["rows"].as_array_mut().into_iter().flatten();
        rows.filter_map(|row| row.get_mut(column)).collect()
    } else {
        return Ok(());
    };
    let mut first = None;
    for angle in angles {
        let value = angle.as_f64().ok_or_else(|| Error::new("an angle is not a number"))?;
        *angle = (value - *first.get_or_insert(value)).into();
    }
    problem.insert("timing".to_owned(), "increments".into());
    if old["timing"] == "window" {
        remarks.push("The angles had a window to stray in, and are now exact increments.".into());
    }
    Ok(())
}

/// The column of the input's angles, by the headings that `four-bar-path` knows.
fn angle_column(points: &Value) -> Option<usize> {
    const ANGLE: &str = "angle angles crank theta θ";
    const OTHER: &str = "x y z px py pz dx dy ux uy direction dir orientation heading pose coupler \
                         body speed velocity rate acceleration torque tolerance error";
    points["columns"].as_array()?.iter().position(|heading| {
        let heading = heading.as_str().unwrap_or_default().to_lowercase();
        let has = |names: &str| {
            let mut words = heading.split(|c: char| !c.is_alphanumeric());
            words.any(|word| names.split(' ').any(|name| name == word))
        };
        has(ANGLE) && !has(OTHER)
    })
}

fn left_behind(old_study: &Value, study: &Table, problem: &Table) -> Option<String> {
    // The mechanism answers the first three, and the rest say only how the old run went.
    const SPENT: [&str; 9] = [
        "mechanism",
        "most_links",
        "lengths",
        "problem",
        "timing",
        "solver",
        "seed",
        "budget",
        "published",
    ];
    let missing = |old: &Value, new: &Table, prefix: &str| -> Vec<String> {
        let keys = old.as_object().into_iter().flat_map(Map::keys);
        keys.filter(|key| !new.contains_key(*key) && !SPENT.contains(&key.as_str()))
            .map(|key| format!("{prefix}{key}"))
            .collect()
    };
    let keys = [missing(old_study, study, ""), missing(&old_study["problem"], problem, "problem.")];
    let keys = keys.concat().join(", ");
    (!keys.is_empty()).then(|| format!("Not carried over from the old study: {keys}."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, damage, problem};

    fn result(old_problem: Value) -> String {
        let mechanism = json!({
            "joints": { "O": [0, 0], "A": [1, 0] },
            "links": { "ground": ["O"], "crank": ["O", "A"] },
            "sliders": [],
            "input": { "link": "crank", "travel": [0, 90] },
            "tracer": "A",
            "output": null,
        });
        let study = json!({ "minimize": "longest_link", "problem": old_problem });
        json!({ "format": 1, "status": "converged", "mechanism": mechanism, "study": study })
            .to_string()
    }

    #[test]
    fn without_a_target_the_travel_stays() {
        let text =
            result(json!({ "type": "linkage", "unit": "mm", "gravity": 0, "most_links": 4 }));
        let (problem, remarks) = problem(&text);
        let keys: Vec<_> = problem.as_object().unwrap().keys().collect();
        assert_eq!(keys, ["type", "unit", "gravity", "input", "tracer", "joints", "links"]);
        assert_eq!(problem["input"]["travel"], json!([0, 90]));
        assert_eq!(remarks, "");
        assert_eq!(read(&text).unwrap().unwrap().study["minimize"], "longest_link");
    }

    #[test]
    fn prescribed_angles_become_increments() {
        let points = json!([[0, 0], [1, 1]]);
        let mut old =
            json!({ "type": "four-bar-path", "points": points, "angles": [30, 75], "gravity": 9 });
        let (new, remarks) = problem(&result(old.clone()));
        assert_eq!((&new["angles"], &new["timing"]), (&json!([0.0, 45.0]), &json!("increments")));
        assert_eq!((&new["input"], &new["points"]), (&json!({ "link": "crank" }), &points));
        assert!(remarks.contains("minimize, problem.gravity"), "{remarks}");
        old["timing"] = "free".into();
        assert!(problem(&result(old)).0.get("angles").is_none());
    }

    #[test]
    fn so_does_a_column_of_angles() {
        let columns = ["x", "y", "body angle", "Crank (deg)"];
        let points = json!({ "columns": columns, "rows": [[0, 0, 5, 30], [1, 1, 6, 75]] });
        let text = result(json!({ "type": "four-bar-path", "points": points }));
        let (new, _) = problem(&text);
        assert_eq!(new["points"]["rows"], json!([[0, 0, 5, 0.0], [1, 1, 6, 45.0]]));
        assert_eq!(new["timing"], "increments");
        damage(&text);
    }

    #[test]
    fn another_problem_gives_only_its_mechanism() {
        let (new, _) = problem(&result(json!({ "type": "four-bar-motion", "points": [[0, 0]] })));
        assert!(new.get("points").is_none() && new["input"].get("travel").is_some());
    }

    #[test]
    fn refusals_name_the_cause() {
        assert_refused(r#"{"format": 1, "status": "converged"}"#, "no `mechanism`");
        assert_refused(r#"{"format": 2, "status": "converged"}"#, "format 2");
        assert_refused(r#"{"mechanism": {"joints": 3}}"#, "mechanism.joints");
        assert_refused(&format!("{{\"a\": {}", "[".repeat(100_000)), "not valid JSON");
    }
}
