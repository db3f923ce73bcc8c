//! How the crank angles follow from a design's variables.

use kinopt_core::{Error, Kind, Result, Rows, Variable};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Points;

/// One radian, as the scale of angles beside the target's size as that of lengths.
pub const ANGLE_SCALE: f64 = 180.0 / std::f64::consts::PI;

/// A variable that may be any angle.
pub fn angle_variable(name: &str, help: &'static str) -> Variable {
    Variable::new(name, 0.0, 360.0).with_kind(Kind::Angle).with_scale(ANGLE_SCALE).with_help(help)
}

/// How far a design's angles may be from those that the timing fixes: two rounded decimals.
const ROUNDING: f64 = 0.0101;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Free,
    Prescribed,
    Increments,
    Window,
}

/// The crank angles, in degrees, are a base angle plus an offset for each point:
///
/// | mode | base | offset |
/// | --- | --- | --- |
/// | free | `first_angle` | 0, then `direction` times an ordered variable |
/// | prescribed | the datum | the given angle |
/// | increments | `first_angle` | the given angle less the first |
/// | window | the datum | the given direction times an ordered variable |
#[derive(Clone, Debug)]
pub struct Timing {
    pub mode: Mode,
    /// Where its variables begin in a design: `first_angle`, `direction`, and the ordered ones.
    pub first: usize,
    /// The variable that the given angles are measured from, if not the x axis.
    datum: Option<usize>,
    /// Unwrapped. Free timing may have none.
    pub given: Vec<f64>,
    window: f64,
    count: usize,
    /// The most that the crank may turn from the first point to the last, with free timing.
    most_travel: f64,
}

impl Timing {
    pub fn new(mode: Mode, angles: &[f64], window: f64, target: &Points) -> Result<Self> {
        if let Some(index) = angles.iter().position(|angle| angle.abs() > 1e6) {
            return Err(Error::new("an angle must be within a million degrees of zero").at(index));
        }
        let given = unwrap(angles);
        if let [first, .., last] = given[..] {
            if (last - first).abs() > 360.0 + ROUNDING {
                return Err(Error::new("the angles must rise or fall steadily, within one turn"));
            } else if last == first {
                return Err(Error::new("the angles are all the same, so the crank would not move"));
            }
        }
        let most_travel = if target.is_closed() { 360.0 } else { 360.0 - 1e-6 };
        let count = target.points.len();
        Ok(Self { mode, first: 0, datum: None, given, window, count, most_travel })
    }

    /// Says where its variables begin in a design, and which variable the angles are measured from.
    #[must_use]
    pub fn placed_at(self, first: usize, datum: Option<usize>) -> Self {
        Self { first, datum, ..self }
    }

    /// The timing of these of the points, which include the first and the last.
    pub fn subset(&self, indices: &[usize]) -> Self {
        let given = indices.iter().filter_map(|&index| self.given.get(index).copied()).collect();
        Self { given, count: indices.len(), ..*self }
    }

    pub fn variables(&self) -> Vec<Variable> {
        let first = angle_variable("first_angle", "The crank's angle at the first point");
        let ordered = |lower, upper| Variable::ordered(lower, upper).with_scale(ANGLE_SCALE);
        match self.mode {
            Mode::Free => {
                let direction = Variable::sign("direction").with_help("1 turns anticlockwise");
                let travel = (1..self.count).map(|_| ordered(0.0, self.most_travel));
                [first, direction].into_iter().chain(travel).collect()
            }
            Mode::Prescribed => Vec::new(),
            Mode::Increments => vec![first],
            Mode::Window => (self.given.iter().map(|angle| angle * self.given_direction()))
                .map(|angle| {
                    ordered(angle - self.window, angle + self.window)
                        .with_start(angle + self.nudge())
                })
                .collect(),
        }
    }

    /// The variable that every crank angle moves with.
    #[inline]
    pub fn base(&self) -> Option<usize> {
        match self.mode {
            Mode::Free | Mode::Increments => Some(self.first),
            Mode::Prescribed | Mode::Window => self.datum_variable(),
        }
    }

    /// The variable that the given angles are measured from.
    #[inline]
    pub fn datum_variable(&self) -> Option<usize> {
        self.datum
    }

    /// The ordered variable that one point's angle moves with, and the sign of that movement.
    #[inline]
    pub fn ordered(&self, x: &[f64], point: usize) -> Option<(usize, f64)> {
        match self.mode {
            Mode::Free => Some((point.checked_sub(1)?, x[self.first + 1])),
            Mode::Window => Some((point, self.given_direction())),
            Mode::Prescribed | Mode::Increments => None,
        }
    }

    #[inline]
    fn offset(&self, x: &[f64], point: usize) -> f64 {
        match self.mode {
            Mode::Free if point == 0 => 0.0,
            Mode::Free => x[self.first + 1] * x[self.first + 1 + point],
            Mode::Prescribed => self.given[point],
            Mode::Increments => self.given[point] - self.given[0],
            Mode::Window => self.given_direction() * x[self.first + point],
        }
    }

    #[inline]
    fn given_direction(&self) -> f64 {
        (self.given[self.count - 1] - self.given[0]).signum()
    }

    /// The crank's angle from the world's x axis at each point.
    pub fn angles(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let base = value(x, self.base());
        (0..self.count).map(move |point| base + self.offset(x, point))
    }

    /// How far from the given angles a search should begin. Exactly on them `timing_rms` has a
    /// corner, which a descent cannot leave.
    pub fn nudge(&self) -> f64 {
        if self.can_stray() { 0.25 * self.window.min(2.0) } else { 0.0 }
    }

    /// Whether the angles can differ from the given ones.
    pub fn can_stray(&self) -> bool {
        matches!(self.mode, Mode::Free | Mode::Window) && !self.given.is_empty()
    }

    /// Each angle less the given one. There are none unless they [can stray](Self::can_stray).
    pub fn errors(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let datum = value(x, self.datum_variable());
        let given = if self.can_stray() { &self.given[..] } else { &[] };
        self.angles(x).zip(given).map(move |(angle, given)| wrap(angle - datum - given))
    }

    /// The least step from one angle to the next, or what is left of the turn if that is less.
    pub fn order_margin(&self, x: &[f64]) -> f64 {
        let is_free = self.mode == Mode::Free;
        let direction = if is_free { x[self.first + 1] } else { self.given_direction() };
        let travel = |point| direction * self.offset(x, point);
        let left = if is_free { self.most_travel - travel(self.count - 1) } else { f64::INFINITY };
        (1..self.count).map(|point| travel(point) - travel(point - 1)).fold(left, f64::min)
    }

    /// How much farther the angles could stray within their windows.
    pub fn window_margin(&self, x: &[f64]) -> f64 {
        self.window - self.errors(x).map(f64::abs).fold(0.0, f64::max)
    }

    /// The timing's variables for these crank angles, whatever rule they may break. `x` holds the
    /// variables before them.
    pub fn encode(&self, angles: &[f64], x: &[f64]) -> Vec<f64> {
        match self.mode {
            Mode::Free => {
                let angles = unwrap(angles);
                let direction = if angles[self.count - 1] < angles[0] { -1.0 } else { 1.0 };
                let travel = angles[1..].iter().map(|angle| direction * (angle - angles[0]));
                [angles[0], direction].into_iter().chain(travel).collect()
            }
            Mode::Prescribed => Vec::new(),
            Mode::Increments => vec![angles[0]],
            Mode::Window => {
                let datum = value(x, self.datum);
                let near = |(angle, given): (&f64, &f64)| {
                    let angle = angle - datum;
                    self.given_direction() * (angle - 360.0 * ((angle - given) / 360.0).round())
                };
                angles.iter().zip(&self.given).map(near).collect()
            }
        }
    }

    /// The first and the last angle.
    #[inline]
    pub fn ends(&self, x: &[f64]) -> [f64; 2] {
        let base = value(x, self.base());
        [base + self.offset(x, 0), base + self.offset(x, self.count - 1)]
    }

    /// The chain rule through a point's angle. It adds the shared variables' part to `derivatives`, and returns
    /// an ordered variable's.
    #[inline]
    pub fn chain(
        &self,
        x: &[f64],
        point: usize,
        by_angle: f64,
        derivatives: &mut [f64],
    ) -> Option<(usize, f64)> {
        if let Some(base) = self.base() {
            derivatives[base] += by_angle;
        }
        self.ordered(x, point).map(|(index, sign)| (index, sign * by_angle))
    }

    /// Gives the rows of the root mean square of its [errors](Self::errors).
    pub fn differentiate_errors(&self, x: &[f64], rows: &mut Rows) {
        // A row of zero gives the quantity its value where there are no others.
        rows.push(0.0, &[]);
        let (mean, mut derivatives) =
            ((self.count as f64).sqrt().recip(), vec![0.0; self.first + 1]);
        for (point, error) in self.errors(x).enumerate() {
            derivatives.fill(0.0);
            if let Some(datum) = self.datum {
                derivatives[datum] = -mean;
            }
            let ordered = self.chain(x, point, mean, &mut derivatives);
            rows.push_ordered(mean * error, &derivatives, ordered);
        }
    }

    /// The root mean square of its [errors](Self::errors).
    pub fn rms_error(&self, x: &[f64]) -> f64 {
        (self.errors(x).fold(0.0, |sum, error| sum + error * error) / self.count as f64).sqrt()
    }

    /// Refuses a design's crank angles if the timing does not reproduce them from its variables.
    pub fn confirm(&self, x: &[f64], angles: &[f64]) -> Result<()> {
        let mut pairs = self.angles(x).zip(angles).enumerate();
        match pairs.find(|(_, (fixed, angle))| wrap(*fixed - **angle).abs() > ROUNDING) {
            None => Ok(()),
            Some((index, (fixed, angle))) => {
                let message =
                    format!("the study's timing puts this angle at {fixed:.3}, not {angle}");
                Err(Error::new(message).at(index))
            }
        }
    }
}

fn value(x: &[f64], variable: Option<usize>) -> f64 {
    variable.map_or(0.0, |index| x[index])
}

/// The same angle within half a turn of zero.
#[inline]
fn wrap(angle: f64) -> f64 {
    if angle.abs() <= 180.0 { angle } else { angle - 360.0 * (angle / 360.0).round() }
}

/// Adds whole turns so that the angles rise or fall steadily, whichever travels less. Angles that
/// already do so within one turn are kept.
fn unwrap(angles: &[f64]) -> Vec<f64> {
    let along = |direction: f64| {
        let mut turns = 0.0;
        let mut unwrapped = angles.to_vec();
        for index in 1..angles.len() {
            // Equal angles stay equal, though rounding may have put one a hair behind.
            let step = direction * (angles[index] - angles[index - 1]) + 1e-9;
            turns -= (step / 360.0).floor();
            unwrapped[index] += direction * 360.0 * turns;
        }
        unwrapped
    };
    let travel = |angles: &[f64]| angles.last().map_or(0.0, |last| (last - angles[0]).abs());
    let is_steady = angles.is_sorted() || angles.iter().rev().is_sorted();
    if is_steady && travel(angles) <= 360.0 + ROUNDING {
        return angles.to_vec();
    }
    let (rising, falling) = (along(1.0), along(-1.0));
    if travel(&falling) < travel(&rising) { falling } else { rising }
}

#[cfg(test)]
mod tests {
    use super::unwrap;

    #[test]
    fn angles_unwrap_the_shorter_way_round() {
        assert_eq!(unwrap(&[350.0, 10.0, 30.0]), [350.0, 370.0, 390.0]);
        assert_eq!(unwrap(&[10.0, 350.0, 330.0]), [10.0, -10.0, -30.0]);
        assert_eq!(unwrap(&[0.0, 120.0, 240.0, 0.0]), [0.0, 120.0, 240.0, 360.0]);
        assert_eq!(unwrap(&[170.0, -170.0, -170.0, 20.0]), [170.0, 190.0, 190.0, 380.0]);
        assert_eq!(unwrap(&[0.0, 0.0, 360.0]), [0.0, 0.0, 360.0]);
    }
}
