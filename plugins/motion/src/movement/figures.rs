//! The drawing of a move, and its histories in time.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};
use kinopt_planar::measures::Subject;
use kinopt_planar::mechanism::Travel;

use super::measures::{ACCELERATION, CONTROL, COSTATE_SPEED, JERK, POSITION, SPEED, TIME};
use super::words::figure;
use super::{History, Movement, Words};

const FRAMES: u32 = 100;

impl Movement {
    /// Its quantities begin at the place `first`.
    pub(crate) fn figures(
        &self,
        history: &History,
        quantities: &Quantities,
        first: usize,
    ) -> Vec<Figure> {
        let (Words { position, control, units: [position_unit, _, control_unit], .. }, limits) =
            (self.words, self.limits);
        let caption = "The move from rest to rest, slowed down. Faint marks show its two ends.";
        let mut figures = vec![Figure::new("Mechanism", caption, self.scene(history))];
        let axis = |name: &str, unit: &str| {
            if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") }
        };
        let either_way =
            |most: Option<f64>| most.into_iter().flat_map(|most| [-most, most]).collect::<Vec<_>>();
        let ends = if limits.smooth_ends {
            "It is zero at both ends."
        } else {
            "It may jump at the two ends."
        };
        let plots = [
            (
                CONTROL,
                control,
                control_unit.to_owned(),
                limits.control.to_vec(),
                "What the motor must give.",
            ),
            (
                POSITION,
                position,
                position_unit.to_owned(),
                Vec::new(),
                "From integrating the dynamics under that.",
            ),
            (
                SPEED,
                "speed",
                self.rate_unit(1),
                limits.speed.map(|most| self.way() * most).into_iter().collect(),
                "It begins and ends at rest.",
            ),
            (
                ACCELERATION,
                "acceleration",
                self.rate_unit(2),
                either_way(limits.acceleration),
                ends,
            ),
            (
                JERK,
                "jerk",
                self.rate_unit(3),
                either_way(limits.jerk),
                "Where the control jumps it is infinite, which is not drawn.",
            ),
            (
                COSTATE_SPEED,
                "switching function",
                "costate of speed".to_owned(),
                Vec::new(),
                "The minimum principle drives one way while this is negative, and the other while it is positive.",
            ),
        ];
        for (series, name, unit, levels, caption) in plots {
            let values = quantities
                .get_series(first + TIME)
                .iter()
                .zip(quantities.get_series(first + series));
            let points: Vec<_> = values.map(|(&time, &value)| [time, value]).collect();
            if !points.is_empty() {
                let legend = if levels.is_empty() { "" } else { "limit" };
                let plot = Plot::new("time (s)", axis(name, &unit)).with(
                    Style::Limit,
                    legend,
                    levels.into_iter().map(|level| [0.0, level]),
                );
                figures.push(Figure::new(
                    name[..1].to_uppercase() + &name[1..],
                    caption,
                    plot.with(Style::Line, "", points),
                ));
            }
        }
        if let Some([corner, no_load]) = limits.falling {
            let ([drive, _], way) = (self.drive_and_brake(), self.way());
            let plot = Plot::new(
                axis("speed of the input", &self.rate_unit(1)),
                axis(control, control_unit),
            )
            .with(
                Style::Reference,
                "the motor's curve",
                [[0.0, drive], [way * corner, drive], [way * no_load, 0.0]],
            )
            .with(
                Style::Line,
                "the move",
                history.moments.iter().map(|moment| [moment.speed, moment.control]),
            );
            figures.insert(
                2,
                Figure::new("Motor", "The move must stay within the motor's curve.", plot),
            );
        }
        figures
    }

    fn scene(&self, history: &History) -> Scene {
        let moments = (0..=FRAMES).map(|step| {
            let time = history.duration() * f64::from(step) / f64::from(FRAMES);
            (format!("t = {} s", figure(time)), history.at(self, time).position)
        });
        let Some(machine) = &self.machine else {
            let (ends, half) = ([[self.from, 0.0], [self.to, 0.0]], 0.05 * self.distance().abs());
            let block = |position: f64| {
                [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
                    .map(|[x, y]| [position + half * x, half * y])
            };
            let frames = moments.map(|(label, position)| {
                Frame::new(label, vec![Shape::new(Role::Plate, block(position))])
            });
            return Scene::new(
                vec![Shape::new(Role::Guide, ends), Shape::new(Role::Target, ends)],
                frames,
            );
        };
        let subject = Subject::new(
            &machine.catalogue.layout,
            &machine.geometry,
            Travel::between(machine.ends[0], machine.ends[1]),
        );
        let shares =
            moments.map(|(label, position)| (label, (position - self.from) / self.distance()));
        machine.catalogue.scene_at(&subject, shares, Vec::new(), |_| None)
    }
}
