//! The commands that end with a design.

use std::path::Path;

use kinopt_core::Design;
use kinopt_core::registry::{self, Shortcut};
use serde_json::json;

use super::arguments::{Data, Eval, Output, Report, RunFlags};
use super::{Exit, announce, complain, print, progress, tell};
use crate::checkpoint::Checkpoint;
use crate::report::PAGE;
use crate::study::{Document, is_result};
use crate::text::printable;
use crate::{Outcome, Result, Status, Study, Watch, files, summary};

pub(super) fn run(mut study: Study, flags: &RunFlags) -> Result<Exit> {
    if let Some(solver) = &flags.solver {
        study.set_solver_from(solver, Some(&format!("--solver {solver}")))?;
    }
    if let Some(count) = flags.keep {
        study.set_value("keep", count.into(), Some(&format!("--keep {count}")))?;
    }
    flags.changes.apply(&mut study)?;
    let prepared = study.prepare()?;
    prepared.build_solver()?;
    progress::monitor();
    flags.output.out.as_deref().map_or(Ok(()), files::prepare_folder)?;
    let checkpoint = flags
        .output
        .out
        .as_deref()
        .map(|folder| Checkpoint::open(folder, &prepared, flags.resume))
        .transpose()?;
    checkpoint.iter().filter_map(|checkpoint| checkpoint.remark.as_deref()).for_each(tell);
    let outcome = progress::watch(prepared.budget(), |monitor| {
        prepared
            .run_with(checkpoint.iter().fold(Watch::new(monitor), |watch, own| watch.keeping(own)))
    });
    let outcome = match outcome {
        Err(error) if progress::monitor().is_interrupted() => {
            return Ok(complain(&error).max(Exit::Interrupted));
        }
        outcome => outcome?,
    };
    if let Some(error) = checkpoint.as_ref().and_then(|checkpoint| checkpoint.failure.get()) {
        tell(&format!("A checkpoint could not be saved. {error}"));
    }
    let exit = deliver(&outcome, &flags.output)?;
    checkpoint.filter(|_| outcome.status() != Status::Interrupted).inspect(Checkpoint::remove);
    Ok(exit)
}

pub(super) fn shortcut(shortcut: &Shortcut, data: &Data) -> Result<Exit> {
    let source = json!({ "file": data.file.to_string_lossy(), "columns": data.columns, "decimal": data.decimal, "sheet": data.sheet, "layer": data.layer });
    let flag = data.variant.map(|(own, value)| (own.flag, value));
    run(Study::of_data(shortcut.command, source, flag)?, &data.flags)
}

pub(super) fn eval(arguments: &Eval) -> Result<Exit> {
    let study = arguments.changes.load(&arguments.study)?;
    let outcome = match &arguments.design {
        Some(path) => evaluate_file(&study, path)?,
        None if study.is_from_result() => evaluate_file(&study, &arguments.study)?,
        None => study.evaluate_given()?,
    };
    deliver(&outcome, &arguments.output)
}

pub(super) fn report(arguments: &Report) -> Result<Exit> {
    let file = files::result_in(&arguments.result);
    let outcome = Outcome::load_with(&file, arguments.allow_exec)?;
    let folder = arguments
        .out
        .as_deref()
        .or(file.parent())
        .filter(|folder| *folder != Path::new(""))
        .unwrap_or(Path::new("."));
    announce(
        &folder.join(PAGE),
        &crate::report::of_outcome(&outcome)?.save(folder)?,
        arguments.open,
    );
    Ok(Exit::Success)
}

fn evaluate_file(study: &Study, path: &Path) -> Result<Outcome> {
    let document = Document::load(path)?;
    let is_nested = is_result(&document)? || document.value["design"].is_object();
    let locate = |error: kinopt_core::Error| {
        document.locate(if is_nested { error.at("design") } else { error })
    };
    let value = if is_nested { &document.value["design"] } else { &document.value };
    let design: Design = registry::parse(value).map_err(locate)?;
    let prepared = study.prepare_for(&design)?;
    prepared.evaluate_on(&prepared.model, &design, locate)
}

/// Prints the outcome and saves it. A failure of either does not cost the other.
fn deliver(outcome: &Outcome, output: &Output) -> Result<Exit> {
    let saved = output
        .out
        .as_ref()
        .map(|folder| outcome.save_noting_strays(folder).map(|strays| (folder, strays)));
    print(&if output.json { outcome.to_text() } else { outcome.to_string() })?;
    if !outcome.is_feasible() {
        tell(&why_infeasible(outcome));
    } else if outcome.status() == Status::Unbounded {
        tell("The objective improves without end. Give the variables bounds, or add a constraint.");
    }
    let failed = outcome.failure().map(complain);
    if let Some((folder, strays)) = saved.transpose()? {
        announce(&folder.join(PAGE), &strays, output.open);
    }
    Ok(failed.unwrap_or(match outcome.status() {
        Status::Interrupted => Exit::Interrupted,
        Status::Unbounded => Exit::Failure,
        _ if outcome.is_feasible() => Exit::Success,
        _ => Exit::Failure,
    }))
}

fn why_infeasible(outcome: &Outcome) -> String {
    let lead = match outcome.status() {
        Status::Evaluated => "The design is not feasible:",
        _ => "No feasible design was found. In the nearest one,",
    };
    let fault = |margin: &kinopt_core::Margin| {
        format!(
            "`{}` {}",
            printable(&margin.constraint),
            summary::standing(margin).replace("FAILS", "fails")
        )
    };
    match &outcome.violations().map(fault).collect::<Vec<_>>()[..] {
        [] => format!("{lead} the objective is not a finite number."),
        faults => format!("{lead} {}.", faults.join("; ")),
    }
}
