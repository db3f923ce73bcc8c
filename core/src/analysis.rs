//! The figures of one design, and the handles by which objectives and constraints read them.

use std::ops::Index;
use std::sync::Arc;

use crate::budget::Halt;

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

/// The functions of which some of a design's series are samples.
pub trait Continuum: Send + Sync {
    /// The greatest value of a `function` of some series, between their samples too. Each is given by its place among
    /// the quantities and its numbers, and the function has these `samples`. None if it does not know them all.
    fn greatest(
        &self,
        series: &[(usize, &[f64])],
        samples: &[f64],
        function: &dyn Fn(&[f64]) -> f64,
    ) -> Option<f64>;
}

impl std::fmt::Debug for dyn Continuum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Continuum")
    }
}

/// Where a problem writes the quantities of a design, by their index in
/// [`Problem::quantities`](crate::Problem::quantities). What it leaves unwritten is NaN or empty.
#[derive(Clone, Debug, Default)]
pub struct Quantities {
    pub(crate) wanted: Vec<bool>,
    pub(crate) scalars: Vec<f64>,
    pub(crate) series: Vec<Vec<f64>>,
    pub(crate) is_for_report: bool,
    /// The estimates of which the study wants more.
    pub(crate) maximised: Vec<usize>,
    pub(crate) halt: Halt,
    intervals: Vec<(usize, [f64; 2])>,
    continuum: Option<Arc<dyn Continuum>>,
    /// Whether anything but scalars has been written.
    has_more: bool,
}

impl Quantities {
    /// Room for as many quantities as `wanted` has flags, for one problem that calls another.
    pub fn new(wanted: Vec<bool>) -> Self {
        let count = wanted.len();
        Self {
            wanted,
            scalars: vec![f64::NAN; count],
            series: vec![Vec::new(); count],
            ..Self::default()
        }
    }

    /// Empty room that asks for the same quantities with the same care, and has no time limit.
    #[must_use]
    #[doc(hidden)]
    pub fn like(&self) -> Self {
        Self {
            is_for_report: self.is_for_report,
            maximised: self.maximised.clone(),
            ..Self::new(self.wanted.clone())
        }
    }

    /// The same for other quantities, and as part of the same run.
    #[must_use]
    #[doc(hidden)]
    pub fn like_for(&self, wanted: Vec<bool>) -> Self {
        Self { is_for_report: self.is_for_report, halt: self.halt.clone(), ..Self::new(wanted) }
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

    /// Whether these figures will be reported, so that they are worth more care than a search's.
    pub fn is_for_report(&self) -> bool {
        self.is_for_report
    }

    /// Whether the run's time is up, or the user has interrupted it. An analysis that takes long
    /// should ask, and then end with what it has.
    pub fn is_out_of_time(&self) -> bool {
        self.halt.is_due()
    }

    /// Makes these figures part of the same run as `outer`, for one problem that calls another.
    pub fn join(&mut self, outer: &Self) {
        self.halt.clone_from(&outer.halt);
    }

    /// Whether the study gains from more of an [estimate](crate::Quantity::estimated), so that
    /// whatever is in doubt should count as less.
    #[doc(hidden)]
    pub fn prefers_more(&self, quantity: usize) -> bool {
        self.maximised.contains(&quantity)
    }

    /// Writes the 95 % confidence interval of a scalar that is only an estimate.
    pub fn set_interval(&mut self, quantity: usize, interval: [f64; 2]) {
        self.has_more = true;
        self.intervals.push((quantity, interval));
    }

    /// Reads an interval back.
    #[doc(hidden)]
    pub fn get_interval(&self, quantity: usize) -> Option<[f64; 2]> {
        self.intervals.iter().find(|(known, _)| *known == quantity).map(|(_, interval)| *interval)
    }

    /// Writes a scalar.
    #[inline]
    pub fn set(&mut self, quantity: usize, value: f64) {
        self.scalars[quantity] = value;
    }

    /// Writes a series if it is wanted. Otherwise the iterator is not run.
    pub fn set_series(&mut self, quantity: usize, values: impl IntoIterator<Item = f64>) {
        if self.wants(quantity) {
            self.has_more = true;
            self.series[quantity].clear();
            self.series[quantity].extend(values);
        }
    }

    /// Lets `min` and `max` in a formula look between the samples of its series.
    #[doc(hidden)]
    pub fn set_continuum(&mut self, continuum: Arc<dyn Continuum>) {
        (self.continuum, self.has_more) = (Some(continuum), true);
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

    /// The same figures, with room for `count` quantities.
    pub(crate) fn padded(mut self, count: usize) -> Self {
        self.wanted.resize(count, true);
        self.scalars.resize(count, f64::NAN);
        self.series.resize(count, Vec::new());
        self
    }

    /// Forgets the last design's figures, and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.scalars.fill(f64::NAN);
        if std::mem::take(&mut self.has_more) {
            self.series.iter_mut().for_each(Vec::clear);
            self.intervals.clear();
            self.continuum = None;
        }
    }
}

/// One design with its quantities, indexed by [`Scalar`] and [`Series`].
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    pub(crate) x: Vec<f64>,
    pub(crate) quantities: Quantities,
}

impl Analysis {
    /// A problem's vector, and room for its quantities.
    pub fn new(x: Vec<f64>, quantities: Quantities) -> Self {
        Self { x, quantities }
    }

    /// Forgets the quantities, and gives the design to be changed.
    #[inline]
    #[doc(hidden)]
    pub fn renew(&mut self) -> &mut [f64] {
        self.quantities.clear();
        &mut self.x
    }

    /// The design, and the place for its quantities.
    pub fn parts(&mut self) -> (&[f64], &mut Quantities) {
        (&self.x, &mut self.quantities)
    }

    /// See [`Continuum::greatest`].
    #[doc(hidden)]
    pub fn greatest(
        &self,
        series: &[Series],
        samples: &[f64],
        function: &dyn Fn(&[f64]) -> f64,
    ) -> Option<f64> {
        let continuum = self.quantities.continuum.as_ref()?;
        continuum.greatest(
            &series.iter().map(|&own| (own.0, &self[own])).collect::<Vec<_>>(),
            samples,
            function,
        )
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
