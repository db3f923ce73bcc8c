//! Problems whose structure is to be chosen too, such as which links a mechanism has.

use std::sync::Arc;

use crate::{Model, Problem, Random, Variable};

/// What a problem [offers](Problem::structures) if its designs differ in structure.
///
/// Such a problem has no variables. Each structure is a problem of its own, with the same quantities and
/// requirements, and whatever design that one writes the first must be able to read.
pub trait Structures: Sync {
    /// The sizes that a structure can have, least first. A child is one size up from its parent.
    fn sizes(&self) -> Vec<usize>;

    /// What a size counts, such as `links`.
    fn noun(&self) -> &'static str;

    /// A source of designs that suit the model's limits.
    fn breeder<'a>(&'a self, model: &'a Model) -> Box<dyn Breeder + 'a>;

    /// The variables of one design's structure, from which a result takes their units.
    fn variables_of(&self, _x: &[f64]) -> Vec<Variable> {
        Vec::new()
    }
}

/// Makes drafts. A draft is a structure with its dimensions, in numbers that only the breeder reads.
/// A method that draws at random may fail, and is then simply asked again.
pub trait Breeder: Sync {
    /// A draft of the least size.
    fn root(&self, random: &mut Random) -> Option<Vec<f64>>;

    /// A draft of the next size, at best one that begins as good as its parent.
    fn child(&self, parent: &[f64], random: &mut Random) -> Option<Vec<f64>>;

    /// A draft with one part taken out, so that another can grow in its place.
    fn pruned(&self, _draft: &[f64], _random: &mut Random) -> Option<Vec<f64>> {
        None
    }

    /// The problem of a draft's structure, and the draft as a vector of that problem.
    fn realise(&self, draft: &[f64]) -> Option<(Arc<dyn Problem>, Vec<f64>)>;

    /// The draft of the same structure with the dimensions of such a vector.
    fn redraft(&self, draft: &[f64], x: &[f64]) -> Option<Vec<f64>>;

    /// The share of its objective by which a draft counts as worse, for a fault that the study does
    /// not forbid, such as parts that cannot be built.
    fn surcharge(&self, _draft: &[f64]) -> f64 {
        0.0
    }

    /// A faster way to improve drafts than a general descent on their problems.
    fn tuner(&self) -> Option<&dyn Tuner> {
        None
    }
}

/// Improves drafts by a cost of its own.
pub trait Tuner: Sync {
    /// Takes at most `steps` evaluations, and returns the draft's cost with the number that it took.
    /// Costs at one `fineness`, from 0 to 2, can be compared.
    fn tune(&self, draft: &mut Vec<f64>, steps: usize, fineness: usize) -> (f64, usize);

    /// Whether that cost stands for the model's objective and all of its constraints.
    fn is_faithful(&self) -> bool;
}
