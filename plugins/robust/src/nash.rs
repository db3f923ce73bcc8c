//! Nash bargaining: the product of each player's share of what it could hope for.

use std::sync::Arc;

use kinopt_core::registry::Spec;
use kinopt_core::{
    Analysis, Band, Constraint, Error, Objective, Result, Scalar, Scope, Warning, register,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::programming::short;

register!(Objective, "nash", "The logarithm of the Nash product of several measures", new);

/// Below this share, the logarithm goes on as a straight line.
const LEAST_SHARE: f64 = 1e-3;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// Each is { measure, best, worst }, and adds ln((worst - measure) / (worst - best)).
    players: Vec<PlayerOptions>,
    /// How many random designs give the worst values that are left out.
    #[serde(default = "default_designs")]
    designs: usize,
}

fn default_designs() -> usize {
    2000
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PlayerOptions {
    /// A formula or an objective plugin.
    measure: Spec,
    /// The value that the player hopes for.
    #[serde(default)]
    best: f64,
    /// The value at which it gains nothing. The default is the farthest from `best` among the random designs.
    worst: Option<f64>,
}

#[derive(Clone)]
struct Player {
    measure: Arc<dyn Objective>,
    best: f64,
    worst: f64,
}

impl Player {
    /// The logarithm of its share, and the derivative of that by its measure.
    ///
    /// A share at or below zero must not turn a product positive again, and a search should still
    /// see the way back. The straight line does both.
    fn utility(&self, measure: f64) -> (f64, f64) {
        let span = self.worst - self.best;
        let loss = (measure - self.best) / span;
        if 1.0 - loss > LEAST_SHARE {
            ((-loss).ln_1p(), -1.0 / (span * (1.0 - loss)))
        } else {
            (LEAST_SHARE.ln() + (1.0 - loss) / LEAST_SHARE - 1.0, -1.0 / (span * LEAST_SHARE))
        }
    }
}

/// No player accepts less than their worst.
impl Constraint for Player {
    fn excess(&self, analysis: &Analysis) -> f64 {
        (self.worst - self.best).signum() * (self.measure.value(analysis) - self.worst)
    }

    fn band(&self) -> Band {
        Band::OfLimit((self.worst - self.best).abs())
    }

    fn partials(&self, analysis: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        let sign = (self.worst - self.best).signum();
        self.measure.partials(analysis, &mut |scalar, slope| partial(scalar, sign * slope))
    }
}

struct Nash {
    players: Vec<Player>,
    /// −1 under `minimize`, so that the players gain either way.
    sign: f64,
}

fn new(options: Options, scope: &mut Scope) -> Result<Nash> {
    if options.players.is_empty() {
        return Err(Error::new("a bargain needs at least one player").at("players"));
    }
    Error::ensure(
        (1..=1_000_000).contains(&options.designs),
        "designs",
        options.designs,
        "from 1 to 1000000",
    )?;
    let mut players = Vec::new();
    for (index, PlayerOptions { measure, best, worst }) in options.players.iter().enumerate() {
        let measure = measure
            .objective(scope)
            .map_err(|error| error.at("measure").at(index).at("players"))?;
        players.push(Player {
            measure: measure.into(),
            best: *best,
            worst: worst.unwrap_or(*best),
        });
    }
    if options.players.iter().any(|player| player.worst.is_none()) {
        scope.analyse_sample(options.designs, |analysis| {
            for (player, _) in
                players.iter_mut().zip(&options.players).filter(|(_, given)| given.worst.is_none())
            {
                let value = player.measure.value(analysis);
                if value.is_finite()
                    && (value - player.best).abs() > (player.worst - player.best).abs()
                {
                    player.worst = value;
                }
            }
        })?;
    }
    if let Some(index) = players.iter().position(|player| player.worst == player.best) {
        let error = Error::new("its worst value is the same as its best")
            .with_help("give it another `worst`");
        return Err(error.at(index).at("players"));
    }
    for (player, given) in players.iter().zip(&options.players) {
        let relation = if player.worst > player.best { "<=" } else { ">=" };
        let label = format!("player {} {relation} {}", given.measure.label(), short(player.worst));
        scope.require(
            &label,
            "this player is past their worst, so there is no bargain",
            player.clone(),
        );
    }
    Ok(Nash { players, sign: if scope.maximises() { 1.0 } else { -1.0 } })
}

impl Objective for Nash {
    fn value(&self, analysis: &Analysis) -> f64 {
        self.sign
            * self
                .players
                .iter()
                .map(|player| player.utility(player.measure.value(analysis)).0)
                .sum::<f64>()
    }

    fn warnings(&self, analysis: &Analysis) -> Vec<Warning> {
        self.players.iter().flat_map(|player| player.measure.warnings(analysis)).collect()
    }

    fn partials(&self, analysis: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        // Nothing may be passed on unless every measure has derivatives.
        let mut all = Vec::new();
        let is_exact = self.players.iter().all(|player| {
            let factor = self.sign * player.utility(player.measure.value(analysis)).1;
            player
                .measure
                .partials(analysis, &mut |scalar, slope| all.push((scalar, factor * slope)))
        });
        all.into_iter().filter(|_| is_exact).for_each(|(scalar, slope)| partial(scalar, slope));
        is_exact
    }
}
