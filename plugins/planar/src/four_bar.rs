//! The positions of a four-bar linkage.

use std::sync::LazyLock;

use crate::mechanism::{Layout, Mass, Sketch};
use crate::real::leg;
use crate::{Real, Vector};

/// Two links joined by a pin bridge the vector `span`. This is the direction of the first.
///
/// With `branch` = 1 the pin lies to the left of `span`, and with −1 to the right. The result is
/// NaN where the links cannot bridge it.
#[inline(always)]
pub fn dyad<T: Real>(span: Vector<T>, first: T, second: T, branch: T) -> Vector<T> {
    let span_squared = span.dot(span);
    // The cosine and sine of the angle from `span` to the first link, times 2·first·|span|.
    let cosine = (first - second).mul_add(first + second, span_squared);
    let denominator = first.times(2.0) * span_squared;
    let sine = branch * leg(first.times(2.0) * denominator, cosine);
    (span * Vector::new(cosine, sine)).scale(denominator.constant(1.0) / denominator)
}

/// The lengths of a four-bar's links, and the branch on which it is assembled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FourBar<T = f64> {
    /// From the crank's pivot to the rocker's.
    pub ground: T,
    /// The driven link.
    pub crank: T,
    /// From the crank's pin to the rocker's.
    pub coupler: T,
    /// The other pivoted link.
    pub rocker: T,
    /// 1 or −1: see [`dyad`], whose span runs from the crank's pin to the rocker's pivot.
    pub branch: T,
}

impl<T: Real> FourBar<T> {
    /// The coupler's direction, given those of the ground link and the crank.
    #[inline(always)]
    pub fn coupler_direction(&self, ground: Vector<T>, crank: Vector<T>) -> Vector<T> {
        let span = ground.scale(self.ground) - crank.scale(self.crank);
        dyad(span, self.coupler, self.rocker, self.branch)
    }

    /// The cosine of the transmission angle, between coupler and rocker, when the crank's pin is
    /// this far from the rocker's pivot.
    #[inline(always)]
    pub fn transmission_cosine(&self, span: T) -> T {
        let (coupler, rocker) = (self.coupler, self.rocker);
        (coupler * coupler + rocker * rocker - span * span) / (coupler * rocker).times(2.0)
    }
}

impl FourBar {
    /// The derivatives of [`grashof_margins`](Self::grashof_margins) by the [`lengths`](Self::lengths).
    pub const GRASHOF_GRADIENTS: [[f64; 4]; 3] =
        [[-1.0, -1.0, 1.0, 1.0], [1.0, -1.0, -1.0, 1.0], [1.0, -1.0, 1.0, -1.0]];

    /// A four-bar from its ground, crank, coupler and rocker.
    #[inline]
    pub fn new([ground, crank, coupler, rocker]: [f64; 4], branch: f64) -> Self {
        Self { ground, crank, coupler, rocker, branch }
    }

    /// The same linkage in another number type. See [`Real::constant`] for `like`.
    #[inline(always)]
    pub fn constant<T: Real>(&self, like: T) -> FourBar<T> {
        let [ground, crank, coupler, rocker] = self.lengths().map(|length| like.constant(length));
        FourBar { ground, crank, coupler, rocker, branch: like.constant(self.branch) }
    }

    /// Ground, crank, coupler and rocker.
    #[inline]
    pub fn lengths(&self) -> [f64; 4] {
        [self.ground, self.crank, self.coupler, self.rocker]
    }

    /// For ground, coupler and rocker in turn: the other two, less that link and the crank. None is
    /// negative exactly when Grashof's rule holds and the crank is the shortest link.
    #[inline]
    pub fn grashof_margins(&self) -> [f64; 3] {
        let Self { ground, crank, coupler, rocker, .. } = *self;
        [
            (coupler + rocker) - (ground + crank),
            (ground + rocker) - (coupler + crank),
            (ground + coupler) - (rocker + crank),
        ]
    }

    /// The same linkage with ground and crank exchanged. Its Grashof margins say whether this one is
    /// a double crank, in which the ground is the shortest link and both of the others turn fully.
    #[inline]
    #[must_use]
    pub fn inverted(&self) -> Self {
        Self { ground: self.crank, crank: self.ground, ..*self }
    }

    /// The least of the [`grashof_margins`](Self::grashof_margins).
    #[inline]
    pub fn grashof_margin(&self) -> f64 {
        self.grashof_margins().into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The least and the greatest transmission angle over a turn of the crank. They are 0 or π
    /// where the linkage locks.
    #[inline]
    pub fn transmission_range(&self) -> [f64; 2] {
        [self.ground - self.crank, self.ground + self.crank]
            .map(|span| self.transmission_cosine(span).clamp(-1.0, 1.0).acos())
    }

    /// The derivatives of the [`transmission_range`](Self::transmission_range) by the lengths.
    fn transmission_derivatives(&self) -> [[f64; 4]; 2] {
        let (coupler, rocker) = (self.coupler, self.rocker);
        [-1.0, 1.0].map(|side| {
            let span = self.ground + side * self.crank;
            let cosine = self.transmission_cosine(span);
            // The true slope is infinite at a lock. A steep one still points the way out.
            let sine = (1.0 - cosine * cosine).max(1e-8).sqrt();
            let by_span = span / (coupler * rocker);
            let (by_coupler, by_rocker) =
                (cosine / coupler - 1.0 / rocker, cosine / rocker - 1.0 / coupler);
            [by_span, side * by_span, by_coupler, by_rocker].map(|slope| slope / sine)
        })
    }

    /// How far the transmission angle stays from 0 and from π, each with its derivatives by the lengths.
    /// The lesser is the worst transmission angle.
    pub fn transmission_pieces(&self) -> [(f64, [f64; 4]); 2] {
        let ([least, most], [by_least, by_most]) =
            (self.transmission_range(), self.transmission_derivatives());
        [(least, by_least), (std::f64::consts::PI - most, by_most.map(|slope| -slope))]
    }

    /// The derivatives of the coupler's angle by the four lengths, and by the crank's angle. The
    /// one by the ground's angle is 1 less the latter, since turning both turns the whole linkage.
    #[inline]
    pub fn coupler_derivatives(
        &self,
        ground: Vector,
        crank: Vector,
        coupler: Vector,
    ) -> ([f64; 4], f64) {
        // Differentiate |arm|² = rocker², where arm runs from the rocker's pivot to its pin.
        let arm = crank.scale(self.crank) + coupler.scale(self.coupler) - ground.scale(self.ground);
        let lever = self.coupler * coupler.cross(arm);
        let floor = 1e-7 * self.coupler * self.rocker;
        let gain = 1.0 / if lever.abs() < floor { -self.branch * floor } else { lever };
        let by_lengths = [arm.dot(ground), -arm.dot(crank), -arm.dot(coupler), self.rocker];
        (by_lengths.map(|slope| gain * slope), -gain * self.crank * crank.cross(arm))
    }
}

/// Other names for `GRASHOF_GRADIENTS` and `coupler_derivatives`, which programs may use.
#[doc(hidden)]
impl FourBar {
    pub const GRASHOF_SLOPES: [[f64; 4]; 3] = Self::GRASHOF_GRADIENTS;

    pub fn coupler_slopes(
        &self,
        ground: Vector,
        crank: Vector,
        coupler: Vector,
    ) -> ([f64; 4], f64) {
        self.coupler_derivatives(ground, crank, coupler)
    }
}

/// The four-bar as a case of the general mechanism.
#[doc(hidden)]
impl FourBar {
    /// The attachments of the crank at O, the coupler at A, and the rocker at B and C.
    pub(crate) const PINS: [usize; 4] = [2, 4, 8, 7];

    /// Its joints O, A, B and C and the coupler's point P, with their layout.
    pub fn model() -> &'static (Sketch, Layout) {
        static MODEL: LazyLock<(Sketch, Layout)> = LazyLock::new(|| {
            let joints = [
                ('O', [0.0, 0.0]),
                ('A', [0.3, 0.0]),
                ('B', [0.9, 0.8]),
                ('C', [1.0, 0.0]),
                ('P', [0.3, 0.8]),
            ];
            let mut sketch = Sketch::of_letters(
                &joints,
                &[("ground", "OC"), ("crank", "OA"), ("coupler", "ABP"), ("rocker", "CB")],
            );
            sketch.output = Some("rocker".to_owned());
            let layout = Layout::new(&sketch).expect("a four-bar has one degree of freedom");
            (sketch, layout)
        });
        &MODEL
    }

    /// The masses of its crank, its coupler and its rocker, as slender rods between their pins.
    pub fn rods(masses: [f64; 3]) -> Vec<Mass> {
        let (layout, links) =
            (&Self::model().1, Self::model().1.as_four_bar().map(|links| links.0));
        let rod =
            |(ends, mass): ([usize; 2], f64)| Mass::new(layout.body(ends[0]), mass, ends.into());
        links.into_iter().flatten().skip(1).zip(masses).map(rod).collect()
    }

    /// Its attachments. Each moving link lies along the x axis of its own frame, so the input is the
    /// crank's angle from the world's.
    #[inline]
    pub fn points(&self, origin: Vector, ground: Vector, tracer: Vector) -> [Vector; 9] {
        let [zero, crank, coupler, rocker] =
            [0.0, self.crank, self.coupler, self.rocker].map(|x| Vector::new(x, 0.0));
        [
            origin,
            origin + ground.scale(self.ground),
            zero,
            crank,
            zero,
            coupler,
            tracer,
            zero,
            rocker,
        ]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const X: Vector = Vector::new(1.0, 0.0);

    fn turn(linkage: FourBar) -> impl Iterator<Item = (Vector, Vector)> {
        let cranks = (0..720).map(|step| Vector::unit(f64::from(step) * TAU / 720.0));
        cranks.map(move |crank| (crank, linkage.coupler_direction(X, crank)))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_loop_closes_all_the_way_round_exactly_when_grashof_holds(
            crank in 0.05..0.95, coupler in 0.1..3.0, rocker in 0.1..3.0, left: bool,
        ) {
            let linkage = FourBar::new([1.0, crank, coupler, rocker], if left { 1.0 } else { -1.0 });
            let closes = turn(linkage).all(|(z, u)| {
                let span = X - z.scale(crank);
                ((u.scale(coupler) - span).length() - rocker).abs() < 1e-10
                    && (u.length() - 1.0).abs() < 1e-10
                    && (span.cross(u) > 0.0) == left
            });
            prop_assert_eq!(closes, linkage.grashof_margin() >= 0.0);
        }
    }

    #[test]
    fn a_parallelogram_assembles_at_its_change_points() {
        let linkage = FourBar::new([0.7, 0.1, 0.7, 0.1], 1.0);
        assert_eq!(linkage.grashof_margin(), 0.0);
        assert!(turn(linkage).all(|(_, coupler)| (coupler.length() - 1.0).abs() < 1e-9));
        assert!(turn(linkage).take(361).all(|(_, coupler)| (coupler - X).length() < 1e-6));
    }

    #[test]
    fn a_linkage_near_its_change_point_stays_on_its_branch() {
        // 0.5 + 1.2 < 1 + 0.8: the crank does turn, with a transmission angle down to 17.6°.
        let linkage = FourBar::new([1.0, 0.5, 1.2, 0.8], 1.0);
        let couplers: Vec<_> = turn(linkage).map(|(_, coupler)| coupler).collect();
        assert!(couplers.windows(2).all(|pair| (pair[1] - pair[0]).length() < 0.02));
        assert!((linkage.transmission_range()[0].to_degrees() - 17.612).abs() < 1e-3);
        // Driven from its other side it cannot, and the gap is NaN, not the other branch.
        let reversed = FourBar::new([1.0, 0.8, 1.2, 0.5], 1.0);
        assert!(reversed.grashof_margin() < 0.0);
        assert!(reversed.coupler_direction(X, X).x.is_nan());
    }
}
