//! The cut sheet: every plate and spacer at true size, face up.

use kinopt_planar::Vector;

use crate::kit::Plate;
use crate::sheet::{Anchor, LETTER};
use crate::{Kit, Pen, Sheet};

/// The sheet is about this many times as wide as it is high.
const ASPECT: f64 = 1.5;

impl Kit {
    /// In the mechanism's own unit. Plates lie in rows, the highest first.
    pub fn cut_sheet(&self) -> Sheet {
        let spacers = std::iter::repeat_n(self.spacer(), self.spacer_count());
        let mut blanks: Vec<Sheet> = self
            .plates
            .iter()
            .map(Plate::laid_flat)
            .chain(spacers)
            .map(|plate| self.blank(&plate))
            .collect();
        blanks.sort_by(|a, b| b.size[1].total_cmp(&a.size[1]));
        let gap = self.sizes.pin;
        let area: f64 =
            blanks.iter().map(|blank| (blank.size[0] + gap) * (blank.size[1] + gap)).sum();
        let width = blanks
            .iter()
            .map(|blank| blank.size[0] + 2.0 * gap)
            .fold((ASPECT * area).sqrt(), f64::max);
        Sheet::shelved("Cut sheet", blanks, width, gap)
    }

    /// One plate. Its holes come first, since a cutter loses its hold once the outline is cut.
    fn blank(&self, plate: &Plate) -> Sheet {
        let [low, high] = plate.outline.extent();
        let (plate, mut sheet) =
            (plate.moved(|point| point - low), Sheet::new(&plate.name, (high - low).into()));
        let openings = plate.openings(self.sizes.hole());
        openings
            .iter()
            .chain([&plate.outline])
            .for_each(|contour| sheet.contour(Pen::Cut, contour));
        if plate.features.is_empty() {
            return sheet;
        }

        // Words stand in the wall between the holes and the edge: a joint's above it, and the name below.
        let (inner, outer) = (0.5 * self.sizes.hole(), plate.outline.radius);
        let height = (0.7 * (outer - inner)).min(1.5 * self.sizes.pin);
        for hole in &plate.holes {
            sheet.text(
                Pen::Label,
                hole.at + Vector::new(0.0, inner + 0.2 * height),
                Anchor::Middle,
                height,
                &hole.name,
            );
        }
        let words = format!("{} L{}", plate.name, plate.layer);
        let bottom = plate.outline.corners.iter().filter(|corner| corner.y < outer * (1.0 + 1e-6));
        let [from, to] = crate::contour::extent(bottom.copied());
        let height = height.min((to.x - from.x + outer) / (LETTER * words.chars().count() as f64));
        sheet.text(
            Pen::Label,
            Vector::new(from.x.midpoint(to.x), outer - inner - height),
            Anchor::Middle,
            height,
            words,
        );
        sheet
    }
}
