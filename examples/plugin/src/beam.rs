use kinopt::core::{Problem, Quantities, Quantity, Result, Setup, Variable, quantities, register};

quantities! {
    MASS = Quantity::scalar("mass", "In kg");
    SAG = Quantity::scalar("sag", "At the tip, in mm");
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{ "length": 1000, "load": 500 }]))]
struct Beam {
    /// In mm.
    length: f64,
    /// At the tip, in N.
    load: f64,
}

impl Problem for Beam {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::new("width", 10.0, 100.0), Variable::new("depth", 10.0, 100.0)]
    }

    fn quantities(&self) -> Vec<Quantity> {
        quantities()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let (width, depth) = (x[0], x[1]);
        out.set(MASS, 7.85e-6 * width * depth * self.length);
        out.set(SAG, 4.0 * self.load * self.length.powi(3) / (210e3 * width * depth.powi(3)));
        Ok(())
    }
}

fn new(beam: Beam, _: &Setup) -> Result<Beam> {
    Ok(beam)
}

register!(Problem, "beam", "A steel cantilever of rectangular section", new);
