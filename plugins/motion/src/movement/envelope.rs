//! The greatest speed that each position allows, by the balance of energy (Bobrow et al. 1985).
//!
//! From the start, the kinetic energy is at most what full drive has put in. From the goal back, it is at
//! most what full brake can still take out. Where either is used up, there is no move.

use kinopt_core::{Error, Result};

use super::Movement;

/// Places for each piece of the plant's table, and at least in all.
const PLACES: usize = 24;
const LEAST_PLACES: usize = 200;
/// The first step from each end, as a share of the next, which tells whether it can leave at all.
const FIRST_STEP: f64 = 1e-5;

pub(super) struct Envelope {
    /// From the start to the goal.
    pub(super) positions: Vec<f64>,
    pub(super) speeds: Vec<f64>,
}

impl Envelope {
    /// It fails where the motor is too weak.
    pub(super) fn new(movement: &Movement) -> Result<Self> {
        let (plant, words, way) = (&movement.plant, movement.words, movement.way());
        let mut positions = plant.places(PLACES.max(LEAST_PLACES / plant.pieces()));
        if way < 0.0 {
            positions.reverse();
        }
        for _ in 0..2 {
            positions.insert(1, positions[0] + FIRST_STEP * (positions[1] - positions[0]));
            positions.reverse();
        }
        let station = |&position: &f64| Station {
            position,
            inertia: plant.terms::<1>(position)[0][0],
            potential: plant.potential(position),
        };
        let mut stations: Vec<Station> = positions.iter().map(station).collect();
        let shown = |position: f64| format!("{} {}", words.position, movement.shown(position));
        let heaviest = stations.iter().fold(0.0, |most, own| own.inertia.max(most));
        if let Some(void) =
            stations.iter().find(|own| !(own.inertia > 1e-12 * heaviest && own.inertia.is_finite()))
        {
            return Err(Error::new(format!("nothing with mass moves at {}", shown(void.position))));
        }

        let weak = |what: String| {
            Error::new(format!("the motor is too weak for this move: {what}")).at(words.control)
        };
        let [drive, brake] = movement.drive_and_brake().map(|limit| way * limit);
        let lines: Vec<[f64; 2]> = [[drive, 0.0]]
            .into_iter()
            .chain(movement.falling())
            .map(|[push, fall]| [push, fall + plant.viscous])
            .collect();
        let driven = sweep(movement, &stations, &lines).map_err(|position| {
            weak(format!("at full {} it stalls at {}", words.control, shown(position)))
        })?;
        stations.reverse();
        // Braking to rest is driving from rest with time reversed, and friction then helps.
        let braked =
            sweep(movement, &stations, &[[-brake, -plant.viscous]]).map_err(|position| {
                weak(format!("it cannot brake to a stop from {}", shown(position)))
            })?;
        let speeds = driven.iter().zip(braked.iter().rev()).map(|(a, b)| a.min(*b)).collect();
        Ok(Self { positions, speeds })
    }

    /// The time at these speeds, which no move beats by more than the sweep's error.
    pub(super) fn duration(&self) -> f64 {
        let steps = self.positions.windows(2).zip(self.speeds.windows(2));
        steps.map(|(q, v)| 2.0 * (q[1] - q[0]).abs() / (v[0] + v[1])).sum()
    }
}

struct Station {
    position: f64,
    inertia: f64,
    potential: f64,
}

/// The speed at each station from rest, under the least of some `lines`: a push, less a drag for each
/// unit of speed. The error is the position where it stops.
fn sweep(movement: &Movement, stations: &[Station], lines: &[[f64; 2]]) -> Result<Vec<f64>, f64> {
    let (limits, mut speeds, mut speed) = (movement.limits, vec![0.0], 0.0_f64);
    for pair in stations.windows(2) {
        let (from, to) = (&pair[0], &pair[1]);
        let (step, kinetic) =
            ((to.position - from.position).abs(), 0.5 * from.inertia * speed * speed);
        let mut next = limits
            .acceleration
            .map_or(f64::INFINITY, |most| (speed * speed + 2.0 * most * step).sqrt());
        for &[push, drag] in lines {
            let energy =
                kinetic + (push - drag.min(0.0) * speed) * step - (to.potential - from.potential);
            if !(energy > 0.0) {
                let share = if kinetic > 0.0 { kinetic / (kinetic - energy) } else { 0.0 };
                return Err(from.position + share * (to.position - from.position));
            }
            // A drag acts at the new speed, which is stable however strong it is.
            let loss = drag.max(0.0) * step;
            next =
                next.min(2.0 * energy / (loss + (loss * loss + 2.0 * to.inertia * energy).sqrt()));
        }
        speed = next.min(limits.speed.unwrap_or(1e100));
        speeds.push(speed);
    }
    Ok(speeds)
}
