use kinopt::core::{Analysis, Error, Objective, Result, Scope, Series, register};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// 2 gives the root mean square. Higher powers weigh the worst points more.
    power: f64,
}

struct PowerError {
    errors: Series,
    power: f64,
}

impl Objective for PowerError {
    fn value(&self, analysis: &Analysis) -> f64 {
        let errors = &analysis[self.errors];
        let sum: f64 = errors.iter().map(|error| error.powf(self.power)).sum();
        (sum / errors.len() as f64).powf(1.0 / self.power)
    }
}

fn new(Options { power }: Options, scope: &mut Scope) -> Result<PowerError> {
    Error::ensure(power >= 1.0, "power", power, "at least 1")?;
    Ok(PowerError { errors: scope.series("point_errors")?, power })
}

register!(Objective, "power-error", "The power mean of the point errors", new);
