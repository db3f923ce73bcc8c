//! A move as a program in stages, by inverse dynamics.
//!
//! The unknowns are the [`Plan`]'s states (s, s′, s″) and θ, the square of the duration over its guess.
//! The control is the change of s″ over an interval. So the dynamics are linear and exact, and so are the
//! limits on speed, acceleration and jerk between nodes. With m, g and c the scaled inertia, load and
//! viscous friction, θ times the motor's control is
//!
//! ```text
//! U = m(s)·s″ + ½·m′(s)·s′² + θ·g(s) + c·s′·√θ
//! ```
//!
//! which is nearly linear in all but s (Verscheure et al. 2009, IEEE Trans. Autom. Control 54). A last
//! state sums U²/θ, for the limits on the root mean square and the effort.

use super::Plan;
use crate::movement::Movement;
use crate::transcription::stages::{Expansion, Multipliers, Point, Stages, add_scaled, add_square};

pub(super) const WIDTH: usize = 6;
const POSITION: usize = 0;
const SPEED: usize = 1;
const ACCELERATION: usize = 2;
const THETA: usize = 3;
const SQUARES: usize = 4;
const CHANGE: usize = 5;

/// The share of each limit that is kept back for the straight lines between the control's samples.
pub(in crate::movement) const RESERVE: f64 = 5e-5;
pub(in crate::movement) const ACCELERATION_RESERVE: f64 = 2e-4;
/// A bulge between nodes is kept back this many times over, since the next solution differs a little.
const BULGE_SAFETY: f64 = 1.1;

/// A limit of the form `sign·U + drag·s′·√θ ≤ θ·most`.
#[derive(Clone, Copy)]
struct ControlLimit {
    sign: f64,
    drag: f64,
    most: f64,
}

/// A limit of the form `row·z ≤ θ^power`, or ≤ 0 where there is no power.
struct RateLimit {
    row: Point<WIDTH>,
    halves: Option<i32>,
}

pub(super) struct Program<'a> {
    movement: &'a Movement,
    mesh: Vec<f64>,
    /// The duration at which θ is 1.
    duration: f64,
    /// What the control is divided by, with the sign that makes it positive toward the goal.
    unit: f64,
    control_limits: Vec<ControlLimit>,
    /// For each node and each of those, what is kept back for the bulge between nodes.
    backoffs: Vec<[f64; 3]>,
    /// The greatest s′, s″ and s‴ at a θ of 1.
    rates: [Option<f64>; 3],
    /// The greatest sum of squares, each as a factor and a number of half powers of θ.
    sums: Vec<(f64, i32)>,
    /// For a fixed duration: the mean square of U in the guess, by which the cost is divided.
    effort: Option<f64>,
}

/// U with its gradient, and the parts of its Hessian.
struct Drive {
    value: f64,
    gradient: Point<WIDTH>,
    hessian: [[f64; 4]; 4],
}

impl<'a> Program<'a> {
    /// On the guess's mesh. `jerk_reserve` is the share of that limit to keep back.
    pub(super) fn new(movement: &'a Movement, guess: &Plan, jerk_reserve: f64) -> Self {
        let (limits, duration, length) =
            (movement.limits, guess.duration, movement.distance().abs());
        let (reach, way) = (limits.reach(), movement.way());
        let [drive, brake] = movement.drive_and_brake().map(|limit| way * limit / reach);
        let mut control_limits = vec![
            ControlLimit { sign: 1.0, drag: 0.0, most: drive },
            ControlLimit { sign: -1.0, drag: 0.0, most: -brake },
        ];
        control_limits.extend(movement.falling().map(|[at_rest, fall]| ControlLimit {
            sign: 1.0,
            drag: fall * length / duration / reach,
            most: at_rest / reach,
        }));
        let rate = |limit: Option<f64>, reserve: f64, order| {
            limit.map(|most| (1.0 - reserve) * most * duration.powi(order) / length)
        };
        let rms = limits.rms.map(|most| ((most / reach).powi(2), 2));
        let effort = limits.effort.map(|most| (2.0 * most / (duration * reach * reach), 1));
        Self {
            movement,
            mesh: guess.mesh.clone(),
            duration,
            unit: way * reach,
            control_limits,
            backoffs: vec![[RESERVE; 3]; guess.mesh.len()],
            rates: [
                rate(limits.speed, RESERVE, 1),
                rate(limits.acceleration, ACCELERATION_RESERVE, 2),
                rate(limits.jerk, jerk_reserve, 3),
            ],
            sums: rms
                .into_iter()
                .chain(effort)
                .map(|(most, halves)| ((1.0 - 2.0 * RESERVE) * most, halves))
                .collect(),
            effort: movement
                .duration
                .map(|_| (guess.mean_square(movement) / (reach * reach)).max(f64::MIN_POSITIVE)),
        }
    }

    pub(super) fn points(&self, plan: &Plan) -> Vec<Point<WIDTH>> {
        let mut squares = 0.0;
        let point = |(node, &[position, speed, acceleration]): (usize, &[f64; 3])| {
            let change =
                plan.states.get(node + 1).map_or(0.0, |next| next[ACCELERATION] - acceleration);
            let point = [position, speed, acceleration, 1.0, squares, change];
            squares += self.square(node, &point, self.drive_value(&point));
            point
        };
        plan.states.iter().enumerate().map(point).collect()
    }

    pub(super) fn plan(&self, points: &[Point<WIDTH>]) -> Plan {
        let states = points
            .iter()
            .map(|point| [point[POSITION], point[SPEED], point[ACCELERATION]])
            .collect();
        Plan { duration: self.duration * points[0][THETA].sqrt(), mesh: self.mesh.clone(), states }
    }

    /// Tightens the limits at the nodes by what this plan does between them, and returns whether it
    /// keeps them there already.
    pub(super) fn back_off(&mut self, plan: &Plan) -> bool {
        let (mut is_kept, stretch) = (true, plan.duration / self.duration);
        let mut backoffs = vec![[RESERVE; 3]; self.mesh.len()];
        for (interval, controls) in plan.controls(self.movement).enumerate() {
            for (kind, limit) in self.control_limits.iter().enumerate() {
                let drag = |part: usize| {
                    limit.drag * plan.within(interval, 0.25 * part as f64)[SPEED] / stretch
                };
                let used: [f64; 5] = std::array::from_fn(|part| {
                    limit.sign * controls[part] / self.unit + drag(part)
                });
                let above_chord = |part: usize| {
                    (used[part] - used[0] - 0.25 * part as f64 * (used[4] - used[0]))
                        / [0.75, 1.0, 0.75][part - 1]
                };
                let bulge = (1..4).map(above_chord).fold(0.0, f64::max);
                // The top of the parabola with that bulge.
                let rise = (used[4] - used[0]).abs();
                let top = used[0].max(used[4])
                    + if 4.0 * bulge > rise {
                        (4.0 * bulge - rise).powi(2) / (16.0 * bulge)
                    } else {
                        0.0
                    };
                is_kept &= top <= limit.most - 0.5 * RESERVE;
                for backoff in &mut backoffs[interval..=interval + 1] {
                    backoff[kind] = backoff[kind].max(RESERVE + BULGE_SAFETY * bulge);
                }
            }
        }
        self.backoffs = backoffs;
        if !self.sums.is_empty() {
            is_kept &= self.correct_sums(plan);
        }
        is_kept
    }

    /// Makes up for the error of the trapezoids in the sum of squares.
    fn correct_sums(&mut self, plan: &Plan) -> bool {
        let controls = plan.states.iter().map(|&state| plan.control(self.movement, state));
        let summed: f64 =
            controls.enumerate().map(|(node, control)| self.weight(node) * control * control).sum();
        let (exact, limits) = (plan.mean_square(self.movement), self.movement.limits);
        let stated = Self::new(self.movement, &plan.clone().lasting(self.duration), 0.0).sums;
        self.sums =
            stated.into_iter().map(|(most, halves)| (most * summed / exact, halves)).collect();
        let spared = (1.0 + RESERVE) * exact;
        limits.rms.is_none_or(|most| spared <= most * most)
            && limits.effort.is_none_or(|most| 0.5 * plan.duration * spared <= most)
    }

    fn width(&self, node: usize) -> f64 {
        self.mesh.get(node + 1).map_or(0.0, |next| next - self.mesh[node])
    }

    /// A node's weight in the trapezoid rule.
    fn weight(&self, node: usize) -> f64 {
        0.5 * (self.mesh[(node + 1).min(self.mesh.len() - 1)] - self.mesh[node.saturating_sub(1)])
    }

    fn is_last(&self, node: usize) -> bool {
        node + 1 == self.mesh.len()
    }

    /// What a node adds to the sum of squares.
    fn square(&self, node: usize, point: &Point<WIDTH>, drive: f64) -> f64 {
        if self.sums.is_empty() { 0.0 } else { self.weight(node) * drive * drive / point[THETA] }
    }

    /// m and g with their derivatives by s, and c.
    #[inline]
    fn terms<const N: usize>(&self, share: f64) -> ([[f64; 2]; N], f64) {
        let (distance, plant) = (self.movement.distance(), &self.movement.plant);
        let pace = distance / (self.duration * self.unit);
        let mut factors = [pace / self.duration, self.unit.recip()];
        let terms =
            plant.terms_within(self.movement.from + distance * share).map(|[inertia, load]| {
                let scaled = [inertia * factors[0], load * factors[1]];
                factors = factors.map(|factor| factor * distance);
                scaled
            });
        (terms, plant.viscous * pace)
    }

    #[inline]
    fn drive_value(&self, &[position, speed, acceleration, theta, ..]: &Point<WIDTH>) -> f64 {
        let ([[m, g], [m1, _]], c) = self.terms(position);
        m * acceleration + (0.5 * m1 * speed + c * theta.sqrt()) * speed + theta * g
    }

    #[inline]
    fn drive(&self, &[position, v, a, theta, ..]: &Point<WIDTH>) -> Drive {
        let (([[m, g], [m1, g1], [m2, g2], [m3, _]], c), root) =
            (self.terms(position), theta.sqrt());
        let half = 0.5 * c / root;
        Drive {
            value: m * a + (0.5 * m1 * v + c * root) * v + theta * g,
            gradient: [
                m1 * a + 0.5 * m2 * v * v + theta * g1,
                m1 * v + c * root,
                m,
                g + half * v,
                0.0,
                0.0,
            ],
            hessian: [
                [m2 * a + 0.5 * m3 * v * v + theta * g2, m2 * v, m1, g1],
                [m2 * v, m1, 0.0, half],
                [m1, 0.0, 0.0, 0.0],
                [g1, half, 0.0, -0.5 * half * v / theta],
            ],
        }
    }

    /// The speed is a quadratic spline, so it lies between its Bézier points s′ + ½·h·s″.
    #[inline(always)]
    fn each_rate_limit(&self, node: usize, mut each: impl FnMut(RateLimit)) {
        let ([speed, acceleration, jerk], width) = (self.rates, self.width(node));
        let mut both_ways = |part: usize, most: f64, halves: i32| {
            for sign in [1.0, -1.0] {
                let row = std::array::from_fn(|own| if own == part { sign / most } else { 0.0 });
                each(RateLimit { row, halves: Some(halves) });
            }
        };
        acceleration.into_iter().for_each(|most| both_ways(ACCELERATION, most, 2));
        jerk.filter(|_| width > 0.0)
            .into_iter()
            .for_each(|most| both_ways(CHANGE, most * width, 3));
        let is_given = self.movement.limits.smooth_ends && (node == 0 || self.is_last(node + 1));
        if width > 0.0 && !is_given {
            let row = |factor: f64| [0.0, factor, 0.5 * width * factor, 0.0, 0.0, 0.0];
            each(RateLimit { row: row(-1.0), halves: None });
            speed
                .into_iter()
                .for_each(|most| each(RateLimit { row: row(most.recip()), halves: Some(1) }));
        }
    }
}

/// θ to a number of half powers, with its first two derivatives.
#[inline(always)]
fn power(theta: f64, root: f64, halves: i32) -> [f64; 3] {
    match halves {
        1 => [root, 0.5 / root, -0.25 / (root * theta)],
        2 => [theta, 1.0, 0.0],
        _ => [theta * root, 1.5 * root, 0.75 / root],
    }
}

impl Stages<WIDTH> for Program<'_> {
    fn ends(&self) -> [[Option<f64>; WIDTH]; 2] {
        let (rest, acceleration) = (Some(0.0), self.movement.limits.smooth_ends.then_some(0.0));
        [
            [rest, rest, acceleration, self.effort.map(|_| 1.0), rest, None],
            [Some(1.0), rest, acceleration, None, None, None],
        ]
    }

    fn evaluate(
        &self,
        node: usize,
        point: &Point<WIDTH>,
        limits: &mut Vec<f64>,
    ) -> (f64, Point<WIDTH>) {
        let &[position, speed, acceleration, theta, squares, change] = point;
        let (drive, root, h) = (self.drive_value(point), theta.sqrt(), self.width(node));
        for (limit, backoff) in self.control_limits.iter().zip(self.backoffs[node]) {
            limits.push(
                theta * (limit.most - backoff) - limit.sign * drive - limit.drag * speed * root,
            );
        }
        self.each_rate_limit(node, |RateLimit { row, halves }| {
            let used = row[SPEED] * speed + row[ACCELERATION] * acceleration + row[CHANGE] * change;
            limits.push(halves.map_or(0.0, |halves| power(theta, root, halves)[0]) - used);
        });
        let squares = squares + self.square(node, point, drive);
        if self.is_last(node) {
            limits.extend(
                self.sums
                    .iter()
                    .map(|&(most, halves)| power(theta, root, halves)[0] - squares / most),
            );
        }
        let cost = self.weight(node) * self.effort.map_or(theta, |usual| drive * drive / usual);
        let next = [
            position + h * (speed + h * (acceleration / 2.0 + change / 6.0)),
            speed + h * (acceleration + change / 2.0),
            acceleration + change,
            theta,
            squares,
            0.0,
        ];
        (cost, next)
    }

    fn expand(
        &self,
        node: usize,
        point: &Point<WIDTH>,
        multipliers: Multipliers<WIDTH>,
        gradients: &mut [Point<WIDTH>],
    ) -> Expansion<WIDTH> {
        let (drive, speed, theta) = (self.drive(point), point[SPEED], point[THETA]);
        let (root, h, weight) = (theta.sqrt(), self.width(node), self.weight(node));
        let mut out = Expansion::ZERO;
        out.jacobian[POSITION] = [1.0, h, h * h / 2.0, 0.0, 0.0, h * h / 6.0];
        out.jacobian[SPEED] = [0.0, 1.0, h, 0.0, 0.0, h / 2.0];
        out.jacobian[ACCELERATION] = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
        (out.jacobian[THETA][THETA], out.jacobian[SQUARES][SQUARES]) = (1.0, 1.0);

        // The Lagrangian's derivative by U, by which U's Hessian enters its own.
        let mut by_drive = 0.0;
        let mut rows = gradients.iter_mut().zip(multipliers.duals);
        let [_, root_slope, root_bend] = power(theta, root, 1);
        for ((limit, backoff), (gradient, dual)) in
            self.control_limits.iter().zip(self.backoffs[node]).zip(&mut rows)
        {
            *gradient = drive.gradient.map(|slope| -limit.sign * slope);
            gradient[SPEED] -= limit.drag * root;
            gradient[THETA] += limit.most - backoff - limit.drag * speed * root_slope;
            by_drive += dual * limit.sign;
            out.curvature[SPEED][THETA] += dual * limit.drag * root_slope;
            out.curvature[THETA][THETA] += dual * limit.drag * speed * root_bend;
        }
        out.curvature[THETA][SPEED] = out.curvature[SPEED][THETA];
        self.each_rate_limit(node, |RateLimit { row, halves }| {
            let Some((gradient, dual)) = rows.next() else { return };
            let [_, slope, bend] = halves.map_or([0.0; 3], |halves| power(theta, root, halves));
            *gradient = row.map(|entry| -entry);
            gradient[THETA] = slope;
            out.curvature[THETA][THETA] -= dual * bend;
        });

        if !self.sums.is_empty() {
            let ratio = drive.value / theta;
            add_scaled(&mut out.jacobian[SQUARES], 2.0 * weight * ratio, &drive.gradient);
            out.jacobian[SQUARES][THETA] -= weight * ratio * ratio;
            let mut by_squares =
                if self.is_last(node) { 0.0 } else { multipliers.costate[SQUARES].max(0.0) };
            for (&(most, halves), (gradient, dual)) in self.sums.iter().zip(rows) {
                let [_, slope, bend] = power(theta, root, halves);
                *gradient = out.jacobian[SQUARES].map(|entry| -entry / most);
                gradient[THETA] += slope;
                out.curvature[THETA][THETA] -= dual * bend;
                by_squares += dual / most;
            }
            let mut across = drive.gradient;
            across[THETA] -= ratio;
            add_square(&mut out.convex, 2.0 * weight * by_squares / theta, &across);
            by_drive += 2.0 * weight * by_squares * ratio;
        }
        match self.effort.map(|usual| 2.0 * weight / usual) {
            Some(factor) => {
                add_scaled(&mut out.gradient, factor * drive.value, &drive.gradient);
                add_square(&mut out.convex, factor, &drive.gradient);
                by_drive += factor * drive.value;
            }
            None => out.gradient[THETA] = weight,
        }
        for (row, bends) in out.curvature.iter_mut().zip(drive.hessian) {
            row.iter_mut().zip(bends).for_each(|(entry, bend)| *entry += by_drive * bend);
        }
        out
    }
}
