//! The variables of a problem.

use std::sync::Arc;

use crate::{Error, LENGTH, Result, Stock};

/// How a variable may vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any number within the bounds.
    Real,
    /// A number that is never negative, whatever bounds a study gives it.
    Length,
    /// Degrees. It wraps round where its bounds span a whole turn.
    Angle,
    /// −1 or 1, such as an assembly branch.
    Sign,
    /// One of a run of variables that must not fall from one to the next, such as the crank's
    /// travel to each point of a path.
    ///
    /// They come last, their bounds rise with them, and a study cannot name them. Each
    /// [residual](crate::Rows) involves at most one, which keeps a Newton step linear in their number.
    Ordered,
}

/// A named number that a solver may choose.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The name in studies and results.
    pub name: String,
    /// Other names that a study may use for it.
    pub aliases: Vec<String>,
    /// One line for `kinopt describe`.
    pub help: &'static str,
    /// How it may vary.
    pub kind: Kind,
    /// The least value, which may be −∞.
    pub lower: f64,
    /// The greatest value, which may be +∞.
    pub upper: f64,
    /// Where local solvers begin.
    pub start: Option<f64>,
    /// The size of a large change, where the bounds do not tell.
    pub scale: Option<f64>,
    /// The values that it may take, if the study allows only some. Both bounds are among them.
    pub stock: Option<Stock>,
    /// Its unit, as for [`Quantity::with_unit`](crate::Quantity::with_unit).
    pub unit: &'static str,
    /// What sets it in a search, if the solver does not. A given design and a tolerance may still change it.
    #[doc(hidden)]
    pub tie: Option<Tie>,
}

/// A variable's value, from those that have no tie or a constant one.
#[derive(Clone)]
pub struct Tie(Arc<Rule>);

type Rule = dyn Fn(&[f64]) -> f64 + Send + Sync;

impl Tie {
    /// `rule` is given a problem's vector.
    pub fn new(rule: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(rule))
    }

    /// Its value for a problem's vector.
    #[inline]
    pub fn value(&self, x: &[f64]) -> f64 {
        self.0(x)
    }
}

impl PartialEq for Tie {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Tie {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Tie")
    }
}

impl Variable {
    /// A real variable with its default bounds.
    pub fn new(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        let name = name.into();
        Self {
            name,
            aliases: Vec::new(),
            help: "",
            kind: Kind::Real,
            lower,
            upper,
            start: None,
            scale: None,
            stock: None,
            unit: "",
            tie: None,
        }
    }

    /// A choice between −1 and 1.
    pub fn sign(name: impl Into<String>) -> Self {
        Self::new(name, -1.0, 1.0).with_kind(Kind::Sign)
    }

    /// A member of the [ordered](Kind::Ordered) run.
    pub fn ordered(lower: f64, upper: f64) -> Self {
        Self::new("", lower, upper).with_kind(Kind::Ordered)
    }

    /// The place of the variable that has this name or alias.
    pub fn find(variables: &[Self], name: &str) -> Result<usize> {
        let named = || variables.iter().take_while(|variable| variable.kind != Kind::Ordered);
        Self::position(variables, name)
            .ok_or_else(|| Error::unknown("variable", name, named().map(|variable| &variable.name)))
    }

    pub(crate) fn position(variables: &[Self], name: &str) -> Option<usize> {
        let named = || variables.iter().take_while(|variable| variable.kind != Kind::Ordered);
        let by_alias =
            || named().position(|variable| variable.aliases.iter().any(|alias| alias == name));
        named().position(|variable| variable.name == name).or_else(by_alias)
    }

    /// Sets how it may vary, and the unit of a length or an angle.
    #[must_use]
    pub fn with_kind(self, kind: Kind) -> Self {
        let unit = match kind {
            Kind::Length => LENGTH,
            Kind::Angle => "°",
            _ => self.unit,
        };
        Self { kind, unit, ..self }
    }

    /// Sets its unit.
    #[must_use]
    pub fn with_unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Sets its line of help.
    #[must_use]
    pub fn with_help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Sets where local solvers begin.
    #[must_use]
    pub fn with_start(self, start: f64) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Sets the size of a large change.
    #[must_use]
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// Whether the bounds leave it one value.
    pub fn is_fixed(&self) -> bool {
        self.lower == self.upper && self.kind != Kind::Ordered
    }

    /// Whether it is an angle whose bounds span a whole turn.
    pub fn wraps(&self) -> bool {
        self.kind == Kind::Angle && self.upper - self.lower >= 360.0
    }

    /// `to − from`, the shorter way round if it wraps.
    #[inline]
    pub fn difference(&self, to: f64, from: f64) -> f64 {
        let difference = to - from;
        if difference.abs() > 180.0 && self.wraps() {
            difference - 360.0 * (difference / 360.0).round()
        } else {
            difference
        }
    }

    /// The allowed value nearest to `value`. An angle counts as equal to itself plus whole turns.
    #[inline]
    pub fn confine(&self, value: f64) -> f64 {
        if self.lower <= value && value <= self.upper {
            return value;
        }
        if value.is_nan() || (value.is_infinite() && self.kind == Kind::Angle) {
            return self.centre();
        }
        let value = match self.kind {
            Kind::Angle if self.wraps() => self.lower + (value - self.lower).rem_euclid(360.0),
            Kind::Angle => value - 360.0 * ((value - self.centre()) / 360.0).round(),
            _ => value,
        };
        value.clamp(self.lower, self.upper)
    }

    /// As [`confine`](Self::confine), and then the nearest of its stock.
    #[inline]
    pub(crate) fn allowed(&self, value: f64) -> f64 {
        let value = self.confine(value);
        self.stock.as_ref().map_or(value, |stock| stock.nearest(value))
    }

    /// The middle of the bounds. Where they have none it is the start, or a step within the one bound.
    pub(crate) fn centre(&self) -> f64 {
        let middle = 0.5 * self.lower + 0.5 * self.upper;
        let step = self.size().unwrap_or(1.0);
        let inside = [middle, self.lower + step, self.upper - step];
        let start = self.start.filter(|_| !middle.is_finite());
        let centre = start.into_iter().chain(inside).find(|value| value.is_finite());
        centre.unwrap_or(0.0).clamp(self.lower, self.upper)
    }

    /// The size of a large change, if anything tells it.
    pub(crate) fn size(&self) -> Option<f64> {
        let told = [self.scale, Some(self.upper - self.lower), self.start];
        told.into_iter()
            .flatten()
            .chain([self.lower, self.upper])
            .map(f64::abs)
            .find(|size| size.is_normal())
    }

    /// Whether a bound is infinite.
    pub fn is_unbounded(&self) -> bool {
        self.lower.is_infinite() || self.upper.is_infinite()
    }

    pub(crate) fn set_bounds(&mut self, lower: f64, upper: f64) -> Result<()> {
        let fault = if !(lower <= upper) {
            format!("the lower bound {lower} is above the upper bound {upper}")
        } else if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            "these bounds leave no finite value".to_owned()
        } else if self.kind == Kind::Angle && !(upper - lower).is_finite() {
            "an angle needs finite bounds, and [0, 360] allows any".to_owned()
        } else if lower.is_finite() && upper.is_finite() && !(upper - lower).is_finite() {
            "the bounds are too far apart to compute with".to_owned()
        } else if self.kind == Kind::Length && (lower < 0.0 || upper <= 0.0) {
            format!("a length must be positive, but its bounds are {lower} to {upper}")
        } else if self.kind == Kind::Sign && (lower.abs() != 1.0 || upper.abs() != 1.0) {
            "must be 1, -1, or [-1, 1] for either".to_owned()
        } else {
            (self.lower, self.upper) = (lower, upper);
            return Ok(());
        };
        Err(Error::new(fault))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_turn_wraps_and_a_part_turn_stops_at_its_nearer_end() {
        let angle = |lower, upper| Variable::new("a", lower, upper).with_kind(Kind::Angle);
        assert_eq!(angle(0.0, 360.0).confine(-10.0), 350.0);
        assert_eq!(angle(-180.0, 180.0).confine(550.0), -170.0);
        assert_eq!(angle(0.0, 60.0).confine(350.0), 0.0);
        assert_eq!(angle(0.0, 60.0).confine(380.0), 20.0);
        assert_eq!(angle(0.0, 60.0).confine(f64::NAN), 30.0);
    }
}
