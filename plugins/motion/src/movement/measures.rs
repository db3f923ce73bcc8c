//! The quantities of a move, and its requirements.

use kinopt_core::{Form, Quantities, Quantity, Requirement, quantities};

use super::history::Moment;
use super::limits::JERK_RESERVES;
use super::principle::Costates;
use super::{DriveLimits, History, Movement, Words};
use crate::pontryagin::effort;

/// A move has arrived within this share of its distance, and ten times that of its mean speed.
const ARRIVAL: f64 = 1e-4;
/// An end is smooth within this share of the greatest acceleration.
const SMOOTH: f64 = 1e-4;
/// A profile's rates are known only nearly, until it is integrated.
const PROFILE_SAFETY: f64 = 1.002;
/// A move that comes within this share of a limit is at it, since a plan keeps a little back.
const AT_LIMIT: f64 = 1.5 * JERK_RESERVES[0];

// The problem puts its own words in place of POSITION and CONTROL.
quantities! {
    DURATION = Quantity::scalar("duration", "The time of the move");
    SWITCH_TIME = Quantity::scalar("switch_time", "When the control jumps, or else when the speed is greatest");
    SWITCH_POSITION = Quantity::scalar("switch_POSITION", "Where it is at switch_time");
    EFFORT = Quantity::scalar("effort", "Half the integral of the squared control");
    PEAK_CONTROL = Quantity::scalar("peak_CONTROL", "The greatest control, either way");
    RMS_CONTROL = Quantity::scalar("rms_CONTROL", "Its root mean square over the move");
    PEAK_SPEED = Quantity::scalar("peak_speed", "The input's greatest speed, in radians for an angle");
    PEAK_ACCELERATION = Quantity::scalar("peak_acceleration", "Its greatest acceleration, either way");
    PEAK_JERK = Quantity::scalar("peak_jerk", "The greatest jerk, which is infinite at a jump");
    END_POSITION = Quantity::scalar("end_POSITION_error", "How far from the goal it ends, integrated forward");
    END_SPEED = Quantity::scalar("end_speed_error", "How fast it still moves there");
    ARRIVAL_MARGIN = Quantity::scalar("arrival_margin", "What is left of the tolerance on those").unreported();
    ONE_WAY_MARGIN = Quantity::scalar("one_way_margin", "What is left of the tolerance on swinging back").unreported();
    SMOOTH_MARGIN = Quantity::scalar("smooth_margin", "What is left of that on the accelerations at the ends").unreported();
    CONTROL_MARGIN = Quantity::scalar("CONTROL_margin", "Control to spare").unreported();
    JERK_MARGIN = Quantity::scalar("jerk_margin", "Jerk to spare").unreported();
    SPEED_MARGIN = Quantity::scalar("speed_margin", "Speed to spare").unreported();
    ACCELERATION_MARGIN = Quantity::scalar("acceleration_margin", "Acceleration to spare").unreported();
    RMS_MARGIN = Quantity::scalar("rms_margin", "Root mean square to spare").unreported();
    FALLING_MARGIN = Quantity::scalar("motor_margin", "Control to spare at the motor's speed").unreported();
    TIME = Quantity::series("time", "In s. A jump of the control has two samples at one time");
    POSITION = Quantity::series("POSITION", "At those times");
    SPEED = Quantity::series("speed", "Its rate, in radians for an angle");
    ACCELERATION = Quantity::series("acceleration", "The rate of that");
    JERK = Quantity::series("jerk", "The rate of that");
    CONTROL = Quantity::series("CONTROL", "Straight lines between its samples give the control");
    COSTATE_POSITION = Quantity::series("costate_POSITION", "For a control of least time or least effort");
    COSTATE_SPEED = Quantity::series("costate_speed", "Likewise. It is the switching function");
    HAMILTONIAN = Quantity::series("hamiltonian", "Likewise. It should be constant");
}

pub(crate) const COUNT: usize = HAMILTONIAN + 1;
/// The margins that are the least of one for each moment.
pub(crate) const MARGINS: [usize; 6] =
    [CONTROL_MARGIN, JERK_MARGIN, SPEED_MARGIN, ACCELERATION_MARGIN, RMS_MARGIN, FALLING_MARGIN];

/// The size of the limit behind each of the [`MARGINS`], where there is one.
fn sizes(limits: DriveLimits) -> [Option<f64>; 6] {
    let range = 2.0 * limits.reach();
    [
        Some(range),
        limits.jerk,
        limits.speed,
        limits.acceleration,
        limits.rms,
        limits.falling.map(|_| range),
    ]
}

impl Movement {
    /// `usual` is about how long the move takes.
    pub(crate) fn quantities(&self, usual: f64) -> Vec<Quantity> {
        let (Words { position, control, .. }, mut quantities) = (self.words, quantities());
        for quantity in &mut quantities {
            quantity.name =
                quantity.name.replace("POSITION", position).replace("CONTROL", control).into();
        }
        let [distance, _, effort] = self.words.units.map(str::to_owned);
        for (measured, unit) in [
            (&[DURATION, SWITCH_TIME][..], "s".to_owned()),
            (&[SWITCH_POSITION, END_POSITION], distance),
            (&[PEAK_CONTROL, RMS_CONTROL], effort),
            (&[PEAK_SPEED, END_SPEED], self.rate_unit(1)),
            (&[PEAK_ACCELERATION], self.rate_unit(2)),
            (&[PEAK_JERK], self.rate_unit(3)),
        ] {
            measured.iter().for_each(|&quantity| quantities[quantity].unit = unit.clone().into());
        }
        let [length, pace] = self.scales(usual);
        quantities[ARRIVAL_MARGIN].scale = Some(length.min(pace));
        quantities[ONE_WAY_MARGIN].scale = Some(length);
        quantities[SMOOTH_MARGIN].scale = Some(pace / usual);
        MARGINS
            .into_iter()
            .zip(sizes(self.limits))
            .for_each(|(margin, size)| quantities[margin].scale = size);
        quantities
    }

    /// Its quantities begin at the place `first`.
    pub(crate) fn requirements(&self, first: usize) -> Vec<Requirement> {
        let control = self.words.control;
        let limits = [
            (control, "it asks more than the motor has"),
            ("jerk", "the jerk is above its limit"),
            ("speed", "the speed is above its limit"),
            ("acceleration", "the acceleration is above its limit"),
            (
                if control == "torque" { "rms_torque" } else { "rms_force" },
                "the motor would run too hot",
            ),
            ("motor_curve", "it asks more than the motor has at that speed"),
        ];
        let limit = |((margin, size), (name, help)): ((usize, Option<f64>), _)| {
            Some(Requirement::new(name, first + margin, help).with_reserve(AT_LIMIT * size?))
        };
        let checks = [
            (true, "arrival", ARRIVAL_MARGIN, "it does not end at rest on the goal"),
            (self.limits.smooth_ends, "smooth_ends", SMOOTH_MARGIN, "it accelerates at an end"),
            (
                self.is_one_way,
                "one_way",
                ONE_WAY_MARGIN,
                "it swings back, and dry friction is taken one way only",
            ),
        ];
        let check = |(is_asked, name, margin, help): (bool, _, usize, _)| {
            is_asked.then(|| Requirement::new(name, first + margin, help).implied_by_bounds())
        };
        checks
            .into_iter()
            .filter_map(check)
            .chain(MARGINS.into_iter().zip(sizes(self.limits)).zip(limits).filter_map(limit))
            .collect()
    }

    /// Writes the quantities from the place `first` on. A history `is_exact` if it was integrated.
    pub(crate) fn measure(
        &self,
        history: &History,
        is_exact: bool,
        first: usize,
        out: &mut Quantities,
    ) {
        let (last, unit) = (history.last(), self.words.unit);
        let fastest = history.moments.iter().max_by(|a, b| a.speed.abs().total_cmp(&b.speed.abs()));
        let switch = history.jump().map(|jump| &history.moments[jump]).or(fastest).unwrap_or(last);
        let ([missed, speed], [arrival, one_way, smooth]) =
            (self.misses(history), self.checks(history));
        let scalars = [
            (DURATION, history.duration()),
            (SWITCH_TIME, switch.time),
            (SWITCH_POSITION, switch.position * unit),
            (EFFORT, history.effort()),
            (PEAK_CONTROL, history.peak(|moment| moment.control)),
            (RMS_CONTROL, history.rms()),
            (PEAK_SPEED, Form::Greatest.combine(&history.speeds().collect::<Vec<_>>())),
            (PEAK_ACCELERATION, history.peak(Moment::acceleration)),
            (PEAK_JERK, history.peak_jerk()),
            (END_POSITION, missed * unit),
            (END_SPEED, speed),
            (ARRIVAL_MARGIN, arrival),
            (ONE_WAY_MARGIN, one_way),
            (SMOOTH_MARGIN, smooth),
        ];
        let margins = MARGINS
            .into_iter()
            .zip(self.margins(history, is_exact).map(|each| Form::Least.combine(&each)));
        scalars
            .into_iter()
            .chain(margins)
            .for_each(|(quantity, value)| out.set(first + quantity, value));
        self.write_series(history, first, out);
    }

    /// For each of the [`MARGINS`], what is to spare at each moment.
    pub(crate) fn margins(&self, history: &History, is_exact: bool) -> [Vec<f64>; 6] {
        let (DriveLimits { control: [lower, upper], jerk, speed, acceleration, rms, .. }, moments) =
            (self.limits, history.moments.iter());
        let safety = if is_exact { 1.0 } else { PROFILE_SAFETY };
        let spare = |most: Option<f64>, used: &mut dyn Iterator<Item = f64>| {
            most.map_or_else(
                || vec![0.0],
                |most| used.map(|own| most - safety * own.abs()).collect(),
            )
        };
        let [at_rest, fall] = self.falling().map_or([None; 2], |line| line.map(Some));
        let pulled = |moment: &Moment| {
            (self.way() * (moment.control + fall.unwrap_or(0.0) * moment.speed)).max(0.0)
        };
        [
            moments
                .clone()
                .flat_map(|moment| [moment.control - lower, upper - moment.control])
                .collect(),
            spare(jerk, &mut history.jerks().flatten()),
            spare(speed, &mut history.speeds()),
            spare(acceleration, &mut moments.clone().map(Moment::acceleration)),
            spare(rms, &mut std::iter::once_with(|| history.rms())),
            spare(at_rest, &mut moments.map(pulled)),
        ]
    }

    /// Whether an integrated history lands, and keeps every limit.
    pub(super) fn keeps_limits(&self, history: &History) -> bool {
        let [arrival, one_way, smooth] = self.checks(history);
        let checks = [
            arrival,
            if self.is_one_way { one_way } else { 0.0 },
            if self.limits.smooth_ends { smooth } else { 0.0 },
        ];
        self.margins(history, true).iter().flatten().chain(&checks).all(|spare| *spare >= 0.0)
            && self.limits.effort.is_none_or(|most| history.effort() <= most)
    }

    /// In position and in speed, at the goal and at any waypoints.
    fn misses(&self, history: &History) -> [f64; 2] {
        [
            (history.last().position - self.to).abs() + history.strayed[0],
            history.last().speed.abs() + history.strayed[1],
        ]
    }

    /// What is left of the tolerances on arriving, on swinging back, and on smooth ends.
    fn checks(&self, history: &History) -> [f64; 3] {
        let ([missed, speed], [length, pace]) =
            (self.misses(history), self.scales(history.duration()));
        let ends = [&history.moments[0], history.last()].map(|end| end.acceleration().abs());
        [
            Form::Least.combine(&[
                self.words.unit * (ARRIVAL * length - missed),
                10.0 * ARRIVAL * pace - speed,
            ]),
            ARRIVAL * length - self.backswing(history),
            SMOOTH * history.peak(Moment::acceleration) - Form::Greatest.combine(&ends),
        ]
    }

    /// The farthest that it falls back from where it has been.
    pub(super) fn backswing(&self, history: &History) -> f64 {
        let progress = history.moments.iter().map(|moment| self.way() * moment.position);
        progress.fold([f64::NEG_INFINITY, 0.0], |[farthest, most], own| {
            [farthest.max(own), most.max(farthest - own)]
        })[1]
    }

    fn write_series(&self, history: &History, first: usize, out: &mut Quantities) {
        let of = |value: fn(&Moment) -> f64| history.moments.iter().map(value);
        out.set_series(first + TIME, of(|moment| moment.time));
        out.set_series(
            first + POSITION,
            of(|moment| moment.position).map(|position| position * self.words.unit),
        );
        out.set_series(first + SPEED, of(|moment| moment.speed));
        out.set_series(first + ACCELERATION, of(Moment::acceleration));
        out.set_series(first + CONTROL, of(|moment| moment.control));
        if out.wants(first + JERK) {
            // Each moment takes the jerk just after it, unless that is a jump or the end.
            let jerks: Vec<[f64; 2]> = history.jerks().collect();
            let after =
                |index: usize| jerks.get(index).map(|ends| ends[0]).filter(|jerk| jerk.is_finite());
            out.set_series(
                first + JERK,
                (0..=jerks.len()).map(|index| after(index).unwrap_or(jerks[index.max(1) - 1][1])),
            );
        }
        let wants_costates =
            out.wants_any(&[COSTATE_POSITION, COSTATE_SPEED, HAMILTONIAN].map(|own| first + own));
        if let Some(costates) = wants_costates.then(|| Costates::of(self, history)).flatten() {
            out.set_series(first + COSTATE_POSITION, costates.values.iter().map(|p| p[0]));
            out.set_series(first + COSTATE_SPEED, costates.values.iter().map(|p| p[1]));
            out.set_series(first + HAMILTONIAN, costates.hamiltonian);
        }
    }
}

impl History {
    fn effort(&self) -> f64 {
        let control = self.control();
        effort(&control.times, &control.values)
    }

    pub(super) fn rms(&self) -> f64 {
        (2.0 * self.effort() / self.duration()).sqrt()
    }

    fn peak(&self, value: fn(&Moment) -> f64) -> f64 {
        Form::Greatest
            .combine(&self.moments.iter().map(|moment| value(moment).abs()).collect::<Vec<_>>())
    }
}
