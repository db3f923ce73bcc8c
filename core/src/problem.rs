//! The problem trait, and the extras that a problem may offer to solvers.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use crate::figure::Figure;
use crate::registry::Spec;
use crate::{
    Analysis, Derivatives, Design, Error, Model, Quantities, Quantity, Random, Result, Variable,
};

/// Something to design: it declares variables, and analyses their values into quantities.
///
/// The first three methods are enough for every general solver. Throughout, `x` holds one number
/// for each of [`variables`](Self::variables), fixed or not.
pub trait Problem: Any + Send + Sync {
    /// The variables, with their default bounds.
    fn variables(&self) -> Vec<Variable>;

    /// Everything that [`analyse`](Self::analyse) can compute. See [`quantities!`](crate::quantities).
    fn quantities(&self) -> Vec<Quantity>;

    /// Computes the wanted quantities. A design that makes no sense leaves them NaN. An error is
    /// for a failure that ends the run.
    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()>;

    /// This problem with more quantities at the end of its list, if it can make one of that name.
    /// It is asked for any name that a study uses and the list lacks, such as `mean(path_sse)`.
    fn extended(&self, _name: &str) -> Result<Option<Arc<dyn Problem>>> {
        Ok(None)
    }

    /// The constraints without which a design is meaningless. No study can drop them.
    fn requirements(&self) -> Vec<Requirement> {
        Vec::new()
    }

    /// The formula to minimise where the study gives none.
    fn default_objective(&self) -> Option<String> {
        None
    }

    /// The formulas to meet where the study has no `subject_to`.
    fn default_constraints(&self) -> Vec<String> {
        Vec::new()
    }

    /// Refuses bounds and constraints that plainly leave no design, while the study loads.
    fn validate(&self, _model: &Model) -> Result<()> {
        Ok(())
    }

    /// The name and the quantities of the usual design, which results are set beside.
    fn baseline(&self) -> Option<(String, Quantities)> {
        None
    }

    /// The design as a result shows it.
    fn write_design(&self, x: &[f64]) -> Design {
        Design::from_variables(&self.variables(), x)
    }

    /// The inverse of [`write_design`](Self::write_design). Where a design can say more than the
    /// variables do, such as a whole control history, the vector may go on after them.
    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        design.values(&self.variables())
    }

    /// How it understood its options, where the user should see that.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }

    /// The drawings and plots of a design, whose full analysis is `quantities`. Where there are none,
    /// a report plots each series.
    fn figures(&self, _x: &[f64], _quantities: &Quantities) -> Vec<Figure> {
        Vec::new()
    }

    /// Gives the rows of each wanted quantity that declares a [`Form`](crate::Form). Their number
    /// and order must not depend on `x`, but a design that makes no sense may leave them out.
    fn differentiate(&self, _x: &[f64], _out: &mut Derivatives) {}

    /// A source of good designs to start from, within the model's bounds.
    fn starts<'a>(&'a self, _model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        None
    }

    /// A design for the default objective that the problem can work out by itself.
    fn solution(&self) -> Option<Solution> {
        None
    }

    /// Anything else that particular solvers can use, such as a control system. They find it by its
    /// type, with [`Model::offer`].
    fn offers(&self) -> Vec<Box<dyn Any>> {
        Vec::new()
    }

    /// The least-squares quantity that measures how well a design fits. Solvers borrow its
    /// curvature for objectives that have no derivatives.
    fn misfit(&self) -> Option<usize> {
        None
    }

    /// A cheaper problem with nearly the same optimum, such as this one on fewer points.
    fn simplified(&self) -> Option<Simplified> {
        None
    }

    /// Whether designs should come through [`analyse_batch`](Self::analyse_batch), from one
    /// thread. Otherwise they are analysed one by one on all cores.
    fn prefers_batches(&self) -> bool {
        false
    }

    /// Analyses many designs at once.
    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        batch.iter_mut().try_for_each(|analysis| {
            let (x, out) = analysis.parts();
            self.analyse(x, out)
        })
    }
}

/// A problem that wraps any other, and is chosen by a table of the study that bears its name.
///
/// It keeps the other's variables and quantities in their places, and adds quantities after them.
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
    /// The seed of the run.
    pub seed: u64,
}

impl Base {
    /// A base with no objectives or constraints, and the seed 0.
    pub fn new(problem: Arc<dyn Problem>) -> Self {
        Self { problem, objectives: Vec::new(), constraints: Vec::new(), seed: 0 }
    }
}

/// A constraint that belongs to the problem: one of its quantities must not be negative.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub(crate) name: &'static str,
    pub(crate) margin: usize,
    pub(crate) implied: bool,
    pub(crate) help: &'static str,
}

impl Requirement {
    /// The quantity `margin` must be zero or more. `help` says what a failure means.
    pub fn new(name: &'static str, margin: usize, help: &'static str) -> Self {
        Self { name, margin, implied: false, help }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The quantity that must not be negative.
    pub fn margin(&self) -> usize {
        self.margin
    }

    /// Lets a search skip it, because no design within the bounds that has an objective breaks it.
    /// Reported and user-given designs are still checked.
    #[must_use]
    pub fn implied_by_bounds(self) -> Self {
        Self { implied: true, ..self }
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
    /// Whether no design is better, so that a search would be pointless.
    pub is_optimal: bool,
    /// How it was found, for the run's notes.
    pub method: String,
    /// The evidence, for the result's details.
    pub details: serde_json::Value,
}

impl Solution {
    /// A solution with no details.
    pub fn new(design: Design, is_optimal: bool, method: impl Into<String>) -> Self {
        Self { design, is_optimal, method: method.into(), details: serde_json::Value::Null }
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
}

/// What a problem's constructor may know of the study, beyond its own options.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// The names under `[bounds]` and `[start]`, for a problem whose variables the study declares.
    pub variable_names: Vec<String>,
    /// Whether the user has allowed the study to start programs.
    pub may_run_programs: bool,
    /// The study's folder, where such a program should run. It is empty for the working folder.
    pub folder: PathBuf,
}

impl Setup {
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
