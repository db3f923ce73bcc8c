//! A kit as lists, for programs and for people.

use kinopt_planar::Vector;
use kinopt_planar::mechanism::Input;
use serde_json::{Value, json};

use crate::Kit;
use crate::kit::{Pin, Plate};

impl Kit {
    /// What `parts.json` holds.
    pub fn to_json(&self) -> Value {
        let (point, hole) = (|at: Vector| json!([at.x, at.y]), self.sizes.hole());
        let part = |plate: &Plate| {
            let holes = plate
                .holes
                .iter()
                .map(|own| json!({ "joint": own.name, "centre": point(own.at), "diameter": hole }));
            let slots = plate.slots.iter().map(|own| {
                let mut slot =
                    json!({ "ends": own.ends.each_ref().map(|end| point(end.at)), "width": hole });
                if let Some(centre) = own.centre() {
                    slot["centre"] = point(centre);
                }
                slot
            });
            json!({
                "link": plate.name,
                "layer": plate.layer,
                "outline": plate.outline.polygon().into_iter().map(point).collect::<Value>(),
                "holes": holes.collect::<Value>(),
                "slots": slots.collect::<Value>(),
            })
        };
        let pin = |(pin, joint): (&Pin, usize)| {
            json!({
                "joint": self.sketch.names[joint],
                "diameter": self.sizes.pin,
                "layers": pin.span(),
                "length": self.height(pin.span()),
                "spacers": pin.spacers().collect::<Value>(),
                "is_shaft": pin.is_shaft,
            })
        };
        let pins =
            self.pins.iter().flat_map(|pin| pin.joints.iter().map(move |&joint| (pin, joint)));
        let travel =
            [self.travel.from, self.travel.to].map(|end| self.sketch.coordinate().shown(end));
        let mut kit = json!({
            "format": 1,
            "unit": self.unit,
            "sizes": self.sizes,
            "layers": self.layers,
            "is_fewest": self.is_fewest,
            "travel": travel,
            "parts": self.plates.iter().map(part).collect::<Value>(),
            "pins": pins.map(pin).collect::<Value>(),
        });
        kit["sizes"]["spacer"] = self.sizes.spacer().into();
        if let Some((layer, ends)) = self.cylinder.zip(self.sketch.cylinders().next()) {
            kit["cylinder"] =
                json!({ "between": ends.map(|end| &self.sketch.names[end]), "layer": layer });
        }
        kit
    }

    /// The stack and its sizes, in a few sentences.
    pub fn account(&self) -> Vec<String> {
        let sizes = self.sizes;
        let least = if self.is_fewest { "the fewest that can be" } else { "though fewer may do" };
        vec![
            format!(
                "{} layers above the base plate, {least}. The stack is {} high.",
                self.layers,
                self.length(self.height([0, self.layers]))
            ),
            format!(
                "Pins are {} and links {} wide, of sheet {} thick, with a clearance of {}.",
                self.size(sizes.pin),
                self.size(sizes.width),
                self.size(sizes.thickness),
                self.size(sizes.clearance)
            ),
            self.motion(),
        ]
    }

    /// The bill of materials, under its heading.
    pub fn bill(&self) -> Vec<Vec<String>> {
        let sizes = self.sizes;
        let row = |item: &str, count: usize, layers: String, size: String, note: String| {
            vec![item.to_owned(), count.to_string(), layers, size, note]
        };
        let mut rows = vec![["item", "count", "layers", "size", "note"].map(String::from).into()];
        for plate in &self.plates {
            let [low, high] = plate.laid_flat().outline.extent();
            let size = format!(
                "{} × {} × {}",
                self.shown(high.x - low.x),
                self.shown(high.y - low.y),
                self.size(sizes.thickness)
            );
            let joints = &plate.features[..plate.features.len() - 2 * plate.slots.len()];
            let sides = crate::drawing::distances(joints)
                .take(15)
                .map(|(name, distance)| format!("{name} {}", self.shown(distance)));
            rows.push(row(
                &plate.name,
                1,
                plate.layer.to_string(),
                size,
                sides.collect::<Vec<_>>().join(", "),
            ));
        }
        rows.extend(self.cylinder.map(|layer| {
            row(
                "cylinder",
                1,
                layer.to_string(),
                format!("{} wide at most", self.size(sizes.width)),
                "bought".to_owned(),
            )
        }));
        for pin in &self.pins {
            let ([lowest, highest], kind) =
                (pin.span(), if pin.is_shaft { "shaft" } else { "pin" });
            let held = |layer: usize| {
                pin.joined
                    .iter()
                    .find(|own| own.1 == layer)
                    .map_or("spacer", |own| self.part_name(own.0))
            };
            let mut note = (lowest..=highest).map(held).collect::<Vec<_>>().join(", ");
            if let (true, Input::Link(link)) = (pin.is_shaft, self.sketch.inputs[0]) {
                note += &format!(
                    "; fixed to {}, and longer by what its drive needs",
                    self.part_name(link)
                );
            }
            let size =
                format!("Ø{} × {}", self.size(sizes.pin), self.length(self.height(pin.span())));
            rows.push(row(
                &format!("{kind} {}", self.pin_name(pin)),
                1,
                format!("{lowest} to {highest}"),
                size,
                note,
            ));
        }
        let washers = if sizes.clearance > 0.0 {
            self.pins.iter().map(|pin| pin.span()[1] - pin.span()[0]).sum()
        } else {
            0
        };
        for (item, count, thickness, note) in [
            ("spacer", self.spacer_count(), sizes.thickness, "cut from the sheet"),
            (
                "washer",
                washers,
                sizes.clearance,
                "on each pin between two layers, no wider than this",
            ),
        ] {
            let size = format!("Ø{} × {}", self.length(sizes.spacer()), self.size(thickness));
            rows.extend(
                (count > 0).then(|| row(item, count, String::new(), size, note.to_owned())),
            );
        }
        rows
    }
}
