//! A mechanism from a result.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result};
use kinopt_planar::mechanism::{
    Geometry, InputOptions, Layout, Locks, MOST_TURNS, Sketch, SliderOptions, Travel,
};
use kinopt_planar::stack::PartOptions;
use serde::Deserialize;
use serde_json::{Map, Value};

/// A travel may be at most this many turns, or this many times the mechanism's size.
const MOST_TRAVEL: [f64; 2] = [2.0 * MOST_TURNS as f64, 200.0];

#[derive(Deserialize)]
struct Mechanism {
    joints: Map<String, Value>,
    links: Map<String, Value>,
    #[serde(default)]
    sliders: Vec<SliderOptions>,
    #[serde(default)]
    input: InputOptions,
    tracer: Option<String>,
}

/// A mechanism, with the travel that its parts must allow.
pub struct Source {
    pub(crate) sketch: Sketch,
    pub(crate) layout: Layout,
    pub(crate) geometry: Geometry,
    pub(crate) travel: Travel,
    pub(crate) options: PartOptions,
    pub(crate) unit: Option<String>,
}

impl Source {
    /// `design` is the `result` itself, or one of its kept designs. Sizes that are not among those `asked`
    /// come from the result's study.
    pub fn new(design: &Value, result: &Value, asked: PartOptions) -> Result<Self> {
        let stated: Option<PartOptions> = parse(&result["study"]["problem"]["parts"])
            .map_err(|error| error.at("parts").at("problem").at("study"))?;
        let stated = stated.unwrap_or_default();
        let options = PartOptions {
            pin: asked.pin.or(stated.pin),
            width: asked.width.or(stated.width),
            thickness: asked.thickness.or(stated.thickness),
            clearance: asked.clearance.or(stated.clearance),
            play: asked.play.or(stated.play),
        };
        options.validate()?;
        let read = || {
            let mechanism: Mechanism = parse(&design["mechanism"])?;
            let mut sketch = Sketch::read(
                &mechanism.joints,
                &mechanism.links,
                &mechanism.sliders,
                &mechanism.input,
            )?;
            sketch.tracer = mechanism.tracer.and_then(|name| sketch.joint(&name));
            let layout = Layout::new(&sketch)?;
            let geometry = Geometry::new(&layout, &sketch).traced(&layout);
            let travel =
                travel(&layout, &geometry, mechanism.input.travel, design["full_turn"].as_bool())
                    .map_err(|error| error.at("travel").at("input"))?;
            Ok(Self {
                sketch,
                layout,
                geometry,
                travel,
                options,
                unit: result["unit"].as_str().map(str::to_owned),
            })
        };
        read().map_err(|error: Error| error.at("mechanism"))
    }
}

/// Where the result does not say whether the input turns fully, it does if it can.
fn travel(
    layout: &Layout,
    geometry: &Geometry,
    stated: Option<[f64; 2]>,
    full_turn: Option<bool>,
) -> Result<Travel> {
    let (coordinate, is_turned) = (layout.coordinate(), layout.coordinate().is_angle());
    let stated = stated.map(|ends| ends.map(|end| coordinate.read(end)));
    let most =
        if is_turned { MOST_TRAVEL[0] * Travel::TURN.to } else { MOST_TRAVEL[1] * geometry.size() };
    if stated.is_some_and(|ends| ends.iter().any(|end| end.abs() > most)) {
        return Err(Error::new("it goes too far from the position drawn"));
    }
    let possible = || Locks::new(layout, geometry).travel(coordinate);
    match stated {
        Some([from, to])
            if is_turned
                && full_turn.unwrap_or_else(|| possible().is_some_and(|whole| whole.is_cycle)) =>
        {
            let cycle = possible().filter(|whole| whole.is_cycle).unwrap_or(Travel::TURN);
            Ok(Travel { to: cycle.to.copysign(to - from), ..cycle })
        }
        Some([from, to]) => Ok(Travel::between(from, to)),
        None => {
            possible().ok_or_else(|| Error::new("nothing stops this input, and it is not given"))
        }
    }
}
