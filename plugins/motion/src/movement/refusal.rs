//! Why a move cannot be made.

use kinopt_core::{Error, Result};

use super::envelope::Envelope;
use super::estimate::{estimate, exact};
use super::limits::JERK_RESERVES;
use super::planning::Planner;
use super::words::figure;
use super::{DriveLimits, Movement};

/// Refuses what the motor cannot do under any other limits.
pub(crate) fn check_motor(movement: &Movement) -> Result<()> {
    let (limits, words) = (movement.limits, movement.words);
    Envelope::new(&movement.under(DriveLimits::of_control(limits.control)))?;
    for end in [movement.from, movement.to].into_iter().filter(|_| limits.smooth_ends) {
        let held = movement.plant.at(end).load[0];
        if !(limits.control[0] < held && held < limits.control[1]) {
            let (control, position, held) = (words.control, words.position, figure(held));
            let message = format!(
                "to be still at {position} {} takes a {control} of {held}, which the motor lacks",
                movement.shown(end)
            );
            return Err(Error::new(message).at("smooth_ends"));
        }
    }
    Ok(())
}

/// For a move that was not found: the limit without which there is one.
pub(super) fn explain(movement: &Movement) -> Error {
    let (limits, control) = (movement.limits, movement.words.control);
    let hurried = Movement { duration: None, ..movement.under(limits.at_instants()) };
    if let Some((duration, least)) =
        movement.duration.and_then(|fixed| Some((fixed, least_time(&hurried)?)))
    {
        let decimals = (5.0 - least.log10().ceil().min(0.0) + 1.0) as usize;
        if duration < least {
            let message = format!(
                "the duration of {duration} s is below the least time for this move, {least:.decimals$} s"
            );
            return Error::new(message).at("duration");
        }
        let Some(gentlest) = estimate(&movement.under(limits.at_instants())) else {
            let message = format!(
                "no move was found that takes {duration} s, though the least time is {least:.decimals$} s"
            );
            return unsolved(&movement.under(limits.at_instants()), message).at("duration");
        };
        if let Some(most) = limits.rms {
            let needed = figure(gentlest.history(movement).rms());
            let message = format!(
                "in {duration} s the root mean square {control} is at least {needed}, which is above {most}"
            );
            return Error::new(message).at(format!("max_rms_{control}").as_str());
        }
    }
    let without = |(key, rest): (String, DriveLimits)| {
        Some((key, estimate(&Movement { limits: rest, ..movement.clone() })?))
    };
    let freed: Vec<_> = limits.each_dropped(control).into_iter().filter_map(without).collect();
    let keys: Vec<String> =
        limits.each_dropped(control).into_iter().map(|(key, _)| format!("`{key}`")).collect();
    match &freed[..] {
        [(key, found), others @ ..] => {
            let message = format!(
                "no move was found that keeps `{key}`. Without it, the move takes {} s",
                figure(found.duration())
            );
            let others: Vec<String> =
                others.iter().map(|(key, _)| format!(", or `{key}`")).collect();
            Error::new(message)
                .with_help(format!("ease it{}, or allow more `{control}`", others.concat()))
                .at(key.as_str())
        }
        [] if keys.is_empty() => {
            unsolved(movement, "no move was found: the motor has too little to spare".to_owned())
                .at(control)
        }
        [] => unsolved(
            movement,
            format!("no move was found that keeps {} with this `{control}`", keys.join(" and ")),
        )
        .at(control),
    }
}

/// Where no one limit is to blame, the solver's own reason is all that is known.
fn unsolved(movement: &Movement, message: String) -> Error {
    let failure = Envelope::new(movement).ok().and_then(|envelope| {
        let mut planner = Planner::new(&envelope, JERK_RESERVES[0]);
        planner.estimate(movement).map_or(planner.last_failure, |_| None)
    });
    match failure {
        Some(failure) => Error::new(message).with_help(format!("on the last mesh, {failure}")),
        None => Error::new(message),
    }
}

fn least_time(movement: &Movement) -> Option<f64> {
    exact(movement).map(|control| control.duration()).or_else(|| {
        let envelope = Envelope::new(movement).ok()?;
        let mut planner = Planner::new(&envelope, JERK_RESERVES[0]);
        let estimate = planner.estimate(movement)?;
        Some(planner.refine(movement, estimate).duration)
    })
}
