//! A curve of straight and bent segments, and the points that stand for it.

use std::rc::Rc;

pub(super) type Place = [f64; 3];

/// A bent curve gets about this many points by length, and one more for each so many radians that it turns.
const POINTS: f64 = 160.0;
const TURN: f64 = 0.2;
/// A bent segment is measured on this many chords for each of its spans, and at most in all.
const CHORDS: usize = 16;
const MOST_CHORDS: usize = 200_000;

pub(super) fn difference(a: Place, b: Place) -> Place {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

pub(super) fn dot(a: Place, b: Place) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Place, b: Place) -> Place {
    [0, 1, 2]
        .map(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

pub(super) fn distance(a: Place, b: Place) -> f64 {
    let [x, y, z] = difference(a, b);
    x.hypot(y).hypot(z)
}

/// A bent segment's place at each share of its parameter.
#[derive(Clone)]
struct Bend {
    at: Rc<dyn Fn(f64) -> Place>,
    /// How many smooth spans it has, such as quarters of a circle.
    spans: usize,
    is_reversed: bool,
}

impl Bend {
    fn at(&self, share: f64) -> Place {
        (self.at)(if self.is_reversed { 1.0 - share } else { share })
    }
}

#[derive(Clone)]
pub(super) struct Piece {
    vertices: Vec<Place>,
    /// Between each two of those. None is a straight line.
    bends: Vec<Option<Bend>>,
}

impl Piece {
    /// Straight lines through at least one point.
    pub(super) fn through(points: &[Place]) -> Self {
        Self { vertices: points.to_vec(), bends: vec![None; points.len() - 1] }
    }

    pub(super) fn bent(spans: usize, at: impl Fn(f64) -> Place + 'static) -> Self {
        let mut piece = Self::through(&[at(0.0)]);
        piece.bend_to(at(1.0), spans, at);
        piece
    }

    pub(super) fn line_to(&mut self, end: Place) {
        if end != self.ends()[1] {
            self.vertices.push(end);
            self.bends.push(None);
        }
    }

    pub(super) fn bend_to(
        &mut self,
        end: Place,
        spans: usize,
        at: impl Fn(f64) -> Place + 'static,
    ) {
        self.vertices.push(end);
        self.bends.push(Some(Bend { at: Rc::new(at), spans, is_reversed: false }));
    }

    /// Goes on along another, which begins about where this one ends.
    pub(super) fn append(&mut self, other: Self) {
        self.vertices.extend(&other.vertices[1..]);
        self.bends.extend(other.bends);
    }

    pub(super) fn reverse(&mut self) {
        self.vertices.reverse();
        self.bends.reverse();
        self.bends.iter_mut().flatten().for_each(|bend| bend.is_reversed ^= true);
    }

    /// Makes its two ends one.
    pub(super) fn close(&mut self) {
        let last = self.vertices.len() - 1;
        self.vertices[last] = self.vertices[0];
    }

    pub(super) fn ends(&self) -> [Place; 2] {
        [self.vertices[0], self.vertices[self.vertices.len() - 1]]
    }

    pub(super) fn segments(&self) -> usize {
        self.bends.len()
    }

    /// Its middle, which tells two pieces with the same ends apart, whichever way they run.
    pub(super) fn middle(&self) -> Place {
        let count = self.bends.len();
        if count.is_multiple_of(2) { self.vertices[count / 2] } else { self.within(count / 2, 0.5) }
    }

    /// The middle of its first segment, and that of its last.
    pub(super) fn near_ends(&self) -> [Place; 2] {
        [0, self.segments() - 1].map(|segment| self.within(segment, 0.5))
    }

    pub(super) fn vertices(&self) -> Vec<Place> {
        self.vertices.clone()
    }

    fn within(&self, segment: usize, share: f64) -> Place {
        let [from, to] = [self.vertices[segment], self.vertices[segment + 1]];
        let straight = || [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        self.bends[segment].as_ref().map_or_else(straight, |bend| bend.at(share))
    }

    /// The vertices, if every segment is straight, and otherwise even points on the curve too. A closed
    /// one does not repeat its first point.
    pub(super) fn sampled(&self) -> Vec<Place> {
        let mut points = self.vertices.clone();
        if self.bends.iter().any(Option::is_some) {
            let spans: usize = self.bends.iter().flatten().map(|bend| bend.spans).sum();
            let each = (MOST_CHORDS / spans.max(1)).clamp(2, CHORDS);
            let measure = |segment: usize| {
                self.chords(
                    segment,
                    self.bends[segment].as_ref().map_or(1, |bend| each * bend.spans),
                )
            };
            let chords: Vec<Vec<[f64; 2]>> = (0..self.segments()).map(measure).collect();
            let step = chords.iter().flatten().map(|[length, _]| length).sum::<f64>() / POINTS;
            points.truncate(1);
            for (segment, chords) in chords.iter().enumerate() {
                let needs: Vec<f64> =
                    chords.iter().map(|[length, turn]| length / step + turn / TURN).collect();
                points.extend(
                    spread(&needs)
                        .map(|share| self.within(segment, share))
                        .chain([self.vertices[segment + 1]]),
                );
            }
        }
        if points.len() > 2 && points[0] == points[points.len() - 1] {
            points.pop();
        }
        points
    }

    /// The length of each of so many chords of a segment, and how far the curve turns along it.
    fn chords(&self, segment: usize, count: usize) -> Vec<[f64; 2]> {
        let places: Vec<Place> = (0..=2 * count)
            .map(|step| self.within(segment, step as f64 / (2 * count) as f64))
            .collect();
        let chord = |three: &[Place]| {
            let [a, b] = [difference(three[1], three[0]), difference(three[2], three[1])];
            [
                distance(three[0], three[2]),
                2.0 * distance(cross(a, b), [0.0; 3]).atan2(dot(a, b).abs()),
            ]
        };
        places.windows(3).step_by(2).map(chord).collect()
    }
}

/// The inner shares of a parameter that part its needs into about one each. A larger number of parts is
/// a multiple of four, so that an arc has a point at its middle and a circle at its extremes.
fn spread(needs: &[f64]) -> impl Iterator<Item = f64> {
    let whole = needs.iter().sum::<f64>().min(1e5);
    let count =
        if whole > 3.0 { 4 * (whole / 4.0).round() as usize } else { whole.ceil() as usize };
    let (mut chord, mut passed) = (0, 0.0);
    (1..count).map(move |part| {
        let due = whole * part as f64 / count as f64;
        while chord + 1 < needs.len() && passed + needs[chord] < due {
            passed += needs[chord];
            chord += 1;
        }
        (chord as f64 + ((due - passed) / needs[chord]).clamp(0.0, 1.0)) / needs.len() as f64
    })
}
