//! From the `[problem]` table to a mechanism that is drawn, named or to be invented.

use kinopt_core::{Error, Problem, Result, Setup};

use crate::invention;
use crate::linkage::Linkage;
use crate::listing::Listing;
use crate::options::Options;
use crate::sketching::drawn;
use crate::specification::{Origin, Specification};

pub(crate) fn build(options: Options, setup: &Setup) -> Result<Box<dyn Problem>> {
    let is_drawn = options.joints.is_some() || options.links.is_some();
    if options.allow_sliders && options.most_links.is_none() {
        return Err(Error::new("this has no effect without `most_links`").at("allow_sliders"));
    }
    let (sketch, origin) = match (is_drawn, options.mechanism, options.most_links) {
        (true, None, None) => (drawn(&options)?, Origin::Drawn),
        (false, Some(named), None) => (named.sketch(&options, true)?, Origin::Named),
        (false, None, Some(most)) => return invention::build(options, most, setup),
        (false, None, None) => {
            let help = "give `joints` and `links`, a name such as `mechanism = \"four-bar\"`, or `most_links = 6`";
            return Err(Error::new("the study does not say which mechanism").with_help(help));
        }
        (.., most) => {
            let error = Error::new(
                "a study gives just one of `joints` with `links`, `mechanism`, and `most_links`",
            );
            return Err(error.at(if most.is_some() { "most_links" } else { "mechanism" }));
        }
    };
    let spec = Specification::new(options, setup, &sketch, origin)?.interpreted(setup, &sketch)?;
    let sketch = match spec.options.mechanism {
        Some(named) => named.sketch(&spec.options, spec.has_point())?,
        None => sketch,
    };
    Ok(Box::new(Linkage::new(spec.into(), sketch, Listing::Whole)?))
}
