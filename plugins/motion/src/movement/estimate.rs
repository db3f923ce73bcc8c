//! A quick move that keeps every limit, for a search over dimensions and for explaining a refusal.

use super::envelope::Envelope;
use super::limits::JERK_RESERVES;
use super::planning::{Plan, Planner, keeps_sums};
use super::{Control, History, Movement, bang_bang};

/// A move that keeps every limit and is nearly the best.
pub(crate) enum Estimate {
    BangBang(Control),
    Planned(Plan),
}

impl Estimate {
    pub(crate) fn duration(&self) -> f64 {
        match self {
            Self::BangBang(control) => control.duration(),
            Self::Planned(plan) => plan.duration,
        }
    }

    pub(crate) fn history(&self, movement: &Movement) -> History {
        match self {
            Self::BangBang(control) => History::integrate(movement, control),
            Self::Planned(plan) => plan.history(movement),
        }
    }
}

/// The bang-bang move, if it keeps the limits.
pub(super) fn exact(movement: &Movement) -> Option<Control> {
    let is_kept = |control: &Control| {
        movement.limits.is_plain() || movement.keeps_limits(&History::integrate(movement, control))
    };
    movement.duration.is_none().then(|| bang_bang::control(movement)).flatten().filter(is_kept)
}

/// For a search over dimensions, which needs many.
pub(crate) fn estimate(movement: &Movement) -> Option<Estimate> {
    let envelope = Envelope::new(movement).ok()?;
    exact(movement).map(Estimate::BangBang).or_else(|| {
        let plan = Planner::new(&envelope, JERK_RESERVES[0]).estimate(movement)?;
        keeps_sums(movement, &plan).then_some(Estimate::Planned(plan))
    })
}
