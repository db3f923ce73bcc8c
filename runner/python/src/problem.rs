//! Python functions of the variables, as a problem.

use std::sync::Arc;

use kinopt::core::{Analysis, Problem, Quantities, Quantity, Result, Setup, Variable, register};
use pyo3::buffer::PyBuffer;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyString, PyTuple};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Error;
use crate::session::Function;

/// Of a wrong answer, in a message.
const MOST_SHOWN: usize = 80;

register!(Problem, "python", "Functions of the variables, given from Python", new);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    functions: Vec<Output>,
    /// The variables, in the order in which the functions take them.
    variables: Vec<String>,
    /// How they take them.
    form: Form,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Output {
    /// Where the package keeps it.
    slot: u64,
    /// The names of the numbers that it returns.
    quantities: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Form {
    /// A number for each variable.
    Numbers,
    /// One array.
    Vector,
    /// An array of the designs, one after another. It returns one of their quantities, likewise.
    Batch,
}

struct Source {
    function: Arc<Function>,
    /// Its first quantity's place, and each one's key.
    first: usize,
    keys: Vec<Py<PyString>>,
}

struct Functions {
    sources: Vec<Source>,
    variables: Vec<Variable>,
    /// The place of each argument among the variables.
    order: Vec<usize>,
    quantities: Vec<Quantity>,
    form: Form,
    /// An array whose copies are the quickest way to a new one.
    template: (Py<PyAny>, PyBuffer<f64>),
}

fn new(Options { functions, variables: names, form }: Options, setup: &Setup) -> Result<Functions> {
    let (variables, mut quantities, mut sources) = (setup.variables()?, Vec::new(), Vec::new());
    let order: Vec<usize> =
        names.iter().map(|name| Variable::find(&variables, name)).collect::<Result<_>>()?;
    Python::attach(|py| {
        for Output { slot, quantities: names } in functions {
            let keys = names.iter().map(|name| PyString::intern(py, name).unbind()).collect();
            sources.push(Source { function: Function::find(slot)?, first: quantities.len(), keys });
            quantities
                .extend(names.into_iter().map(|name| Quantity::scalar(name, "From the function")));
        }
        let template = array_of(py, &vec![0.0; order.len()])
            .and_then(|array| Ok((array.clone().unbind(), PyBuffer::get(&array)?)));
        let template = template.map_err(|error| kinopt::core::Error::new(error.to_string()))?;
        Ok(Functions { sources, variables, order, quantities, form, template })
    })
}

/// A new numpy array.
pub(crate) fn array_of<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = EMPTY.import(py, "numpy", "empty")?.call1((values.len(),))?;
    PyBuffer::get(&array)?.copy_from_slice(py, values)?;
    Ok(array)
}

/// A number, or an array of just one. A truth value would give a solver nothing to follow.
#[inline]
pub(crate) fn number(value: &Bound<PyAny>, function: &Bound<PyAny>) -> PyResult<f64> {
    if let Ok(float) = value.cast::<PyFloat>() {
        return Ok(float.value());
    }
    let plain = value.call_method0(intern!(value.py(), "item")).unwrap_or_else(|_| value.clone());
    match plain.extract() {
        Ok(number) if !plain.is_instance_of::<pyo3::types::PyBool>() => Ok(number),
        Ok(_) => Err(misfit(function, "a number, such as `limit - value` for a constraint", value)),
        Err(_) => Err(misfit(function, "a number", value)),
    }
}

/// The error for a function that gave something else than was `expected`.
fn misfit(function: &Bound<PyAny>, expected: &str, given: &Bound<PyAny>) -> PyErr {
    let name = function.getattr("__name__").unwrap_or_else(|_| function.clone());
    let given: String = format!("{given:?}").chars().take(MOST_SHOWN).collect();
    Error::new_err(format!("the function `{name}` must return {expected}, but gave {given}"))
}

impl Source {
    fn is_wanted(&self, out: &Quantities) -> bool {
        (0..self.keys.len()).any(|index| out.wants(self.first + index))
    }

    fn read(
        &self,
        answer: &Bound<PyAny>,
        function: &Bound<PyAny>,
        out: &mut Quantities,
    ) -> PyResult<()> {
        let number = |value: &Bound<PyAny>| number(value, function);
        let (places, count) = (self.first.., self.keys.len());
        if answer.is_instance_of::<PyDict>() {
            return places.zip(&self.keys).try_for_each(|(place, key)| {
                number(&answer.get_item(key)?).map(|value| out.set(place, value))
            });
        } else if count == 1 && (answer.is_instance_of::<PyFloat>() || answer.len().is_err()) {
            return number(answer).map(|value| out.set(self.first, value));
        } else if answer.len().ok() != Some(count) {
            let expected =
                if count == 1 { "a number".to_owned() } else { format!("{count} numbers") };
            return Err(misfit(function, &expected, answer));
        }
        places
            .zip(answer.try_iter()?)
            .try_for_each(|(place, item)| number(&item?).map(|value| out.set(place, value)))
    }
}

impl Functions {
    fn arguments<'a>(&'a self, x: &'a [f64]) -> impl ExactSizeIterator<Item = f64> {
        self.order.iter().map(|&place| x[place])
    }

    /// A design whose function fails has no quantities, and the session ends the run.
    #[inline]
    fn analyse_one(&self, py: Python, x: &[f64], out: &mut Quantities) {
        for source in &self.sources {
            if !source.is_wanted(out) {
                continue;
            }
            source.function.call(py, |callable| {
                let answer = if self.form == Form::Numbers {
                    callable.call1(PyTuple::new(py, self.arguments(x))?)?
                } else {
                    if self.order.iter().copied().eq(0..x.len()) {
                        self.template.1.copy_from_slice(py, x)?;
                    } else {
                        self.template
                            .1
                            .copy_from_slice(py, &self.arguments(x).collect::<Vec<_>>())?;
                    }
                    callable.call1((self
                        .template
                        .0
                        .bind(py)
                        .call_method0(intern!(py, "copy"))?,))?
                };
                source.read(&answer, callable, out)
            });
        }
    }

    fn analyse_together(&self, py: Python, designs: &mut [(&[f64], &mut Quantities)]) {
        let rows: Vec<f64> = designs.iter().flat_map(|(x, _)| self.arguments(x)).collect();
        for Source { function, first, keys } in &self.sources {
            let values = function.call(py, |callable| {
                PyBuffer::<f64>::get(&callable.call1((array_of(py, &rows)?,))?)?.to_vec(py)
            });
            for (row, (_, out)) in
                values.unwrap_or_default().chunks(keys.len().max(1)).zip(&mut *designs)
            {
                (*first..).zip(row).for_each(|(place, &value)| out.set(place, value));
            }
        }
    }

    fn tick(&self, py: Python) {
        self.sources.first().inspect(|source| source.function.tick_if_due(py));
    }
}

impl Problem for Functions {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.quantities.clone()
    }

    fn default_objective(&self) -> Option<String> {
        (self.quantities.len() == 1).then(|| self.quantities[0].name.to_string())
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        Python::attach(|py| {
            if self.form == Form::Batch {
                self.analyse_together(py, &mut [(x, out)])
            } else {
                self.analyse_one(py, x, out)
            }
            self.tick(py);
        });
        Ok(())
    }

    fn prefers_batches(&self) -> bool {
        true
    }

    fn analyse_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        Python::attach(|py| {
            if self.form == Form::Batch {
                self.analyse_together(
                    py,
                    &mut batch.iter_mut().map(|analysis| analysis.parts()).collect::<Vec<_>>(),
                );
                return self.tick(py);
            }
            for (index, (x, out)) in batch.iter_mut().map(|analysis| analysis.parts()).enumerate() {
                // The rest of a slow batch must not hold up a stop. They then count as useless.
                if index > 0 && out.is_out_of_time() {
                    break;
                }
                self.analyse_one(py, x, out);
                self.tick(py);
            }
        });
        Ok(())
    }
}
