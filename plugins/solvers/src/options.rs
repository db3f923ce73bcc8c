//! Rules that the options of several solvers share.

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;

use kinopt_core::{Error, Result};

pub(crate) fn check_range<T: PartialOrd + Debug + Display>(
    option: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    let rule = format!("from {} to {}", range.start(), range.end());
    Error::ensure(range.contains(&value), option, value, &rule)
}

pub(crate) fn check_population(population: usize) -> Result<()> {
    check_range("population", population, 4..=100_000)
}

pub(crate) fn check_count(option: &str, count: u64) -> Result<()> {
    Error::ensure(count > 0, option, count, "at least 1")
}
