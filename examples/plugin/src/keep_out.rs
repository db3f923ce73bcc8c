use kinopt::core::{Analysis, Constraint, Error, Result, Scalar, Scope, Series, register};

type Point = [f64; 2];

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// The centre of the disc.
    centre: Point,
    /// Its radius.
    radius: f64,
}

struct KeepOut {
    disc: Options,
    pivots: [[Scalar; 2]; 2],
    /// The crank's pin, the rocker's pin and the tracing point, over a turn.
    joints: [[Series; 2]; 3],
}

impl Constraint for KeepOut {
    /// How deep the nearest moving link reaches into the disc.
    fn excess(&self, analysis: &Analysis) -> f64 {
        let [crank_pivot, rocker_pivot] = self.pivots.map(|pivot| pivot.map(|axis| analysis[axis]));
        let clearance = |step: usize| {
            let [a, b, p] = self.joints.map(|joint| joint.map(|axis| analysis[axis][step]));
            let links = [(crank_pivot, a), (a, b), (b, rocker_pivot), (a, p), (b, p)];
            links.map(|(from, to)| squared_distance(self.disc.centre, from, to))
        };
        let steps = 0..analysis[self.joints[0][0]].len();
        self.disc.radius - steps.flat_map(clearance).fold(f64::INFINITY, f64::min).sqrt()
    }
}

/// From a point to a segment.
fn squared_distance([x, y]: Point, from: Point, to: Point) -> f64 {
    let (x, y, dx, dy) = (x - from[0], y - from[1], to[0] - from[0], to[1] - from[1]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}

fn new(disc: Options, scope: &mut Scope) -> Result<KeepOut> {
    Error::ensure(disc.radius > 0.0, "radius", disc.radius, "positive")?;
    let mut pivot = |name| {
        Result::<_>::Ok([scope.scalar(&format!("{name}_x"))?, scope.scalar(&format!("{name}_y"))?])
    };
    let pivots = [pivot("origin")?, pivot("rocker_pivot")?];
    let mut joint = |name| {
        Result::<_>::Ok([scope.series(&format!("{name}_x"))?, scope.series(&format!("{name}_y"))?])
    };
    let joints = [joint("crank_pin")?, joint("rocker_pin")?, joint("curve")?];
    Ok(KeepOut { disc, pivots, joints })
}

register!(Constraint, "keep-out", "No moving link may enter a disc", new);
