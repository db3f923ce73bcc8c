//! The problem trait, and the extras that a problem may offer to solvers.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::figure::Figure;
use crate::registry::Spec;
use crate::{
    Analysis, Derivatives, Design, Ending, Error, Model, Quantities, Quantity, Random, Result,
    Structures, Variable, Warning,
};

/// Something to design: it declares variables, and analyses their values into quantities.
///
/// Three methods are enough for every general solver: [`variables`](Self::variables),
/// [`quantities`](Self::quantities) and [`analyse`](Self::analyse). The rest are offers.
///
/// | to | offer |
/// | --- | --- |
/// | say what a study need not | [`requirements`](Self::requirements), [`default_objective`](Self::default_objective), [`default_constraints`](Self::default_constraints), [`guards`](Self::guards), [`preference`](Self::preference), [`given_design`](Self::given_design), [`validate`](Self::validate), [`extended`](Self::extended) |
/// | tell the user more | [`highlights`](Self::highlights), [`warnings`](Self::warnings), [`remarks`](Self::remarks), [`unit`](Self::unit), [`figures`](Self::figures), [`baseline`](Self::baseline), [`result_fields`](Self::result_fields), [`write_design`](Self::write_design), [`design_names`](Self::design_names), [`read_design`](Self::read_design) |
/// | speed up the search | [`differentiate`](Self::differentiate), [`starts`](Self::starts), [`misfit`](Self::misfit), [`simplified`](Self::simplified), [`solution`](Self::solution), [`offers`](Self::offers), [`analyse_batch`](Self::analyse_batch), [`prefers_batches`](Self::prefers_batches) |
/// | let a search choose the structure | [`structures`](Self::structures) |
/// | build on another problem | [`wrapped`](Self::wrapped) |
///
/// Throughout, `x` holds one number for each variable, fixed or not.
pub trait Problem: Any + Send + Sync {
    /// The variables, with their default bounds.
    fn variables(&self) -> Vec<Variable>;

    /// Everything that [`analyse`](Self::analyse) can compute. See [`quantities!`](crate::quantities).
    fn quantities(&self) -> Vec<Quantity>;

    /// Computes the wanted quantities. A design that makes no sense leaves them NaN. An error is
    /// for a failure that ends the run.
    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()>;

    // What a study need not say.

    /// The constraints without which a design is meaningless. No study can drop them.
    fn requirements(&self) -> Vec<Requirement> {
        self.wrapped().map_or_else(Vec::new, Problem::requirements)
    }

    /// The formula to minimise where the study gives none.
    fn default_objective(&self) -> Option<String> {
        self.wrapped()?.default_objective()
    }

    /// The formulas to meet where the study has no `subject_to`. A design that breaks one that was
    /// dropped gets a warning.
    fn default_constraints(&self) -> Vec<String> {
        self.wrapped().map_or_else(Vec::new, Problem::default_constraints)
    }

    /// The limits that a search keeps whatever `subject_to` says.
    fn guards(&self) -> Vec<Guard> {
        self.wrapped().map_or_else(Vec::new, Problem::guards)
    }

    /// Of designs that are equally good, the one for which this is least is to be preferred.
    fn preference(&self, x: &[f64]) -> Option<f64> {
        self.wrapped()?.preference(x)
    }

    /// Refuses bounds and constraints that plainly leave no design, while the study loads.
    fn validate(&self, model: &Model) -> Result<()> {
        self.wrapped().map_or(Ok(()), |inner| inner.validate(model))
    }

    /// This problem with more quantities at the end of its list, if it can make one of that name.
    /// It is asked for any name that a study uses and the list lacks, such as `mean(path_sse)`.
    fn extended(&self, _name: &str) -> Result<Option<Arc<dyn Problem>>> {
        Ok(None)
    }

    // What the user is told.

    /// What a reader wants to know first of a design, whose full analysis is `quantities`. Each is a
    /// name and a value with its unit. A summary then leads with these, and leaves out long lists.
    fn highlights(&self, x: &[f64], quantities: &Quantities) -> Vec<[String; 2]> {
        self.wrapped().map_or_else(Vec::new, |inner| inner.highlights(x, quantities))
    }

    /// Its doubts about a design, whose full analysis is `quantities`.
    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        self.wrapped().map_or_else(Vec::new, |inner| inner.warnings(x, quantities))
    }

    /// The symbol of its unit of length, such as `mm`, if the study or its data tell.
    fn unit(&self) -> Option<&'static str> {
        self.wrapped()?.unit()
    }

    /// How it understood its options, where the user should see that.
    fn remarks(&self) -> Vec<String> {
        self.wrapped().map_or_else(Vec::new, Problem::remarks)
    }

    /// The drawings and plots of a design, whose full analysis is `quantities`. Where there are none,
    /// a report plots each series.
    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.wrapped().map_or_else(Vec::new, |inner| inner.figures(x, quantities))
    }

    /// The name and the quantities of the usual design, which results are set beside.
    fn baseline(&self) -> Option<(String, Quantities)> {
        let (name, quantities) = self.wrapped()?.baseline()?;
        Some((name, quantities.padded(self.quantities().len())))
    }

    /// The design that the study itself describes, such as a mechanism as it is drawn. It is what
    /// `kinopt eval` analyses if given no other, and no default limit applies to it.
    fn given_design(&self) -> Option<Design> {
        self.wrapped()?.given_design()
    }

    /// More fields for the top level of a result, such as its `mechanism`. One that holds just lists
    /// of numbers of one length is also saved as a CSV file of its name.
    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        self.wrapped().map_or_else(Map::new, |inner| inner.result_fields(x))
    }

    /// The design as a result shows it.
    fn write_design(&self, x: &[f64]) -> Design {
        match self.wrapped() {
            Some(inner) => inner.write_design(x),
            None => Design::from_variables(&self.variables(), x),
        }
    }

    /// Every name that a design may have, where a design of the start would not show them all.
    fn design_names(&self) -> Option<Vec<String>> {
        self.wrapped()?.design_names()
    }

    /// The inverse of [`write_design`](Self::write_design). Where a design can say more than the
    /// variables do, such as a whole control history, the vector may go on after them.
    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        match self.wrapped() {
            Some(inner) => inner.read_design(design),
            None => design.values(&self.variables()),
        }
    }

    // What speeds up a search.

    /// Gives the rows of each wanted quantity that declares a [`Form`](crate::Form). Their number
    /// and order must not depend on `x`, but a design that makes no sense may leave them out.
    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        if let Some(inner) = self.wrapped() {
            inner.differentiate(x, out);
        }
    }

    /// A source of good designs to start from, within the model's bounds.
    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        self.wrapped()?.starts(model)
    }

    /// The least-squares quantity that measures how well a design fits. Solvers borrow its
    /// curvature for objectives that have no derivatives.
    fn misfit(&self) -> Option<usize> {
        self.wrapped()?.misfit()
    }

    /// A cheaper problem with nearly the same optimum, such as this one on fewer points.
    fn simplified(&self) -> Option<Simplified> {
        None
    }

    /// A design for the default objective that the problem can work out by itself.
    fn solution(&self) -> Option<Solution> {
        self.wrapped()?.solution()
    }

    /// Anything else that particular solvers can use, such as a control system. They find it by its
    /// type, with [`Model::offer`].
    fn offers(&self) -> Vec<Box<dyn Any>> {
        self.wrapped().map_or_else(Vec::new, Problem::offers)
    }

    /// Analyses many designs at once.
    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        batch.iter_mut().try_for_each(|analysis| {
            let (x, out) = analysis.parts();
            self.analyse(x, out)
        })
    }

    /// Whether designs should come through [`analyse_batch`](Self::analyse_batch), from one
    /// thread. Otherwise they are analysed one by one on all cores.
    fn prefers_batches(&self) -> bool {
        self.wrapped().is_some_and(Problem::prefers_batches)
    }

    // For a problem that leaves its structure open.

    /// The structures to choose from, and how they grow.
    fn structures(&self) -> Option<&dyn Structures> {
        None
    }

    // For a wrapper.

    /// The problem that this one adds quantities to, as an [`Extension`] does.
    ///
    /// Every offer that is not overridden is then that problem's, but for those that would lose
    /// the added quantities: `extended`, `simplified`, `structures` and `analyse_batch`.
    fn wrapped(&self) -> Option<&dyn Problem> {
        None
    }
}

/// A problem that wraps any other, and is chosen by a table of the study that bears its name.
///
/// It keeps the other's variables and quantities in their places, and adds quantities after them.
/// Through [`Problem::wrapped`] it keeps the other's offers too.
pub trait Extension: Problem {}

/// What an [`Extension`] is built on.
#[derive(Clone)]
#[non_exhaustive]
pub struct Base {
    /// The problem to wrap.
    pub problem: Arc<dyn Problem>,
    /// The study's objectives, which may use quantities that only the extension has.
    pub objectives: Vec<Spec>,
    /// The study's constraints, likewise.
    pub constraints: Vec<Spec>,
    /// Whether the objectives are to be maximised.
    pub maximises: bool,
    /// The seed of the run.
    pub seed: u64,
    /// What else may be known of the study.
    pub setup: Setup,
}

impl Base {
    /// A base with no objectives or constraints, and the seed 0.
    pub fn new(problem: Arc<dyn Problem>) -> Self {
        Self {
            problem,
            objectives: Vec::new(),
            constraints: Vec::new(),
            maximises: false,
            seed: 0,
            setup: Setup::default(),
        }
    }
}

/// A constraint that belongs to the problem: one of its quantities must not be negative.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub(crate) name: &'static str,
    label: Option<String>,
    pub(crate) margin: usize,
    pub(crate) implied: bool,
    pub(crate) help: &'static str,
    pub(crate) reserve: f64,
    is_limit: bool,
}

impl Requirement {
    /// The quantity `margin` must be zero or more. `help` says what a failure means.
    pub fn new(name: &'static str, margin: usize, help: &'static str) -> Self {
        Self { name, label: None, margin, implied: false, help, reserve: 0.0, is_limit: false }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Gives it a name that is known only at run time, which results then use.
    #[must_use]
    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// What results call it.
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(self.name)
    }

    /// The quantity that must not be negative.
    pub fn margin(&self) -> usize {
        self.margin
    }

    /// Says that the problem's own method keeps up to this much of the margin back, so that a design
    /// with no more to spare is at the limit.
    #[must_use]
    pub fn with_reserve(self, reserve: f64) -> Self {
        Self { reserve, ..self }
    }

    /// Says that it is a limit which the study sets, so that a design which breaks it can still be built.
    #[must_use]
    #[doc(hidden)]
    pub fn as_limit(self) -> Self {
        Self { is_limit: true, ..self }
    }

    /// Whether it is [only a limit](Self::as_limit).
    #[doc(hidden)]
    pub fn is_limit(&self) -> bool {
        self.is_limit
    }

    /// Lets a search skip it, because no design within the bounds that has an objective breaks it.
    /// Reported and user-given designs are still checked.
    #[must_use]
    pub fn implied_by_bounds(self) -> Self {
        Self { implied: true, ..self }
    }
}

/// A limit that keeps a search from cheating, such as by a linkage that leaves the path between
/// two points.
///
/// It gives way to every constraint, and does not apply where the study limits its quantity. It is
/// no part of a verdict, so the problem should [warn](Problem::warnings) of a design that breaks it.
#[derive(Clone, Debug)]
pub struct Guard {
    pub(crate) quantity: usize,
    pub(crate) formula: String,
    pub(crate) is_lazy: bool,
}

impl Guard {
    /// `formula` is a comparison, which stands in for a study's own limit on `quantity`.
    pub fn new(quantity: usize, formula: impl Into<String>) -> Self {
        Self { quantity, formula: formula.into(), is_lazy: false }
    }

    /// For a limit that is costly and seldom broken: a search may first be run without it.
    #[must_use]
    pub fn lazy(self) -> Self {
        Self { is_lazy: true, ..self }
    }
}

/// Proposes designs that are worth a local search.
pub trait Starts: Sync {
    /// One design with every variable, from a short independent search. `attempt` counts the calls
    /// from zero, so that the likeliest guesses can come first.
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>>;

    /// What it does, for the run's notes.
    fn describe(&self) -> String;
}

/// A design that a problem has worked out by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The design.
    pub design: Design,
    /// Whether a search would be pointless, as it would find no better design.
    pub is_optimal: bool,
    /// How it was found, for the run's notes.
    pub method: String,
    /// The evidence, for the result's details.
    pub details: serde_json::Value,
    /// How its own method ended, which is the run's status if no search follows.
    pub ending: Ending,
}

impl Solution {
    /// A solution with no details.
    pub fn new(design: Design, is_optimal: bool, method: impl Into<String>) -> Self {
        Self {
            design,
            is_optimal,
            method: method.into(),
            details: serde_json::Value::Null,
            ending: Ending::Converged,
        }
    }
}

type Lift = dyn Fn(&[f64]) -> Vec<f64> + Send + Sync;

/// A stand-in for a problem that is costly to analyse.
pub struct Simplified {
    pub(crate) problem: Arc<dyn Problem>,
    pub(crate) lift: Box<Lift>,
}

impl Simplified {
    /// `problem` has the same quantities and the same named variables as the original, and `lift`
    /// turns one of its designs into one of the original's.
    pub fn new(
        problem: impl Problem,
        lift: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self { problem: Arc::new(problem), lift: Box::new(lift) }
    }

    /// The stand-in.
    pub fn problem(&self) -> &Arc<dyn Problem> {
        &self.problem
    }

    /// The same for a problem that [wraps](Problem::wrapped) the stand-in.
    #[must_use]
    pub fn wrapped_in(self, wrapper: impl Problem) -> Self {
        Self { problem: Arc::new(wrapper), ..self }
    }
}

/// What a problem's constructor may know of the study, beyond its own options.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// The names under `[bounds]` and `[start]`, for a problem whose variables the study declares.
    pub variable_names: Vec<String>,
    /// The names under `variables` in an extension's table, such as those that have a tolerance.
    pub varied_names: Vec<String>,
    /// The bounds that the study states.
    pub bounds: Vec<(String, [f64; 2])>,
    /// The text of its objectives and constraints.
    pub formulas: Vec<String>,
    /// The one design that is to be analysed, if that is all. A problem with
    /// [structures](Problem::structures) may then be just that design's.
    pub design: Option<Design>,
    /// Whether the user has allowed the study to start programs.
    pub may_run_programs: bool,
    /// The study's folder, where such a program should run. It is empty for the working folder.
    pub folder: PathBuf,
}

impl Setup {
    /// Whether the study bounds, starts or varies this name, so that it must be a variable.
    pub fn names(&self, name: &str) -> bool {
        self.variable_names.iter().chain(&self.varied_names).any(|known| known == name)
    }

    /// Whether the study's bounds leave a variable one value.
    pub fn fixes(&self, name: &str) -> bool {
        self.bounds.iter().any(|(known, [lower, upper])| known == name && lower == upper)
    }

    /// A variable for each of [`variable_names`](Self::variable_names), unbounded until the study's
    /// bounds are applied. There must be at least one.
    pub fn variables(&self) -> Result<Vec<Variable>> {
        if self.variable_names.is_empty() {
            let help = "name each under [bounds], or under [start] to leave it unbounded";
            return Err(Error::new("the study declares no variables").with_help(help));
        }
        let unbounded = |name| Variable::new(name, f64::NEG_INFINITY, f64::INFINITY);
        Ok(self.variable_names.iter().map(unbounded).collect())
    }
}
