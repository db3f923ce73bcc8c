//! The quantities of the mechanism itself, apart from those of its target.

use kinopt_core::{Derivatives, Form, Quantities, Quantity, quantities};
use kinopt_planar::mechanism::Geometry;
use smallvec::smallvec;

use crate::dimensions::{Chain, Row};
use crate::linkage::Linkage;

// Their places count from `Linkage::own`.
quantities! {
    TRIANGLE_MARGIN = Quantity::scalar("triangle_margin", "The least by which two sides of a link exceed the third")
        .with_form(Form::Least).unreported();
    TRAVEL_FROM = Quantity::scalar("travel_from", "The input at the start of the travel");
    TRAVEL_TO = Quantity::scalar("travel_to", "The input at its end");
    LINKS = Quantity::scalar("links", "How many links it has, with the ground and each slider's block")
        .with_form(Form::Smooth);
    CYLINDER_MARGIN = Quantity::scalar("cylinder_margin", "The length that a cylinder has left at its shortest")
        .with_form(Form::Least).unreported();
}
pub(crate) const OWN: usize = CYLINDER_MARGIN + 1;

/// A cylinder may shrink to this share of its length at an input of zero, and no further.
const LEAST_CYLINDER: f64 = 0.01;

/// What a cylinder of this length has left at an input.
fn cylinder_margin(length: f64, input: f64) -> f64 {
    (1.0 - LEAST_CYLINDER) * length + input
}

impl Linkage {
    pub(crate) fn own_quantities(&self) -> Vec<Quantity> {
        let mut own = quantities();
        for (margin, has_any) in [
            (TRIANGLE_MARGIN, self.dimensions.has_triangles()),
            (CYLINDER_MARGIN, self.dimensions.cylinder.is_some()),
        ] {
            own[margin].scale = Some(self.spec.size);
            own[margin].form.take_if(|_| !has_any);
        }
        own[LINKS].is_reported = self.spec.is_invented();
        for end in [TRAVEL_FROM, TRAVEL_TO] {
            own[end].is_reported = !self.spec.full_turn;
            own[end].unit = self.catalogue.layout.coordinate().unit().into();
        }
        own
    }

    /// The quantities that [`measure_mechanism`](Self::measure_mechanism) would write.
    pub fn wanted_of_mechanism(&self, out: &Quantities) -> impl Iterator<Item = usize> {
        (self.own..self.own + OWN + self.catalogue.quantities().len())
            .filter(|&place| out.wants(place))
    }

    /// Writes every wanted quantity but those of its target and of a preset.
    pub fn measure_mechanism(&self, x: &[f64], geometry: &Geometry, out: &mut Quantities) {
        if self.wanted_of_mechanism(out).next().is_none() {
            return;
        }
        let design = self.instance(x, geometry);
        let subject = if out.is_for_report() { self.shown(design) } else { self.subject(design) };
        if (self.own..self.own + OWN).any(|place| out.wants(place)) {
            let shortest = |length: usize| {
                cylinder_margin(
                    x[length],
                    self.tracking.ends(x).into_iter().fold(f64::INFINITY, f64::min),
                )
            };
            let shown = |input: f64| subject.layout.coordinate().shown(input - subject.datum);
            out.set(
                self.own + TRIANGLE_MARGIN,
                self.dimensions.triangle_margin(x).unwrap_or(self.spec.size),
            );
            out.set(self.own + TRAVEL_FROM, shown(subject.travel.from));
            out.set(self.own + TRAVEL_TO, shown(subject.travel.to));
            out.set(self.own + LINKS, self.links());
            out.set(
                self.own + CYLINDER_MARGIN,
                self.dimensions.cylinder.map_or(self.spec.size, shortest),
            );
        }
        self.loaded(x).measure(&subject, out);
    }

    /// Gives the wanted rows of those.
    pub fn differentiate_mechanism(
        &self,
        x: &[f64],
        geometry: &Geometry,
        chain: &Chain,
        out: &mut Derivatives,
    ) {
        out.rows(self.own + TRIANGLE_MARGIN)
            .into_iter()
            .for_each(|rows| self.dimensions.differentiate_triangles(x, rows));
        out.rows(self.own + LINKS).into_iter().for_each(|rows| rows.push(self.links(), &[]));
        if let Some((length, rows)) =
            self.dimensions.cylinder.zip(out.rows(self.own + CYLINDER_MARGIN))
        {
            for (input, by_ends) in self.tracking.ends(x).into_iter().zip([[1.0, 0.0], [0.0, 1.0]])
            {
                let mut derivatives = vec![0.0; x.len()];
                derivatives[length] = 1.0 - LEAST_CYLINDER;
                let ends = self.tracking.chain_ends(x, by_ends, &mut derivatives);
                rows.push_between(cylinder_margin(x[length], input), &derivatives, ends);
            }
        }
        if !self.catalogue.wants_rows(out) {
            return;
        }
        let (subject, is_held) =
            (self.subject_of(x, geometry), self.spec.full_turn && self.spec.counts_from_zero);
        let mut derivatives: Row = smallvec![0.0; x.len().min(self.dimensions.variables.len() + 3)];
        self.catalogue.differentiate(&subject, out, |rows, value, gradient| {
            chain.apply(gradient, &mut derivatives);
            let by_ends = gradient.by_ends(subject.travel);
            if is_held || by_ends == [0.0; 2] {
                return rows.push(value, &derivatives);
            }
            let ends = self.tracking.chain_ends(x, by_ends, &mut derivatives);
            rows.push_between(value, &derivatives, ends);
        });
    }
}
