//! The design of a move: samples of its control, with straight lines between them.

use kinopt_core::{Design, Error, Result};

use super::words::Words;

pub(super) const MOST_SAMPLES: usize = 100_000;
/// The name of the waypoints in a design.
const WAYPOINTS: &str = "waypoints";

/// A jump is two samples at one time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Control {
    pub(super) times: Vec<f64>,
    pub(super) values: Vec<f64>,
    /// For a move that needs feedback: times of samples, each with the position and the speed that the
    /// drive must keep to. The integration starts afresh from each.
    pub(super) waypoints: Vec<[f64; 3]>,
}

impl Control {
    /// It leaves out the inner samples of a level stretch, which say nothing.
    pub(super) fn new(times: &[f64], values: &[f64]) -> Self {
        let is_inner = |i: usize| {
            i > 0 && values.get(i - 1..i + 2).is_some_and(|u| u[0] == u[1] && u[1] == u[2])
        };
        let kept = |all: &[f64]| (0..all.len()).filter(|&i| !is_inner(i)).map(|i| all[i]).collect();
        Self { times: kept(times), values: kept(values), waypoints: Vec::new() }
    }

    pub(crate) fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub(crate) fn has_waypoints(&self) -> bool {
        !self.waypoints.is_empty()
    }

    /// The same values over another duration.
    pub(crate) fn stretched_to(mut self, duration: f64) -> Self {
        let stretch = duration / self.duration();
        self.times.iter_mut().for_each(|time| *time *= stretch);
        self.waypoints.iter_mut().for_each(|waypoint| waypoint[0] *= stretch);
        self
    }

    pub(crate) fn write(&self, words: Words, design: &mut Design) {
        design.set("duration", self.duration());
        design.set("time", &self.times[..]);
        design.set(words.control, &self.values[..]);
        if self.has_waypoints() {
            let shown = self
                .waypoints
                .iter()
                .map(|&[time, position, speed]| vec![time, position * words.unit, speed]);
            design.set(WAYPOINTS, shown.collect::<Vec<_>>());
        }
    }

    /// Every name that a design of a move may have.
    pub(crate) fn names(words: Words) -> [&'static str; 4] {
        ["duration", "time", words.control, WAYPOINTS]
    }

    /// `fixed` is the duration that the study states.
    pub(crate) fn read(design: &Design, words: Words, fixed: Option<f64>) -> Result<Self> {
        let name = words.control;
        let (duration, times, values) =
            (design.number("duration")?, design.list("time")?, design.list(name)?);
        let is_near = |other: f64| (other - duration).abs() <= 1e-9 * duration;
        if !(2..=MOST_SAMPLES).contains(&times.len()) || values.len() != times.len() {
            let message = format!(
                "`time` and `{name}` need the same number of samples, from 2 to {MOST_SAMPLES}"
            );
            return Err(Error::new(message).at(name));
        } else if !(duration > 0.0
            && times[0] == 0.0
            && times.is_sorted()
            && is_near(times[times.len() - 1]))
        {
            return Err(Error::new("the times must rise from 0 to the duration").at("time"));
        } else if let Some(fixed) = fixed.filter(|&fixed| !is_near(fixed)) {
            return Err(
                Error::new(format!("the study fixes the duration at {fixed}")).at("duration")
            );
        }
        let given = design.iter().find(|(name, _)| *name == WAYPOINTS);
        let mut waypoints: Vec<[f64; 3]> = given
            .map_or(Ok(Vec::new()), |(_, rows)| kinopt_core::registry::parse(rows))
            .map_err(|error| error.at(WAYPOINTS))?;
        let is_sampled = |waypoint: &[f64; 3]| {
            times[1..].binary_search_by(|time| time.total_cmp(&waypoint[0])).is_ok()
        };
        if !(waypoints.iter().all(is_sampled) && waypoints.is_sorted_by(|a, b| a[0] < b[0])) {
            return Err(Error::new("their times must rise, and be among those of the samples")
                .at(WAYPOINTS));
        }
        waypoints.iter_mut().for_each(|waypoint| waypoint[1] /= words.unit);
        Ok(Self { times, values, waypoints }.stretched_to(duration))
    }

    /// Appends it to a problem's vector.
    pub(crate) fn encode(&self, x: &mut Vec<f64>) {
        x.push(self.times.len() as f64);
        x.extend([&self.times, &self.values, self.waypoints.as_flattened()].into_iter().flatten());
    }

    /// From the end of such a vector. None if that is empty.
    pub(crate) fn decode(tail: &[f64]) -> Option<Self> {
        let (&count, rest) = tail.split_first()?;
        let (times, rest) = rest.split_at(count as usize);
        let (values, waypoints) = rest.split_at(count as usize);
        Some(Self {
            times: times.to_vec(),
            values: values.to_vec(),
            waypoints: waypoints.as_chunks().0.to_vec(),
        })
    }
}
