//! The measures that a result holds, whether or not the study names them.

use kinopt_planar::measures::{Signal, Subject};
use kinopt_planar::mechanism::{GROUND, Geometry, Layout, Sketch, Travel};

use crate::specification::Specification;
use crate::targets::Target;

/// Which measures it lists before a study names any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Listing {
    Whole,
    /// Only those that every structure of an invention has.
    Shared,
}

/// A mechanism may lack some of them.
pub(crate) fn reported(
    spec: &Specification,
    sketch: &Sketch,
    layout: &Layout,
    listing: Listing,
) -> Vec<String> {
    let mut names = [
        "assembly_margin",
        "min_transmission",
        "longest_link",
        "shortest_link",
        "length_ratio",
        "layers",
    ]
    .map(String::from)
    .to_vec();
    if listing == Listing::Shared {
        let shared = "swing(output) stroke(output) input transmission input_effort P_x P_y P_speed P_acceleration output_angle output_slide";
        return names.into_iter().chain(shared.split(' ').map(String::from)).collect();
    }
    names.extend(layout.as_four_bar().map(|_| "grashof_margin".to_owned()));
    let ground = &sketch.links[GROUND].joints;
    let links = || sketch.links.iter().enumerate().skip(1);
    let rockers = links().filter(|(index, link)| {
        !sketch.is_driven(*index) && link.joints.iter().any(|joint| ground.contains(joint))
    });
    let sliders = || sketch.sliders.iter().map(|slider| &sketch.names[slider.joint]);
    let drawn = Geometry::new(layout, sketch);
    let drawn = if spec.has_change_points { drawn.traced(layout) } else { drawn };
    let turn = Subject::new(layout, &drawn, Travel::cycle(0.0, spec.turns));
    for (name, range) in rockers.map(|(_, link)| (&link.name, "swing")).chain(
        sketch
            .sliders
            .iter()
            .zip(sliders())
            .map(|(own, name)| (name, if own.centre.is_some() { "swing" } else { "stroke" })),
    ) {
        names.push(format!("{range}({name})"));
        let goes_back = || {
            Signal::of_member(name, sketch, layout)
                .is_some_and(|signal| turn.time_ratio(signal).is_finite())
        };
        names.extend(
            (spec.full_turn && matches!(spec.target, Target::Formulas) && goes_back())
                .then(|| format!("time_ratio({name})")),
        );
    }
    names.extend(["input", "transmission", "input_effort"].map(String::from));
    let mut add = |owner: &String, aspects: &[&str]| {
        names.extend(aspects.iter().map(|aspect| format!("{owner}_{aspect}")))
    };
    for (joint, name) in sketch.names.iter().enumerate() {
        add(
            name,
            if ground.contains(&joint) {
                &["force"]
            } else {
                &["x", "y", "speed", "acceleration", "force"]
            },
        );
    }
    links().for_each(|(_, link)| add(&link.name, &["angle", "speed", "acceleration"]));
    sliders().for_each(|name| add(name, &["slide", "angle"]));
    names
}
