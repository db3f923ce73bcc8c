//! Any control system as a program in stages, by direct multiple shooting (Bock and Plitt 1984).
//!
//! The control is constant over each interval, which Runge and Kutta's classical method crosses along
//! with the variational equations. So the first derivatives are exact. The second are their differences.
//! A point holds the states over their scales, padding, the duration over its guess, and the control.

use std::cell::RefCell;
use std::fmt;

use super::interior::{Failure, InteriorPoint};
use super::mesh;
use super::stages::{Expansion, Matrix, Multipliers, Point, Stages, add_scaled};
use crate::{ControlSystem, Course, Field};

/// The intervals of each mesh, with the duality gap to start from and to reach there.
const LEVELS: [(usize, [f64; 2]); 3] = [(40, [0.3, 1e-4]), (80, [3e-3, 1e-5]), (160, [1e-3, 1e-7])];
/// The steps across an interval are doubled until they end within this share of the scales.
const ACCURACY: f64 = 1e-9;
const MOST_SUBSTEPS: usize = 64;
/// The step of the differences, in scaled units.
const STEP: f64 = 1e-7;

/// A control that is constant between each two times.
pub(super) struct Steps {
    pub(super) times: Vec<f64>,
    pub(super) controls: Vec<f64>,
    pub(super) iterations: usize,
}

/// Why no control was found.
pub(super) enum NoControl {
    /// Full control takes no state as far as its goal, in any time.
    OutOfReach,
    Stopped,
    /// With how the last guess ended.
    Unsolved(Failure),
}

impl fmt::Display for NoControl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfReach => f.write_str("full control takes no state as far as its goal"),
            Self::Stopped => f.write_str("the run was stopped"),
            Self::Unsolved(failure) => failure.fmt(f),
        }
    }
}

/// Asked before each guess, and before each finer mesh with the answer so far.
pub(super) type MayGoOn<'a> = dyn FnMut(Option<&Steps>) -> bool + 'a;

struct Shooting<'a, const W: usize> {
    system: &'a dyn ControlSystem,
    course: Course,
    field: RefCell<Field>,
    scales: Vec<f64>,
    duration: f64,
    /// What the effort is divided by.
    effort: f64,
    mesh: Vec<f64>,
    substeps: usize,
}

/// The least time, or the least effort in the course's duration. `W` is at least the states and two.
pub(super) fn solve<const W: usize>(
    system: &dyn ControlSystem,
    may_go_on: &mut MayGoOn,
) -> Result<Steps, NoControl> {
    let mut shooting = Shooting::<W>::new(system);
    let guess = shooting.size_up().ok_or(NoControl::OutOfReach)?;
    let stretches =
        if shooting.course.duration.is_some() { &[1.0][..] } else { &[1.0, 3.0, 10.0, 0.3] };
    let mut found = Err(NoControl::Stopped);
    for stretch in stretches {
        if found.is_ok() || !may_go_on(None) {
            break;
        }
        found = shooting.refine(stretch * guess, may_go_on).map_err(NoControl::Unsolved);
    }
    found
}

impl<'a, const W: usize> Shooting<'a, W> {
    const DURATION: usize = W - 2;
    const CONTROL: usize = W - 1;

    fn new(system: &'a dyn ControlSystem) -> Self {
        let course = system.course();
        let (field, scales) =
            (Field::new(course.start.len()).into(), vec![1.0; course.start.len()]);
        Self {
            system,
            course,
            field,
            scales,
            duration: 1.0,
            effort: 1.0,
            mesh: Vec::new(),
            substeps: 1,
        }
    }

    fn control(&self, point: &Point<W>) -> f64 {
        let [lower, upper] = self.course.limits;
        0.5 * (lower + upper + point[Self::CONTROL] * (upper - lower))
    }

    /// Sets the scales and returns a duration, both from how far full control goes: it doubles the time
    /// until some state has moved as far as it must. So nothing depends on the units.
    fn size_up(&mut self) -> Option<f64> {
        let Course { start, goal, .. } = self.course.clone();
        (self.mesh, self.substeps) = (vec![0.0, 1.0], 16);
        let (time, moved) = (-60..60).map(|power| 2f64.powi(power)).find_map(|time| {
            self.duration = time;
            let ends = [-1.0, 1.0].map(|control| self.flow(0, &self.on_line(0.0, control)).0);
            let moved: Vec<f64> = (0..start.len())
                .map(|i| ends.iter().fold(0.0, |most, end| (end[i] - start[i]).abs().max(most)))
                .collect();
            let is_far = (0..start.len())
                .any(|i| goal[i] != start[i] && moved[i] >= (goal[i] - start[i]).abs());
            is_far.then_some((time, moved))
        })?;
        let scale = |i: usize| {
            Some(moved[i].max((goal[i] - start[i]).abs()))
                .filter(|scale| scale.is_normal())
                .unwrap_or(1.0)
        };
        self.scales = (0..start.len()).map(scale).collect();
        Some(self.course.duration.unwrap_or(2.0 * time))
    }

    /// A point at a share of the straight line from the start to the goal.
    fn on_line(&self, share: f64, control: f64) -> Point<W> {
        let (Course { start, goal, .. }, mut point) = (&self.course, [0.0; W]);
        for (i, scale) in self.scales.iter().enumerate() {
            point[i] = (start[i] + share * (goal[i] - start[i])) / scale;
        }
        (point[Self::DURATION], point[Self::CONTROL]) = (1.0, control);
        point
    }

    /// Solves on ever finer meshes, from the straight line.
    fn refine(&mut self, duration: f64, may_go_on: &mut MayGoOn) -> Result<Steps, Failure> {
        let [lower, upper] = self.course.limits;
        let idle = (-(lower + upper) / (upper - lower)).clamp(-0.9, 0.9);
        (self.duration, self.effort) = (duration, (0.1 * (upper - lower)).powi(2));
        (self.mesh, self.substeps) = (mesh::even(LEVELS[0].0), 1);
        let mut points: Vec<_> = self.mesh.iter().map(|&share| self.on_line(share, idle)).collect();
        let mut iterations = 0;
        for (level, (intervals, [first_gap, gap])) in LEVELS.into_iter().enumerate() {
            if level > 0 {
                if !may_go_on(Some(&self.steps(&points, iterations))) {
                    break;
                }
                points = self.remesh(&points, intervals);
            }
            let mut solver = InteriorPoint::new(self, points, first_gap);
            solver.solve(self, gap)?;
            iterations += solver.iterations;
            points = solver.points().to_vec();
        }
        Ok(self.steps(&points, iterations))
    }

    fn steps(&self, points: &[Point<W>], iterations: usize) -> Steps {
        let [lower, upper] = self.course.limits;
        let duration = self.duration * points[0][Self::DURATION];
        let controls =
            points[..points.len() - 1].iter().map(|point| self.control(point).clamp(lower, upper));
        Steps {
            times: self.mesh.iter().map(|share| share * duration).collect(),
            controls: controls.collect(),
            iterations,
        }
    }

    /// Puts half the nodes where the control changes, and takes steps that are short enough.
    fn remesh(&mut self, points: &[Point<W>], intervals: usize) -> Vec<Point<W>> {
        let last = points.len() - 2;
        let control = |stage: usize| points[stage.min(last)][Self::CONTROL];
        let changes: Vec<f64> = (0..=last)
            .map(|k| {
                (control(k + 1) - control(k)).abs() + (control(k) - control(k.max(1) - 1)).abs()
            })
            .collect();
        let (whole, widths) = (
            changes.iter().sum::<f64>().max(1e-300),
            self.mesh.windows(2).map(|ends| ends[1] - ends[0]),
        );
        let needs: Vec<f64> = changes
            .iter()
            .zip(widths.clone())
            .map(|(change, width)| width + change / whole)
            .collect();
        let effort: f64 = points
            .iter()
            .zip(widths)
            .map(|(point, width)| width * self.control(point).powi(2))
            .sum();
        self.effort = effort.max(1e-9 * self.effort);
        while self.substeps < MOST_SUBSTEPS && !self.is_accurate(points) {
            self.substeps *= 2;
        }

        let old = std::mem::take(&mut self.mesh);
        self.mesh = mesh::equidistribute(&old, &needs, intervals);
        let point = |&share: &f64| {
            let stage = old.partition_point(|&node| node <= share).min(last + 1) - 1;
            let (mut point, part) =
                (points[stage], (share - old[stage]) / (old[stage + 1] - old[stage]));
            (0..Self::DURATION).for_each(|i| point[i] += part * (points[stage + 1][i] - point[i]));
            point
        };
        self.mesh.iter().map(point).collect()
    }

    fn is_accurate(&mut self, points: &[Point<W>]) -> bool {
        let ends = |own: &Self| {
            (0..points.len() - 1)
                .flat_map(|stage| own.flow(stage, &points[stage]).0)
                .collect::<Vec<_>>()
        };
        let coarse = ends(self);
        self.substeps *= 2;
        let fine = ends(self);
        self.substeps /= 2;
        coarse.iter().zip(fine).all(|(coarse, fine)| (coarse - fine).abs() <= ACCURACY)
    }

    fn width(&self, stage: usize) -> f64 {
        self.mesh.get(stage + 1).map_or(0.0, |end| end - self.mesh[stage])
    }

    /// The rates of a point and of its Jacobian, by the share of the duration.
    fn rates(&self, (point, jacobian): &(Point<W>, Matrix<W>)) -> (Point<W>, Matrix<W>) {
        let (n, field, control) =
            (self.scales.len(), &mut *self.field.borrow_mut(), self.control(point));
        let state: Point<W> =
            std::array::from_fn(|i| point[i] * self.scales.get(i).unwrap_or(&0.0));
        self.system.field(&state[..n], field);
        let (mut rates, mut derivatives) = ([0.0; W], [[0.0; W]; W]);
        for i in 0..n {
            let (factor, stretch) = (self.duration / self.scales[i], point[Self::DURATION]);
            let rate = factor * (field.drift[i] + field.gain[i] * control);
            rates[i] = stretch * rate;
            for (j, scale) in self.scales.iter().enumerate() {
                let slope = field.drift_derivatives[i * n + j]
                    + field.gain_derivatives[i * n + j] * control;
                add_scaled(&mut derivatives[i], stretch * factor * slope * scale, &jacobian[j]);
            }
            derivatives[i][Self::DURATION] += rate;
            derivatives[i][Self::CONTROL] += stretch
                * factor
                * field.gain[i]
                * 0.5
                * (self.course.limits[1] - self.course.limits[0]);
        }
        (rates, derivatives)
    }

    /// The point at the end of a stage, and its Jacobian.
    fn flow(&self, stage: usize, point: &Point<W>) -> (Point<W>, Matrix<W>) {
        let identity = std::array::from_fn(|i| {
            std::array::from_fn(|j| f64::from(i == j && i != Self::CONTROL))
        });
        let step = self.width(stage) / self.substeps as f64;
        let moved = |mut from: (Point<W>, Matrix<W>), share: f64, by: &(Point<W>, Matrix<W>)| {
            add_scaled(&mut from.0, share * step, &by.0);
            from.1.iter_mut().zip(&by.1).for_each(|(row, by)| add_scaled(row, share * step, by));
            from
        };
        (0..self.substeps).fold((*point, identity), |from, _| {
            let (mut sum, mut probe) = (from, from);
            for (weight, next) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
                let rates = self.rates(&probe);
                (sum, probe) = (moved(sum, weight / 6.0, &rates), moved(from, next, &rates));
            }
            sum
        })
    }
}

impl<const W: usize> Stages<W> for Shooting<'_, W> {
    fn ends(&self) -> [[Option<f64>; W]; 2] {
        let [mut start, mut goal] = [0.0, 1.0].map(|share| self.on_line(share, 0.0).map(Some));
        start[Self::DURATION].take_if(|_| self.course.duration.is_none());
        goal[self.scales.len()..].fill(None);
        start[Self::CONTROL] = None;
        [start, goal]
    }

    fn evaluate(&self, stage: usize, point: &Point<W>, limits: &mut Vec<f64>) -> (f64, Point<W>) {
        let (width, control) = (self.width(stage), point[Self::CONTROL]);
        limits.extend([1.0 - control, 1.0 + control].into_iter().filter(|_| width > 0.0));
        limits.extend((stage == 0).then_some(point[Self::DURATION]));
        let cost = match self.course.duration {
            Some(_) => self.control(point).powi(2) / self.effort,
            None => point[Self::DURATION],
        };
        (width * cost, self.flow(stage, point).0)
    }

    fn expand(
        &self,
        stage: usize,
        point: &Point<W>,
        multipliers: Multipliers<W>,
        gradients: &mut [Point<W>],
    ) -> Expansion<W> {
        let derivatives = [(Self::CONTROL, -1.0), (Self::CONTROL, 1.0), (Self::DURATION, 1.0)];
        for (gradient, (part, slope)) in gradients.iter_mut().zip(derivatives) {
            *gradient = std::array::from_fn(|own| if own == part { slope } else { 0.0 });
        }
        let mut expansion = Expansion { jacobian: self.flow(stage, point).1, ..Expansion::ZERO };
        let (width, reach) =
            (self.width(stage), 0.5 * (self.course.limits[1] - self.course.limits[0]));
        if self.course.duration.is_some() {
            expansion.gradient[Self::CONTROL] =
                2.0 * width * reach * self.control(point) / self.effort;
            expansion.convex[Self::CONTROL][Self::CONTROL] =
                2.0 * width * reach * reach / self.effort;
        } else {
            expansion.gradient[Self::DURATION] = width;
        }
        for part in (0..self.scales.len()).chain([Self::DURATION, Self::CONTROL]) {
            let mut near = *point;
            near[part] += STEP;
            let rows = self.flow(stage, &near).1.into_iter().zip(expansion.jacobian);
            for ((there, here), costate) in rows.zip(multipliers.costate) {
                for other in 0..W {
                    let half = 0.5 * costate * (there[other] - here[other]) / STEP;
                    expansion.curvature[part][other] += half;
                    expansion.curvature[other][part] += half;
                }
            }
        }
        expansion
    }
}
