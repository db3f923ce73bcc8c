//! A mechanism at one value of its input.

use super::arc;
use super::extension::Extended;
use super::geometry::{Geometry, Placed};
use super::layout::{Arrow, Group, Layout};
use super::newton::Valued;
use super::pose::Pose;
use super::sketch::Sketch;
use crate::{Jet, Vector};

/// A higher group is followed in steps of at most this many radians, or this share of the size.
const LONGEST_STEP: f64 = 0.1;
/// It has locked where a step must be this much shorter still.
const SHORTEST_STEP: f64 = 1e-10;
/// A body that turns by more than this in one step, as a chord, may have jumped to another branch.
const MOST_TURN: f64 = 0.25;

/// A position with its derivatives by the leading input, below order `N`.
pub struct Jets<'a, const N: usize> {
    layout: &'a Layout,
    geometry: &'a Geometry,
    drives: Vec<Vector<Jet<f64, N>>>,
    pub poses: Vec<Pose<Jet<f64, N>>>,
}

impl<const N: usize> Jets<'_, N> {
    #[inline]
    pub fn placed(&self) -> Placed<'_, Jet<f64, N>> {
        Placed {
            layout: self.layout,
            frames: self.geometry.frames(),
            drives: &self.drives,
            poses: &self.poses,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Position<'a> {
    pub layout: &'a Layout,
    pub geometry: &'a Geometry,
    /// The leading one, in radians or in length.
    pub input: f64,
    drives: Vec<Vector>,
    pub poses: Vec<Pose>,
    /// Of each group's transmission angle.
    pub cosines: Vec<f64>,
}

impl<'a> Position<'a> {
    /// The mechanism on its branch, at this input. Where it cannot get there, poses are NaN.
    pub fn new(layout: &'a Layout, geometry: &'a Geometry, input: f64) -> Self {
        let (poses, cosines) =
            (vec![Pose::drawn(0.0); layout.bodies()], vec![0.0; layout.groups.len()]);
        let mut position = Self { layout, geometry, input, drives: Vec::new(), poses, cosines };
        if !layout.is_dyadic() {
            position.plant_seeds();
        }
        position.move_to(input);
        position
    }

    /// Moves it along its branch.
    pub fn move_to(&mut self, input: f64) {
        if self.layout.is_dyadic() {
            self.set_input(input);
            self.layout.place(
                self.geometry.frames(),
                &self.drives,
                &mut self.poses,
                &mut self.cosines,
            );
        } else {
            self.follow(input);
        }
    }

    pub(super) fn set_input(&mut self, input: f64) {
        self.input = input;
        self.drives.clear();
        self.drives.extend(self.layout.drives(self.geometry, input));
    }

    /// The first group that cannot be assembled.
    pub fn broken_group(&self) -> Option<usize> {
        self.cosines.iter().position(|cosine| !(cosine.abs() <= 1.0 + 1e-13))
    }

    #[inline]
    pub fn placed(&self) -> Placed<'_, f64> {
        Placed {
            layout: self.layout,
            frames: self.geometry.frames(),
            drives: &self.drives,
            poses: &self.poses,
        }
    }

    #[inline]
    pub fn point(&self, attachment: usize) -> Vector {
        self.placed().point(attachment)
    }

    pub fn joint(&self, joint: usize) -> Vector {
        self.point(self.layout.holders[joint])
    }

    #[inline]
    pub fn direction(&self, slider: usize) -> Vector {
        self.placed().direction(slider)
    }

    /// The centre of a slider's slot, if that is an arc.
    pub fn centre(&self, slider: usize) -> Option<Vector> {
        self.layout.arcs[slider].map(|[centre, ..]| self.point(centre))
    }

    /// The point of a slot at a distance along it from its mark.
    pub fn on_slot(&self, slider: usize, distance: f64) -> Vector {
        let guide = self.layout.guides[slider];
        let mark = self.poses[self.layout.body(guide)].point(self.geometry.points[guide]);
        let straight = mark + self.direction(slider).scale(distance);
        self.centre(slider).map_or(straight, |centre| arc::along(centre, mark, distance))
    }

    /// That distance for the slider itself. In an arc it is taken within half a turn of `near`.
    pub fn slide(&self, slider: usize, near: f64) -> f64 {
        let (mark, joint) =
            (self.on_slot(slider, 0.0), self.layout.attachments[self.layout.guides[slider]].joint);
        match self.centre(slider) {
            Some(centre) => arc::length_to(centre, mark, self.joint(joint), near),
            None => self.direction(slider).dot(self.joint(joint) - mark),
        }
    }

    pub fn arrow(&self, arrow: Arrow) -> Vector {
        match arrow {
            Arrow::Between([from, to]) => self.point(to) - self.point(from),
            Arrow::Along(slider) => self.direction(slider),
        }
    }

    /// The mechanism's sketch, drawn anew in this position.
    pub fn sketch(&self, drawn: &Sketch) -> Sketch {
        let mut sketch = drawn.clone();
        sketch.joints.iter_mut().enumerate().for_each(|(joint, place)| *place = self.joint(joint));
        for (index, slider) in sketch.sliders.iter_mut().enumerate() {
            slider.centre = self.centre(index);
            let tangent = |centre| (sketch.joints[slider.joint] - centre).left().direction();
            slider.direction = slider.centre.map_or(self.direction(index), tangent);
        }
        sketch
    }

    /// The poses with their derivatives by the leading input, below order `N`.
    pub fn jets<const N: usize>(&self) -> Jets<'a, N> {
        let (layout, geometry, like) = (self.layout, self.geometry, Jet::default());
        let inputs = layout.drivers.iter().zip(&self.drives).zip(geometry.all_paces());
        let drives: Vec<_> = inputs
            .map(|((driver, &drive), [_, rate])| driver.coordinate().moving(drive, rate))
            .collect();
        let lift = |pose: &Pose| Pose {
            rotation: pose.rotation.constant(like),
            origin: pose.origin.constant(like),
        };
        let mut poses: Vec<_> = self.poses.iter().map(lift).collect();
        layout.place_from(geometry, &drives, &mut poses, &mut []);
        Jets { layout, geometry, drives, poses }
    }

    /// Assembles the higher groups nearest to the geometry's seeds.
    fn plant_seeds(&mut self) {
        for (index, own) in self.layout.attachments.iter().enumerate() {
            // The first step finds the shifts, which are linear. These keep its turns in proportion.
            let (rotation, point) = (self.geometry.seeds[own.body], self.geometry.points[index]);
            self.poses[own.body] = Pose { rotation, origin: point - rotation * point };
        }
        self.set_input(self.geometry.seed_input);
        self.layout.place_from(self.geometry, &self.drives, &mut self.poses, &mut self.cosines);
        self.forget_if_broken();
    }

    /// Continuation, with steps that halve where Newton's method fails or a body jumps.
    fn follow(&mut self, goal: f64) {
        let longest = LONGEST_STEP * self.layout.coordinate().scale(self.geometry.size());
        let (mut step, mut before) = (longest, self.poses.clone());
        let mut steps_left = 4000;
        while self.input != goal && self.broken_group().is_none() {
            let from = self.input;
            self.set_input(if (goal - from).abs() <= step {
                goal
            } else {
                from + step.copysign(goal - from)
            });
            self.layout.place_from(self.geometry, &self.drives, &mut self.poses, &mut self.cosines);
            let has_jumped = self
                .poses
                .iter()
                .zip(&before)
                .any(|(new, old)| !((new.rotation - old.rotation).length() <= MOST_TURN));
            steps_left -= 1;
            if steps_left > 0 && !has_jumped && self.broken_group().is_none() {
                before.copy_from_slice(&self.poses);
                step = longest.min(2.0 * step);
            } else if steps_left > 0 && step > SHORTEST_STEP * longest {
                step = 0.25 * step.min((goal - from).abs());
                self.poses.copy_from_slice(&before);
                self.cosines.fill(0.0);
                self.input = from;
            } else if self.broken_group().is_none() {
                self.cosines.fill(f64::NAN);
            }
        }
        self.set_input(goal);
        self.forget_if_broken();
    }

    fn forget_if_broken(&mut self) {
        if self.broken_group().is_some() {
            let nowhere = Vector::new(f64::NAN, f64::NAN);
            self.poses[1..].fill(Pose { rotation: nowhere, origin: nowhere });
        }
    }
}

impl Layout {
    /// Each input as the kinematics takes it, where the leading one has this value.
    #[inline]
    pub(super) fn drives(&self, geometry: &Geometry, input: f64) -> impl Iterator<Item = Vector> {
        let inputs = self.drivers.iter().zip(geometry.all_paces());
        inputs.map(move |(driver, [start, rate])| driver.coordinate().drive(start + rate * input))
    }

    /// As [`place`](Self::place) for any mechanism. Higher groups begin from the poses that they have.
    /// `cosines` may be empty.
    fn place_from<T: Valued>(
        &self,
        geometry: &Geometry,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
        cosines: &mut [f64],
    ) {
        let frames = geometry.frames();
        let (extended, has_only_cranks) = (
            Extended { frames, drivers: &self.drivers, drives },
            self.drivers.iter().all(|driver| driver.coordinate().is_angle()),
        );
        self.place_cranks(frames, drives, poses);
        for (index, (group, &branch)) in self.groups.iter().zip(frames.branches).enumerate() {
            let cosine = match group {
                Group::Dyad(dyad) if has_only_cranks => {
                    self.place_dyad(dyad, branch, &frames, poses).value()
                }
                Group::Dyad(dyad) => self.place_dyad(dyad, branch, &extended, poses).value(),
                Group::Higher { bodies, pairs } => {
                    self.settle((bodies, pairs), branch, frames, drives, poses)
                }
            };
            if let Some(own) = cosines.get_mut(index) {
                *own = cosine;
            }
        }
    }
}
