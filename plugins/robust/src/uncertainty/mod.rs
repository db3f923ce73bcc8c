//! The `[uncertainty]` table, which adds statistics over sampled tolerances to any problem.

mod before;
mod figures;
mod measure;
mod problem;
mod sample;
mod spread;
mod statistic;
mod tables;

use std::collections::BTreeMap;
use std::sync::Arc;

use kinopt_core::{Analysis, Base, Error, Problem, Quantities, Random, Result, Scope, register};
use rand::SeedableRng;
use schemars::JsonSchema;
use serde::Deserialize;

use self::before::Before;
use self::measure::Measure;
use self::sample::Sample;
use self::spread::{Method, Spread, SpreadOptions};
use self::statistic::Statistic;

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

/// A problem with statistics as further quantities.
#[derive(Clone)]
struct Uncertain {
    inner: Arc<dyn Problem>,
    sampled: Sampled,
    /// How many quantities are the inner problem's. After them come the share of samples that fail,
    /// what is left of one half by that, their number, and the `estimates`.
    own: usize,
    spreads: Vec<Spread>,
    search: Arc<Sample>,
    fresh: Arc<Sample>,
    /// None where `search` is small already.
    few: Option<Arc<Sample>>,
    measures: Vec<Measure>,
    estimates: Vec<Estimate>,
    before: Arc<Before>,
}

/// The inner problem, with the quantities that it has made for measures.
#[derive(Clone)]
struct Sampled {
    problem: Arc<dyn Problem>,
    quantity_count: usize,
}

impl Sampled {
    fn bind<T>(&mut self, bind: impl FnOnce(&mut Arc<dyn Problem>) -> T) -> T {
        let bound = bind(&mut self.problem);
        self.quantity_count = self.problem.quantities().len();
        bound
    }

    fn nominal(&self, x: &[f64], measure: &Measure) -> Result<f64> {
        let mut wanted = measure.wanted.clone();
        wanted.resize(self.quantity_count, false);
        let mut analysis = Analysis::new(x.to_vec(), Quantities::new(wanted));
        self.problem.analyse(x, analysis.parts().1)?;
        Ok(measure.of(&mut analysis, true))
    }
}

#[derive(Clone)]
struct Estimate {
    name: String,
    measure: usize,
    statistic: Statistic,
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

impl Uncertain {
    /// The index of a measure. A new one comes with the figures that every result gives for it.
    fn include(&mut self, new: Measure) -> usize {
        let is_same = |known: &Measure| {
            known.label == new.label && known.is_failure() == new.is_failure() && !known.is_nominal
        };
        self.measures.iter().position(is_same).unwrap_or_else(|| {
            let (measure, label) = (self.measures.len(), &new.label);
            let mut add = |name: String, statistic| {
                self.estimates.push(Estimate { name, measure, statistic })
            };
            if new.is_failure() {
                add(format!("failure_rate({label})"), Statistic::Rate);
            } else {
                add(format!("mean({label})"), Statistic::Mean);
                add(format!("std({label})"), Statistic::Deviation);
                add(format!("variance({label})"), Statistic::Variance);
                for (index, spread) in self.spreads.iter().enumerate() {
                    add(format!("share({label}, {})", spread.name), Statistic::Share(index));
                }
            }
            self.measures.push(new);
            measure
        })
    }

    /// Adds the usual figures of a formula, or one statistic such as `failure_rate(stroke >= 30)`.
    fn add_to_report(&mut self, text: &str) -> Result<()> {
        match self.sampled.bind(|sampled| Measure::value(&text.into(), sampled)) {
            Ok(measure) => _ = self.include(measure),
            Err(_) if self.add_estimate(text.trim())? => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Adds a scalar that the inner problem can make. False if it cannot.
    fn add_nominal(&mut self, name: &str) -> Result<bool> {
        let extended =
            self.inner.extended(name)?.map_or_else(Vec::new, |extended| extended.quantities());
        if extended.iter().all(|quantity| quantity.name != name || quantity.is_series) {
            return Ok(false);
        }
        let mut measure = self.sampled.bind(|sampled| Measure::value(&name.into(), sampled))?;
        measure.is_nominal = true;
        self.estimates.push(Estimate {
            name: name.to_owned(),
            measure: self.measures.len(),
            statistic: Statistic::Nominal,
        });
        self.measures.push(measure);
        Ok(true)
    }

    /// Adds the estimate for a call such as `quantile(path_max, 0.95)`. False if it is no statistic.
    fn add_estimate(&mut self, name: &str) -> Result<bool> {
        let Some((function, argument)) =
            name.strip_suffix(')').and_then(|call| call.split_once('('))
        else {
            return self.add_nominal(name);
        };
        let (measured, second) =
            argument.rsplit_once(',').map_or((argument, ""), |(a, b)| (a.trim(), b.trim()));
        let (measured, statistic) = match function {
            "mean" => (argument, Statistic::Mean),
            "variance" => (argument, Statistic::Variance),
            "std" => (argument, Statistic::Deviation),
            "failure_rate" => (argument, Statistic::Rate),
            "quantile" => match second.parse() {
                Ok(share @ 0.0..=1.0) => (measured, Statistic::Quantile(share)),
                _ => return Err(Error::new("`quantile` takes a formula and a share from 0 to 1")),
            },
            "share" => {
                let names = || self.spreads.iter().map(|spread| &spread.name);
                let spread = names().position(|name| name == second);
                (
                    measured,
                    Statistic::Share(spread.ok_or_else(|| {
                        Error::unknown("variable with a spread", second, names())
                    })?),
                )
            }
            _ => return self.add_nominal(name),
        };
        let known = self.measures.iter().find(|known| {
            !known.is_nominal
                && known.label == measured
                && known.is_failure() == (statistic == Statistic::Rate)
        });
        let bind = if statistic == Statistic::Rate { Measure::failure } else { Measure::value };
        let measure = known
            .cloned()
            .map_or_else(|| self.sampled.bind(|sampled| bind(&measured.into(), sampled)), Ok)?;
        let measure = self.include(measure);
        if self.estimates.iter().all(|estimate| estimate.name != name) {
            self.estimates.push(Estimate { name: name.to_owned(), measure, statistic });
        }
        Ok(true)
    }
}
