//! The parts of each design in a result.

use kinopt_parts::{Kit, PartOptions, Source};
use serde_json::Value;

use crate::{Error, Result};

/// One design's parts, or the reason why they cannot be stacked.
pub(crate) struct Parts {
    /// Its rank among the kept designs, from 1.
    pub(crate) rank: usize,
    pub(crate) kit: Result<Kit>,
    pub(crate) warnings: Vec<String>,
    pub(crate) title: String,
}

impl Parts {
    /// For the result's own design, and then for each other that it has kept.
    pub(crate) fn of(result: &Value, options: PartOptions) -> kinopt_core::Result<Vec<Self>> {
        if result["mechanism"].is_null() {
            return Err(kinopt_core::Error::new("this result has no `mechanism` to make parts of")
                .with_help("only a linkage that can be assembled gives one"));
        }
        let kept = result["kept"].as_array().into_iter().flatten().skip(1);
        let title = result["study"]["title"]
            .as_str()
            .or(result["problem"].as_str())
            .unwrap_or("a mechanism");
        let parts = |(design, rank): (&Value, usize)| {
            let source = Source::new(design, result, options);
            let source = source
                .map_err(|error| if rank > 1 { error.at(rank - 1).at("kept") } else { error })?;
            let doubts = [
                (design["feasible"] == false, "The design is not feasible."),
                (
                    result["unit"].is_null(),
                    "The result has no `unit`, so the SVG and STL files take its lengths for millimetres.",
                ),
            ];
            let inherited = design["warnings"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|warning| warning["message"].as_str());
            let warnings = doubts
                .into_iter()
                .filter_map(|(holds, doubt)| holds.then_some(doubt))
                .chain(inherited);
            let title = if rank > 1 { format!("{title}, design {rank}") } else { title.to_owned() };
            Ok(Self {
                rank,
                kit: Kit::new(&source).map_err(Error::from),
                warnings: warnings.map(str::to_owned).collect(),
                title,
            })
        };
        [result].into_iter().chain(kept).zip(1..).map(parts).collect()
    }

    /// Where its files go, within the folder of the first design's.
    pub(crate) fn folder(&self) -> String {
        if self.rank > 1 { format!("kept-{}", self.rank) } else { String::new() }
    }
}
