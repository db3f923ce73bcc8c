//! What a result says of a move: its highlights, its doubts, and the profile for a drive.

use kinopt_core::{Quantities, Warning};
use serde_json::{Map, Value};

use super::control::MOST_SAMPLES;
use super::measures::{
    DURATION, PEAK_ACCELERATION, PEAK_CONTROL, PEAK_JERK, PEAK_SPEED, RMS_CONTROL,
};
use super::words::figure;
use super::{Control, History, Movement};

/// The usual step of a drive's profile, in s, and the rows that it may give before another is taken.
const TIME_STEP: f64 = 1e-3;
const ROWS: [f64; 2] = [20.0, 20_000.0];
/// A swing back by less than this share of the distance is not worth a word.
const BACKSWING: f64 = 1e-3;

impl Movement {
    /// The unit of a derivative of the position by time, which is empty if the study has none.
    pub(super) fn rate_unit(&self, order: usize) -> String {
        match self.words.units[1] {
            "" => String::new(),
            unit => format!("{unit}/s{}", ["", "²", "³"][order - 1]),
        }
    }

    /// Its quantities begin at the place `first`.
    pub(crate) fn highlights(&self, quantities: &Quantities, first: usize) -> Vec<[String; 2]> {
        let (control, unit) = (self.words.control, self.words.units[2].to_owned());
        let rows = [
            ("duration".to_owned(), DURATION, "s".to_owned()),
            (format!("peak {control}"), PEAK_CONTROL, unit.clone()),
            (format!("rms {control}"), RMS_CONTROL, unit),
            ("peak speed".to_owned(), PEAK_SPEED, self.rate_unit(1)),
            ("peak acceleration".to_owned(), PEAK_ACCELERATION, self.rate_unit(2)),
            ("peak jerk".to_owned(), PEAK_JERK, self.rate_unit(3)),
        ];
        // With no limit, the jerk is only that of the mesh.
        let shown = rows.into_iter().filter(|row| row.1 != PEAK_JERK || self.limits.jerk.is_some());
        let row = |(name, quantity, unit): (String, usize, String)| {
            let value = Some(quantities.get(first + quantity)).filter(|value| value.is_finite())?;
            Some([name, format!("{} {unit}", figure(value))])
        };
        shown.filter_map(row).collect()
    }

    pub(crate) fn warnings(&self, control: &Control) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if control.has_waypoints() {
            let message = format!(
                "The move lingers near an unstable balance, so the drive must follow the position with feedback. The {} alone was checked in {} stretches, each from a waypoint.",
                self.words.control,
                control.waypoints.len() + 1
            );
            warnings.push(Warning::new("needs-feedback", message));
        }
        let backswing = self.backswing(&History::integrate(self, control));
        if backswing > BACKSWING * self.distance().abs() {
            let amount = figure(backswing * self.words.unit);
            let space = if self.words.position == "angle" { "" } else { " " };
            warnings.push(Warning::new(
                "swings-back",
                format!("It swings back by {amount}{space}{} on the way.", self.words.units[0]),
            ));
        }
        warnings
    }

    /// The result's field `profile`: the move at a fixed step, up to the first row that is at rest on the goal.
    pub(crate) fn profile(&self, history: &History, step: Option<f64>) -> (String, Value) {
        let duration = history.duration();
        let [longest, shortest] = ROWS.map(|rows| (duration / rows).log10());
        let usual = TIME_STEP.min(10f64.powf(longest.floor())).max(10f64.powf(shortest.ceil()));
        let step = step.unwrap_or(usual).max(duration / MOST_SAMPLES as f64);
        let row = |index: u32| {
            // So that the times are as short as the step is.
            let time = kinopt_core::text::rounded(f64::from(index) * step, 13);
            if time >= duration * (1.0 - 1e-9) {
                let end = history.last();
                return [time, end.position * self.words.unit, 0.0, 0.0, end.local.load[0]];
            }
            let moment = history.at(self, time);
            [
                time,
                moment.position * self.words.unit,
                moment.speed,
                moment.acceleration(),
                moment.control,
            ]
        };
        let rows: Vec<[f64; 5]> =
            (0..=(duration / step * (1.0 - 1e-9)).ceil() as u32).map(row).collect();
        let names = ["time", self.words.position, "speed", "acceleration", self.words.control];
        let column = |(index, name): (usize, &str)| {
            (name.to_owned(), rows.iter().map(|row| row[index]).collect())
        };
        (
            "profile".to_owned(),
            names.into_iter().enumerate().map(column).collect::<Map<_, _>>().into(),
        )
    }
}
