//! Making one link of links that cannot move against each other, such as a triangle of bars.

use super::geometry::Geometry;
use super::layout::Layout;
use super::sketch::{GROUND, Input, Link, Sketch};

/// Two links move as one if they stay within this share of the size of that.
const ALIKE: f64 = 1e-9;

impl Sketch {
    /// Each body keeps the name of its first link, and the others remain as its [members](Self::member). A sketch
    /// that cannot move is left as it is, for [`Layout::new`] to explain.
    pub fn merge_rigid_links(&mut self) {
        let Some(bodies) = self.bodies() else { return };
        let mut kept = bodies.clone();
        kept.sort_unstable();
        kept.dedup();
        let body = |link: usize| kept.partition_point(|&first| first < bodies[link]);
        let drawn = std::mem::take(&mut self.links);
        self.links =
            kept.iter().map(|&first| Link { joints: Vec::new(), ..drawn[first].clone() }).collect();
        for (index, link) in drawn.into_iter().enumerate() {
            let joints = &mut self.links[body(index)].joints;
            joints.extend(
                link.joints.iter().filter(|joint| !joints.contains(joint)).collect::<Vec<_>>(),
            );
            if bodies.iter().filter(|&&first| first == bodies[index]).count() > 1 {
                self.members.push((body(index), link));
            }
        }
        self.drop_double_pins();
        self.sliders.iter_mut().for_each(|slider| slider.link = body(slider.link));
        let sliders = self.sliders.clone();
        self.sliders.retain(|slider| !self.links[slider.link].joints.contains(&slider.joint));
        for input in &mut self.inputs {
            *input = match *input {
                Input::Link(link) => Input::Link(body(link)),
                Input::Motor { link, on } => {
                    let (link, on) = (body(link), body(on));
                    let is_pinned = self.links[link]
                        .joints
                        .iter()
                        .any(|joint| self.links[on].joints.contains(joint));
                    if on == GROUND && is_pinned {
                        Input::Link(link)
                    } else {
                        Input::Motor { link, on }
                    }
                }
                Input::Slider(slider) => Input::Slider(
                    sliders[..slider].iter().filter(|own| self.sliders.contains(own)).count(),
                ),
                Input::Between(ends) => Input::Between(ends),
            };
        }
    }

    /// Two pins that now join the same two links at one place are one pin.
    fn drop_double_pins(&mut self) {
        for later in 1..self.links.len() {
            for earlier in 0..later {
                let mut shared = self.links[later].joints.clone();
                shared.retain(|joint| self.links[earlier].joints.contains(joint));
                let is_double = |joint: &usize| {
                    shared.contains(joint)
                        && shared.iter().any(|other| {
                            other < joint && self.joints[*other] == self.joints[*joint]
                        })
                };
                self.links[later].joints.retain(|joint| !is_double(joint));
            }
        }
    }

    /// For each link, the first that it is joined to and moves as one with. None if its structure is sound.
    fn bodies(&self) -> Option<Vec<usize>> {
        let (layout, _) = Layout::with_rigid_parts(self)
            .ok()
            .filter(|(layout, rigid)| rigid.is_some() || layout.is_redundant())?;
        let geometry = Geometry::new(&layout, self);
        let poses = layout.nudged(&geometry)?.poses;
        let is_alike = |a: usize, b: usize| {
            let gap = |&point| (poses[a].point(point) - poses[b].point(point)).length();
            self.joints.iter().all(|point| gap(point) <= ALIKE * self.size())
        };
        let mut bodies: Vec<usize> = (0..self.links.len()).collect();
        for joint in 0..self.joints.len() {
            let slotted = self
                .sliders
                .iter()
                .filter(|slider| slider.joint == joint)
                .map(|slider| slider.link);
            let joined: Vec<usize> = self.carriers(joint).chain(slotted).collect();
            for (&a, &b) in joined.iter().flat_map(|a| joined.iter().map(move |b| (a, b))) {
                let (first, last) = (bodies[a].min(bodies[b]), bodies[a].max(bodies[b]));
                if first != last && is_alike(a, b) {
                    bodies.iter_mut().filter(|body| **body == last).for_each(|body| *body = first);
                }
            }
        }
        Some(bodies)
    }
}
