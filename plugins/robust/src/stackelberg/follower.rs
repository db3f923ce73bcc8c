//! The follower, and its exact reply.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use kinopt_core::registry::Spec;
use kinopt_core::{Error, Kind, Model, Result, Solver, Task};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::places;

/// So many replies are remembered. A gradient asks for the same one many times.
const MEMORY: usize = 256;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FollowerOptions {
    variables: Vec<String>,
    sees: Option<Vec<String>>,
    minimize: Option<Spec>,
    maximize: Option<Spec>,
    subject_to: Option<Spec>,
    solver: Option<Spec>,
}

#[derive(Clone, Debug)]
pub(super) struct Reply {
    pub(super) values: Vec<f64>,
    pub(super) is_feasible: bool,
}

pub(super) struct Follower {
    /// Where its own variables, and those that it sees, stand in a design.
    pub(super) places: Vec<usize>,
    pub(super) seen: Vec<usize>,
    pub(super) model: Model,
    solver: Box<dyn Solver>,
    /// The design in which what it does not see stays.
    usual: Vec<f64>,
    has_own_constraints: bool,
    memory: Mutex<HashMap<Vec<u64>, Reply>>,
}

impl Follower {
    pub(super) fn new(options: &FollowerOptions, study: &Model) -> Result<Self> {
        let own = places(&options.variables, study).map_err(|error| error.at("variables"))?;
        if own.is_empty() {
            return Err(Error::new("the follower needs a variable").at("variables"));
        }
        let is_led = |place: &usize| !own.contains(place) && !study.variables()[*place].is_fixed();
        let seen: Vec<usize> = match &options.sees {
            Some(names) => places(names, study).map_err(|error| error.at("sees"))?,
            None => (0..study.variables().len()).filter(is_led).collect(),
        };
        if let Some(index) = seen.iter().position(|place| own.contains(place)) {
            return Err(Error::new("this is the follower's own variable").at(index).at("sees"));
        }

        let mut builder = study.rebuild();
        match (&options.minimize, &options.maximize) {
            (Some(objective), None) => {
                builder.minimize(objective).map_err(|error| error.at("minimize"))
            }
            (None, Some(objective)) => {
                builder.maximize(objective).map_err(|error| error.at("maximize"))
            }
            _ => Err(Error::new("the follower needs either `minimize` or `maximize`")),
        }?;
        if let Some(constraints) = &options.subject_to {
            constraints
                .for_each(|spec| builder.subject_to(spec))
                .map_err(|error| error.at("subject_to"))?;
        }
        let (model, usual) = (builder.build()?, study.expand(&study.space().start()));
        let alone = model.fixed_at(&usual, &own);
        let solver = options.solver.clone().unwrap_or_else(|| "sqp".into()).solver(&alone);
        let solver = solver
            .and_then(|solver| solver.fits(&alone).map(|()| solver))
            .map_err(|error| error.at("solver"))?;
        let has_own_constraints = options.subject_to.is_some();
        Ok(Self {
            places: own,
            seen,
            model,
            solver,
            usual,
            has_own_constraints,
            memory: Mutex::default(),
        })
    }

    pub(super) fn name(&self, place: usize) -> &str {
        &self.model.variables()[place].name
    }

    /// Whether a formula could name everything that it sees.
    pub(super) fn sees_only_names(&self) -> bool {
        self.seen.iter().all(|&place| self.model.variables()[place].kind != Kind::Ordered)
    }

    /// Its best reply to a design.
    pub(super) fn reply(&self, x: &[f64]) -> Result<Reply> {
        let memory = || self.memory.lock().unwrap_or_else(PoisonError::into_inner);
        let key: Vec<u64> = self.seen.iter().map(|&place| x[place].to_bits()).collect();
        if let Some(reply) = memory().get(&key) {
            return Ok(reply.clone());
        }
        let mut given = self.usual.clone();
        self.seen.iter().for_each(|&place| given[place] = x[place]);
        let (best, score) =
            Task::solve_within(&self.model.fixed_at(&given, &self.places), &*self.solver)?;
        let reply = Reply {
            values: self.places.iter().map(|&place| best[place]).collect(),
            is_feasible: score.is_feasible(),
        };
        let mut memory = memory();
        if memory.len() >= MEMORY {
            memory.clear();
        }
        memory.insert(key, reply.clone());
        Ok(reply)
    }

    /// The study as the leader sees it, with exact replies.
    pub(super) fn leaders_model(self: &Arc<Self>, study: &Model) -> Model {
        let follower = Arc::clone(self);
        study.with_dependents(self.places.clone(), self.seen.clone(), move |x| {
            let reply = follower.reply(x)?;
            follower.places.iter().zip(reply.values).for_each(|(&place, value)| x[place] = value);
            // The problem's own constraints bind the leader too, and say by how much they fail.
            Ok(reply.is_feasible || !follower.has_own_constraints)
        })
    }
}
