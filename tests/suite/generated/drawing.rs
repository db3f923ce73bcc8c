//! Random mechanisms. Many are drawn on a coarse grid, where equal lengths and joints in line are common.

use kinopt::core::Random;
use kinopt_simulator::{Point, unit};
use rand::Rng;
use serde_json::{Map, Value, json};

const GROUND: usize = 0;

/// The six pairs of a group: its link, the other one, and where they meet. Its links are 2 to 5, and 1 is the crank.
pub(super) type Group = [(usize, usize, [f64; 2]); 6];

pub(super) const TRIAD: Group = [
    (2, 1, [3.0, 4.0]),
    (2, 3, [20.0, 15.0]),
    (3, 4, [35.0, 25.0]),
    (4, 0, [50.0, 40.0]),
    (3, 5, [38.0, 5.0]),
    (5, 0, [45.0, -20.0]),
];
pub(super) const FOUR_LINK_GROUP: Group = [
    (2, 1, [3.0, 4.0]),
    (2, 3, [20.0, 25.0]),
    (2, 4, [22.0, -5.0]),
    (3, 5, [45.0, 30.0]),
    (4, 5, [42.0, 2.0]),
    (5, 0, [60.0, -10.0]),
];

#[derive(Default)]
pub(super) struct Drawing {
    joints: Vec<Point>,
    links: Vec<Vec<usize>>,
    /// A joint, the slot's link, and the slot's direction or else its centre.
    sliders: Vec<(usize, usize, Result<Point, Point>)>,
    input: Value,
    is_on_grid: bool,
}

fn joint_name(joint: usize) -> String {
    format!("J{joint}")
}

fn link_name(link: usize) -> String {
    if link == GROUND { "ground".to_owned() } else { format!("L{link}") }
}

impl Drawing {
    fn with_links(count: usize) -> Self {
        Self { links: vec![Vec::new(); count], input: json!({ "link": "L1" }), ..Self::default() }
    }

    /// A crank and a group, whose pairs are prismatic where `mix` has a bit set.
    pub(super) fn mixed(group: &Group, mix: u64) -> Self {
        let mut drawing = Self::with_links(6);
        drawing.pin(Point::default(), &[GROUND, 1]);
        for (index, &(own, other, [x, y])) in group.iter().enumerate() {
            if mix >> index & 1 == 1 {
                let direction = unit([20.0, 75.0, 130.0, 100.0, 50.0, 160.0][index]);
                drawing.prismatic(Point::new(x, y), 10.0 * direction, [own, other]);
            } else {
                drawing.pin(Point::new(x, y), &[own, other]);
            }
        }
        drawing
    }

    pub(super) fn random(random: &mut Random) -> Self {
        let mut drawing = Self { is_on_grid: random.random_bool(0.6), ..Self::with_links(2) };
        let pivot = drawing.pin(Point::default(), &[GROUND, 1]);
        let groups = drawing.add_input(pivot, random);
        (0..groups + random.random_range(0..2)).for_each(|_| drawing.add_group(random));
        let turn = if random.random() { 0.0 } else { random.random_range(0.0..360.0) };
        let factor = unit(turn) * 10f64.powi(random.random_range(-3..4));
        let shift = drawing.place(random) * f64::from(random.random_range(0..3)).powi(4);
        drawing.joints.iter_mut().for_each(|joint| *joint = (*joint + shift) * factor);
        for (.., shape) in &mut drawing.sliders {
            *shape = shape
                .map(|direction| direction * factor)
                .map_err(|centre| (centre + shift) * factor);
        }
        drawing
    }

    /// Returns how many groups it needs to be more than a lever.
    fn add_input(&mut self, pivot: usize, random: &mut Random) -> usize {
        let (arm, other) = (0.5 * self.offset(random), self.offset(random));
        match random.random_range(0..8) {
            0 => {
                let ends = [self.pin(arm, &[1]), self.pin(other, &[GROUND])];
                self.input = json!({ "between": ends.map(joint_name) });
            }
            1 => {
                let (rod, is_scissors) = (self.link(), random.random());
                self.pin(arm, &[1, rod]);
                let slider = self
                    .pin(if is_scissors { Point::new(2.0 * arm.re, 0.0) } else { other }, &[rod]);
                self.sliders.push((slider, GROUND, Ok(Point::new(1.0, 0.0))));
                self.input = json!({ "slider": joint_name(slider) });
            }
            2 => {
                let (wheel, tie) = (self.link(), self.link());
                self.pin(other, &[1, wheel]);
                self.pin(other + 0.5 * arm, &[wheel, tie]);
                self.pin(self.joints[pivot] + self.offset(random), &[tie, GROUND]);
                self.input = json!({ "link": link_name(wheel), "on": "L1" });
            }
            _ => {
                self.pin(arm, &[1]);
                return 1;
            }
        }
        0
    }

    fn add_group(&mut self, random: &mut Random) {
        let first = self.links.len() - 1;
        let second = if random.random_bool(0.7) { GROUND } else { random.random_range(0..first) };
        let (start, new) = (self.on(first, random), self.link());
        self.links[new].push(start);
        let [inner, outer] = [(); 2].map(|()| self.place(random));
        let [along, across] = [(); 2].map(|()| self.offset(random));
        match random.random_range(0..12) {
            0 | 1 => self.bar(new, inner, second, outer),
            2 => self.slider(inner, new, second, Ok(along)),
            3 => self.slider(inner, new, second, Err(inner + along)),
            // The slot may pass through its link's pivot.
            4 => {
                let direction = if random.random() { along } else { outer - self.joints[start] };
                self.slider(outer, second, new, Ok(direction));
            }
            5 => {
                let yoke = self.link();
                self.prismatic(inner, along, [new, yoke]);
                self.prismatic(outer, across, [yoke, second]);
            }
            6 => {
                self.links[new].clear();
                self.prismatic(outer, across, [new, second]);
                self.slider(inner, new, first, Ok(along));
            }
            7 => {
                let plate = self.link();
                self.pin(inner, &[new, plate]);
                self.bar(plate, inner + along, second, outer);
                self.bar(plate, inner + across, GROUND, self.place(random));
            }
            8 => {
                self.bar(new, inner, second, outer);
                // A triangle of bars.
                let (side, apex) = (self.link(), inner + along);
                self.links[side].push(start);
                self.bar(side, apex, new, inner + across);
            }
            special => self.add_special(special, [first, new, start], random),
        }
    }

    /// A parallelogram, a kite or a crossed parallelogram on a link's pivot. The first may have a third crank.
    fn add_special(&mut self, kind: u8, [first, new, start]: [usize; 3], random: &mut Random) {
        let carrier = |joint: usize| (0..first).find(|&link| self.links[link].contains(&joint));
        let pivots = self.links[first].iter().filter(|&&joint| joint != start);
        let found = pivots.copied().find_map(|joint| Some((self.joints[joint], carrier(joint)?)));
        let ((pivot, base), tip) =
            (found.unwrap_or((self.place(random), GROUND)), self.joints[start]);
        let (side, other) = (self.offset(random), self.offset(random));
        let mirror =
            |point: Point, [a, b]: [Point; 2]| a + ((point - a) / (b - a)).conj() * (b - a);
        let (inner, outer) = match kind {
            9 | 10 => (tip + side, pivot + side),
            _ if random.random() => (pivot + side, mirror(tip, [pivot, pivot + side])),
            _ if tip != pivot + side => (mirror(tip + side, [tip, pivot + side]), pivot + side),
            _ => (pivot, tip),
        };
        self.bar(new, inner, base, outer);
        if kind == 10 {
            self.bar(new, tip + other, base, pivot + other);
        }
    }

    fn place(&self, random: &mut Random) -> Point {
        let mut part = || {
            if self.is_on_grid {
                f64::from(random.random_range(-4..=4))
            } else {
                random.random_range(-4.0..4.0)
            }
        };
        Point::new(part(), part())
    }

    fn offset(&self, random: &mut Random) -> Point {
        std::iter::repeat_with(|| self.place(random)).find(|own| own.norm_sqr() > 0.9).unwrap()
    }

    fn link(&mut self) -> usize {
        self.links.push(Vec::new());
        self.links.len() - 1
    }

    /// The last joint of a link, or a new one.
    fn on(&mut self, link: usize, random: &mut Random) -> usize {
        let is_plain = |joint: &usize| {
            self.sliders.iter().all(|slider| slider.0 != *joint)
                && !self.links[GROUND].contains(joint)
        };
        let last =
            self.links[link].last().copied().filter(is_plain).filter(|_| random.random_bool(0.7));
        last.unwrap_or_else(|| self.pin(self.place(random), &[link]))
    }

    fn pin(&mut self, at: Point, links: &[usize]) -> usize {
        links.iter().for_each(|&link| self.links[link].push(self.joints.len()));
        self.joints.push(at);
        self.joints.len() - 1
    }

    /// A new link from a place on one link to a place on another.
    fn bar(&mut self, first: usize, from: Point, second: usize, to: Point) {
        let bar = self.link();
        self.pin(to, &[bar, second]);
        self.pin(from, &[first, bar]);
    }

    fn slider(&mut self, at: Point, carrier: usize, slotted: usize, shape: Result<Point, Point>) {
        let joint = self.pin(at, &[carrier]);
        self.sliders.push((joint, slotted, shape));
    }

    fn prismatic(&mut self, at: Point, along: Point, [sliding, slotted]: [usize; 2]) {
        [at, at + along].into_iter().for_each(|at| self.slider(at, sliding, slotted, Ok(along)));
    }

    pub(super) fn problem(&self) -> Value {
        let joints = self
            .joints
            .iter()
            .enumerate()
            .map(|(joint, at)| (joint_name(joint), json!([at.re, at.im])));
        let links = self.links.iter().enumerate().map(|(link, joints)| {
            (link_name(link), joints.iter().copied().map(joint_name).collect())
        });
        let slider = |&(joint, link, shape): &(usize, usize, Result<Point, Point>)| {
            let (key, shape) = match shape {
                Ok(direction) => {
                    ("direction", json!(direction.im.atan2(direction.re).to_degrees()))
                }
                Err(centre) => ("centre", json!([centre.re, centre.im])),
            };
            json!({ "joint": joint_name(joint), "link": link_name(link), key: shape })
        };
        json!({
            "type": "linkage",
            "joints": joints.collect::<Map<_, _>>(),
            "links": links.collect::<Map<_, _>>(),
            "sliders": self.sliders.iter().map(slider).collect::<Value>(),
            "input": self.input,
        })
    }
}
