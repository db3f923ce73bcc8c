//! Where the problem differs from the `linkage` that it wraps.

use std::sync::Arc;

use kinopt_core::{
    Analysis, Derivatives, Design, Guard, Model, Problem, Quantities, Quantity, Random,
    Requirement, Result, Simplified, Starts, Variable,
};
use kinopt_linkage::{FourBarScan, FourBarStart};
use kinopt_planar::points::fit::TIMING_RMS;

use crate::measures::{self, PEAK_TORQUE};
use crate::specification::{BODY_ANGLE, FourBarPath, NAMES};

impl Problem for FourBarPath {
    fn variables(&self) -> Vec<Variable> {
        self.linkage.variables()
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.linkage.quantities();
        (quantities[TIMING_RMS].is_reported, quantities[PEAK_TORQUE].is_shown) =
            (true, self.is_loaded);
        quantities
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        Ok(self.linkage.with_measure(name)?.map(|linkage| Arc::new(Self { linkage, ..*self }) as _))
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.measure_own(x, out);
        self.linkage.analyse(x, out)
    }

    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        self.measure_batch(batch)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        measures::differentiate(x, out);
        self.linkage.differentiate(x, out);
    }

    /// Grashof's condition takes the place of `assembly`, which comes first.
    fn requirements(&self) -> Vec<Requirement> {
        let locked = if self.linkage.catalogue.conditions.needs_rocker {
            "the crank is unable to turn fully as the shortest link of a Grashof linkage"
        } else {
            "the crank is unable to turn fully"
        };
        let mut requirements = self.linkage.requirements();
        if self.full_turn {
            requirements[0] =
                Requirement::new("grashof", self.linkage.place("grashof_margin"), locked);
        }
        requirements
    }

    fn default_constraints(&self) -> Vec<String> {
        vec!["min_transmission >= 30".to_owned()]
    }

    fn guards(&self) -> Vec<Guard> {
        self.timed().detour_guard(true).into_iter().collect()
    }

    fn preference(&self, _: &[f64]) -> Option<f64> {
        None
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let (whole, mut design) = (self.linkage.write_design(x), Design::default());
        let used =
            whole.iter().filter(|(name, _)| *name != BODY_ANGLE || self.timed().target.has_poses());
        used.for_each(|(name, value)| design.set(name, value.clone()));
        design
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let (timed, mut whole) = (self.timed(), design.clone());
        if !timed.target.has_poses() {
            whole.set(BODY_ANGLE, 0.0);
            return self.linkage.read_design(&whole);
        }
        let mut x = self.linkage.read_design(design)?;
        x[timed.timing.first - 1] = design.number(BODY_ANGLE)?;
        Ok(x)
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(Scan {
            scan: FourBarScan::new(&self.linkage, model, NAMES)?,
            problem: self,
            model,
        }))
    }

    fn simplified(&self) -> Option<Simplified> {
        self.linkage
            .simpler()
            .map(|(linkage, lift)| Simplified::new(Self { linkage, ..*self }, lift))
    }

    fn wrapped(&self) -> Option<&dyn Problem> {
        Some(&self.linkage)
    }
}

struct Scan<'a> {
    scan: FourBarScan,
    problem: &'a FourBarPath,
    model: &'a Model,
}

impl Starts for Scan<'_> {
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let FourBarStart { bars, point, origin, ground_angle, body_angle, angles } =
            self.scan.propose(attempt, random)?;
        let mut x = [
            &bars.lengths()[..],
            &[point.x, point.y, origin.x, origin.y, ground_angle, bars.branch],
        ]
        .concat();
        // The body's angle and any masses lie between those and the timing.
        let timing = &self.problem.timed().timing;
        let others = &self.model.variables()[x.len()..timing.first];
        x.extend(others.iter().map(|own| {
            if own.name == BODY_ANGLE { body_angle } else { own.start.unwrap_or(own.lower) }
        }));
        x.extend(timing.encode(&angles, &x));
        Some(x)
    }

    fn describe(&self) -> String {
        "a scan of link ratios".to_owned()
    }
}
