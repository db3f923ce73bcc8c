//! The files beside a result: one page that needs nothing else, and its figures and data.

mod cad;
mod outcome;
mod page;
mod plot;
mod scene;
mod sheet;
mod svg;
pub(crate) mod workshop;

use std::path::Path;

use kinopt_core::Problem;
use kinopt_core::figure::{Content, Figure, Plot, Scene, Style};

pub(crate) use self::outcome::of_outcome;
use self::page::{LARGE, Page, Picture, SMALL, Table};
use crate::comparison::{Comparison, Standing};
use crate::{Outcome, Result, files};

pub(crate) const PAGE: &str = "report.html";
const RESULT: &str = "result.json";

/// Files in memory, each with its name.
#[derive(Clone, Debug, Default)]
pub struct Files(Vec<(String, Vec<u8>)>);

impl Outcome {
    /// Writes `result.json` into a folder, which is made if need be, and then the report with its
    /// figures, data and CAD drawing. It is the same as saving its [`files`](Self::files).
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.save_noting_strays(folder.as_ref()).map(drop)
    }

    /// Also returns the names of the files there that kinopt wrote for another study.
    pub(crate) fn save_noting_strays(&self, folder: &Path) -> Result<Vec<String>> {
        files::prepare_folder(folder)?;
        // First, so that a failure of the report does not cost it.
        files::write(&folder.join(RESULT), self.to_text())?;
        of_outcome(self)?.save(folder)
    }

    /// The text of `result.json`.
    pub fn to_text(&self) -> String {
        crate::json::pretty(&self.to_json())
    }

    /// `result.json`, and `report.html` with the files beside it.
    pub fn files(&self) -> Result<Files> {
        let mut files = of_outcome(self)?;
        files.0.insert(0, (RESULT.to_owned(), self.to_text().into()));
        Ok(files)
    }

    /// The report's drawings, plots and tables, as data.
    pub fn figures(&self) -> Vec<Figure> {
        outcome::figures(self)
    }

    /// The design's moving picture alone, which is quicker to make.
    pub fn scene(&self) -> Option<Scene> {
        // A problem that samples another only adds to that one's figures, at length.
        let is_sampled =
            |problem: &&dyn Problem| problem.quantities().iter().any(|own| own.is_estimate);
        let problems = std::iter::successors(Some(&**self.model().problem()), |own| {
            own.wrapped().filter(|_| is_sampled(own))
        });
        let figures = problems.last()?.figures(&self.verdict.x, &self.verdict.quantities);
        let mut scene = figures.into_iter().find_map(|figure| {
            if let Content::Scene(scene) = figure.content { Some(scene) } else { None }
        })?;
        scene.unit = self.unit();
        Some(scene)
    }

    /// That picture as an SVG that moves by itself.
    pub fn scene_svg(&self) -> Option<String> {
        Some(scene::draw(&self.scene()?, LARGE, 1).standalone("Mechanism"))
    }
}

impl Files {
    /// Each name with its contents.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.iter().map(|(name, contents)| (&**name, &**contents))
    }

    /// The contents of one.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.iter().find(|(own, _)| *own == name).map(|(_, contents)| contents)
    }

    /// The title may be any text. The file gets a plain name that no other has.
    fn add(&mut self, title: &str, extension: &str, contents: impl Into<Vec<u8>>) {
        let stem = slug(title);
        let names = (1..).map(|count| {
            if count == 1 {
                format!("{stem}.{extension}")
            } else {
                format!("{stem}-{count}.{extension}")
            }
        });
        let name = { names }
            .find(|name| self.0.iter().all(|(taken, _)| taken != name))
            .unwrap_or_default();
        self.0.push((name, contents.into()));
    }

    fn add_figure(&mut self, figure: &Figure) {
        let room = match figure.content {
            Content::Scene(_) => LARGE,
            Content::Grid(_) => return,
            _ => SMALL,
        };
        self.add(&figure.title, "svg", page::render(figure, room, 1).standalone(&figure.title));
    }

    /// Writes them into a folder, which is made if need be. It returns the names of the other files there
    /// that kinopt has written, which are of another study.
    pub fn save(&self, folder: &Path) -> Result<Vec<String>> {
        files::prepare_folder(folder)?;
        self.0
            .iter()
            .try_for_each(|(name, contents)| files::write(&folder.join(name), contents))?;
        Ok(self.strays(folder, self.0.iter().any(|(name, _)| name == workshop::PAGE)))
    }

    /// The files in a folder that are not among these, but of their kind: of parts, or of a report.
    pub(crate) fn strays(&self, folder: &Path, are_parts: bool) -> Vec<String> {
        let names = std::fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let mut strays: Vec<String> = names
            .filter(|name| self.0.iter().all(|(own, _)| own != name) && is_ours(folder, name))
            // A report may share its folder with its parts, but old parts must not outlive their design.
            .filter(|name| !are_parts || is_of_parts(name))
            .collect();
        strays.sort();
        strays
    }
}

impl FromIterator<(String, Vec<u8>)> for Files {
    fn from_iter<I: IntoIterator<Item = (String, Vec<u8>)>>(files: I) -> Self {
        Self(files.into_iter().collect())
    }
}

/// Whether a file is a drawing or a table that kinopt writes, by its name or its first bytes.
fn is_ours(folder: &Path, name: &str) -> bool {
    let has = |mark: &str| String::from_utf8_lossy(&files::head(&folder.join(name))).contains(mark);
    match name.rsplit_once('.') {
        Some(("linkage", "dxf") | ("front" | "kept" | "profile" | "series", "csv")) => true,
        Some((stem, "csv")) => stem.starts_with("series-"),
        Some((_, "dxf")) => has(crate::dxf::SIGNATURE),
        Some((_, "svg")) => has(r#"class="figure""#) || has(sheet::CUT_SHEET),
        Some((_, "stl")) => has("kinopt part"),
        _ => false,
    }
}

fn is_of_parts(name: &str) -> bool {
    ["part-", "cut-sheet.", "drawing.", "stack."].iter().any(|start| name.starts_with(start))
}

/// Small letters, digits and hyphens.
pub(crate) fn slug(title: &str) -> String {
    let words: Vec<_> =
        title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        "figure".to_owned()
    } else {
        words.join("-").to_lowercase().chars().take(60).collect()
    }
}

/// The best objective against evaluations, for runs that each have a name, a history and a length.
fn convergence<'a>(
    objective: &str,
    runs: impl IntoIterator<Item = (&'a str, Vec<(u64, f64)>, u64)>,
) -> Option<Figure> {
    let mut plot = Plot::new("evaluations", objective);
    for (name, history, length) in runs {
        let ends = history.iter().skip(1).map(|entry| entry.0).chain([length]);
        plot = plot.with(
            Style::Line,
            name,
            history
                .iter()
                .zip(ends)
                .flat_map(|(&(from, best), to)| [from, to].map(|count| [count as f64, best])),
        );
    }
    let is_worth_it = plot.traces.iter().any(|trace| trace.points.len() > 2);
    is_worth_it
        .then(|| Figure::new("Convergence", "The best feasible design so far.", spread_out(plot)))
}

/// Makes each axis logarithmic where its values are positive and far apart.
fn spread_out(mut plot: Plot) -> Plot {
    let extent = |axis: usize| {
        svg::extent(plot.traces.iter().flat_map(|trace| &trace.points).map(|point| point[axis]))
    };
    plot.is_logarithmic = [(0, 300.0), (1, 20.0)].map(|(axis, ratio)| {
        extent(axis).is_some_and(|[low, high]| low > 0.0 && high > ratio * low)
    });
    plot
}

impl Comparison {
    /// `comparison.json`, and `report.html` with its figures.
    pub fn files(&self) -> Result<Files> {
        let mut files = of_comparison(self)?;
        files.add("comparison", "json", crate::json::pretty(&self.to_json()));
        Ok(files)
    }
}

fn of_comparison(comparison: &Comparison) -> Result<Files> {
    let solvers = comparison.solvers.iter().map(|standing| {
        let run = standing.median_run();
        (standing.solver.as_str(), run.history.clone(), run.evaluations)
    });
    let mut figures: Vec<Figure> =
        convergence(&comparison.objective, solvers).into_iter().collect();
    figures.iter_mut().for_each(|figure| figure.caption += " Each line is a solver's median run.");
    let add_runs = |plot: Plot, standing: &Standing| {
        let ranked = standing.ranked().into_iter().zip(1..).filter(|(run, _)| run.feasible);
        plot.with(
            Style::Dots,
            &standing.solver,
            ranked.map(|(run, rank)| [f64::from(rank), run.objective]),
        )
    };
    let spread = comparison
        .solvers
        .iter()
        .fold(Plot::new("runs, from the best", &comparison.objective), add_runs);
    figures.push(Figure::new(
        "Spread",
        "Where each feasible run ended. A level row means that the seed does not matter.",
        spread_out(spread),
    ));

    let mut bundle = Files::default();
    figures.iter().for_each(|figure| bundle.add_figure(figure));
    let page = Page {
        title: comparison.title.clone(),
        lines: comparison.legend().into(),
        groups: [vec![Table::new("Solvers", comparison.rows())], Vec::new()],
        figures: figures.iter().map(|figure| Picture::new(figure, SMALL, 1)).collect(),
        ..Page::default()
    };
    bundle.add("report", "html", page.html()?);
    Ok(bundle)
}
