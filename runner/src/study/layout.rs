//! The keys of a study.

use std::collections::BTreeMap;

use kinopt_core::registry::{Spec, parse};
use kinopt_core::{Budget, Design, Error, Key, ModelBuilder, Result, Stock, Variable};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};

/// A kinopt study.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "kinopt study")]
pub(crate) struct Layout {
    /// A line that names the study in summaries and reports.
    pub(crate) title: Option<String>,
    /// A formula or an objective plugin. A list of them asks for a Pareto front.
    pub(crate) minimize: Option<Spec>,
    /// As `minimize`, for what should be great.
    pub(crate) maximize: Option<Spec>,
    /// Formulas with <=, >= or ==, or constraint plugins. They replace the problem's defaults.
    pub(crate) subject_to: Option<Spec>,
    /// What is to be designed.
    pub(crate) problem: Spec,
    /// For any variable: [lower, upper], of which either may be infinite, or one number that fixes it.
    /// Stock sizes are { from, to, step } or { values }.
    #[serde(default)]
    pub(crate) bounds: Map<String, Value>,
    /// For any variable: where local solvers begin.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, f64>")]
    pub(crate) start: Map<String, Value>,
    /// The method of search.
    pub(crate) solver: Option<Spec>,
    /// How many distinct good designs to return.
    pub(crate) keep: Option<usize>,
    #[serde(default)]
    pub(crate) budget: Budget,
    pub(crate) published: Option<Published>,
}

/// A design from the literature, with its figures. No solver sees it.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Published {
    /// The citation.
    pub(crate) source: String,
    /// The design, as a result would give it.
    pub(crate) design: Option<Design>,
    /// The printed figures, each under a quantity or a formula.
    #[serde(default)]
    pub(crate) figures: BTreeMap<String, Figure>,
    /// Where the print is known to be wrong, and why.
    pub(crate) note: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { printed = 0.0183, tolerance = 0.0001 }"
)]
pub(crate) struct Figure {
    /// As the source gives it.
    pub(crate) printed: f64,
    /// What the design really gives, where the note explains a difference.
    pub(crate) recomputed: Option<f64>,
    /// Whether the note shows the print to be wrong, which is the default. False where it says only
    /// that the figure could not be reproduced.
    pub(crate) erratum: Option<bool>,
    /// How far a figure may be off and still agree.
    pub(crate) tolerance: f64,
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, to {}", self.printed, self.tolerance)?;
        self.recomputed.map_or(Ok(()), |value| write!(f, " (the design gives {value})"))
    }
}

/// An entry of `[bounds]`.
pub(crate) struct Bound {
    /// Each end that is stated.
    pub(crate) ends: [Option<f64>; 2],
    pub(crate) stock: Option<Stock>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoundTable {
    from: Option<Value>,
    to: Option<Value>,
    step: Option<f64>,
    values: Option<Vec<f64>>,
}

impl Bound {
    pub(crate) fn new(value: &Value) -> Result<Self> {
        let end = |end: &Value, key: Key| match end.as_str() {
            Some("inf") => Ok(f64::INFINITY),
            Some("-inf") => Ok(f64::NEG_INFINITY),
            _ => parse(end).map_err(|error: Error| error.at(key)),
        };
        let plain = |lower: f64, upper: f64| Self { ends: [Some(lower), Some(upper)], stock: None };
        match value {
            Value::Array(pair) if pair.len() == 2 => Ok(plain(end(&pair[0], 0.into())?, end(&pair[1], 1.into())?)),
            Value::Number(_) => parse(value).map(|fixed| plain(fixed, fixed)),
            Value::Object(_) => match parse(value)? {
                BoundTable { values: Some(values), from: None, to: None, step: None } => {
                    let stock = Stock::values(values)?;
                    let ends = [f64::MIN, f64::MAX].map(|far| Some(stock.nearest(far)));
                    Ok(Self { ends, stock: Some(stock) })
                }
                BoundTable { values: Some(_), .. } => Err(Error::new("a list of `values` takes no `from`, `to` or `step`")),
                BoundTable { from, to, step, .. } => {
                    let from = from.map(|from| end(&from, "from".into())).transpose()?;
                    let to = to.map(|to| end(&to, "to".into())).transpose()?;
                    let origin = from.filter(|from| from.is_finite()).unwrap_or(0.0);
                    Ok(Self { ends: [from, to], stock: step.map(|step| Stock::steps(origin, step)).transpose()? })
                }
            },
            _ => Err(Error::new("expected [lower, upper], or one number to fix the variable")
                .with_help("stock sizes are { from = 20, to = 40, step = 1 } or { values = [63, 80, 100] }")),
        }
    }

    /// Both ends, where they are stated.
    pub(crate) fn range(&self) -> Option<[f64; 2]> {
        Some([self.ends[0]?, self.ends[1]?])
    }

    /// An end that is not stated stays the problem's own.
    pub(crate) fn apply(
        self,
        variable: &str,
        own: &[Variable],
        builder: &mut ModelBuilder,
    ) -> Result<()> {
        let own = Variable::find(own, variable)
            .map_or([f64::NEG_INFINITY, f64::INFINITY], |place| {
                [own[place].lower, own[place].upper]
            });
        builder.bound(variable, self.ends[0].unwrap_or(own[0]), self.ends[1].unwrap_or(own[1]))?;
        self.stock.map_or(Ok(()), |stock| builder.stock(variable, stock))
    }
}
