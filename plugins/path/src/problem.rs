//! The problem, as the core sees it.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Analysis, Derivatives, Design, Error, Guard, Model, Problem, Quantities, Quantity, Requirement,
    Result, Simplified, Starts, Variable, Warning,
};
use kinopt_planar::target::{MOST_ORDERED_POINTS, Mode, nearest_angles};
use kinopt_planar::{Unit, Vector, jamming_warning};
use serde_json::{Map, Value};

use crate::linkage::{self, Linkage, TIMING};
use crate::quantities::{self, GRASHOF_MARGIN, MIN_TRANSMISSION, PEAK_TORQUE, SWING_MARGIN};
use crate::scan::Scan;
use crate::specification::FourBarPath;

const CRANK_ANGLES: &str = "crank_angles";

impl Problem for FourBarPath {
    fn variables(&self) -> Vec<Variable> {
        let mut variables = linkage::variables(&self.course.target);
        variables.extend(self.course.timing.variables());
        variables
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = [
            self.course.quantities(),
            quantities::quantities(),
            self.catalogue.quantities().to_vec(),
        ]
        .concat();
        quantities[SWING_MARGIN].form.take_if(|_| self.full_turn);
        quantities[GRASHOF_MARGIN].scale = Some(self.course.target.size);
        quantities[PEAK_TORQUE].is_shown = self.load.is_meant;
        quantities
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let mut extended = self.clone();
        Ok(extended.catalogue.add(name)?.then(|| Arc::new(extended) as _))
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.measure(x, out);
        Ok(())
    }

    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        self.measure_batch(batch);
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        let locked = if self.double_crank {
            "the crank is unable to turn fully"
        } else {
            "the crank is unable to turn fully as the shortest link of a Grashof linkage"
        };
        let moves = match self.full_turn {
            true => Requirement::new("grashof", GRASHOF_MARGIN, locked),
            false => Requirement::new(
                "assembly",
                SWING_MARGIN,
                "it locks between the first point and the last",
            ),
        };
        [moves]
            .into_iter()
            .chain(self.course.requirements())
            .chain(self.catalogue.requirements())
            .collect()
    }

    fn default_objective(&self) -> Option<String> {
        Some(self.course.default_objective())
    }

    fn default_constraints(&self) -> Vec<String> {
        vec!["min_transmission >= 30".to_owned()]
    }

    fn guards(&self) -> Vec<Guard> {
        self.course.detour_guard(true).into_iter().collect()
    }

    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        let jamming = jamming_warning(quantities.get(MIN_TRANSMISSION));
        jamming
            .into_iter()
            .chain(self.course.detour_warning(&self.detours(x, &Linkage::new(x))))
            .chain(
                self.course
                    .unit
                    .zip(self.unit)
                    .and_then(|(file, study)| Unit::mismatch(file, study)),
            )
            .collect()
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        self.mechanism(x)
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = Design::from_variables(&self.design_variables(), x);
        design.set(CRANK_ANGLES, self.course.timing.angles(x).collect::<Vec<_>>());
        design
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let mut x = design.values(&self.design_variables())?;
        x.resize(TIMING, 0.0);
        let count = self.course.target.points.len();
        let angles = match self.course.timing.mode {
            Mode::Prescribed if !design.contains(CRANK_ANGLES) => return Ok(x),
            Mode::Free if !design.contains(CRANK_ANGLES) && count <= MOST_ORDERED_POINTS => {
                let linkage = Linkage::new(&x);
                nearest_angles(&self.course.target.points, |angle, point| {
                    linkage.miss(&linkage.pose(Vector::unit(angle.to_radians())), point)
                })
            }
            _ => design.list(CRANK_ANGLES)?,
        };
        let is_first_alone = self.course.timing.mode == Mode::Increments && angles.len() == 1;
        if angles.len() != count && !is_first_alone {
            let message = format!("there are {} angles for {count} points", angles.len());
            return Err(Error::new(message).at(CRANK_ANGLES));
        }
        x.extend(self.course.timing.encode(&angles, &x));
        self.course.timing.confirm(&x, &angles).map_err(|error| error.at(CRANK_ANGLES))?;
        Ok(x)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let linkage = Linkage::new(x);
        self.differentiate_fit(x, &linkage, out);
        self.differentiate_linkage(&linkage, out);
        self.differentiate_transmission(x, &linkage, out);
        self.differentiate_general(x, &linkage, out);
        self.differentiate_detour(x, &linkage, out);
    }

    fn unit(&self) -> Option<&'static str> {
        self.unit.or(self.course.unit)
    }

    fn remarks(&self) -> Vec<String> {
        self.course.remarks.clone()
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(Scan::new(self, model)))
    }

    fn misfit(&self) -> Option<usize> {
        Some(self.course.misfit())
    }

    fn simplified(&self) -> Option<Simplified> {
        let (course, lift) = self.course.simplified()?;
        Some(Simplified::new(Self { course, catalogue: self.catalogue.clone(), ..*self }, lift))
    }
}

impl FourBarPath {
    pub(crate) fn has_poses(&self) -> bool {
        self.course.target.has_poses()
    }

    /// The variables that a design gives by name.
    fn design_variables(&self) -> Vec<Variable> {
        let mut variables = linkage::variables(&self.course.target);
        variables.truncate(if self.has_poses() { TIMING } else { linkage::BODY_ANGLE });
        variables
    }
}
