//! The spread in pictures: a band about whatever the problem draws, and a histogram of each measure.

use kinopt_core::Quantities;
use kinopt_core::figure::{Content, Figure, Plot, Point, Role, Scene, Shape, Style};

use super::Uncertain;
use super::problem::ESTIMATES;
use super::statistic::Statistic;

/// How many samples are drawn in full, and counted in a histogram.
const DRAWN: usize = 50;
const COUNTED: usize = 4000;
const BINS: usize = 40;

impl Uncertain {
    pub(super) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let mut figures = self.inner.figures(x, quantities);
        let draw_sample = |sample: usize| {
            let (varied, mut out) =
                (self.fresh.design(x, sample), Quantities::new(vec![true; self.own]));
            self.inner.analyse(&varied, &mut out).ok().map(|()| self.inner.figures(&varied, &out))
        };
        let count = if figures.is_empty() { 0 } else { DRAWN.min(self.fresh.count()) };
        let sampled: Vec<Figure> = (0..count).filter_map(draw_sample).flatten().collect();
        for figure in &mut figures {
            let twins: Vec<&Content> = sampled
                .iter()
                .filter(|twin| twin.title == figure.title)
                .map(|twin| &twin.content)
                .collect();
            match &mut figure.content {
                Content::Scene(scene) if scene.frames.is_empty() => {
                    add_cloud(scene, &twins);
                    figure.caption +=
                        &format!(" The faint curves are the tolerance band: {count} samples.");
                }
                Content::Plot(plot) => add_band(plot, &twins),
                _ => {}
            }
        }

        for (index, measure) in self
            .measures
            .iter()
            .enumerate()
            .filter(|(_, measure)| !measure.is_failure() && !measure.is_nominal)
        {
            let values = self.fresh.first(&self.sampled, x, measure, COUNTED, quantities);
            let is_mean = |estimate: &super::Estimate| {
                estimate.measure == index && estimate.statistic == Statistic::Mean
            };
            let mean = self
                .estimates
                .iter()
                .position(is_mean)
                .map_or(f64::NAN, |at| quantities.get(self.own + ESTIMATES + at));
            let counted = values.as_ref().map_or(0, Vec::len);
            if let Some(plot) =
                values.ok().and_then(|values| histogram(&measure.label, values, mean))
            {
                let caption =
                    format!("{counted} fresh samples, without the outermost 0.5 % on each side.");
                figures.push(Figure::new(format!("Spread of {}", measure.label), caption, plot));
            }
        }
        figures
    }
}

fn add_cloud(scene: &mut Scene, twins: &[&Content]) {
    let scenes = twins
        .iter()
        .filter_map(|twin| if let Content::Scene(scene) = twin { Some(scene) } else { None });
    let paths = scenes.flat_map(|scene| &scene.fixed).filter(|shape| shape.role == Role::Path);
    scene.fixed.extend(paths.map(|path| Shape::new(Role::Cloud, path.points.iter().copied())));
}

/// The least and the greatest of the samples, about the plot's first line.
fn add_band(plot: &mut Plot, twins: &[&Content]) {
    let Some(line) = plot.traces.iter().position(|trace| trace.style == Style::Line) else {
        return;
    };
    let mut edges: Vec<[Point; 2]> =
        plot.traces[line].points.iter().map(|&point| [point; 2]).collect();
    let plots = twins.iter().filter_map(|twin| {
        if let Content::Plot(plot) = twin { plot.traces.get(line) } else { None }
    });
    for trace in plots.filter(|trace| trace.points.len() == plot.traces[line].points.len()) {
        for ([low, high], point) in edges.iter_mut().zip(&trace.points) {
            (low[1], high[1]) = (low[1].min(point[1]), high[1].max(point[1]));
        }
    }
    let outline = edges.iter().map(|edge| edge[0]).chain(edges.iter().rev().map(|edge| edge[1]));
    plot.traces.splice(..0, Plot::default().with(Style::Band, "tolerance band", outline).traces);
}

fn histogram(label: &str, mut values: Vec<f64>, mean: f64) -> Option<Plot> {
    let all = values.len() as f64;
    values.retain(|value| value.is_finite());
    let [low, high] = [0.005, 0.995]
        .map(|share| if values.len() > 1 { Statistic::Quantile(share).of(&values) } else { 0.0 });
    let width = Some((high - low) / BINS as f64).filter(|width| *width > 0.0)?;
    let mut shares = [0.0; BINS];
    for value in values.iter().filter(|value| (low..=high).contains(*value)) {
        shares[(((value - low) / width) as usize).min(BINS - 1)] += 100.0 / all;
    }
    let bars = (0..BINS).map(|bin| [low + width * (bin as f64 + 0.5), shares[bin]]);
    let marker = [[mean, 0.0], [mean, shares.into_iter().fold(0.0, f64::max)]];
    Some(Plot::new(label, "samples (%)").with(Style::Bars, "", bars).with(
        Style::Reference,
        "mean",
        marker,
    ))
}
