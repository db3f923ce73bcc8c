//! The stack, seen from the side. It is a diagram: the pins stand in a row, evenly spaced.

use kinopt_planar::Vector;

use crate::contour::Contour;
use crate::kit::Pin;
use crate::sheet::{Anchor, LETTER};
use crate::{Kit, Pen, Sheet};

const WIDTH: f64 = 440.0;
/// The room for the layers' numbers, and the least for a pin.
const LEFT: f64 = 30.0;
const LEAST_COLUMN: f64 = 26.0;
const BAR: f64 = 20.0;
const GAP: f64 = 8.0;
const FONT: f64 = 12.0;
/// More pins than this stay in their order along x.
const MOST_SORTED: usize = 30;

/// A part, from the column of its first pin to that of its last.
struct Bar {
    part: usize,
    layer: usize,
    columns: [usize; 2],
    /// Parts of one layer that would hide each other are drawn in lanes.
    lane: usize,
}

impl Kit {
    /// In pixels.
    pub fn elevation(&self) -> Sheet {
        let pins = self.row_of_pins();
        let bars = self.bars(&pins);
        let lanes = |layer: usize| {
            bars.iter().filter(|bar| bar.layer == layer).map(|bar| bar.lane + 1).max().unwrap_or(1)
        };
        let floor = |layer: usize| {
            GAP + (0..layer).map(|lower| lanes(lower) as f64 * BAR + GAP).sum::<f64>()
        };
        let middle = |bar: &Bar| floor(bar.layer) + (bar.lane as f64 + 0.5) * BAR;
        let step = ((WIDTH - LEFT) / pins.len() as f64).max(LEAST_COLUMN);
        let column = |index: usize| LEFT + (index as f64 + 0.5) * step;

        let top = floor(self.layers + 1);
        let mut sheet = Sheet::new(
            "The stack, from the side",
            [LEFT + step * pins.len() as f64, top + 1.5 * FONT],
        );
        for layer in 0..=self.layers {
            let at = Vector::new(
                0.4 * LEFT,
                floor(layer) + 0.5 * BAR * lanes(layer) as f64 - 0.35 * FONT,
            );
            sheet.text(Pen::Label, at, Anchor::Middle, FONT, layer.to_string());
            let between = floor(layer + 1) - 0.5 * GAP;
            sheet.line(Pen::Dimension, [0.0, 0.8 * LEFT].map(|x| Vector::new(x, between)));
        }
        for bar in &bars {
            let ends = [column(bar.columns[0]) - 11.0, column(bar.columns[1]) + 11.0];
            sheet.rectangle(
                Pen::Part(bar.layer),
                ends,
                [-0.45, 0.45].map(|share| middle(bar) + share * BAR),
            );
        }
        for (index, pin) in pins.iter().enumerate() {
            let (x, [lowest, highest]) = (column(index), pin.span());
            for layer in pin.spacers() {
                sheet.rectangle(
                    Pen::Opening,
                    [x - 6.0, x + 6.0],
                    [floor(layer), floor(layer + 1) - GAP],
                );
            }
            let bottom = if pin.is_shaft { 0.0 } else { floor(lowest) };
            sheet.rectangle(
                if pin.is_shaft { Pen::Input } else { Pen::Pin },
                [x - 1.0, x + 1.0],
                [bottom, floor(highest + 1) - GAP],
            );
            for bar in bars.iter().filter(|bar| pin.joined.iter().any(|own| own.0 == bar.part)) {
                sheet.contour(Pen::Pin, &Contour::new([Vector::new(x, middle(bar))], 9.0));
            }
            sheet.text(
                Pen::Heading,
                Vector::new(x, top + 2.0),
                Anchor::Middle,
                FONT,
                self.pin_name(pin),
            );
        }
        for bar in &bars {
            let name = self.part_name(bar.part);
            let font =
                FONT.min((step - 8.0) / (LETTER * name.chars().count() as f64)).max(0.7 * FONT);
            let at = Vector::new(column(bar.columns[0]) + 0.5 * step, middle(bar) - 0.35 * font);
            sheet.text(Pen::Label, at, Anchor::Middle, font, name);
        }
        sheet
    }

    /// From their order along x, pins are moved for as long as fewer then cross parts that they do not join.
    fn row_of_pins(&self) -> Vec<&Pin> {
        let mut pins: Vec<&Pin> = self.pins.iter().collect();
        let x = |pin: &Pin| self.sketch.joints[pin.joints[0]].x;
        pins.sort_by(|a, b| x(a).total_cmp(&x(b)));
        let clutter = |pins: &[&Pin]| -> usize {
            let crossings = |bar: &Bar| {
                let crosses = |pin: &&&Pin| {
                    pin.span()[0] <= bar.layer
                        && bar.layer <= pin.span()[1]
                        && pin.joined.iter().all(|own| own.0 != bar.part)
                };
                bar.lane + pins[bar.columns[0]..bar.columns[1]].iter().filter(crosses).count()
            };
            self.bars(pins).iter().map(crossings).sum()
        };
        let count = if pins.len() <= MOST_SORTED { pins.len() } else { 0 };
        loop {
            let moved = (0..count * count).map(|code| {
                let mut row = pins.clone();
                let pin = row.remove(code / count);
                row.insert(code % count, pin);
                row
            });
            match moved.min_by_key(|row| clutter(row)).filter(|row| clutter(row) < clutter(&pins)) {
                Some(row) => pins = row,
                None => return pins,
            }
        }
    }

    fn bars(&self, pins: &[&Pin]) -> Vec<Bar> {
        let mut bars: Vec<Bar> = Vec::new();
        let layers = self.plates.iter().map(|plate| plate.layer).chain(self.cylinder);
        for (part, layer) in layers.enumerate() {
            let mut own = (0..pins.len())
                .filter(|&index| pins[index].joined.iter().any(|joined| joined.0 == part));
            let Some(first) = own.next() else { continue };
            let columns = [first, own.next_back().unwrap_or(first)];
            let hides = |other: &Bar| {
                other.layer == layer
                    && other.columns[0] <= columns[1]
                    && columns[0] <= other.columns[1]
            };
            let lane = (0..)
                .find(|&lane| !bars.iter().any(|other| other.lane == lane && hides(other)))
                .unwrap_or(0);
            bars.push(Bar { part, layer, columns, lane });
        }
        bars
    }
}
