//! The follower's reply as formulas, fitted to a sample of exact replies.

use std::sync::Arc;

use kinopt_core::{Error, Model, Random, Result, Task, Variable};
use kinopt_formula::Formula;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use super::follower::Follower;
use crate::programming::{Settings, r_squared};

/// How many random designs may be tried for each one to which the follower has a feasible reply.
const MOST_TRIES: usize = 100;

/// One of the follower's variables.
#[derive(Clone)]
struct Rule {
    text: String,
    formula: Formula,
    /// Where each of the formula's names stands in a design.
    inputs: Vec<usize>,
    /// On the samples that were fitted, and on those that were held out.
    r_squared: [f64; 2],
}

impl Rule {
    fn value(&self, x: &[f64]) -> f64 {
        self.formula.value(|name| x[self.inputs[name]])
    }
}

pub(super) struct Fitted {
    follower: Arc<Follower>,
    rules: Vec<Rule>,
}

impl Fitted {
    /// None if the run is stopped before there are enough replies.
    pub(super) fn new(
        settings: &Settings,
        follower: &Arc<Follower>,
        task: &mut Task,
    ) -> Result<Option<Self>> {
        let fault = |message: &str| Error::new(message).at("follower").at("solver");
        if follower.seen.is_empty() || !follower.sees_only_names() {
            return Err(fault(
                "a fitted reply needs `sees`, with the variables that it depends on",
            ));
        }
        let (model, mut random) = (task.model(), Random::seed_from_u64(task.random().random()));
        let mut designs = Vec::new();
        for _ in 0..MOST_TRIES * settings.samples {
            if task.is_out_of_time() {
                task.note("It was stopped before a reply could be fitted, so this reply is exact.");
                return Ok(None);
            }
            let mut x = model.expand(&model.space().sample(&mut random));
            let reply = follower.reply(&x)?;
            follower.places.iter().zip(reply.values).for_each(|(&place, value)| x[place] = value);
            designs.extend(reply.is_feasible.then_some(x));
            if designs.len() == settings.samples {
                break;
            }
        }
        if designs.len() < settings.samples {
            return Err(fault(
                "the follower has a feasible reply to too few random designs to fit one",
            ));
        }

        let sets = <[_; 2]>::from(designs.split_at(settings.samples - settings.held_out));
        let column =
            |set: &[Vec<f64>], place: usize| set.iter().map(|x| x[place]).collect::<Vec<_>>();
        let names: Vec<String> =
            follower.seen.iter().map(|&place| follower.name(place).to_owned()).collect();
        let rule = |&place: &usize| {
            // A reply at its bound says only that the curve lies beyond, so it is left to the clamp.
            let Variable { lower, upper, .. } = model.variables()[place];
            let is_free =
                |x: &&Vec<f64>| (x[place] - lower).min(upper - x[place]) > 1e-9 * x[place].abs();
            let free: Vec<_> = sets[0].iter().filter(is_free).cloned().collect();
            let set = if 4 * free.len() > sets[0].len() { &free } else { sets[0] };
            let columns: Vec<_> = follower.seen.iter().map(|&seen| column(set, seen)).collect();
            let mut text = settings
                .fit(&names, &columns, &column(set, place), &mut random, || task.is_out_of_time());
            if (upper - lower).is_finite() {
                text = format!("min(max({text}, {lower}), {upper})");
            }
            let formula = Formula::parse(&text)?;
            let find =
                |name: &str| super::places(&[name.to_owned()], model).map(|places| places[0]);
            let mut rule =
                Rule { inputs: formula.resolve(find)?, formula, text, r_squared: [0.0; 2] };
            rule.r_squared = sets.map(|set| {
                r_squared(
                    &set.iter().map(|x| rule.value(x)).collect::<Vec<_>>(),
                    &column(set, place),
                )
            });
            Ok(rule)
        };
        Ok(Some(Self {
            rules: follower.places.iter().map(rule).collect::<Result<_>>()?,
            follower: Arc::clone(follower),
        }))
    }

    /// The study as the leader sees it, with fitted replies.
    pub(super) fn leaders_model(&self, study: &Model) -> Model {
        let (places, rules) = (self.follower.places.clone(), self.rules.clone());
        study.with_dependents(places.clone(), Vec::new(), move |x| {
            places.iter().zip(&rules).for_each(|(&place, rule)| x[place] = rule.value(x));
            Ok(places.iter().all(|&place| x[place].is_finite()))
        })
    }

    /// Tells the formulas, and how far they are from the exact reply at the answer `x`.
    pub(super) fn report(&self, x: &[f64], task: &mut Task) -> Result<()> {
        let mut details = Value::Null;
        for ((&place, rule), exact) in
            self.follower.places.iter().zip(&self.rules).zip(self.follower.reply(x)?.values)
        {
            let (name, fitted, [on_fitted, held_out]) =
                (self.follower.name(place), x[place], rule.r_squared);
            task.note(format!("Fitted reply: {name} = {}", rule.text));
            let off = 100.0 * (fitted / exact - 1.0);
            task.note(format!("  R^2 = {held_out:.4} held out. Here it gives {fitted:.4} where the exact reply is {exact:.4} ({off:+.2} %)."));
            details[name] = json!({
                "formula": rule.text, "r_squared": held_out, "r_squared_fitted": on_fitted, "fitted": fitted, "exact": exact,
            });
        }
        task.record("reply", details);
        Ok(())
    }
}
