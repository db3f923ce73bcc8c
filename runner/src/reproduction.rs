//! A study's printed figures, beside those of the printed design and those found now.

use std::fmt;

use kinopt_core::Monitor;
use serde_json::{Value, json};

use crate::study::Prepared;
use crate::study::layout::Figure;
use crate::text::{columns, digits};
use crate::{Error, Outcome, Result, Study};

/// Objectives within this share of each other are the same.
const SAME: f64 = 1e-3;

/// How a study stands against its `[published]` table. It displays as a table, rounded so that it
/// can be a snapshot.
#[derive(Clone, Debug)]
pub struct Reproduction {
    study: String,
    rows: Vec<Row>,
    note: Option<String>,
}

#[derive(Clone, Debug)]
struct Row {
    name: String,
    figure: Option<Figure>,
    /// From the printed design.
    recomputed: Option<f64>,
    ours: f64,
    findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Finding {
    Reproduced,
    Improved,
    Erratum,
    Unreproduced,
    Unexplained,
    Worse,
    Infeasible,
}

impl Finding {
    /// Whether the figure differs just as the study's note says.
    fn is_noted(self) -> bool {
        matches!(self, Self::Erratum | Self::Unreproduced)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Improved => "improved",
            Self::Erratum => "differs (erratum)",
            Self::Unreproduced => "not reproduced (see note)",
            Self::Unexplained => "DIFFERS, unexplained",
            Self::Worse => "OURS IS WORSE",
            Self::Infeasible => "OURS IS NOT FEASIBLE",
        }
    }
}

impl Study {
    /// Solves it, and sets the result beside its `[published]` table.
    pub fn reproduce(&self) -> Result<Reproduction> {
        Reproduction::new(&self.prepare()?, &Monitor::new())
    }
}

impl Reproduction {
    /// As [`Study::reproduce`], until the monitor is interrupted at the latest.
    pub fn new(study: &Prepared, monitor: &Monitor) -> Result<Self> {
        let locate = |error: kinopt_core::Error| study.document.locate(error.at("published"));
        let published = study.published.as_ref();
        let theirs = study
            .published_design()
            .map(|design| {
                study.evaluate_on(&study.model, design, |error| locate(error.at("design")))
            })
            .transpose()?;
        let figures: Vec<_> = published.iter().flat_map(|published| &published.figures).collect();
        // Each figure's formula is an objective of a model that is made only to measure them.
        let mut builder = study.model.rebuild();
        for name in figures.iter().map(|(name, _)| name.as_str()).chain(["0"]) {
            builder.minimize(&name.into()).map_err(|error| locate(error.at(name).at("figures")))?;
        }
        let meter = builder.build()?;
        let measure =
            |outcome: &Outcome| Ok::<_, Error>(meter.verdict(&outcome.verdict.x)?.objectives);

        let ours = study.run(monitor)?;
        ours.failure().cloned().map_or(Ok(()), Err)?;
        let (found, recomputed) = (measure(&ours)?, theirs.as_ref().map(measure).transpose()?);
        let row = |(index, (name, figure)): (usize, (&String, &Figure))| Row {
            name: name.clone(),
            figure: Some(*figure),
            recomputed: recomputed.as_ref().map(|values| values[index]),
            ours: found[index],
            findings: Vec::new(),
        };
        let note = published.and_then(|published| published.note.clone());
        let mut reproduction = Self {
            study: study.document.name.clone(),
            rows: figures.into_iter().enumerate().map(row).collect(),
            note,
        };
        reproduction.judge(&ours, theirs.as_ref());
        Ok(reproduction)
    }

    fn judge(&mut self, ours: &Outcome, theirs: Option<&Outcome>) {
        let (model, has_note) = (ours.model(), self.note.is_some());
        let (label, sign) = (
            model.objective_labels().next().unwrap_or_default(),
            if model.maximises() { -1.0 } else { 1.0 },
        );
        if !self.rows.iter().any(|row| row.name == label) {
            let recomputed = theirs.map(Outcome::objective);
            self.rows.push(Row {
                name: label.to_owned(),
                figure: None,
                recomputed,
                ours: ours.objective(),
                findings: Vec::new(),
            });
        }
        for row in &mut self.rows {
            let agrees = |value: f64, other: f64| {
                row.figure.is_some_and(|figure| (value - other).abs() <= figure.tolerance)
            };
            let is_as_printed = row.figure.is_some_and(|figure| agrees(row.ours, figure.printed));
            // With no printed design, only our own run can bear the figure out.
            let evidence = row.recomputed.unwrap_or(row.ours);
            let on_figure = row.figure.map(|figure| match figure.recomputed {
                _ if agrees(evidence, figure.printed) => Finding::Reproduced,
                Some(noted) if has_note && agrees(evidence, noted) => {
                    if figure.erratum == Some(false) {
                        Finding::Unreproduced
                    } else {
                        Finding::Erratum
                    }
                }
                _ if row.recomputed.is_none()
                    && row.name == label
                    && sign * evidence < sign * figure.printed =>
                {
                    Finding::Improved
                }
                _ => Finding::Unexplained,
            });
            let on_design = match theirs {
                _ if row.name != label => None,
                _ if !ours.is_feasible() => Some(Finding::Infeasible),
                Some(theirs) => Some(match compare(ours, theirs, sign) {
                    _ if is_as_printed => Finding::Reproduced,
                    finding => finding,
                })
                // A design that breaks the study's limits may well have the better objective.
                .filter(|finding| *finding != Finding::Worse || theirs.is_feasible()),
                None => None,
            };
            row.findings.extend(on_figure.into_iter().chain(on_design));
            row.findings.dedup();
        }
    }

    /// Whether every figure is reproduced, improved on, or differs just as the study's note says.
    pub fn is_explained(&self) -> bool {
        let is_fine = |finding: &Finding| {
            matches!(finding, Finding::Reproduced | Finding::Improved) || finding.is_noted()
        };
        self.rows.iter().flat_map(|row| &row.findings).all(is_fine)
    }

    /// One table for several studies, and then the notes on the figures that differ.
    pub fn table(reproductions: &[Self]) -> String {
        let heading =
            ["study", "figure", "printed", "recomputed", "ours", "verdict"].map(str::to_owned);
        let rows = reproductions
            .iter()
            .flat_map(|each| each.rows.iter().map(|row| row.cells(&each.study)));
        let mut text = columns(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
        let errata: Vec<_> = reproductions
            .iter()
            .filter(|each| {
                each.rows.iter().any(|row| row.findings.iter().any(|finding| finding.is_noted()))
            })
            .collect();
        for (index, first) in errata.iter().enumerate().filter(|&(index, each)| {
            errata[..index].iter().all(|earlier| earlier.note != each.note)
        }) {
            let studies: Vec<_> = errata[index..]
                .iter()
                .filter(|each| each.note == first.note)
                .map(|each| each.study.as_str())
                .collect();
            text += &format!(
                "\n{}",
                columns(&[[studies.join(", ") + ":"], [first.note.clone().unwrap_or_default()]])
            );
        }
        text
    }

    /// As `reproduce --json` prints it for one study.
    pub fn to_json(&self) -> Value {
        let row = |row: &Row| {
            let verdicts: Vec<_> =
                row.findings.iter().map(|finding| format!("{finding:?}").to_lowercase()).collect();
            json!({ "figure": row.name, "printed": row.figure.map(|figure| figure.printed), "recomputed": row.recomputed, "ours": row.ours, "verdicts": verdicts })
        };
        json!({ "study": self.study, "explained": self.is_explained(), "figures": self.rows.iter().map(row).collect::<Value>(), "note": self.note })
    }
}

/// Our design, or the best on our front, against theirs.
fn compare(ours: &Outcome, theirs: &Outcome, sign: f64) -> Finding {
    let gains = |ours: &[f64]| {
        ours.iter()
            .zip(theirs.objectives())
            .map(|(a, b)| sign * (b - a) / b.abs().max(f64::MIN_POSITIVE))
            .collect::<Vec<_>>()
    };
    let all: Vec<_> =
        ours.front.iter().chain([&ours.verdict]).map(|member| gains(&member.objectives)).collect();
    if all
        .iter()
        .any(|gains| gains.iter().all(|&gain| gain >= 0.0) && gains.iter().any(|&gain| gain > SAME))
    {
        Finding::Improved
    } else if all.iter().any(|gains| gains.iter().all(|&gain| gain >= -SAME)) {
        Finding::Reproduced
    } else {
        Finding::Worse
    }
}

impl Row {
    fn cells(&self, study: &str) -> [String; 6] {
        // To the figure's tolerance, since further digits differ between processors.
        let rounded = |value: f64| match self.figure.filter(|_| value.is_finite()) {
            Some(figure) => format!(
                "{value:.*}",
                (-figure.tolerance.log10() - 1e-9).ceil().clamp(0.0, 12.0) as usize
            ),
            None => digits(value, 4),
        };
        let (printed, words) = (
            self.figure.map(|figure| figure.printed.to_string()),
            self.findings.iter().map(|finding| finding.words()),
        );
        let [printed, recomputed] =
            [printed, self.recomputed.map(rounded)].map(|cell| cell.unwrap_or("-".to_owned()));
        [
            study.to_owned(),
            self.name.clone(),
            printed,
            recomputed,
            rounded(self.ours),
            words.collect::<Vec<_>>().join(", "),
        ]
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Self::table(std::slice::from_ref(self)))
    }
}
