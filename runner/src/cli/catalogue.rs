//! The commands that say what there is.

use std::path::Path;

use kinopt_core::registry::Plugin;
use kinopt_core::{Kind, Model, Problem};
use serde_json::{Value, json};

use crate::catalogue::{Entry, entries};
use crate::study::Document;
use crate::text::{columns, number};
use crate::{Error, Result, Study, files};

pub(super) fn list(as_json: bool) -> String {
    let all = crate::catalogue();
    let section = |(kind, items): (&String, &Value)| {
        let row = |item: &Value| {
            ["name", "help"].map(|key| item[key].as_str().unwrap_or_default().to_owned())
        };
        let rows: Vec<_> = items.as_array().into_iter().flatten().map(row).collect();
        format!("{}{}\n{}", kind[..1].to_uppercase(), &kind[1..], columns(&rows))
    };
    if as_json {
        crate::json::pretty(&all)
    } else {
        all.as_object().into_iter().flatten().map(section).collect::<Vec<_>>().join("\n")
    }
}

pub(super) fn describe(name: &str) -> Result<String> {
    let entries = entries();
    let plugins: Vec<_> = entries.iter().filter(|entry| entry.name == name).map(plugin).collect();
    if !plugins.is_empty() {
        return Ok(plugins.join("\n"));
    }
    if kinopt_problems::text(name).is_none() && !Path::new(name).exists() {
        let names = entries.iter().map(|entry| entry.name).chain(kinopt_problems::names());
        return Err(kinopt_core::Error::unknown("plugin or study", name, names).into());
    }
    let study = Study::load(name)?.prepare()?;
    let objectives: Vec<_> = study.model.objective_labels().collect();
    let aim = if study.model.maximises() { "maximize" } else { "minimize" };
    let mut rows = vec![("problem", study.problem.clone())];
    rows.extend(study.has_objective.then(|| (aim, objectives.join(", "))));
    rows.push(("solver", study.solver.label().to_owned()));
    if let Some(published) = study.published {
        rows.push(("published", published.source));
        rows.extend(
            published
                .figures
                .iter()
                .map(|(name, figure)| ("printed", format!("{name} = {figure}"))),
        );
        rows.extend(published.note.map(|note| ("note", note)));
    }
    let rows: Vec<_> = rows.into_iter().map(|(key, value)| [key.to_owned(), value]).collect();
    let title = crate::text::printable(study.title.as_deref().unwrap_or(name));
    Ok(format!("{title}\n{}{}", columns(&rows), names(&study.model, true)))
}

fn plugin(entry: &Entry) -> String {
    let required = entry.schema["required"].as_array().cloned().unwrap_or_default();
    let option = |(name, schema): (&String, &Value)| {
        let default = match &schema["default"] {
            Value::Null if required.contains(&json!(name)) => "required".to_owned(),
            Value::Null => String::new(),
            default => default.to_string(),
        };
        let mut help = schema["description"].as_str().unwrap_or_default().to_owned();
        let choices = schema["enum"].as_array().into_iter().flatten().filter_map(Value::as_str);
        if let choices @ [_, ..] = &choices.collect::<Vec<_>>()[..] {
            help += &format!(" One of: {}.", choices.join(", "));
        }
        [name.clone(), default, help]
    };
    let options: Vec<_> =
        entry.schema["properties"].as_object().into_iter().flatten().map(option).collect();
    let mut text = format!("{} ({}): {}\n", entry.name, entry.kind, entry.help);
    if !options.is_empty() {
        text += &format!("\nOptions\n{}", columns(&options));
    }
    if entry.kind == <dyn Problem>::KIND {
        text += &example(entry).unwrap_or_default();
    }
    text
}

/// A problem's names depend on its options, so they are shown for the example in its schema.
fn example(entry: &Entry) -> Option<String> {
    let mut problem = entry.schema["examples"].get(0).cloned().unwrap_or(json!({}));
    problem.as_object_mut()?.insert("type".to_owned(), entry.name.into());
    let document = Document::from_value(entry.name, json!({ "minimize": "0", "problem": problem }));
    let model = Study::from_document(document).prepare().ok()?.model;
    let problem = model.problem();
    let objective = problem.default_objective().map(|text| ["minimize".to_owned(), text]);
    let constraints =
        problem.default_constraints().into_iter().map(|text| ["subject_to".to_owned(), text]);
    let defaults: Vec<_> = objective.into_iter().chain(constraints).collect();
    let defaults = if defaults.is_empty() {
        String::new()
    } else {
        format!("\nDefaults\n{}", columns(&defaults))
    };
    Some(names(&model, false) + &defaults)
}

/// The variables and quantities of a model.
fn names(model: &Model, with_bounds: bool) -> String {
    let variables = model.variables().iter().filter(|variable| variable.kind != Kind::Ordered);
    let variables = variables.map(|variable| {
        let bounds = match (variable.lower, variable.upper) {
            (lower, upper) if (upper - lower).is_finite() => {
                format!("{} to {}", number(lower), number(upper))
            }
            (lower, _) if lower.is_finite() => format!("{} or more", number(lower)),
            (_, upper) if upper.is_finite() => format!("{} or less", number(upper)),
            _ => "unbounded".to_owned(),
        };
        let bounds = with_bounds.then_some(bounds);
        [Some(variable.name.clone()), bounds, Some(variable.help.to_owned())]
            .into_iter()
            .flatten()
            .collect()
    });
    let quantities = |is_series: bool| {
        let quantities =
            model.quantities().iter().filter(|quantity| quantity.is_series == is_series);
        quantities
            .map(|quantity| vec![quantity.name.to_string(), quantity.help.to_owned()])
            .collect()
    };
    let sections: [(_, Vec<Vec<String>>); 3] = [
        ("Variables", variables.collect()),
        ("Quantities", quantities(false)),
        ("Series", quantities(true)),
    ];
    let sections = sections.iter().filter(|(_, rows)| !rows.is_empty());
    sections.map(|(heading, rows)| format!("\n{heading}\n{}", columns(rows))).collect()
}

pub(super) fn new(name: &str, out: Option<&Path>) -> Result<String> {
    let file = Path::new(name);
    let (text, remarks) = match kinopt_problems::text(name) {
        Some(text) => (text.to_owned(), Vec::new()),
        None if file.exists() || file.extension().is_some() => {
            Study::import(name, &files::read_without_series(file)?)?
        }
        None => {
            let names = kinopt_problems::names();
            return Err(kinopt_core::Error::unknown("built-in study", name, names).into());
        }
    };
    let printed = match out {
        None => text,
        Some(path) if path.exists() => {
            return Err(Error::new("this file exists already").within(path.display()));
        }
        Some(path) => files::write(path, &text).map(|()| String::new())?,
    };
    remarks.iter().for_each(|remark| super::tell(remark));
    Ok(printed)
}
