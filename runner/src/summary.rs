//! An outcome as a screen of text.

use std::fmt::{self, Write};

use kinopt_core::{Kind, Margin, Variable, Verdict};
use serde_json::Value;

use crate::text::{columns, count, digits, number, printable};
use crate::{Outcome, Status};

/// Longer lists are cut short.
const MOST_LISTED: usize = 12;

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(self, f)
    }
}

impl Outcome {
    /// One line: whether the design is feasible, and its objectives.
    pub fn headline(&self) -> String {
        headline(self)
    }

    /// One line on what was done.
    pub fn account(&self) -> String {
        account(self)
    }
}

fn write(outcome: &Outcome, out: &mut impl Write) -> fmt::Result {
    if let Some(title) = &outcome.study.title {
        writeln!(out, "{}", printable(title))?;
    }
    let highlights = highlights(outcome);
    let story: String = [&account(outcome)]
        .into_iter()
        .chain(&outcome.notes)
        .map(|line| printable(line) + "\n")
        .collect();
    if highlights.is_empty() {
        writeln!(out, "{story}")?;
    }
    writeln!(out, "{}", headline(outcome))?;
    for warning in &outcome.warnings {
        writeln!(out, "Warning: {}", printable(&warning.message))?;
    }
    out.write_str(&columns(&highlights))?;
    write_front(outcome, out)?;
    if !outcome.sizes.is_empty() {
        let rows: Vec<_> = outcome
            .sizes()
            .map(|(size, best)| vec![outcome.size_name(size), headline(&best)])
            .collect();
        write!(out, "\nThe best of each size\n{}", columns(&rows))?;
    }
    if outcome.kept.len() > 1 {
        write!(
            out,
            "\n{} distinct designs. The rest is about the first.\n{}",
            outcome.kept.len(),
            columns(&kept_rows(outcome))
        )?;
    }
    write!(out, "\nDesign\n{}", columns(&design_rows(outcome)))?;

    let margins = outcome.verdict.margins.iter();
    let constraints: Vec<_> =
        margins.map(|margin| vec![margin.constraint.clone(), standing(margin)]).collect();
    for (heading, rows) in [("Quantities", quantity_rows(outcome)), ("Constraints", constraints)] {
        if !rows.is_empty() {
            write!(out, "\n{heading}\n{}", columns(&rows))?;
        }
    }
    if highlights.is_empty() { Ok(()) } else { write!(out, "\n{story}") }
}

/// What the problem wants read first, and then the limits that bind.
pub(crate) fn highlights(outcome: &Outcome) -> Vec<[String; 2]> {
    let Verdict { x, quantities, margins, .. } = &outcome.verdict;
    let mut rows = outcome.model().problem().highlights(x, quantities);
    let binding: Vec<&str> =
        margins.iter().filter(|own| own.is_binding).map(|own| &*own.constraint).collect();
    if !rows.is_empty() && !binding.is_empty() {
        rows.push(["limits that bind".to_owned(), binding.join(", ")]);
    }
    rows
}

fn write_front(outcome: &Outcome, out: &mut impl Write) -> fmt::Result {
    let Some(last) = outcome.front.len().checked_sub(1) else { return Ok(()) };
    let shown = last.min(MOST_LISTED - 1);
    let row = |step: usize| {
        let objectives = &outcome.front[step * last / shown.max(1)].objectives;
        objectives.iter().map(|value| number(*value)).collect()
    };
    let heading: Vec<String> = outcome.model().objective_labels().map(str::to_owned).collect();
    let rows: Vec<_> = [heading].into_iter().chain((0..=shown).map(row)).collect();
    writeln!(
        out,
        "\nPareto front, {} of its {} designs. The design below is its knee.",
        shown + 1,
        last + 1
    )?;
    out.write_str(&columns(&rows))
}

/// A column for each kept design.
fn kept_rows(outcome: &Outcome) -> Vec<Vec<String>> {
    let row = |name: &str, value: &dyn Fn(&Verdict) -> f64| {
        [name.to_owned()]
            .into_iter()
            .chain(outcome.kept.iter().map(|kept| digits(value(kept), 5)))
            .collect()
    };
    // Designs of different structures have different names.
    let is_shared = |name: &&str| outcome.kept.iter().all(|kept| kept.design.number(name).is_ok());
    let names = outcome.design().iter().map(|(name, _)| name).filter(is_shared);
    let design = names.map(|name| row(name, &|kept| kept.design.number(name).unwrap_or(f64::NAN)));
    [row("objective", &|kept| kept.objectives[0])].into_iter().chain(design).collect()
}

/// What was done.
pub(crate) fn account(outcome: &Outcome) -> String {
    let study = &outcome.study;
    let ending = match outcome.status() {
        Status::Evaluated => return format!("{}: a given design", study.problem),
        Status::Converged => "converged",
        Status::Finished => "finished its steps, without converging,",
        Status::Stalled => "stalled",
        Status::Unbounded => "found the objective unbounded",
        Status::Target => "reached the target",
        Status::Budget => "used up its budget",
        Status::Interrupted => "was interrupted",
    };
    let (evaluations, seconds) = (count(outcome.evaluations()), digits(outcome.seconds(), 2));
    let run = format!("{} by {}, seed {}", study.problem, study.solver.label(), study.seed);
    format!("{run}: {ending} after {evaluations} evaluations in {seconds} s")
}

/// Whether the design is feasible, and its objectives.
pub(crate) fn headline(outcome: &Outcome) -> String {
    let objectives = outcome.model().objective_labels().zip(&outcome.verdict.objectives);
    let objectives: Vec<_> = objectives
        .map(|(label, value)| {
            format!("{} = {}", printable(label), outcome.with_unit(label, &number(*value)))
        })
        .collect();
    let verdict = match outcome.status() {
        _ if !outcome.is_feasible() => "NOT FEASIBLE",
        Status::Unbounded => "UNBOUNDED, so there is no best design. The last one",
        _ => "Feasible",
    };
    if outcome.study.has_objective {
        format!("{verdict}: {}", objectives.join(", "))
    } else {
        verdict.to_owned()
    }
}

/// Each entry of the design: its name, its value, and a remark if a bound holds it back.
pub(crate) fn design_rows(outcome: &Outcome) -> Vec<[String; 3]> {
    let numbers = outcome.design().iter().filter_map(|(_, value)| value.as_f64());
    let largest = numbers.map(f64::abs).fold(0.0, f64::max);
    let counts_lists = !highlights(outcome).is_empty();
    let row = |(name, value): (&str, &Value)| {
        let variable = outcome.model().variables().iter().find(|variable| variable.name == name);
        let (shown, remark) = match (value.as_f64(), variable) {
            (Some(value), Some(variable)) => (
                outcome.with_unit(name, &precisely(value, variable)),
                remark(value, variable, largest),
            ),
            (Some(_), None) => (outcome.with_unit(name, &entry(value)), ""),
            _ => match value.as_array().filter(|_| counts_lists) {
                Some(items) => (format!("{} samples", count(items.len() as u64)), ""),
                None => (entry(value), ""),
            },
        };
        [name.to_owned(), shown, remark.to_owned()]
    };
    outcome.design().iter().map(row).collect()
}

/// Each scalar quantity, beside that of the problem's usual design if it has one.
pub(crate) fn quantity_rows(outcome: &Outcome) -> Vec<Vec<String>> {
    let row = |(name, value): (&str, f64)| match outcome.interval(name) {
        Some([low, high]) => vec![
            name.to_owned(),
            format!(
                "{}  (95 %: {} to {})",
                outcome.with_unit(name, &digits(value, 4)),
                digits(low, 4),
                digits(high, 4)
            ),
        ],
        None => vec![name.to_owned(), outcome.with_unit(name, &number(value))],
    };
    let mut rows: Vec<_> = outcome.quantities().map(row).collect();
    if let Some((name, values)) = outcome.baseline() {
        for ((quantity, own), usual) in outcome.scalars().zip(values) {
            let Some(row) = rows.iter_mut().find(|row| row[0] == quantity) else { continue };
            let change = 100.0 * (own / usual - 1.0);
            row.push(if usual.is_nan() {
                String::new()
            } else {
                outcome.with_unit(quantity, &number(usual))
            });
            row.extend(
                (change.is_finite() && change.abs() >= 0.05).then(|| format!("{change:+.1}%")),
            );
        }
        rows.insert(0, vec![String::new(), "this design".to_owned(), name, "change".to_owned()]);
    }
    rows
}

/// Far from the origin a position needs more digits.
fn precisely(value: f64, variable: &Variable) -> String {
    let extra = variable.scale.map_or(0.0, |scale| (value / scale).abs().log10().clamp(0.0, 10.0));
    digits(value, 6 + extra as usize)
}

/// `largest` is the largest number in the design, which tells what is as good as a bound of zero.
fn remark(value: f64, variable: &Variable, largest: f64) -> &'static str {
    let is_at = |bound: f64| {
        let size = if bound == 0.0 { 1e-3 * largest } else { bound.abs() };
        bound.is_finite()
            && (value - bound).abs() <= 1e-9 * size.min(variable.upper - variable.lower)
    };
    match variable {
        _ if variable.is_fixed() => "fixed",
        _ if variable.kind == Kind::Sign || variable.wraps() => "",
        _ if is_at(variable.lower) => "at its lower bound",
        _ if is_at(variable.upper) => "at its upper bound",
        _ if value < variable.lower || value > variable.upper => "outside its bounds",
        _ => "",
    }
}

fn entry(value: &Value) -> String {
    let short =
        |item: &Value| item.as_f64().map_or_else(|| item.to_string(), |value| digits(value, 5));
    match value {
        Value::Array(items) => {
            let listed: Vec<_> = items.iter().take(MOST_LISTED).map(short).collect();
            match items.len() {
                ..=MOST_LISTED => listed.join(" "),
                all => format!("{} ... ({} in all)", listed.join(" "), count(all as u64)),
            }
        }
        Value::Null => number(f64::NAN),
        Value::String(text) => printable(text),
        _ => value.as_f64().map_or_else(|| value.to_string(), number),
    }
}

pub(crate) fn standing(margin: &Margin) -> String {
    let cause = if margin.help.is_empty() { String::new() } else { format!(": {}", margin.help) };
    match margin.room {
        _ if margin.is_binding => "met, at its limit".to_owned(),
        room if margin.is_met => format!("met, with {} to spare", digits(room, 4)),
        room if room.is_nan() => format!("FAILS, as it cannot be computed{cause}"),
        room => format!("FAILS by {}{cause}", digits(-room, 4)),
    }
}
