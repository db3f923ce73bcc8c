//! Analytic derivatives, as a problem gives them.

use crate::Space;

/// The smooth pieces or residuals of one quantity, each with its gradient.
///
/// A gradient is dense in the [shared](crate::Space::shared) variables. A residual involves at most
/// one [ordered](crate::Kind::Ordered) variable, and a smooth piece at most two.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// Where each shared variable stands in a problem's vector.
    places: Vec<usize>,
    /// False where the ordered variables are held, as for one player of a game.
    has_ordered: bool,
    with_gradients: bool,
    values: Vec<f64>,
    shared: Vec<f64>,
    ordered: Vec<Option<(usize, f64)>>,
    /// It ends at the last row that has one.
    second_ordered: Vec<Option<(usize, f64)>>,
}

impl Rows {
    pub(crate) fn new(space: &Space) -> Self {
        let (places, has_ordered) = (space.shared_places().collect(), !space.ordered().is_empty());
        Self { places, has_ordered, ..Self::default() }
    }

    pub(crate) fn reset(&mut self, with_gradients: bool) {
        self.with_gradients = with_gradients;
        self.values.clear();
        self.shared.clear();
        self.ordered.clear();
        self.second_ordered.clear();
    }

    /// Adds a row. `gradient` has a derivative for each variable in the problem's order, and may
    /// stop early where the rest are zero.
    #[inline]
    pub fn push(&mut self, value: f64, gradient: &[f64]) {
        self.push_ordered(value, gradient, None);
    }

    /// Adds a row that may also depend on one ordered variable, given by its place among them and
    /// the derivative.
    #[inline]
    pub fn push_ordered(&mut self, value: f64, gradient: &[f64], ordered: Option<(usize, f64)>) {
        self.values.push(value);
        if self.with_gradients {
            let slope = |&place: &usize| gradient.get(place).copied().unwrap_or(0.0);
            self.shared.extend(self.places.iter().map(slope));
            self.ordered.push(ordered.filter(|_| self.has_ordered));
        }
    }

    /// Adds a smooth piece that may depend on two ordered variables, such as the length of an arc
    /// between them.
    pub fn push_between(&mut self, value: f64, gradient: &[f64], ends: [Option<(usize, f64)>; 2]) {
        self.second_ordered.resize(self.values.len(), None);
        self.second_ordered.push(ends[1].filter(|_| self.has_ordered));
        self.push_ordered(value, gradient, ends[0]);
    }

    /// The value of each row.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// A row's derivatives by the shared variables.
    #[inline]
    pub fn shared(&self, row: usize) -> &[f64] {
        let width = self.places.len();
        &self.shared[row * width..][..width]
    }

    /// The ordered variable that a row depends on, and the derivative by it.
    #[inline]
    pub fn ordered(&self, row: usize) -> Option<(usize, f64)> {
        self.ordered[row]
    }

    /// The same for the second end of a row from [`push_between`](Self::push_between).
    #[inline]
    pub fn second_ordered(&self, row: usize) -> Option<(usize, f64)> {
        self.second_ordered.get(row).copied().flatten()
    }
}

/// Where [`Problem::differentiate`](crate::Problem::differentiate) writes.
#[derive(Clone, Debug, Default)]
pub struct Derivatives {
    /// Boxed, since few quantities have any, and every evaluation goes through the list.
    pub(crate) rows: Vec<Option<Box<Rows>>>,
    pub(crate) with_gradients: bool,
}

impl Derivatives {
    /// The rows of a quantity, if they are wanted.
    #[inline]
    pub fn rows(&mut self, quantity: usize) -> Option<&mut Rows> {
        self.rows[quantity].as_deref_mut()
    }

    /// False where only the rows' values will be read, so that gradients may be left empty.
    #[inline]
    pub fn wants_gradients(&self) -> bool {
        self.with_gradients
    }

    /// Another name for [`wants_gradients`](Self::wants_gradients).
    #[doc(hidden)]
    pub fn wants_slopes(&self) -> bool {
        self.wants_gradients()
    }
}
