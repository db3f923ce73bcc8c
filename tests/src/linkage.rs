//! A four-bar by the textbook's trigonometry, which shares no code with kinopt's own.

use kinopt::Study;
use kinopt::core::{Design, Random};
use rand::{Rng, SeedableRng};
use serde_json::json;

/// A four-bar with its coupler point. Angles are in degrees.
#[derive(Clone, Copy, Debug)]
pub struct Linkage {
    /// Ground, crank, coupler and rocker.
    pub lengths: [f64; 4],
    /// In the coupler's frame.
    pub point: [f64; 2],
    /// The crank's pivot.
    pub origin: [f64; 2],
    /// The ground link's direction.
    pub ground_angle: f64,
    /// 1 or −1.
    pub branch: f64,
}

impl Linkage {
    /// From the `design` of a result.
    pub fn from_design(design: &Design) -> Self {
        let get = |name| design.number(name).expect("a four-bar's design");
        Self {
            lengths: ["ground", "crank", "coupler", "rocker"].map(get),
            point: ["point_x", "point_y"].map(get),
            origin: ["origin_x", "origin_y"].map(get),
            ground_angle: get("ground_angle"),
            branch: get("branch"),
        }
    }

    /// Where the coupler point is at a crank angle, and the coupler's angle.
    pub fn pose(&self, angle: f64) -> ([f64; 2], f64) {
        let [ground, crank, coupler, rocker] = self.lengths;
        let (theta, gamma) = (angle.to_radians(), self.ground_angle.to_radians());
        let pin = [crank * theta.cos(), crank * theta.sin()];
        let (dx, dy) = (ground * gamma.cos() - pin[0], ground * gamma.sin() - pin[1]);
        let span = dx.hypot(dy);
        let cosine = (coupler * coupler + span * span - rocker * rocker) / (2.0 * coupler * span);
        let turn = dy.atan2(dx) + self.branch * cosine.acos();
        let ([u, v], (sin, cos)) = (self.point, turn.sin_cos());
        let point = [
            self.origin[0] + pin[0] + u * cos - v * sin,
            self.origin[1] + pin[1] + u * sin + v * cos,
        ];
        (point, turn.to_degrees())
    }

    /// The worst transmission angle over a turn, by trying every tenth of a degree.
    pub fn min_transmission(&self) -> f64 {
        let [ground, crank, coupler, rocker] = self.lengths;
        let at = |step: i32| {
            let span = ground * ground + crank * crank
                - 2.0 * ground * crank * (0.1 * f64::from(step)).to_radians().cos();
            ((coupler * coupler + rocker * rocker - span) / (2.0 * coupler * rocker))
                .abs()
                .min(1.0)
                .acos()
        };
        (0..=1800).map(at).fold(f64::INFINITY, f64::min).to_degrees()
    }

    /// The root mean square distance from some points, at these crank angles.
    pub fn rms(&self, points: &[[f64; 2]], angles: &[f64]) -> f64 {
        let square = |([x, y], &angle): (&[f64; 2], &f64)| {
            let ([px, py], _) = self.pose(angle);
            (px - x).powi(2) + (py - y).powi(2)
        };
        (points.iter().zip(angles).map(square).sum::<f64>() / points.len() as f64).sqrt()
    }
}

/// Points that a known crank-rocker passes through exactly.
#[derive(Clone, Debug)]
pub struct Trace {
    /// It meets the default bounds and constraints.
    pub linkage: Linkage,
    /// Unevenly spaced, over a whole or part turn in either direction.
    pub angles: Vec<f64>,
    /// At a scale from 1e-3 to 1e4, and up to a thousand times that from the origin.
    pub points: Vec<[f64; 2]>,
    /// The diagonal of the points' bounding box.
    pub size: f64,
}

impl Trace {
    /// A random one with 12 to 60 points, or with `count`.
    pub fn random(seed: u64, count: Option<usize>) -> Self {
        let mut random = Random::seed_from_u64(seed);
        std::iter::repeat_with(|| Self::draw(&mut random, count))
            .flatten()
            .next()
            .expect("it never ends")
    }

    fn draw(random: &mut Random, count: Option<usize>) -> Option<Self> {
        let scale = 10f64.powf(random.random_range(-3.0..4.0));
        let mut length = |range: std::ops::Range<f64>| scale * random.random_range(range);
        let linkage = Linkage {
            lengths: [scale, length(0.08..0.6), length(0.3..2.5), length(0.3..2.5)],
            point: [length(-2.0..2.0), length(-2.0..2.0)],
            origin: [length(-1e3..1e3), length(-1e3..1e3)],
            ground_angle: random.random_range(0.0..360.0),
            branch: if random.random() { 1.0 } else { -1.0 },
        };
        if linkage.min_transmission() < 30.5 {
            return None;
        }
        let span = if random.random() {
            random.random_range(335.0..357.0)
        } else {
            random.random_range(90.0..315.0)
        };
        let (first, span) =
            (random.random_range(0.0..360.0), if random.random() { span } else { -span });
        let count = count.unwrap_or_else(|| random.random_range(12..=60));
        let mut shares: Vec<f64> = (2..count).map(|_| random.random()).chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        let angles: Vec<f64> = shares.iter().map(|share| first + span * share).collect();
        let points: Vec<[f64; 2]> = angles.iter().map(|&angle| linkage.pose(angle).0).collect();

        let along =
            |axis: usize| points.iter().map(move |point| point[axis] - linkage.origin[axis]);
        let extent =
            |axis| along(axis).fold(f64::MIN, f64::max) - along(axis).fold(f64::MAX, f64::min);
        let size = extent(0).hypot(extent(1));
        let offsets = [0, 1].map(|axis| along(axis).sum::<f64>() / count as f64);
        let mut reaches = linkage.lengths.into_iter().chain(linkage.point).chain(offsets);
        reaches.all(|reach| reach.abs() < 5.0 * size).then_some(Self {
            linkage,
            angles,
            points,
            size,
        })
    }

    /// The same with each coordinate off by up to this share of the size, as if it had been measured.
    #[must_use]
    pub fn roughened(mut self, share: f64) -> Self {
        let mut random = Random::seed_from_u64(0);
        self.points
            .iter_mut()
            .flatten()
            .for_each(|value| *value += share * self.size * random.random_range(-1.0..1.0));
        self
    }

    /// A study of these points, with every default.
    pub fn study(&self) -> Study {
        let study = json!({ "problem": { "type": "four-bar-path", "points": self.points } });
        Study::parse("trace", &study.to_string()).expect("it is valid JSON")
    }
}
