//! What the page is told.

use kinopt_core::figure::{Scene, Shape};
use serde_json::{Value, json};

use crate::{Error, Outcome, Status, Study};

/// So many designs of a Pareto front are offered.
const MOST_OF_FRONT: usize = 8;

pub(super) fn error(error: &Error) -> Value {
    let message =
        if error.place().is_some() { error.message().to_owned() } else { error.to_string() };
    json!({ "error": { "message": message, "help": error.help(), "line": error.place().map(|(line, _)| line) } })
}

/// The plugins, the schema of a study, and the built-in studies with their texts.
pub(super) fn catalogue() -> Value {
    let mut catalogue = crate::catalogue();
    for study in catalogue["studies"].as_array_mut().into_iter().flatten() {
        study["text"] = study["name"].as_str().and_then(Study::built_in).into();
    }
    catalogue["schema"] = crate::schema();
    catalogue
}

/// The run's own design, and then each other that it offers.
pub(super) fn candidates(outcome: Outcome) -> Vec<(Outcome, Value)> {
    let kept = outcome.kept().zip(1..).map(|(kept, rank)| (format!("Design {rank}"), kept));
    let sizes = outcome.sizes().map(|(size, best)| (format!("Best of {size}"), best));
    let front = outcome.front().step_by(outcome.front().len().div_ceil(MOST_OF_FRONT).max(1));
    let label = match outcome.status() {
        Status::Evaluated => "As given",
        _ if outcome.front().len() > 0 => "The knee",
        _ => "The best",
    };
    let mut all = vec![(label.to_owned(), outcome.clone())];
    for (label, other) in
        kept.chain(sizes).chain(front.map(|member| ("On the front".to_owned(), member)))
    {
        if all.iter().all(|(_, known)| known.design() != other.design()) {
            all.push((label, other));
        }
    }
    let with_view = |(label, outcome): (String, Outcome)| {
        let view = design(&label, &outcome);
        (outcome, view)
    };
    all.into_iter().map(with_view).collect()
}

pub(super) fn design(label: &str, outcome: &Outcome) -> Value {
    let figure = |(name, value): (&str, f64)| json!({ "name": name, "value": value, "unit": outcome.unit_of(name) });
    let variables =
        outcome.design().iter().filter_map(|(name, value)| Some((name, value.as_f64()?)));
    let faults = outcome.violations().map(|margin| format!("It breaks `{}`.", margin.constraint));
    let doubts = outcome.warnings().iter().map(|warning| warning.message.clone());
    json!({
        "label": label,
        "headline": outcome.headline(),
        "account": outcome.account(),
        "isFeasible": outcome.is_feasible(),
        "unit": outcome.unit(),
        "objective": outcome.objective(),
        "design": outcome.design(),
        "variables": variables.map(figure).collect::<Value>(),
        "quantities": outcome.quantities().map(figure).collect::<Value>(),
        "warnings": faults.chain(doubts).chain(outcome.failure().map(Error::to_string)).collect::<Value>(),
        "scene": outcome.scene().as_ref().map(scene),
    })
}

fn scene(scene: &Scene) -> Value {
    let shape = |shape: &Shape| json!({ "role": format!("{:?}", shape.role).to_lowercase(), "points": shape.points, "name": shape.name() });
    let frames = scene.frames.iter().map(|frame| json!({ "label": frame.label, "shapes": frame.shapes.iter().map(shape).collect::<Value>() }));
    json!({ "fixed": scene.fixed.iter().map(shape).collect::<Value>(), "frames": frames.collect::<Value>() })
}
