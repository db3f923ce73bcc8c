//! Growing a mechanism by a dyad, and taking one out.
//!
//! A graft hangs a new dyad between a joint and any link that does not depend on it. What hung on that
//! joint, be it the tracer or another dyad, moves to the new dyad's first link, just beside its old place.
//! So the motion hardly changes, and more links are never much worse.

use kinopt_core::Random;
use kinopt_planar::measures::Region;
use kinopt_planar::mechanism::{
    Dyad, GROUND, Geometry, Group, Layout, Link, Motion, Pair, Placed, Pose, Slider, Travel,
};
use kinopt_planar::{Real, Vector, dyad};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_distr::UnitCircle;

use super::Draft;
use super::draft::Output;

const SAMPLES: usize = 32;
const MOST_TRIES: usize = 40;
const TRIES_PER_ANCHOR: usize = 8;

/// What a model allows, as far as a breeder can tell.
#[derive(Clone, Copy)]
pub(super) struct Allowed<'a> {
    /// Of the least transmission angle.
    pub(super) cosine: f64,
    pub(super) lengths: [f64; 2],
    pub(super) size: f64,
    pub(super) pivots_within: Option<&'a Region>,
    pub(super) full_turn: bool,
    pub(super) allow_sliders: bool,
}

/// Where a dyad can hang.
#[derive(Clone, Copy, Debug)]
pub(super) enum Site {
    /// At an attachment, under what hangs there: another dyad's attachment, or else the tracer.
    Under { base: usize, hanger: Option<usize> },
    /// At a new joint of a link. The dyad's far side becomes the output.
    Output { link: usize },
}

/// What holds a new dyad's pin to the other link.
#[derive(Clone, Copy, Debug)]
enum Brace {
    /// A link from this place.
    Link(Vector),
    /// A slot in this direction.
    Slot(Vector),
}

/// A new dyad, in the position drawn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Graft {
    pub(super) site: Site,
    /// Where it hangs, and its own pin.
    pub(super) root: Vector,
    pub(super) pin: Vector,
    /// The link that it is braced against.
    pub(super) other: usize,
    brace: Brace,
    /// From the root to the new place of what hung there.
    pub(super) offset: Vector,
}

impl Graft {
    pub(super) fn with_offset(self, offset: Vector) -> Self {
        Self { offset, ..self }
    }

    /// The direction of its first link, where the root is at `root` and the other link at `pose`.
    #[inline(always)]
    pub(super) fn direction<T: Real>(&self, root: Vector<T>, pose: &Pose<T>) -> Vector<T> {
        let (arm, like) = (self.pin - self.root, root.x);
        match self.brace {
            Brace::Link(anchor) => {
                let branch = like.constant((anchor - self.root).cross(arm).signum());
                dyad(
                    pose.point(anchor) - root,
                    like.constant(arm.length()),
                    like.constant((self.pin - anchor).length()),
                    branch,
                )
            }
            Brace::Slot(way) => {
                let along = pose.rotation.turned(way);
                let sine = along.cross(pose.point(self.pin) - root).times(arm.length().recip());
                along
                    * Vector::new(
                        (like.constant(1.0) - sine * sine).sqrt().times(way.dot(arm).signum()),
                        sine,
                    )
            }
        }
    }
}

pub(super) struct Parent<'a> {
    pub(super) draft: &'a Draft,
    pub(super) layout: &'a Layout,
    limits: Allowed<'a>,
    /// Each link's pose at each sample of the travel.
    poses: Vec<Vec<Pose>>,
    /// Each site, with the links that it can be braced against.
    sites: Vec<(Site, Vec<usize>)>,
}

impl<'a> Parent<'a> {
    pub(super) fn new(
        draft: &'a Draft,
        layout: &'a Layout,
        geometry: &Geometry,
        limits: Allowed<'a>,
    ) -> Self {
        let (sketch, travel) = (
            &draft.sketch,
            if limits.full_turn { Travel::TURN } else { Travel::between(0.0, draft.sweep()) },
        );
        let motion = Motion::new(layout, geometry, travel, SAMPLES);
        let links = || 0..sketch.links.len();
        let of_link = |link: usize| {
            motion.map(|Placed { poses, .. }| {
                std::array::from_fn(|lane| Pose {
                    rotation: poses[link].rotation.lane(lane),
                    origin: poses[link].origin.lane(lane),
                })
            })
        };
        let mut sites = Vec::new();
        if let Some(base) = sketch.tracer.map(|tracer| layout.holders[tracer]) {
            sites.push((
                Site::Under { base, hanger: None },
                links().filter(|&link| link != layout.body(base)).collect(),
            ));
        } else if draft.output().is_some() {
            sites.extend(links().skip(2).map(|link| (Site::Output { link }, vec![GROUND])));
        }
        for (index, dyad) in dyads(layout).enumerate() {
            let mut depends = vec![false; layout.bodies()];
            for later in dyads(layout).skip(index) {
                if later == dyad
                    || later
                        .outer
                        .iter()
                        .flat_map(|pair| pair.points())
                        .any(|point| depends[layout.body(point)])
                {
                    later.bodies.iter().for_each(|&body| depends[body] = true);
                }
            }
            for pair in dyad.outer {
                // The output keeps its fixed pivot.
                let Pair::Pin([hanger, base]) = pair else { continue };
                if draft.output() != Some(Output::Link(layout.body(hanger))) {
                    sites.push((
                        Site::Under { base, hanger: Some(hanger) },
                        links()
                            .filter(|&link| !depends[link] && link != layout.body(base))
                            .collect(),
                    ));
                }
            }
        }
        if sketch.tracer.is_some() && draft.output().is_some() {
            sites.extend(links().skip(2).map(|link| (Site::Output { link }, vec![GROUND])));
        }
        Self { draft, layout, limits, poses: links().map(of_link).collect(), sites }
    }

    /// A random dyad that keeps within the limits.
    pub(super) fn graft(&self, random: &mut Random) -> Option<Graft> {
        let (sketch, Allowed { cosine, lengths: [shortest, longest], size, .. }) =
            (&self.draft.sketch, self.limits);
        let around = |place: Vector, random: &mut Random| {
            let reach = (0.1 * size).max(shortest).min(0.3 * longest);
            // Short links are likelier than long ones.
            let share: f64 = random.random();
            place
                + any_way(random)
                    .scale(reach + (0.8 * longest - reach) * share * share * share.sqrt())
        };
        let fits = |link: usize, place: Vector| {
            sketch.links[link].joints.iter().all(|&joint| {
                (shortest..longest).contains(&(sketch.joints[joint] - place).length())
            })
        };
        (0..MOST_TRIES).find_map(|_| {
            // The first site is the tracer's, if there is one.
            let (site, others) = if random.random_bool(0.5) {
                self.sites.first()?
            } else {
                self.sites.choose(random)?
            };
            let (site, other) = (*site, *others.choose(random)?);
            let (link, root) = match site {
                Site::Under { base, .. } => {
                    (self.layout.body(base), sketch.joints[self.layout.attachments[base].joint])
                }
                Site::Output { link } => (
                    link,
                    Some(around(sketch.joints[*sketch.links[link].joints.choose(random)?], random))
                        .filter(|&root| fits(link, root))?,
                ),
            };
            let slides = match site {
                Site::Output { .. } => matches!(self.draft.output(), Some(Output::Slider(_))),
                Site::Under { .. } => self.limits.allow_sliders && random.random_bool(0.3),
            };
            // The root's path as the other link sees it.
            let seen = self.poses[link]
                .iter()
                .zip(&self.poses[other])
                .map(|(own, other)| other.rotation.conjugate() * (own.point(root) - other.origin));
            let range = |measure: &dyn Fn(Vector) -> f64| {
                seen.clone()
                    .map(measure)
                    .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| {
                        [least.min(value), most.max(value)]
                    })
            };
            let offset = any_way(random).scale(1.2 * shortest);
            let (brace, extremes) = if slides {
                let way = any_way(random);
                (Brace::Slot(way), range(&|place| way.cross(place)))
            } else {
                let anchor = around(root, random);
                let is_allowed = other != GROUND
                    || self.limits.pivots_within.is_none_or(|region| region.depth(anchor).0 >= 0.0);
                (is_allowed && fits(other, anchor)).then_some(())?;
                (Brace::Link(anchor), range(&|place| (place - anchor).dot(place - anchor)))
            };
            let transmits = |pin: &Vector| {
                let arm = (*pin - root).length();
                match brace {
                    Brace::Slot(way) => extremes
                        .iter()
                        .all(|across| (way.cross(*pin) - across).abs() <= cosine * arm),
                    Brace::Link(anchor) => {
                        let stay = (*pin - anchor).length();
                        (shortest..longest).contains(&stay)
                            && extremes.iter().all(|square| {
                                (arm * arm + stay * stay - square).abs()
                                    <= 2.0 * arm * stay * cosine
                            })
                    }
                }
            };
            let pin = (0..TRIES_PER_ANCHOR).map(|_| around(root, random)).find(transmits)?;
            Some(Graft { site, root, pin, other, brace, offset })
        })
    }

    pub(super) fn grow(&self, graft: &Graft) -> Draft {
        let (mut draft, mut output) = (self.draft.clone(), self.draft.output());
        let sketch = &mut draft.sketch;
        let (pin, next) = (sketch.joints.len(), sketch.joints.len() + 1);
        sketch.joints.extend([graft.pin, graft.root]);
        let joints = match graft.site {
            Site::Output { link } => {
                sketch.links[link].joints.push(next);
                output = Some(if matches!(graft.brace, Brace::Slot(_)) {
                    Output::Slider(pin)
                } else {
                    Output::Link(sketch.links.len() + 1)
                });
                vec![next, pin]
            }
            Site::Under { base, hanger } => {
                let root = self.layout.attachments[base].joint;
                sketch.joints[next] = graft.root + graft.offset;
                match hanger {
                    Some(hanger) => sketch.links[self.layout.body(hanger)]
                        .joints
                        .iter_mut()
                        .filter(|joint| **joint == root)
                        .for_each(|joint| *joint = next),
                    None => sketch.tracer = Some(next),
                }
                vec![root, pin, next]
            }
        };
        sketch.links.push(Link { name: String::new(), joints });
        match graft.brace {
            Brace::Slot(direction) => {
                sketch.sliders.push(Slider::straight(pin, graft.other, direction))
            }
            Brace::Link(anchor) => {
                sketch.joints.push(anchor);
                sketch.links[graft.other].joints.push(next + 1);
                sketch.links.push(Link { name: String::new(), joints: vec![next + 1, pin] });
            }
        }
        if let (Site::Output { .. }, Some(Output::Slider(old)), false) =
            (graft.site, self.draft.output(), self.limits.allow_sliders)
        {
            // Only the output may slide. A long rocker guides the old one nearly as its slot did.
            let slot = sketch.sliders.remove(0);
            sketch.joints.push(
                sketch.joints[old] + slot.direction.left().scale(0.6 * self.limits.lengths[1]),
            );
            sketch.links[GROUND].joints.push(sketch.joints.len() - 1);
            sketch
                .links
                .push(Link { name: String::new(), joints: vec![sketch.joints.len() - 1, old] });
        }
        draft.tidy(output);
        draft
    }
}

fn any_way(random: &mut Random) -> Vector {
    random.sample::<[f64; 2], _>(UnitCircle).into()
}

fn dyads(layout: &Layout) -> impl Iterator<Item = &Dyad> {
    layout
        .groups
        .iter()
        .filter_map(|group| if let Group::Dyad(dyad) = group { Some(dyad) } else { None })
}

impl Draft {
    /// Without one of its dyads, at random. What hung on each of its links goes to the link that this hung
    /// on: to the very pin, or else to where it is drawn.
    pub(super) fn pruned(&self, layout: &Layout, random: &mut Random) -> Option<Self> {
        let gone = dyads(layout).nth(random.random_range(0..layout.groups.len()))?;
        let joint = |attachment: usize| layout.attachments[attachment].joint;
        let (inner, mut draft, mut output) =
            (joint(gone.inner.points()[0]), self.clone(), self.output());
        let base = |dyad: &Dyad, side: usize| {
            dyad.outer[side]
                .points()
                .map(|point| layout.body(point))
                .into_iter()
                .find(|&body| body != dyad.bodies[side])
        };
        let heir = |body: usize| {
            gone.bodies
                .iter()
                .position(|&own| own == body)
                .map_or(Some(body), |side| base(gone, side))
        };
        let is_rigid = dyads(layout).any(|dyad| {
            dyad != gone && base(dyad, 0).and_then(heir) == base(dyad, 1).and_then(heir)
        });
        let is_fixed = self
            .sketch
            .tracer
            .is_some_and(|tracer| heir(layout.body(layout.holders[tracer])) == Some(GROUND));
        if is_rigid
            || is_fixed
            || output == Some(Output::Slider(inner))
            || gone.bodies.iter().any(|&body| output == Some(Output::Link(body)))
        {
            return None;
        }

        let sketch = &mut draft.sketch;
        sketch.sliders.retain(|slider| slider.joint != inner);
        for (side, &body) in gone.bodies.iter().enumerate() {
            let Pair::Pin([_, pin]) = gone.outer[side] else { continue };
            let (root, heir) = (joint(pin), layout.body(pin));
            let orphans: Vec<usize> = self.sketch.links[body]
                .joints
                .iter()
                .copied()
                .filter(|own| ![root, inner].contains(own))
                .collect();
            if let ([orphan], true) = (&orphans[..], random.random_bool(0.6)) {
                sketch.joints[*orphan] = sketch.joints[root];
            }
            let joints = &mut sketch.links[heir].joints;
            let place = joints.iter().position(|&own| own == root)?;
            joints.splice(place..=place, orphans);
            sketch
                .sliders
                .iter_mut()
                .filter(|slider| slider.link == body)
                .for_each(|slider| slider.link = heir);
        }
        let shifted = |link: usize| link - gone.bodies.iter().filter(|&&body| body < link).count();
        sketch.links = std::mem::take(&mut sketch.links)
            .into_iter()
            .enumerate()
            .filter(|(index, _)| !gone.bodies.contains(index))
            .map(|(_, link)| link)
            .collect();
        sketch.sliders.iter_mut().for_each(|slider| slider.link = shifted(slider.link));
        if let Some(Output::Link(link)) = &mut output {
            *link = shifted(*link);
        }
        let is_driven =
            sketch.links[1].joints.get(1).is_some_and(|&pin| sketch.tracer != Some(pin));
        is_driven.then(|| draft.tidy(output))?;
        Some(draft)
    }
}
