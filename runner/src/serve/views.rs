//! What the page is told. `page/types.d.ts` has the same types for the script.
//!
//! They are written out directly: a tree of JSON values for a moving scene takes ten times as long
//! to build as its four-bar does to find.

use kinopt_core::{Design, ErrorKind, figure};
use serde::Serialize;
use serde_json::Value;

use crate::{Error, Outcome, Status, Study};

/// So many designs of a Pareto front are offered.
const MOST_OF_FRONT: usize = 8;

/// One line of an answer.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line<'a> {
    Study { text: &'a str, value: &'a Value },
    Better(&'a Candidate),
    Done { run: usize, candidates: Vec<Candidate> },
    Cancelled(bool),
    Error { kind: &'static str, message: String, help: Option<String>, line: Option<usize> },
}

impl Line<'_> {
    pub(super) fn error(error: &Error) -> Self {
        let line = error.place().map(|(line, _)| line);
        let message = if line.is_some() { error.message().to_owned() } else { error.to_string() };
        let kind = match error.kind() {
            ErrorKind::NoObjective => "no-objective",
            _ => "other",
        };
        Self::Error { kind, message, help: error.help().map(str::to_owned), line }
    }

    pub(super) fn to_text(&self) -> String {
        serde_json::to_string(self).expect("every key is a string") + "\n"
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Candidate {
    label: String,
    headline: String,
    account: String,
    is_feasible: bool,
    is_interrupted: bool,
    unit: Option<&'static str>,
    objective: f64,
    design: Design,
    variables: Vec<Figure>,
    quantities: Vec<Figure>,
    warnings: Vec<String>,
    scene: Option<Scene>,
}

#[derive(Serialize)]
struct Figure {
    name: String,
    value: f64,
    unit: String,
}

#[derive(Serialize)]
struct Scene {
    fixed: Vec<Shape>,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    label: String,
    shapes: Vec<Shape>,
}

#[derive(Serialize)]
struct Shape {
    role: String,
    name: String,
    points: Vec<[f64; 2]>,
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
pub(super) fn candidates(outcome: Outcome) -> Vec<(Outcome, Candidate)> {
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
        let view = Candidate::new(label, &outcome);
        (outcome, view)
    };
    all.into_iter().map(with_view).collect()
}

impl Candidate {
    pub(super) fn new(label: String, outcome: &Outcome) -> Self {
        let figure = |(name, value): (&str, f64)| Figure {
            name: name.to_owned(),
            value,
            unit: outcome.unit_of(name),
        };
        let variables =
            outcome.design().iter().filter_map(|(name, value)| Some((name, value.as_f64()?)));
        let faults =
            outcome.violations().map(|margin| format!("It breaks `{}`.", margin.constraint));
        let doubts = outcome.warnings().iter().map(|warning| warning.message.clone());
        Self {
            label,
            headline: outcome.headline(),
            account: outcome.account(),
            is_feasible: outcome.is_feasible(),
            is_interrupted: outcome.status() == Status::Interrupted,
            unit: outcome.unit(),
            objective: outcome.objective(),
            design: outcome.design().clone(),
            variables: variables.map(figure).collect(),
            quantities: outcome.quantities().map(figure).collect(),
            warnings: faults.chain(doubts).chain(outcome.failure().map(Error::to_string)).collect(),
            scene: outcome.scene().map(Scene::from),
        }
    }
}

impl From<figure::Scene> for Scene {
    fn from(scene: figure::Scene) -> Self {
        let shape = |shape: figure::Shape| Shape {
            role: format!("{:?}", shape.role).to_lowercase(),
            name: shape.name().to_owned(),
            points: shape.points,
        };
        let shapes = |all: Vec<figure::Shape>| all.into_iter().map(shape).collect();
        let frame = |own: figure::Frame| Frame { label: own.label, shapes: shapes(own.shapes) };
        Self { fixed: shapes(scene.fixed), frames: scene.frames.into_iter().map(frame).collect() }
    }
}
