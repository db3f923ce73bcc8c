//! The problem `external`: the user's own program analyses the designs.
//!
//! The program stays running. For each batch it reads one line, a JSON list of designs, and writes
//! one line, a JSON list with an object of quantities for each.

mod program;
mod protocol;

use std::sync::Mutex;
use std::time::Duration;

use kinopt_core::{
    Analysis, Error, Problem, Quantities, Quantity, Result, Setup, Variable, register,
};
use schemars::JsonSchema;
use serde::Deserialize;

use self::program::Program;

register!(Problem, "external", "Your own program, which answers designs with quantities", new);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// The program and its arguments, as in ["python3", "model.py"]. It runs in the study's folder,
    /// with no shell, and only under --allow-exec.
    #[schemars(extend("format" = "kinopt-command"))]
    command: Vec<String>,
    /// The names of the numbers that it gives for each design.
    quantities: Vec<String>,
    /// The most seconds to wait for one batch.
    #[serde(default = "default_timeout")]
    timeout: f64,
    /// The most designs in one batch.
    #[serde(default = "default_batch")]
    batch: usize,
}

fn default_timeout() -> f64 {
    60.0
}

fn default_batch() -> usize {
    256
}

struct External {
    variables: Vec<Variable>,
    quantities: Vec<String>,
    batch: usize,
    program: Mutex<Program>,
}

fn new(
    Options { command, quantities, timeout, batch }: Options,
    setup: &Setup,
) -> Result<External> {
    Error::ensure(!command.is_empty(), "command", &command, "a program and its arguments")?;
    Error::ensure(!quantities.is_empty(), "quantities", &quantities, "at least one name")?;
    Error::ensure(timeout > 0.0 && timeout <= 1e7, "timeout", timeout, "above 0, at most 1e7")?;
    Error::ensure(batch > 0, "batch", batch, "at least 1")?;
    let variables = setup.variables()?;
    for (index, name) in quantities.iter().enumerate() {
        if setup.variable_names.contains(name) || quantities[..index].contains(name) {
            return Err(Error::new(format!("the name `{name}` is taken"))
                .at(index)
                .at("quantities"));
        }
    }
    if !setup.may_run_programs {
        let error = Error::new(format!("the study wants to run the program `{}`", command[0]));
        return Err(error.with_help("if you trust it, pass `--allow-exec`").at("command"));
    }
    let program = Program::new(command, setup.folder.clone(), Duration::from_secs_f64(timeout));
    Ok(External { variables, quantities, batch, program: Mutex::new(program) })
}

impl External {
    fn answer(&self, designs: &mut [(&[f64], &mut Quantities)]) -> Result<()> {
        let mut program = self.program.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        designs.chunks_mut(self.batch).enumerate().try_for_each(|(index, batch)| {
            if index > 0 && batch[0].1.is_out_of_time() {
                return Err(program.stopped());
            }
            let question = protocol::question(&self.variables, batch.iter().map(|(x, _)| *x));
            let mut clock = Quantities::default();
            clock.join(batch[0].1);
            let read = |line: &str| protocol::read_answer(line, &self.quantities, batch);
            program
                .ask(question, &|| clock.is_out_of_time(), read)
                .map_err(|error| error.at("command").at("problem"))
        })
    }
}

impl Problem for External {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.quantities
            .iter()
            .map(|name| Quantity::scalar(name.clone(), "From the program"))
            .collect()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.answer(&mut [(x, out)])
    }

    fn prefers_batches(&self) -> bool {
        true
    }

    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        self.answer(&mut batch.iter_mut().map(|analysis| analysis.parts()).collect::<Vec<_>>())
    }
}
