//! The five-bar: |first·e^{iθ} + second·e^{iφ} − 1 − output·e^{iψ}| = coupler.

use kinopt_planar::{FourBar, Kernel, Real, Vector, dyad};

/// The ends of θ, φ and ψ, in degrees.
pub(crate) type Ranges = [[f64; 2]; 3];

/// The four lengths, and then the ends of the ranges.
pub(crate) const VARIABLES: usize = 10;
pub(crate) type Partials = [f64; VARIABLES];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Linkage {
    pub(crate) first: f64,
    pub(crate) second: f64,
    pub(crate) coupler: f64,
    pub(crate) output: f64,
    pub(crate) ranges: Ranges,
}

/// The direction at a share of the way along a range.
pub(crate) fn direction([start, end]: [f64; 2], share: f64) -> Vector {
    Vector::unit((start + share * (end - start)).to_radians())
}

impl Linkage {
    /// `ranges` serve where `x` holds only the lengths.
    pub(crate) fn new(x: &[f64], ranges: Ranges) -> Self {
        let ranges =
            if x.len() == VARIABLES { [4, 6, 8].map(|at| [x[at], x[at + 1]]) } else { ranges };
        Self { first: x[0], second: x[1], coupler: x[2], output: x[3], ranges }
    }

    /// From the output's pivot to the tip of the second link.
    #[inline(always)]
    pub(crate) fn span<T: Real>(&self, theta: Vector<T>, phi: Vector<T>) -> Vector<T> {
        let like = theta.x;
        theta.scale(like.constant(self.first)) + phi.scale(like.constant(self.second))
            - Vector::new(1.0, 0.0).constant(like)
    }

    /// The output link's direction. On branch 1 its pin is to the left of the span.
    #[inline(always)]
    pub(crate) fn output<T: Real>(&self, span: Vector<T>, branch: f64) -> Vector<T> {
        let like = span.x;
        dyad(span, like.constant(self.output), like.constant(self.coupler), like.constant(branch))
    }

    /// The derivatives of `along`·span, at these shares of the ranges of θ and φ.
    pub(crate) fn span_derivatives(
        &self,
        along: Vector,
        [theta, phi]: [Vector; 2],
        [u, v]: [f64; 2],
    ) -> Partials {
        let by_theta = (self.first * theta.cross(along)).to_radians();
        let by_phi = (self.second * phi.cross(along)).to_radians();
        let ends = [(1.0 - u) * by_theta, u * by_theta, (1.0 - v) * by_phi, v * by_phi];
        [along.dot(theta), along.dot(phi), 0.0, 0.0, ends[0], ends[1], ends[2], ends[3], 0.0, 0.0]
    }

    /// Three lengths to spare, none of which is negative if it assembles over the whole domain.
    pub(crate) fn assembly_pieces(&self) -> [(f64, Partials); 3] {
        let [shortest, longest] = self.extreme_spans();
        [(longest, -1.0, [1.0, 1.0]), (shortest, 1.0, [-1.0, 1.0]), (shortest, 1.0, [1.0, -1.0])]
            .map(|(place, sign, [coupler, output])| {
                let inputs = self.inputs(place);
                let span = self.span(inputs[0], inputs[1]);
                let mut derivatives = self.span_derivatives(
                    span.scale(sign / span.length().max(1e-300)),
                    inputs,
                    place,
                );
                (derivatives[2], derivatives[3]) = (coupler, output);
                (sign * span.length() + coupler * self.coupler + output * self.output, derivatives)
            })
    }

    /// The worst angle between coupler and output link over the whole domain, in degrees from 0 to 90.
    pub(crate) fn min_transmission(&self) -> f64 {
        let bars = FourBar::new([0.0, 0.0, self.coupler, self.output], 1.0);
        let cosines = self.extreme_spans().map(|place| {
            let [theta, phi] = self.inputs(place);
            bars.transmission_cosine(self.span(theta, phi).length()).abs()
        });
        cosines[0].max(cosines[1]).min(1.0).acos().to_degrees()
    }

    /// For each angle: its swing as a share of the one in `given`, with the derivatives.
    pub(crate) fn swing_pieces(&self, given: Ranges) -> [(f64, Partials); 3] {
        std::array::from_fn(|angle| {
            let [own, given] =
                [self.ranges, given].map(|ranges| ranges[angle][1] - ranges[angle][0]);
            let mut derivatives = Partials::default();
            (derivatives[4 + 2 * angle], derivatives[5 + 2 * angle]) = (-1.0 / given, 1.0 / given);
            (own / given, derivatives)
        })
    }

    pub(crate) fn inputs(&self, place: [f64; 2]) -> [Vector; 2] {
        [0, 1].map(|axis| direction(self.ranges[axis], place[axis]))
    }

    /// The places where the span is shortest and longest. Each input is there either at an end of its
    /// range or in line with the span, or else the span is zero.
    fn extreme_spans(&self) -> [[f64; 2]; 2] {
        // The shares of a range at which its link lies along a line.
        let along = |axis: usize, line: Vector| {
            let [start, end] = self.ranges[axis];
            let first =
                ((line.angle().to_degrees() - start) * (end - start).signum()).rem_euclid(180.0);
            [first, first + 180.0]
                .into_iter()
                .map(move |travel| travel / (end - start).abs())
                .filter(|share| *share <= 1.0)
        };
        let (ground, lengths) = (Vector::new(1.0, 0.0), [self.first, self.second]);
        let folded = [1.0, -1.0].map(|branch| dyad(ground, self.first, self.second, branch));
        let mut places = Vec::new();
        for (axis, other) in [(0, 1), (1, 0)] {
            let closing = folded.iter().filter(|_| axis == 0).flat_map(|&line| along(0, line));
            for share in [0.0, 1.0].into_iter().chain(along(axis, ground)).chain(closing) {
                let rest = direction(self.ranges[axis], share).scale(lengths[axis]) - ground;
                let place = |second| if axis == 0 { [share, second] } else { [second, share] };
                places.extend([0.0, 1.0].into_iter().chain(along(other, rest)).map(place));
            }
        }
        let measured = places.into_iter().map(|place| {
            let [theta, phi] = self.inputs(place);
            (self.span(theta, phi).length(), place)
        });
        let start = [(f64::INFINITY, [0.0; 2]), (0.0, [0.0; 2])];
        let [shortest, longest] = measured.fold(start, |[shortest, longest], found| {
            [
                if found.0 < shortest.0 { found } else { shortest },
                if found.0 > longest.0 { found } else { longest },
            ]
        });
        [shortest.1, longest.1]
    }
}

impl Kernel<6, 2> for Linkage {
    /// From the directions θ, φ and ψ: on branch 1 and −1, the chord from ψ to the output, squared.
    #[inline(always)]
    fn apply<T: Real>(&self, [a, b, c, d, e, f]: [T; 6]) -> [T; 2] {
        let (span, wanted) = (self.span(Vector::new(a, b), Vector::new(c, d)), Vector::new(e, f));
        let (left, right) = (self.output(span, 1.0) - wanted, self.output(span, -1.0) - wanted);
        [left.dot(left), right.dot(right)]
    }
}
