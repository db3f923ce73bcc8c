//! How far the moving parts stay from what a region forbids, between the samples too.
//!
//! A part is a segment. Over a step, each of its ends stays within the triangle of a parabola through three of
//! its places, so the part stays within the convex hull of six points. A step is halved until that hull is clear,
//! or a position in it is not (Schwarzer, Saha and Latombe, "Adaptive dynamic collision checking", 2005).

use super::catalogue::Catalogue;
use super::region::{Region, along};
use super::sink::Sink;
use super::subject::{SECTORS, Subject};
use crate::mechanism::{GROUND, Motion, Position};
use crate::turn::{self, Peak};
use crate::{Vector, distance_between, hull};

/// A part that goes in by less than this share of the size may be missed. With less, a part that only touches
/// the region would take many more steps.
const GRAZING: f64 = 1e-9;
/// A part that is known to go in by more than this share of the size has failed beyond any tolerance.
const FAILED: f64 = 1e-4;
/// How much longer than its chord a path over one step may be: a half circle.
const BEND: f64 = 1.6;
const MOST_HALVINGS: u8 = 16;

/// A part at one share of the travel.
#[derive(Clone, Copy)]
struct Moment {
    share: f64,
    ends: [Vector; 2],
    /// How far it reaches into what is forbidden.
    depth: f64,
}

impl Moment {
    fn chord(&self, other: &Self) -> f64 {
        (self.ends[0] - other.ends[0]).length().max((self.ends[1] - other.ends[1]).length())
    }
}

/// One part against one region.
struct Sweep<'s, 'm> {
    motion: &'s Motion<'m>,
    part: [usize; 2],
    region: &'s Region,
    /// 1 if the inside is forbidden, and −1 if the outside is.
    sign: f64,
    half_width: f64,
}

impl Sweep<'_, '_> {
    /// The depth of a segment's deepest point, its share along the segment, and the way that is deeper.
    fn deepest(&self, [from, to]: [Vector; 2]) -> (f64, f64, Vector) {
        let share = self.region.deepest_along(from, to, self.sign);
        let (depth, inward) = self.region.depth(along(from, to, share));
        (self.sign * depth + self.half_width, share, inward.scale(self.sign))
    }

    fn ends(&self, position: &Position) -> [Vector; 2] {
        self.part.map(|end| position.point(end))
    }

    fn moment(&self, share: f64) -> Moment {
        let ends = self.motion.with_position(share, |position| self.ends(position));
        Moment { share, ends, depth: self.deepest(ends).0 }
    }

    /// The deepest moment in each sector of the travel.
    fn peaks(&self, size: f64) -> Vec<Peak> {
        let [first, second] = self.part.map(|end| self.motion.path(end));
        let sample = |(index, (from, to))| Moment {
            share: self.motion.share(index),
            ends: [from, to],
            depth: self.deepest([from, to]).0,
        };
        let mut moments: Vec<Moment> =
            first.into_iter().zip(second).enumerate().map(sample).collect();
        let depths: Vec<f64> = moments.iter().map(|moment| moment.depth).collect();
        let mut peaks =
            self.motion.peaks(&depths, SECTORS, |position, _| self.deepest(self.ends(position)).0);
        let known = peaks.iter().fold(0.0, |most, peak| peak.value.max(most));
        if known < FAILED * size {
            moments
                .extend(self.motion.travel.is_cycle.then_some(Moment { share: 1.0, ..moments[0] }));
            if let Some(hidden) = self.deeper_than(known + GRAZING * size, &moments) {
                peaks[((hidden.share * SECTORS as f64) as usize).min(SECTORS - 1)] = hidden;
            }
        }
        peaks
    }

    /// A peak between the samples that is beyond a limit, if there is any.
    fn deeper_than(&self, limit: f64, samples: &[Moment]) -> Option<Peak> {
        // A part that turns back within a step moves farther than its chord, but less than in the next step.
        let chords: Vec<f64> = samples.windows(2).map(|step| step[0].chord(&step[1])).collect();
        let reach = |step: usize| {
            chords[step.saturating_sub(1)..chords.len().min(step + 2)]
                .iter()
                .fold(0.0, |most, chord| chord.max(most))
        };
        let mut doubtful: Vec<_> = (0..chords.len())
            .map(|step| (samples[step], samples[step + 1], reach(step), 0))
            .collect();
        while let Some((from, to, reach, halvings)) = doubtful.pop() {
            if !(from.depth + to.depth + BEND * reach > 2.0 * limit) {
                continue;
            }
            let middle = self.moment(0.5 * (from.share + to.share));
            if middle.depth > limit {
                let hump = [from, middle, to].map(|own| (own.share, own.depth));
                let (share, value) = turn::climb(hump, 1e-6 * (to.share - from.share), |share| {
                    self.moment(share).depth
                });
                return Some(Peak { share, value });
            } else if halvings < MOST_HALVINGS && !self.is_clear([from, middle, to], limit) {
                let reach = from.chord(&middle).max(middle.chord(&to));
                doubtful.extend([
                    (from, middle, reach, halvings + 1),
                    (middle, to, reach, halvings + 1),
                ]);
            }
        }
        None
    }

    /// Whether the hull of a step is no deeper than a limit.
    fn is_clear(&self, [from, middle, to]: [Moment; 3], limit: f64) -> bool {
        let mut points = Vec::with_capacity(7);
        for end in 0..2 {
            let [first, half, last] = [from, middle, to].map(|own| own.ends[end]);
            let sag = half - along(first, last, 0.5);
            if sag.length() > 0.1 * from.chord(&to) {
                return false;
            }
            // The parabola's corner is one sag beyond its middle. The second allows for a path that is no parabola.
            points.extend([first, half + sag.scale(2.0), last]);
        }
        let corners = hull(&[0, 1, 2, 3, 4, 5], &points);
        let mut sides = corners.iter().zip(corners.iter().cycle().skip(1));
        if !sides.all(|(&a, &b)| self.deepest([points[a], points[b]]).0 <= limit) {
            return false;
        }
        // A small obstacle may lie wholly within it.
        points.push(self.region.inner_point());
        self.sign < 0.0 || distance_between([&corners, &[6]], &points) > 0.0
    }
}

impl Catalogue {
    /// How far each moving part stays from where `sign` times the region's depth is positive.
    pub(super) fn clearances<'a>(
        &self,
        subject: &Subject<'a>,
        region: &Region,
        sign: f64,
        sink: &mut Sink<'a, '_>,
    ) {
        let (motion, half_width) =
            (subject.coarse(), 0.5 * self.conditions.parts.width.unwrap_or(0.0));
        for part @ [a, b] in self.moving_parts(sign > 0.0 || !region.is_convex()) {
            let sweep = Sweep { motion, part, region, sign, half_width };
            for peak in sweep.peaks(self.conditions.size) {
                sink.push(-peak.value, |adjoint| {
                    motion.with_position(peak.share, |position| {
                        let (_, share, deeper) = sweep.deepest(sweep.ends(position));
                        adjoint.add(position, peak.share, |adjoint| {
                            adjoint.seed_point(a, deeper.scale(share - 1.0));
                            adjoint.seed_point(b, deeper.scale(-share));
                        })
                    });
                });
            }
        }
    }

    /// The joints of whatever moves, each as a segment of no length, or else the links' bars and what is on none.
    fn moving_parts(&self, with_bars: bool) -> Vec<[usize; 2]> {
        let layout = &self.layout;
        let bars = self.bars.iter().copied().filter(|bar| layout.body(bar[0]) != GROUND);
        let cylinders = self.sketch.cylinders().map(|ends| ends.map(|joint| layout.holders[joint]));
        let mut parts: Vec<[usize; 2]> = bars.chain(cylinders).filter(|_| with_bars).collect();
        for (joint, &holder) in layout.holders.iter().enumerate() {
            let is_covered =
                parts.iter().flatten().any(|&end| layout.attachments[end].joint == joint);
            let moves = !self.sketch.links[GROUND].joints.contains(&joint)
                || layout
                    .attachments
                    .iter()
                    .any(|own| own.joint == joint && own.is_pinned && own.body != GROUND);
            if moves && !is_covered {
                parts.push([holder; 2]);
            }
        }
        parts
    }
}
