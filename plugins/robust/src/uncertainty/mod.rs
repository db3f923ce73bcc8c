//! The `[uncertainty]` table, which adds statistics over sampled tolerances to any problem.

mod before;
mod estimates;
mod figures;
mod measure;
mod problem;
mod sample;
mod sampled;
mod specification;
mod spread;
mod statistic;
mod tables;

use std::collections::BTreeMap;
use std::sync::Arc;

use kinopt_core::{Base, Error, Problem, Random, Result, Scope, register};
use rand::SeedableRng;
use schemars::JsonSchema;
use serde::Deserialize;

use self::measure::Measure;
use self::sample::Sample;
use self::sampled::Sampled;
use self::specification::{Before, Uncertain};
use self::spread::{Method, Spread, SpreadOptions};

register!(Extension, "uncertainty", "Tolerances on variables, and statistics over them", new);

const SIZES: std::ops::RangeInclusive<usize> = 2..=1_000_000;
/// A search begins on this many samples.
const FEW: usize = 48;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// For any variable: { normal = "3%" }, { uniform = 0.1 }, or { normal = 0.1, limit = 0.2 }.
    variables: BTreeMap<String, SpreadOptions>,
    /// How many samples a search measures each design on. They are the same for every design.
    #[serde(default = "default_samples")]
    samples: usize,
    /// How those are drawn.
    #[serde(default)]
    method: Method,
    /// How many fresh Monte Carlo samples give the figures that are reported.
    #[serde(default = "default_final_samples")]
    final_samples: usize,
    /// Formulas whose spread is to be reported, beside those that the study uses.
    #[serde(default)]
    report: Vec<String>,
}

fn default_samples() -> usize {
    500
}

fn default_final_samples() -> usize {
    20_000
}

fn new(options: Options, base: &Base) -> Result<Uncertain> {
    for (key, count) in [("samples", options.samples), ("final_samples", options.final_samples)] {
        Error::ensure(SIZES.contains(&count), key, count, "from 2 to 1000000")?;
    }
    if options.variables.is_empty() {
        return Err(Error::new("no variable has a spread").at("variables"));
    }
    // What the study asks of the nominal design is made first, so that it keeps its derivatives.
    let mut scope = Scope::new(base.problem.clone());
    base.objectives.iter().for_each(|spec| drop(spec.objective(&mut scope)));
    base.constraints.iter().for_each(|spec| drop(spec.constraint(&mut scope)));
    let (inner, variables) = (scope.problem().clone(), base.problem.variables());
    let spread = |(name, spread): (&String, _)| {
        Spread::new(name, spread, &variables).map_err(|e| e.at(&**name).at("variables"))
    };
    let mut spreads = options.variables.iter().map(spread).collect::<Result<Vec<_>>>()?;
    spreads.sort_by_key(|spread| spread.variable);
    if let Some(lost) = spreads.iter().find(|spread| is_lost(&*inner, spread.variable)) {
        let message = "it only shapes the search, and is no part of a finished design";
        return Err(Error::new(message).at(&*lost.name).at("variables"));
    }

    // Streams of their own, apart from the solver's.
    let mut random = Random::seed_from_u64(base.seed);
    let mut sample = |count, method| {
        random.long_jump();
        Arc::new(Sample::new(&spreads, count, method, &mut random.clone()))
    };
    let (fresh, search) = (
        sample(options.final_samples, Method::MonteCarlo),
        sample(options.samples, options.method),
    );
    let few = (options.samples >= 2 * FEW).then(|| sample(FEW, Method::LatinHypercube));
    let own = inner.quantities().len();
    let mut problem = Uncertain {
        sampled: Sampled { problem: inner.clone(), quantity_count: own },
        inner,
        own,
        spreads,
        search,
        fresh,
        few,
        measures: Vec::new(),
        estimates: Vec::new(),
        before: Arc::new(Before::new(base)),
    };

    // Objectives and constraints that are statistics themselves do not bind here, and are passed over.
    let measures = problem.sampled.bind(|sampled| {
        let mut measures = Measure::requirements(sampled);
        measures.extend(base.constraints.iter().flat_map(|spec| Measure::failure(spec, sampled)));
        for mut objective in base.objectives.iter().flat_map(|spec| Measure::value(spec, sampled)) {
            objective.is_maximised = base.maximises;
            measures.push(objective);
        }
        measures
    });
    measures.into_iter().for_each(|measure| _ = problem.include(measure));
    for (index, text) in options.report.iter().enumerate() {
        problem.add_to_report(text).map_err(|error| error.at(index).at("report"))?;
    }
    Ok(problem)
}

/// Whether a design forgets this variable. Its spread would then pass for harmless in the result.
fn is_lost(problem: &dyn Problem, variable: usize) -> bool {
    let variables = problem.variables();
    let kept = |share: f64| {
        let x: Vec<f64> = variables.iter().map(|v| v.lower + share * (v.upper - v.lower)).collect();
        let design = x.iter().all(|value| value.is_finite()).then(|| problem.write_design(&x))?;
        Some(problem.read_design(&design).ok()?[variable])
    };
    variables[variable].lower < variables[variable].upper
        && kept(0.3).is_some_and(|first| kept(0.6) == Some(first))
}
