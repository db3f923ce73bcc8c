//! The result of a run or an evaluation.

use std::fmt;

use kinopt_core::{Design, Ending, Margin, Model, Search, Stop, Variable, Verdict, Warning};
use serde_json::{Map, Value, json};

use crate::study::{FORMAT, Prepared};
use crate::{Error, units};

/// How an outcome came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The solver's test of convergence was met.
    Converged,
    /// A feasible design reached the budget's target.
    Target,
    /// The evaluations or the seconds ran out.
    Budget,
    /// The user stopped it, or the problem failed: see [`Outcome::failure`].
    Interrupted,
    /// The design was given, not searched for.
    Evaluated,
    /// The solver's fixed number of generations or steps ran out.
    Finished,
    /// The solver could find nothing better, though no test of convergence was met.
    Stalled,
    /// The objective has no least value, so the design is no answer.
    Unbounded,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::Target => "target",
            Self::Budget => "budget",
            Self::Interrupted => "interrupted",
            Self::Evaluated => "evaluated",
            Self::Finished => "finished",
            Self::Stalled => "stalled",
            Self::Unbounded => "unbounded",
        })
    }
}

/// A design with all its figures. It displays as a short summary.
#[derive(Clone)]
pub struct Outcome {
    pub(crate) study: Prepared,
    pub(crate) verdict: Verdict,
    pub(crate) front: Vec<Verdict>,
    pub(crate) kept: Vec<Verdict>,
    pub(crate) sizes: Vec<(usize, Verdict)>,
    pub(crate) history: Vec<(u64, f64)>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) details: Map<String, Value>,
    pub(crate) status: Status,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    pub(crate) failure: Option<Error>,
}

impl Outcome {
    pub(crate) fn searched(study: Prepared, search: Search) -> Self {
        let (status, failure) = match search.stop {
            None => match search.ending {
                Ending::Converged => (Status::Converged, None),
                Ending::Stalled => (Status::Stalled, None),
                Ending::Unbounded => (Status::Unbounded, None),
                _ => (Status::Finished, None),
            },
            Some(Stop::Target) => (Status::Target, None),
            Some(Stop::Budget) => (Status::Budget, None),
            Some(Stop::Failed(error)) => (Status::Interrupted, Some(study.document.locate(error))),
            Some(_) => (Status::Interrupted, None),
        };
        let Search {
            best,
            front,
            kept,
            sizes,
            history,
            evaluations,
            seconds,
            notes,
            warnings,
            details,
            ..
        } = search;
        let mut outcome = Self::given(study, best, seconds);
        outcome.notes.extend(notes);
        outcome.warnings.extend(warnings);
        Self { status, failure, evaluations, details, front, kept, sizes, history, ..outcome }
    }

    /// With the warnings about the study's files, which the designs beside it do not repeat.
    pub(crate) fn given(study: Prepared, verdict: Verdict, seconds: f64) -> Self {
        let mut outcome = Self::evaluated(study, verdict, seconds);
        outcome.warnings.splice(..0, outcome.study.warnings.iter().cloned());
        outcome
    }

    fn evaluated(study: Prepared, verdict: Verdict, seconds: f64) -> Self {
        let (status, notes) = (Status::Evaluated, study.model.problem().remarks());
        Self {
            study,
            warnings: verdict.warnings.clone(),
            verdict,
            front: Vec::new(),
            kept: Vec::new(),
            sizes: Vec::new(),
            history: Vec::new(),
            notes,
            details: Map::new(),
            status,
            evaluations: 1,
            seconds,
            failure: None,
        }
    }

    /// How it came about.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the design meets every constraint and has a finite objective.
    pub fn is_feasible(&self) -> bool {
        self.verdict.is_feasible()
    }

    /// The objective, or the first of several, with the study's sign.
    pub fn objective(&self) -> f64 {
        self.verdict.objectives[0]
    }

    /// Every objective, with the study's sign.
    pub fn objectives(&self) -> &[f64] {
        &self.verdict.objectives
    }

    /// With several objectives: each design of the Pareto front, by the first objective. This
    /// outcome's own design is its knee.
    pub fn front(&self) -> impl ExactSizeIterator<Item = Self> {
        self.front.iter().map(|verdict| Self::evaluated(self.study.clone(), verdict.clone(), 0.0))
    }

    /// Where the study asks to `keep` several: each distinct good design, best first.
    pub fn kept(&self) -> impl ExactSizeIterator<Item = Self> {
        self.kept.iter().map(|verdict| Self::evaluated(self.study.clone(), verdict.clone(), 0.0))
    }

    /// Where the structure was chosen too: each size, with its best design.
    pub fn sizes(&self) -> impl ExactSizeIterator<Item = (usize, Self)> {
        self.sizes.iter().map(|(size, verdict)| {
            (*size, Self::evaluated(self.study.clone(), verdict.clone(), 0.0))
        })
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.verdict.design
    }

    /// A scalar quantity of the design.
    pub fn quantity(&self, name: &str) -> Option<f64> {
        self.scalars().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The 95 % confidence interval of a quantity that was estimated from a sample.
    pub fn interval(&self, name: &str) -> Option<[f64; 2]> {
        let (index, _) = self.reported(false).find(|(_, known)| *known == name)?;
        self.verdict.quantities.get_interval(index)
    }

    /// A series of the design.
    pub fn series(&self, name: &str) -> Option<&[f64]> {
        self.all_series().find(|(known, _)| *known == name).map(|(_, values)| values)
    }

    /// The constraints that the design breaks.
    pub fn violations(&self) -> impl Iterator<Item = &Margin> {
        self.verdict.margins.iter().filter(|margin| !margin.is_met)
    }

    /// What to know before trusting the design, beyond whether it is feasible.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The symbol of the unit of length, if the study or its data tell.
    pub fn unit(&self) -> Option<&'static str> {
        self.model().problem().unit()
    }

    /// How many designs were analysed.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The wall time of the search.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The error that cut the search short. The design is the best one before it.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// The result object, as `--json` prints it. A number that is not finite is `null`.
    pub fn to_json(&self) -> Value {
        let violations = self.violations().map(|margin| (margin.constraint.as_str(), -margin.room));
        let mut result = json!({
            "format": FORMAT,
            "problem": self.study.problem,
            "solver": self.study.solver.label(),
            "seed": self.study.seed,
            "status": self.status.to_string(),
            "feasible": self.is_feasible(),
            "objective": self.study.has_objective.then(|| self.objective()),
            "design": self.design(),
            "quantities": object(self.scalars()),
            "violations": object(violations),
            "warnings": self.warnings,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "notes": self.notes,
        });
        if let Some(unit) = self.unit() {
            result["unit"] = unit.into();
        }
        if self.objectives().len() > 1 {
            result["objectives"] = self.objectives().into();
            if self.status != Status::Evaluated {
                result["front"] = self.front().map(|member| member.brief()).collect();
            }
        }
        if !self.kept.is_empty() {
            result["kept"] = self.kept().map(|member| member.brief()).collect();
        }
        if !self.sizes.is_empty() {
            let entry = |(size, member): (usize, Self)| {
                let mut entry = member.brief();
                (entry["size"], entry["feasible"]) = (size.into(), member.is_feasible().into());
                entry
            };
            result["sizes"] = self.sizes().map(entry).collect();
        }
        let intervals =
            self.scalars().filter_map(|(name, _)| Some((name, self.interval(name)?.to_vec())));
        for (key, extra) in
            [("intervals", object(intervals)), ("details", self.details.clone().into())]
        {
            if extra.as_object().is_some_and(|entries| !entries.is_empty()) {
                result[key] = extra;
            }
        }
        if let Some((name, values)) = self.baseline() {
            let quantities = self.scalars().map(|(name, _)| name).zip(values);
            result["baseline"] = json!({ "name": name, "quantities": object(quantities) });
        }
        if let Some(failure) = &self.failure {
            result["error"] = failure.to_string().into();
        }
        self.add_problems_fields(&mut result);
        result["history"] = json!(self.history);
        result["series"] = object(self.all_series());
        result["study"] = self.study.document.value.clone();
        result
    }

    fn brief(&self) -> Value {
        let mut brief = json!({ "design": self.design(), "objectives": self.objectives(), "quantities": object(self.scalars()), "warnings": self.warnings });
        self.add_problems_fields(&mut brief);
        brief
    }

    fn add_problems_fields(&self, result: &mut Value) {
        for (key, value) in self.model().problem().result_fields(&self.verdict.x) {
            // No problem may replace a field that every result has.
            if result.get(&key).is_none() {
                result[key] = value;
            }
        }
    }

    /// A size with what it counts.
    pub(crate) fn size_name(&self, size: usize) -> String {
        format!(
            "{size} {}",
            self.model().problem().structures().map_or("parts", |structures| structures.noun())
        )
    }

    pub(crate) fn model(&self) -> &Model {
        &self.study.model
    }

    pub(crate) fn scalars(&self) -> impl Iterator<Item = (&str, f64)> {
        self.reported(false).map(|(index, name)| (name, self.verdict.quantities.get(index)))
    }

    /// The scalar quantities that people are shown.
    pub fn quantities(&self) -> impl Iterator<Item = (&str, f64)> {
        let shown =
            self.reported(false).filter(|(index, _)| self.model().quantities()[*index].is_shown);
        shown.map(|(index, name)| (name, self.verdict.quantities.get(index)))
    }

    /// The unit of a variable or a quantity. It is empty where there is none, or none is known.
    pub fn unit_of(&self, name: &str) -> String {
        let model = self.model();
        let of_variable =
            |all: &[Variable]| all.iter().find(|own| own.name == name).map(|own| own.unit);
        let of_quantity =
            || model.quantities().iter().find(|own| own.name == name).map(|own| &*own.unit);
        let of_structure =
            || of_variable(&model.problem().structures()?.variables_of(&self.verdict.x));
        let unit =
            of_variable(model.variables()).filter(|unit| !unit.is_empty()).or_else(of_quantity);
        units::resolved(unit.or_else(of_structure).unwrap_or_default(), self.unit())
    }

    pub(crate) fn with_unit(&self, name: &str, number: &str) -> String {
        units::joined(number, &self.unit_of(name))
    }

    /// The name of an axis with its unit, which is a quantity's own if it is named for one.
    pub(crate) fn axis_name(&self, name: &str) -> String {
        match self.unit_of(name) {
            unit if unit.is_empty() => units::resolved_in(name, self.unit()),
            unit => format!("{name} ({unit})"),
        }
    }

    /// As much of the result as tells its mechanism and the sizes of its parts.
    pub(crate) fn mechanism_fields(&self) -> Value {
        let parts = &self.study.document.value["problem"]["parts"];
        let mut fields = json!({ "unit": self.unit(), "study": { "problem": { "parts": parts } } });
        self.add_problems_fields(&mut fields);
        fields
    }

    /// The name of the problem's usual design, and its value for each of the scalars.
    pub(crate) fn baseline(&self) -> Option<(String, Vec<f64>)> {
        let (name, quantities) = self.model().problem().baseline()?;
        Some((name, self.reported(false).map(|(index, _)| quantities.get(index)).collect()))
    }

    /// Every series, with its name.
    pub fn all_series(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.reported(true).map(|(index, name)| (name, self.verdict.quantities.get_series(index)))
    }

    fn reported(&self, is_series: bool) -> impl Iterator<Item = (usize, &str)> {
        let quantities = self.model().quantities().iter().enumerate();
        quantities
            .filter(move |(_, quantity)| quantity.is_reported && quantity.is_series == is_series)
            .map(|(index, quantity)| (index, &*quantity.name))
    }
}

fn object<'a>(entries: impl Iterator<Item = (&'a str, impl Into<Value>)>) -> Value {
    entries.map(|(name, value)| (name.to_owned(), value.into())).collect::<Map<_, _>>().into()
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Outcome");
        fields.field("status", &self.status).field("verdict", &self.verdict).finish_non_exhaustive()
    }
}
