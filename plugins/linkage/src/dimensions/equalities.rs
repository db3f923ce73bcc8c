//! Keeping the special proportions of a drawn mechanism through a search.
//!
//! A parallelogram passes its change points, and a redundant link moves, only while some lengths are equal. Each
//! variable is nudged to see whether the motion depends on it. Those that are equal as drawn are then tied to one
//! another, and any that still spoils the motion is held.

use kinopt_core::{Kind, Tie, Variable};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Geometry, Layout, Sketch, Travel};

use super::{Dimensions, Reading};

/// A nudge, as a share of a variable's scale. A pivot that moves across a link changes it by half the square of this.
const NUDGE: f64 = 3e-3;
/// Lengths within this share of each other are equal.
const EQUAL: f64 = 1e-9;

/// What a tied length is equal to.
#[derive(Clone, Copy)]
enum Leader {
    Variable(usize),
    /// The distance between two fixed pivots, each by the variable for its x.
    Ground([usize; 2]),
}

impl Leader {
    fn length(self, x: &[f64]) -> f64 {
        match self {
            Self::Variable(index) => x[index].abs(),
            Self::Ground([a, b]) => Vector::new(x[b] - x[a], x[b + 1] - x[a + 1]).length(),
        }
    }
}

impl Dimensions {
    /// Gives each variable with a tie its value.
    pub(crate) fn apply_ties(&self, x: &mut [f64]) {
        let variables = self.variables.iter().enumerate();
        for (index, variable) in variables.clone().chain(variables) {
            if let Some(tie) = &variable.tie {
                x[index] = tie.value(x);
            }
        }
    }

    /// Keeps a variable out of the search, at its value as drawn.
    pub(super) fn hold(&mut self, index: usize) {
        let start = self.variables[index].start.unwrap_or_default();
        self.variables[index].tie = Some(Tie::new(move |_| start));
    }

    /// Ties and holds variables so that every design has the sketch's change points within a travel, and can move.
    /// `named` are those that the study speaks of. It returns what it did, in words.
    pub(crate) fn keep_equalities(
        &mut self,
        sketch: &Sketch,
        layout: &Layout,
        travel: Travel,
        named: &[String],
    ) -> String {
        let drawn: Vec<f64> =
            self.variables.iter().map(|own| own.start.unwrap_or_default()).collect();
        let count = |geometry: Geometry, travel: Travel| {
            let points = geometry.change_points.within(travel);
            points.iter().filter(|(_, point)| point.open_groups(layout).next().is_some()).count()
        };
        let least = count(self.geometry(&drawn, 0.0), travel);
        let spoils = |made: &Self, index: usize| {
            let mut x = drawn.clone();
            x[index] += NUDGE * made.variables[index].scale.unwrap_or(1.0);
            made.apply_ties(&mut x);
            let geometry = made.untraced(&x, 0.0);
            // A nudge may shift a change point out of the travel.
            let wider = Travel::between(travel.at(-0.05), travel.at(1.05));
            !layout.can_move(&geometry)
                || (least > 0 && count(geometry.traced(layout), wider) < least)
        };
        let is_dimension = |&index: &usize| {
            !matches!(self.readings[index], Reading::Stated(_))
                && self.variables[index].tie.is_none()
        };
        let critical: Vec<usize> =
            (0..drawn.len()).filter(is_dimension).filter(|&index| spoils(self, index)).collect();

        let is_length = |&index: &usize| {
            matches!(self.readings[index], Reading::Distance(_) | Reading::OnLink { .. })
                && drawn[index].abs() > EQUAL * sketch.size()
        };
        let mut lengths: Vec<usize> = critical.iter().copied().filter(is_length).collect();
        let is_named = |own: &Variable| {
            named.iter().any(|name| *name == own.name || own.aliases.contains(name))
        };
        lengths.sort_by_key(|&index| {
            (
                !is_named(&self.variables[index]),
                !self.variables[index].is_fixed(),
                self.variables[index].kind != Kind::Length,
            )
        });
        let (mut leaders, mut equalities) = (self.ground_distances(sketch), Vec::new());
        for index in lengths {
            let is_equal = |(_, leader): &&(String, Leader)| {
                (leader.length(&drawn) / drawn[index].abs() - 1.0).abs() < EQUAL
            };
            let variable = &mut self.variables[index];
            if let Some(&(ref name, leader)) = leaders.iter().find(is_equal) {
                let sign = drawn[index].signum();
                variable.tie = Some(Tie::new(move |x| sign * leader.length(x)));
                equalities.push(format!(
                    "{} = {}{name}",
                    variable.name,
                    if sign < 0.0 { "-" } else { "" }
                ));
            } else {
                leaders.push((variable.name.clone(), Leader::Variable(index)));
            }
        }

        let is_free = |own: &Variable| own.tie.is_none() && (!own.is_fixed() || is_named(own));
        let held: Vec<usize> = critical
            .into_iter()
            .filter(|&index| is_free(&self.variables[index]) && spoils(self, index))
            .collect();
        held.iter().for_each(|&index| self.hold(index));
        let held: Vec<&str> = held.iter().map(|&index| &*self.variables[index].name).collect();
        let deeds = [("keeps", equalities.join(", ")), ("cannot change", held.join(", "))];
        let deeds: Vec<String> = deeds
            .iter()
            .filter(|own| !own.1.is_empty())
            .map(|(verb, names)| format!("{verb} {names}"))
            .collect();
        if deeds.is_empty() {
            String::new()
        } else {
            format!("Its motion depends on its proportions, so a search {}.", deeds.join(", and "))
        }
    }

    fn ground_distances(&self, sketch: &Sketch) -> Vec<(String, Leader)> {
        let pivots: Vec<_> = (0..sketch.joints.len())
            .filter_map(|joint| Some((&sketch.names[joint], self.pivot(joint)?)))
            .collect();
        let pairs = pivots
            .iter()
            .enumerate()
            .flat_map(|(index, a)| pivots[index + 1..].iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| (format!("{}-{}", a.0, b.0), Leader::Ground([a.1, b.1]))).collect()
    }
}
