//! The built-in studies of kinopt, each a study file with its data and published figures inside.

macro_rules! studies {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../studies/", $name, ".toml")))),+]
    };
}

const STUDIES: &[(&str, &str)] = studies![
    "path/line-free",
    "path/line-prescribed",
    "path/line-increments",
    "path/line-window",
    "path/ellipse-free",
    "path/ellipse-prescribed",
    "path/ellipse-increments",
    "path/ellipse-window",
    "path/loop-free",
    "path/loop-prescribed",
    "path/loop-increments",
    "path/loop-window",
    "linkage/slider-crank",
    "linkage/wiper",
    "linkage/hinge",
    "linkage/leg",
    "linkage/fish",
    "needle/slider-crank",
    "needle/speed",
    "needle/speed-jerk",
    "needle/slowest",
    "needle/pareto",
    "function/equal-30",
    "function/equal-10",
    "function/chebyshev-30",
    "function/chebyshev-10",
    "function/minimax",
    "robust/ellipse",
    "robust/semicircle",
    "robust/ellipse-dominant",
    "robust/ellipse-paper",
    "robust/needle",
    "motion/least-time-paper",
    "motion/least-time",
    "motion/jerk-paper",
    "motion/jerk-limited",
    "motion/servo",
    "motion/counterweight",
];

/// The name of every built-in study, family by family.
pub fn names() -> impl Iterator<Item = &'static str> {
    STUDIES.iter().map(|(name, _)| *name)
}

/// The TOML text of a built-in study.
pub fn text(name: &str) -> Option<&'static str> {
    STUDIES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
