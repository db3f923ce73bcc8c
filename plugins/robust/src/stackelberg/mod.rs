//! A Stackelberg game. The leader chooses first, knowing how the follower will reply.

mod fitted;
mod follower;

use std::sync::Arc;

use kinopt_core::registry::Spec;
use kinopt_core::{Error, Kind, Model, Result, Solver, Stop, Task, Variable, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::fitted::Fitted;
use self::follower::{Follower, FollowerOptions};
use crate::programming::Settings;

register!(
    Solver,
    "stackelberg",
    "A leader and a follower, each with its own variables and aim",
    new
);

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Options {
    /// A table with its `variables` and its `minimize` or `maximize`. It may have `subject_to`, a
    /// `solver` (sqp), and `sees`: the leader's variables that its reply depends on (all).
    follower: Option<FollowerOptions>,
    /// A table that may have a `solver` (auto) and `variables` (all the others). Its objective and
    /// constraints are the study's.
    leader: Leader,
    /// Whether the follower's reply is solved for each candidate, or fitted first as a formula.
    reply: Reply,
    /// The settings of the genetic programming that fits it.
    fit: Settings,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Leader {
    solver: Spec,
    variables: Option<Vec<String>>,
}

impl Default for Leader {
    fn default() -> Self {
        Self { solver: Spec::default_solver(), variables: None }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Reply {
    #[default]
    Exact,
    Fitted,
}

struct Game {
    /// None where the study has not given one, which [`Solver::fits`] then says.
    follower: Option<Arc<Follower>>,
    leader: Box<dyn Solver>,
    fit: Option<Settings>,
}

/// Where each of these variables stands in a design.
fn places(names: &[String], model: &Model) -> Result<Vec<usize>> {
    let place = |(index, name): (usize, &String)| {
        Variable::find(model.variables(), name).map_err(|error| error.at(index))
    };
    names.iter().enumerate().map(place).collect()
}

fn new(options: Options, model: &Model) -> Result<Game> {
    options.fit.validate().map_err(|error| error.at("fit"))?;
    let follower = options.follower.map(|follower| Follower::new(&follower, model)).transpose();
    let follower = follower.map_err(|error| error.at("follower"))?.map(Arc::new);
    if let (Some(names), Some(follower)) = (&options.leader.variables, &follower) {
        check_owners(names, follower, model).map_err(|error| error.at("variables").at("leader"))?;
    }
    let leader =
        options.leader.solver.solver(model).map_err(|error| error.at("solver").at("leader"))?;
    Ok(Game { follower, leader, fit: (options.reply == Reply::Fitted).then_some(options.fit) })
}

fn check_owners(names: &[String], follower: &Follower, model: &Model) -> Result<()> {
    let led = places(names, model)?;
    if let Some(index) = led.iter().position(|place| follower.places.contains(place)) {
        return Err(Error::new(format!(
            "`{}` belongs to both the leader and the follower",
            names[index]
        ))
        .at(index));
    }
    let mut free = model
        .variables()
        .iter()
        .enumerate()
        .filter(|(_, v)| !v.is_fixed() && v.kind != Kind::Ordered);
    match free.find(|(place, _)| !led.contains(place) && !follower.places.contains(place)) {
        Some((_, stray)) => Err(Error::new(format!("`{}` belongs to neither player", stray.name))
            .with_help("give it to one of them, or fix it under [bounds]")),
        None => Ok(()),
    }
}

impl Game {
    fn follower(&self) -> Result<&Arc<Follower>> {
        self.follower.as_ref().ok_or_else(|| Error::new("it needs a [solver.follower] table"))
    }
}

impl Solver for Game {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let (follower, model) = (self.follower()?, task.model());
        let fitted = self
            .fit
            .as_ref()
            .map(|settings| Fitted::new(settings, follower, task))
            .transpose()?
            .flatten();
        let led = match &fitted {
            Some(fitted) => fitted.leaders_model(model),
            None => follower.leaders_model(model),
        };
        let ended = task.search_restricted(&led, &*self.leader);
        let Some(best) = task.best() else {
            let stuck =
                Error::new("the follower has no feasible reply to any design that was tried");
            return Err(ended
                .err()
                .filter(|stop| matches!(stop, Stop::Failed(_)))
                .unwrap_or(stuck.at("solver").into()));
        };
        let x = model.expand(&best.x);
        fitted.map_or(Ok(()), |fitted| fitted.report(&x, task))?;
        ended
    }

    fn fits(&self, model: &Model) -> Result<()> {
        model.require_one_objective()?;
        let lack =
            |lack: Error| Error::new(format!("the leader's solver does not: {}", lack.message()));
        self.leader.fits(&self.follower()?.leaders_model(model)).map_err(lack)
    }
}
