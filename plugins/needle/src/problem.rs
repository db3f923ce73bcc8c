//! Where the problem differs from the `linkage` that it wraps.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Error, Guard, Model, Problem, Quantities, Quantity, Requirement, Result, Starts,
    Variable, Warning,
};
use kinopt_planar::jamming_warning;

use crate::drive::USUAL_STROKE;
use crate::quantities::{
    self, ASSEMBLY_MARGIN, GRASHOF_MARGIN, MIN_TRANSMISSION, STROKE, STROKE_MARGIN, ZONE_MARGIN,
};
use crate::specification::NeedleDrive;

impl Problem for NeedleDrive {
    fn variables(&self) -> Vec<Variable> {
        self.linkage.variables()
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.linkage.quantities();
        for margin in [GRASHOF_MARGIN, ASSEMBLY_MARGIN, ZONE_MARGIN, STROKE_MARGIN] {
            quantities[margin].scale = Some(USUAL_STROKE * self.stitch.scale());
        }
        quantities
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.measure(x, out);
        Ok(())
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        Ok(self
            .linkage
            .with_measure(name)?
            .map(|linkage| Arc::new(Self { linkage, ..self.clone() }) as _))
    }

    fn requirements(&self) -> Vec<Requirement> {
        let mut requirements = vec![
            Requirement::new("grashof", GRASHOF_MARGIN, "the crank is unable to turn fully"),
            Requirement::new(
                "assembly",
                ASSEMBLY_MARGIN,
                "the linkage cannot be assembled all the way round",
            ),
            Requirement::new("zone", ZONE_MARGIN, "the zone is deeper than the stroke"),
        ];
        let off = "the stroke is not within its tolerance";
        requirements
            .extend(self.stitch.stroke.map(|_| Requirement::new("stroke", STROKE_MARGIN, off)));
        requirements.extend(self.linkage.catalogue.requirements());
        requirements
    }

    fn default_objective(&self) -> Option<String> {
        Some("mean_speed".to_owned())
    }

    fn default_constraints(&self) -> Vec<String> {
        let mut constraints = vec!["min_transmission >= 30".to_owned()];
        if self.stitch.stroke.is_none() {
            constraints.push(format!("stroke >= {}", USUAL_STROKE - self.stitch.stroke_tolerance));
            constraints.push(format!("stroke <= {}", USUAL_STROKE + self.stitch.stroke_tolerance));
        }
        constraints
    }

    fn validate(&self, model: &Model) -> Result<()> {
        let depth = self.stitch.zone[1];
        // If the constraints forbid a stroke as deep as the zone, find the longest that they allow.
        let shorter =
            (0..(100.0 * depth.min(1000.0)) as u32).rev().map(|step| f64::from(step) / 100.0);
        let capped = shorter
            .take_while(|_| !model.allows(STROKE, depth))
            .find(|&stroke| model.allows(STROKE, stroke));
        match self
            .stitch
            .stroke
            .map(|stroke| stroke + self.stitch.stroke_tolerance)
            .filter(|&most| most < depth)
            .or(capped)
        {
            Some(most) => {
                let message = format!(
                    "the zone reaches {depth} mm, which is deeper than the stroke of at most {most} mm"
                );
                Err(Error::new(message).with_help("set `stroke`, or a shallower `zone`").at("zone"))
            }
            None => Ok(()),
        }
    }

    fn warnings(&self, _: &[f64], quantities: &Quantities) -> Vec<Warning> {
        jamming_warning(quantities.get(MIN_TRANSMISSION)).into_iter().collect()
    }

    fn baseline(&self) -> Option<(String, Quantities)> {
        let mut usual = self.measure_usual(self.quantities().len());
        // Each drive has its own zero of the crank's angle, so these do not compare.
        [quantities::ZONE_START, quantities::ZONE_END]
            .into_iter()
            .for_each(|angle| usual.set(angle, f64::NAN));
        Some(("usual slider-crank".to_owned(), usual))
    }

    fn guards(&self) -> Vec<Guard> {
        Vec::new()
    }

    fn preference(&self, _: &[f64]) -> Option<f64> {
        None
    }

    fn starts<'a>(&'a self, _: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        None
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        self.measure_rows(x, out);
    }

    fn wrapped(&self) -> Option<&dyn Problem> {
        Some(&self.linkage)
    }
}
