//! The spread in pictures: a band about whatever the problem draws, and a histogram of each measure.

use kinopt_core::Quantities;
use kinopt_core::figure::{Content, Figure, Plot, Point, Role, Scene, Shape, Style};

use super::specification::{ESTIMATES, Estimate, Uncertain};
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

        let before = self.before(quantities);
        figures.push(self.tolerances(x));
        figures.extend(before.map(|before| self.comparison(x, quantities, before)));
        for (index, measure) in self
            .measures
            .iter()
            .enumerate()
            .filter(|(_, measure)| !measure.is_failure() && !measure.is_nominal)
        {
            let values = self.fresh.first(&self.sampled, x, measure, COUNTED, quantities);
            let is_mean = |estimate: &Estimate| {
                estimate.measure == index && estimate.statistic == Statistic::Mean
            };
            let mean = self
                .estimates
                .iter()
                .position(is_mean)
                .map_or(f64::NAN, |at| quantities.get(self.own + ESTIMATES + at));
            let counted = values.as_ref().map_or(0, Vec::len);
            let earlier = before.and_then(|before| {
                self.fresh.first(&self.sampled, &before.x, measure, COUNTED, quantities).ok()
            });
            if let Some(plot) =
                values.ok().and_then(|values| histogram(&measure.label, values, earlier, mean))
            {
                let caption =
                    format!("{counted} fresh samples, without the outermost 0.5 % on each side.");
                figures.push(Figure::new(format!("Spread of {}", measure.label), caption, plot));
            }
            figures.extend(self.shares(index, quantities));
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

/// The `earlier` values are those of the design before, which get an outline on the same bins.
fn histogram(label: &str, values: Vec<f64>, earlier: Option<Vec<f64>>, mean: f64) -> Option<Plot> {
    let quantile = |values: &[f64], share: f64| {
        let finite: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        if finite.len() > 1 { Statistic::Quantile(share).of(&finite) } else { f64::NAN }
    };
    let [mut low, mut high] = [0.005, 0.995].map(|share| quantile(&values, share));
    if let Some(earlier) = &earlier {
        // Not so far that this design's would shrink to a line.
        let reach = 2.0 * (high - low);
        (low, high) = (
            low.min(quantile(earlier, 0.05)).max(low - reach),
            high.max(quantile(earlier, 0.95)).min(high + reach),
        );
    }
    let width = Some((high - low) / BINS as f64).filter(|width| *width > 0.0)?;
    let bars = |values: &[f64]| {
        let mut bars: Vec<Point> =
            (0..BINS).map(|bin| [low + width * (bin as f64 + 0.5), 0.0]).collect();
        for value in values.iter().filter(|value| (low..=high).contains(*value)) {
            bars[(((value - low) / width) as usize).min(BINS - 1)][1] +=
                100.0 / values.len() as f64;
        }
        bars
    };
    let own = bars(&values);
    let marker = [[mean, 0.0], [mean, own.iter().map(|bar| bar[1]).fold(0.0, f64::max)]];
    let plot = Plot::new(label, "samples (%)").with(Style::Bars, "this design", own).with(
        Style::Reference,
        "its mean",
        marker,
    );
    Some(
        earlier
            .into_iter()
            .fold(plot, |plot, earlier| plot.with(Style::Line, "before", bars(&earlier))),
    )
}
