//! The figures of one design, and the handles by which objectives and constraints read them.

use std::ops::Index;

use crate::{Error, Kind, Quantity, Result, Variable};

/// A handle on a scalar quantity or a variable: `analysis[scalar]` is its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar(pub(crate) Source);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Quantity(usize),
    Variable(usize),
}

/// A handle on a series: `&analysis[series]` is its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Series(pub(crate) usize);

/// The names that an objective or a constraint can bind to while the study loads.
///
/// The problem computes only what was bound, and the search looks nothing up.
#[derive(Debug)]
pub struct Scope<'a> {
    variables: &'a [Variable],
    quantities: &'a [Quantity],
    pub(crate) inputs: Inputs,
}

/// What one objective or constraint reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    pub(crate) scalars: Vec<Scalar>,
    pub(crate) series: Vec<Series>,
}

impl Inputs {
    pub(crate) fn quantities(&self) -> impl Iterator<Item = usize> {
        let scalars = self.scalars.iter().filter_map(|scalar| match scalar.0 {
            Source::Quantity(index) => Some(index),
            Source::Variable(_) => None,
        });
        scalars.chain(self.series.iter().map(|series| series.0))
    }
}

impl<'a> Scope<'a> {
    pub(crate) fn new(variables: &'a [Variable], quantities: &'a [Quantity]) -> Self {
        Self { variables, quantities, inputs: Inputs::default() }
    }

    /// Binds to a scalar quantity or a variable.
    pub fn scalar(&mut self, name: &str) -> Result<Scalar> {
        let named = || self.variables.iter().take_while(|variable| variable.kind != Kind::Ordered);
        let source = if let Some(index) = named().position(|variable| variable.name == name) {
            Source::Variable(index)
        } else if let Some(index) = self.quantities.iter().position(|other| other.name == name) {
            if self.quantities[index].is_series {
                return Err(Error::new(format!("`{name}` is a series, not one number")));
            }
            Source::Quantity(index)
        } else {
            let scalars = self.quantities.iter().filter(|quantity| !quantity.is_series);
            let names = scalars.map(|quantity| &*quantity.name).chain(named().map(|v| &*v.name));
            return Err(Error::unknown("quantity or variable", name, names));
        };
        let scalar = Scalar(source);
        if !self.inputs.scalars.contains(&scalar) {
            self.inputs.scalars.push(scalar);
        }
        Ok(scalar)
    }

    /// Binds to a series.
    pub fn series(&mut self, name: &str) -> Result<Series> {
        let all = || self.quantities.iter().enumerate().filter(|(_, quantity)| quantity.is_series);
        let (index, _) = all().find(|(_, quantity)| quantity.name == name).ok_or_else(|| {
            Error::unknown("series", name, all().map(|(_, quantity)| &*quantity.name))
        })?;
        self.inputs.series.push(Series(index));
        Ok(Series(index))
    }
}

/// Where a problem writes the quantities of a design, by their index in
/// [`Problem::quantities`](crate::Problem::quantities). What it leaves unwritten is NaN or empty.
#[derive(Clone, Debug, Default)]
pub struct Quantities {
    pub(crate) wanted: Vec<bool>,
    pub(crate) scalars: Vec<f64>,
    pub(crate) series: Vec<Vec<f64>>,
}

impl Quantities {
    /// Room for as many quantities as `wanted` has flags, for one problem that calls another.
    pub fn new(wanted: Vec<bool>) -> Self {
        let count = wanted.len();
        Self { wanted, scalars: vec![f64::NAN; count], series: vec![Vec::new(); count] }
    }

    /// Whether anything will read this quantity. Computing one that is not wanted does no harm.
    #[inline]
    pub fn wants(&self, quantity: usize) -> bool {
        self.wanted[quantity]
    }

    /// Whether anything will read one of these quantities.
    #[inline]
    pub fn wants_any(&self, quantities: &[usize]) -> bool {
        quantities.iter().any(|&quantity| self.wants(quantity))
    }

    /// Writes a scalar.
    #[inline]
    pub fn set(&mut self, quantity: usize, value: f64) {
        self.scalars[quantity] = value;
    }

    /// Writes a series if it is wanted. Otherwise the iterator is not run.
    pub fn set_series(&mut self, quantity: usize, values: impl IntoIterator<Item = f64>) {
        if self.wants(quantity) {
            self.series[quantity].clear();
            self.series[quantity].extend(values);
        }
    }

    /// Reads a scalar back.
    #[inline]
    pub fn get(&self, quantity: usize) -> f64 {
        self.scalars[quantity]
    }

    /// Reads a series back.
    pub fn get_series(&self, quantity: usize) -> &[f64] {
        &self.series[quantity]
    }

    /// Forgets the last design's figures, and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.scalars.fill(f64::NAN);
        self.series.iter_mut().for_each(Vec::clear);
    }
}

/// One design with its quantities, indexed by [`Scalar`] and [`Series`].
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    pub(crate) x: Vec<f64>,
    pub(crate) quantities: Quantities,
}

impl Analysis {
    /// The design, and the place for its quantities.
    pub fn parts(&mut self) -> (&[f64], &mut Quantities) {
        (&self.x, &mut self.quantities)
    }

    pub(crate) fn scalar_mut(&mut self, scalar: Scalar) -> &mut f64 {
        match scalar.0 {
            Source::Quantity(index) => &mut self.quantities.scalars[index],
            Source::Variable(index) => &mut self.x[index],
        }
    }
}

impl Index<Scalar> for Analysis {
    type Output = f64;

    #[inline]
    fn index(&self, scalar: Scalar) -> &f64 {
        match scalar.0 {
            Source::Quantity(index) => &self.quantities.scalars[index],
            Source::Variable(index) => &self.x[index],
        }
    }
}

impl Index<Series> for Analysis {
    type Output = [f64];

    fn index(&self, series: Series) -> &[f64] {
        &self.quantities.series[series.0]
    }
}
