//! From the keys of a study to its model.

use std::sync::Arc;

use kinopt_core::registry::{self, Spec};
use kinopt_core::{Base, Error, ErrorKind, Extension, Key, Model, Problem, Result, Setup};
use serde_json::Value;

use super::Study;
use super::layout::{Bound, Layout};

/// The study's own keys, and a plugin for each table that names an extension.
pub(super) fn layout(study: &Value) -> Result<(Layout, Vec<Spec>)> {
    let names: Vec<_> =
        registry::all::<dyn Extension>().iter().map(|extension| extension.name()).collect();
    let (mut extensions, mut own) = (Vec::new(), Vec::new());
    for (key, value) in study.as_object().into_iter().flatten() {
        match value {
            _ if !names.contains(&key.as_str()) => own.push((key.as_str(), value)),
            Value::Object(options) if !options.contains_key("type") => {
                let mut table = value.clone();
                table["type"] = key.as_str().into();
                extensions.push(table.into());
            }
            _ => {
                return Err(
                    Error::new("expected a table of options, with no `type`").at(key.as_str())
                );
            }
        }
    }
    let own = serde::de::value::MapDeserializer::<_, serde_json::Error>::new(own.into_iter());
    let is_unknown_key =
        |error: &Error| matches!(error.kind(), ErrorKind::Unknown { what, .. } if what == "key");
    let layout = registry::parse(own).map_err(|error: Error| match error.path() {
        [Key::Name(key)] if is_unknown_key(&error) => {
            let schema = registry::schema_for::<Layout>();
            let keys = schema.get("properties").and_then(Value::as_object).into_iter().flatten();
            Error::unknown("key", key, keys.map(|(key, _)| key.as_str()).chain(names))
                .at(key.as_str())
        }
        _ => error,
    })?;
    Ok((layout, extensions))
}

/// The model, and whether the study or its problem gives an objective. One without can still be analysed.
pub(super) fn model(
    document: &Value,
    layout: &Layout,
    extensions: &[Spec],
    study: &Study,
) -> Result<(Model, bool)> {
    let mut setup = Setup::default();
    (setup.may_run_programs, setup.folder) =
        (study.may_run_programs && !study.is_confined, study.folder.clone());
    let unbounded = layout.start.keys().filter(|name| !layout.bounds.contains_key(*name));
    setup.variable_names = layout.bounds.keys().chain(unbounded).cloned().collect();
    let bounds = layout
        .bounds
        .iter()
        .filter_map(|(name, value)| Some((name.clone(), Bound::new(value).ok()?.range()?)));
    let criteria = [&layout.minimize, &layout.maximize, &layout.subject_to].into_iter().flatten();
    (setup.bounds, setup.design) = (bounds.collect(), study.design.clone());
    setup.formulas = criteria.flat_map(Spec::list).map(|spec| spec.label().to_owned()).collect();
    let tables =
        extensions.iter().filter_map(|spec| document[spec.label()]["variables"].as_object());
    setup.varied_names = tables.flat_map(|variables| variables.keys().cloned()).collect();
    let problem: Arc<dyn Problem> =
        layout.problem.problem(&setup).map_err(|e| e.at("problem"))?.into();

    let (aim, stated) = match (&layout.minimize, &layout.maximize) {
        (Some(_), Some(_)) => {
            let error = Error::new("a study has `minimize` or `maximize`, not both");
            return Err(error
                .with_help("list both under `minimize`, one with a minus sign")
                .at("maximize"));
        }
        (_, Some(objectives)) => ("maximize", Some(objectives)),
        (objectives, None) => ("minimize", objectives.as_ref()),
    };
    // An extension may bring defaults of its own.
    let criteria_of = |problem: &dyn Problem| -> [Spec; 2] {
        let defaults = if study.is_as_given { Vec::new() } else { problem.default_constraints() };
        [
            stated.cloned().unwrap_or_else(|| Value::from_iter(problem.default_objective()).into()),
            layout.subject_to.clone().unwrap_or_else(|| Value::from(defaults).into()),
        ]
    };

    let mut base = Base::new(problem);
    (base.seed, base.maximises, base.setup) = (study.seed, aim == "maximize", setup);
    for extension in extensions {
        if base.problem.structures().is_some() {
            let help = "run the study without this table. Then add it with `kinopt eval RESULT --set`, or to the study from `kinopt new RESULT`";
            return Err(Error::new(
                "this needs named variables, and the structure is still to be chosen",
            )
            .with_help(help)
            .at(extension.label()));
        }
        [base.objectives, base.constraints] = criteria_of(&*base.problem).map(|specs| specs.list());
        let extended: Box<dyn Problem> =
            extension.extension(&base).map_err(|e| e.at(extension.label()))?;
        base.problem = extended.into();
    }

    let [objectives, constraints] = criteria_of(&*base.problem);
    let (variables, mut builder) = (base.problem.variables(), Model::builder(base.problem));
    for (name, value) in &layout.bounds {
        let bound = Bound::new(value).and_then(|bound| bound.apply(name, &variables, &mut builder));
        bound.map_err(|error| error.at(name.as_str()).at("bounds"))?;
    }
    for (name, value) in &layout.start {
        let start = registry::parse(value).and_then(|start| builder.start(name, start));
        start.map_err(|error| error.at(name.as_str()).at("start"))?;
    }
    let add = |spec: &Spec| {
        if aim == "minimize" { builder.minimize(spec) } else { builder.maximize(spec) }
    };
    objectives.for_each(add).map_err(|error| error.at(aim))?;
    constraints
        .for_each(|spec| builder.subject_to(spec))
        .map_err(|error| error.at("subject_to"))?;
    let has_objective = !objectives.list().is_empty();
    if !has_objective {
        builder.minimize(&"0".into())?;
    }
    if study.is_as_given {
        builder.without_defaults();
    }
    Ok((builder.build()?, has_objective))
}
