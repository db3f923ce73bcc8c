//! Plans to start from.

use super::Plan;
use crate::movement::Movement;
use crate::movement::envelope::Envelope;

/// A guess has this many intervals to each stretch of motion.
const INTERVALS: usize = 48;
/// The guess for a least time is this much slower than what is known to be too fast.
const SLOWER: f64 = 1.15;
/// The peak of the jerk of a quintic from rest to rest, for a unit of distance and of time.
const QUINTIC_JERK: f64 = 60.0;
/// A slow move is tried with a wait at each of so many places.
const MOST_WAITS: usize = 3;

/// For the least time, the likelier first.
pub(super) fn soonest(movement: &Movement, envelope: &Envelope) -> [Plan; 2] {
    let hurried = along(movement, envelope);
    let for_jerk = movement
        .limits
        .jerk
        .map_or(0.0, |most| (QUINTIC_JERK * movement.distance().abs() / most).cbrt());
    let duration = (SLOWER * hurried.duration).max(for_jerk);
    let smooth = with_wait(0.0, [0.0, 0.0, duration]);
    if for_jerk > 0.5 * hurried.duration {
        [smooth, hurried.lasting(duration)]
    } else {
        [hurried, smooth]
    }
}

/// A little below the envelope's speed.
fn along(movement: &Movement, envelope: &Envelope) -> Plan {
    let (length, mut time) = (movement.distance().abs(), 0.0);
    let (mut times, mut states) = (Vec::new(), Vec::new());
    for (q, v) in envelope.positions.windows(2).zip(envelope.speeds.windows(2)) {
        let (step, share) = ((q[1] - q[0]).abs() / length, (q[0] - movement.from).abs() / length);
        let [from, to] = [v[0], v[1]].map(|speed| speed / length);
        times.push(time);
        states.push([share, from, 0.5 * (to * to - from * from) / step]);
        time += 2.0 * step / (from + to);
    }
    states.push([1.0, 0.0, states[states.len() - 1][2]]);
    Plan {
        duration: SLOWER * time,
        mesh: times.iter().map(|own| own / time).chain([1.0]).collect(),
        states: states
            .iter()
            .map(|&[share, speed, rate]| [share, speed * time, rate * time * time])
            .collect(),
    }
}

/// Moves that wait where the motor has least to hold. A slow move of least effort is one of those:
/// crawling costs more than waiting, wherever there is a load.
///
/// `least` is the least time, and `whole` the time to take.
pub(super) fn waiting(
    movement: &Movement,
    envelope: &Envelope,
    least: f64,
    whole: f64,
) -> Vec<Plan> {
    let terms: Vec<[f64; 2]> =
        envelope.positions.iter().map(|&position| movement.plant.terms::<1>(position)[0]).collect();
    let (load, last) = (|index: usize| terms[index][1].abs(), terms.len() - 1);
    let [inertia, weight] = [0, 1].map(|part| terms.iter().map(|own| own[part].abs()).sum::<f64>());
    // For a constant inertia and load, this is the time of least effort.
    let natural = (6.0 * movement.distance().abs() * inertia / weight).sqrt().max(SLOWER * least);

    // Each end has a twin beside it, which is passed over.
    let neighbours = |index: usize| {
        [
            if index == 2 { 0 } else { index.saturating_sub(1 + usize::from(index == last)) },
            if index + 2 >= last { last } else { index + 1 + usize::from(index == 0) },
        ]
    };
    let is_dip = |&index: &usize| {
        index != 1
            && index != last - 1
            && neighbours(index).iter().all(|&other| load(index) <= load(other))
    };
    let mut dips: Vec<usize> = (0..=last).filter(is_dip).collect();
    dips.sort_by(|&a, &b| load(a).total_cmp(&load(b)));
    let guess = |index: usize| {
        let place = (envelope.positions[index] - movement.from) / movement.distance();
        let [before, after] = [place, 1.0 - place].map(|share| natural * share.max(0.0).sqrt());
        let squeeze = (whole / (before + after)).min(1.0);
        (squeeze * natural >= SLOWER * least).then(|| {
            with_wait(
                place,
                [squeeze * before, whole - squeeze * (before + after), squeeze * after],
            )
        })
    };
    dips.into_iter().take(if weight > 0.0 { MOST_WAITS } else { 0 }).filter_map(guess).collect()
}

/// A quintic to a share of the distance, a wait there, and a quintic to the goal, which take these times.
fn with_wait(place: f64, times: [f64; 3]) -> Plan {
    let duration: f64 = times.iter().sum();
    let (mut plan, mut begun) = (Plan { duration, mesh: Vec::new(), states: Vec::new() }, 0.0);
    for (time, [from, to]) in
        times.map(|time| time / duration).into_iter().zip([[0.0, place], [place; 2], [place, 1.0]])
    {
        for t in (0..INTERVALS).map(|step| step as f64 / INTERVALS as f64).filter(|_| time > 1e-9) {
            let rest = t * (1.0 - t);
            let shape = [
                t * t * t * (10.0 - t * (15.0 - 6.0 * t)),
                30.0 * rest * rest / time,
                60.0 * rest * (1.0 - 2.0 * t) / (time * time),
            ];
            let [position, speed, acceleration] = shape.map(|part| (to - from) * part);
            plan.mesh.push(begun + t * time);
            plan.states.push([from + position, speed, acceleration]);
        }
        begun += time;
    }
    plan.mesh.push(1.0);
    plan.states.push([1.0, 0.0, 0.0]);
    plan
}
