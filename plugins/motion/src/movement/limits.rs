//! What a motor and a machine allow.

use kinopt_formula::Formulas;

/// The shares of the limit on jerk to keep back for the lines between the control's samples. The time
/// grows by a third of that, so the first is taken unless it needs too many samples, or is not enough.
pub(super) const JERK_RESERVES: [f64; 4] = [0.003, 0.01, 0.03, 0.12];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct DriveLimits {
    /// The least and the greatest control.
    pub(crate) control: [f64; 2],
    /// The speeds of the input between which the driving control falls in a straight line to zero.
    pub(crate) falling: Option<[f64; 2]>,
    pub(crate) speed: Option<f64>,
    pub(crate) acceleration: Option<f64>,
    pub(crate) jerk: Option<f64>,
    /// On the control's root mean square over the move.
    pub(crate) rms: Option<f64>,
    /// On ½∫u² dt.
    pub(crate) effort: Option<f64>,
    pub(crate) smooth_ends: bool,
}

impl DriveLimits {
    /// Just those on the control.
    pub(crate) fn of_control(control: [f64; 2]) -> Self {
        Self { control, ..Self::default() }
    }

    /// The control's reach to either side of the middle of its limits.
    pub(crate) fn reach(&self) -> f64 {
        0.5 * (self.control[1] - self.control[0])
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::of_control(self.control)
    }

    /// These without the ones on the whole move's control.
    pub(super) fn at_instants(self) -> Self {
        Self { rms: None, effort: None, ..self }
    }

    /// For each limit that may be left out: its key in a study, and the rest.
    pub(super) fn each_dropped(self, control: &str) -> Vec<(String, Self)> {
        let all = [
            (format!("max_rms_{control}"), Self { rms: None, ..self }),
            ("max_speed".to_owned(), Self { speed: None, ..self }),
            ("max_acceleration".to_owned(), Self { acceleration: None, ..self }),
            ("max_jerk".to_owned(), Self { jerk: None, ..self }),
            ("smooth_ends".to_owned(), Self { smooth_ends: false, ..self }),
            ("motor".to_owned(), Self { falling: None, ..self }),
        ];
        all.into_iter().filter(|(_, rest)| *rest != self).collect()
    }

    /// These with the study's constraints of the form `peak_speed <= 30`, which a plan can keep too.
    pub(crate) fn with_formulas(mut self, formulas: &Formulas, control: &str) -> Self {
        let [rms, peak] = ["rms", "peak"].map(|kind| format!("{kind}_{control}"));
        for own in formulas.limits() {
            let Some(most) = own.upper.filter(|most| *most > 0.0) else { continue };
            let limit = match own.name.as_str() {
                "peak_speed" => &mut self.speed,
                "peak_acceleration" => &mut self.acceleration,
                "peak_jerk" => &mut self.jerk,
                name if name == rms => &mut self.rms,
                "effort" => &mut self.effort,
                name if name == peak && self.falling.is_none() => {
                    self.control = self.control.map(|limit| limit.clamp(-most, most));
                    continue;
                }
                _ => continue,
            };
            *limit = Some(limit.unwrap_or(most).min(most));
        }
        self
    }
}
