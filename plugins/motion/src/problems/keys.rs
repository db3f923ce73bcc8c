//! The keys that every table of a move has.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Friction {
    /// In N m s/rad, or N s/m.
    pub(super) viscous: f64,
    /// In N m, or N.
    pub(super) dry: f64,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Motor {
    /// Of its rotor, in kg m^2. For a motor that gives a force it is a mass.
    pub(super) inertia: f64,
    /// Its speed over the input's. For a slider that a torque drives, radians for a unit of length.
    pub(super) gear_ratio: Option<f64>,
    /// Its own speed at which it can drive no more, in rad/s.
    pub(super) no_load_speed: Option<f64>,
    /// Its own speed up to which it has its full torque. From there that falls in a straight line.
    pub(super) corner_speed: f64,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SpringOptions {
    /// In N m/rad at a turning input, and otherwise in N/m.
    pub(super) stiffness: f64,
    /// Where it is slack: the input, or the length between its ends.
    pub(super) rest: f64,
    /// Its two ends, each a joint or a fixed point [x, y]. Without them it acts on the input.
    pub(super) between: Option<[Value; 2]>,
}

/// Declares a table of options with those keys after its own, and `Keys` as the table of those alone.
/// Serde cannot both flatten a table and refuse unknown keys.
macro_rules! with_move_keys {
    ($(#[$attribute:meta])* struct $name:ident { $($own:tt)* }) => {
        $crate::problems::keys::with_move_keys! { @declare [$(#[$attribute])*] $name [$($own)*]
            /// The input's greatest speed, in rad/s or length per second.
            max_speed: Option<f64>,
            /// The input's greatest acceleration, either way.
            max_acceleration: Option<f64>,
            /// The input's greatest jerk.
            max_jerk: Option<f64>,
            /// Whether the acceleration must be zero at both ends.
            #[serde(default)]
            smooth_ends: bool,
            /// Fixes the time, in s, and asks for the least effort.
            duration: Option<f64>,
            /// At the input: { viscous, dry }.
            #[serde(default)]
            friction: $crate::problems::keys::Friction,
            /// { stiffness, rest } at the input, or with `between` two joints. It may be a list of them.
            spring: Option<serde_json::Value>,
            /// { inertia, gear_ratio, corner_speed, no_load_speed }.
            #[serde(default)]
            motor: $crate::problems::keys::Motor,
            /// The step of the exported profile, in s. The default is 1 ms where that suits the move.
            time_step: Option<f64>,
        }
    };
    (@declare [$($attribute:tt)*] $name:ident [$($own:tt)*] $($(#[$key_attribute:meta])* $key:ident: $type:ty,)+) => {
        #[derive(Clone, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        $($attribute)*
        pub(super) struct $name {
            $($own)*
            $($(#[$key_attribute])* pub(super) $key: $type,)+
        }

        impl $name {
            #[allow(dead_code, reason = "`Keys` is declared by this macro too")]
            fn keys(&self) -> $crate::problems::keys::Keys {
                let Self { $($key,)+ .. } = self.clone();
                $crate::problems::keys::Keys { $($key,)+ }
            }
        }
    };
}

pub(super) use with_move_keys;

with_move_keys! {
    struct Keys {}
}
