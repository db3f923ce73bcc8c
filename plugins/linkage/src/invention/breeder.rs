//! Drafts for a search of structures.

use std::sync::Arc;

use kinopt_core::{Breeder, Model, Problem, Random, Starts, Tuner};
use kinopt_planar::measures::Subject;
use kinopt_planar::mechanism::{Geometry, Layout, Position, Travel};
use kinopt_planar::stack::{Assembly, NO_STACK};
use rand::Rng;

use super::moves::{Allowed, Parent};
use super::tuner::CurveTuner;
use super::{Draft, Invention, structure};
use crate::linkage::Linkage;
use crate::scan::Scan;
use crate::targets::Target;

/// The share of its error by which a six-bar that cannot be stacked counts as worse. More gives up accuracy
/// for more that can be built. It trebles with each dyad, since fewer stack and more fit about as well.
const SURCHARGE: f64 = 0.25;
const MOST_SURCHARGE: f64 = 1.5;
/// The same where the study asks for a stack.
const FORBIDDING: f64 = 20.0;

pub(super) struct Nursery<'a> {
    invention: &'a Invention,
    /// For each root.
    scans: Vec<Scan<'a>>,
    limits: Allowed<'a>,
    tuner: Option<CurveTuner<'a>>,
    /// The most that the study allows, if it asks for a stack.
    most_layers: Option<usize>,
}

impl<'a> Nursery<'a> {
    pub(super) fn new(invention: &'a Invention, model: &'a Model) -> Self {
        let (reference, spec) = (invention.reference(), &*invention.reference().spec);
        let least = reference.least_transmission(model);
        // From the far end of what could be allowed, in steps of a per cent.
        let limit = |name: &str, from: f64, step: f64| {
            let lengths =
                std::iter::successors(Some(from * spec.size), |length| Some(length * step));
            lengths.take(700).find(|&length| model.allows(reference.place(name), length))
        };
        let [shortest, longest] =
            if spec.link_lengths.is_some() { [0.005, 10.0] } else { [0.1, 3.0] };
        let limits = Allowed {
            cosine: least.max(5.0).to_radians().cos(),
            lengths: [
                limit("shortest_link", shortest, 1.01).unwrap_or(shortest * spec.size),
                limit("longest_link", longest, 0.99).unwrap_or(longest * spec.size),
            ],
            size: spec.size,
            pivots_within: spec.regions.pivots_within.as_ref(),
            full_turn: spec.full_turn,
            allow_sliders: spec.options.allow_sliders,
        };
        let is_faithful = invention.is_plain
            && invention.added.is_empty()
            && model.has_default_objective()
            && spec.regions.within.is_none()
            && spec.regions.avoid.is_empty();
        let tuner = if let Target::Curve(curve) = &spec.target {
            Some(CurveTuner::new(curve, limits, is_faithful))
        } else {
            None
        };
        let allows = |layers: f64| model.allows(reference.place("layers"), layers);
        let most_layers = (!allows(NO_STACK))
            .then(|| (1..invention.most_links).rfind(|&layers| allows(layers as f64)).unwrap_or(0));
        Self {
            most_layers,
            invention,
            scans: invention
                .roots
                .iter()
                .map(|root| Scan::new(root, root.variables(), least))
                .collect(),
            limits,
            tuner,
        }
    }

    fn linkage(&self, draft: &Draft) -> Option<Linkage> {
        self.invention.linkage(structure::template(&draft.sketch)).ok()
    }
}

fn draft_of(linkage: &Linkage, x: &[f64]) -> Option<Draft> {
    let (geometry, catalogue) = (linkage.geometry(x), &linkage.catalogue);
    let inputs = linkage.tracking.stops(linkage.instance(x, &geometry));
    let position = Position::new(&catalogue.layout, &geometry, inputs[0]);
    let sketch = position.broken_group().is_none().then(|| position.sketch(&catalogue.sketch))?;
    Some(Draft { sketch, inputs: inputs.iter().map(|input| input - inputs[0]).collect() })
}

impl Breeder for Nursery<'_> {
    fn root(&self, random: &mut Random) -> Option<Vec<f64>> {
        let kind = if random.random_bool(0.7) { 0 } else { self.scans.len() - 1 };
        Some(draft_of(&self.invention.roots[kind], &self.scans[kind].propose(0, random)?)?.encode())
    }

    fn child(&self, parent: &[f64], random: &mut Random) -> Option<Vec<f64>> {
        let draft = Draft::decode(parent);
        let layout = Layout::new(&draft.sketch).ok()?;
        let geometry = Geometry::new(&layout, &draft.sketch);
        let parent = Parent::new(&draft, &layout, &geometry, self.limits);
        let graft = match &self.tuner {
            Some(tuner) => tuner.best_graft(&parent, random)?,
            None => parent.graft(random)?,
        };
        Some(parent.grow(&graft).encode())
    }

    fn pruned(&self, draft: &[f64], random: &mut Random) -> Option<Vec<f64>> {
        let draft = Draft::decode(draft);
        let layout = Layout::new(&draft.sketch).ok()?;
        (0..4).find_map(|_| draft.pruned(&layout, random)).map(|pruned| pruned.encode())
    }

    fn realise(&self, draft: &[f64]) -> Option<(Arc<dyn Problem>, Vec<f64>)> {
        let mut draft = Draft::decode(draft);
        let linkage = self.linkage(&draft)?;
        let scan = Scan::new(&linkage, linkage.variables(), 0.0);
        if linkage.spec.gauge.holds_place {
            scan.put_in_place(&mut draft.sketch, 1.0);
        }
        let (x, _) = scan.design(&draft.sketch, &draft.inputs)?;
        Some((Arc::new(linkage), x))
    }

    fn redraft(&self, draft: &[f64], x: &[f64]) -> Option<Vec<f64>> {
        Some(draft_of(&self.linkage(&Draft::decode(draft))?, x)?.encode())
    }

    fn surcharge(&self, draft: &[f64]) -> f64 {
        let (draft, spec) = (Draft::decode(draft), &self.invention.reference().spec);
        let Ok(layout) = Layout::new(&draft.sketch) else { return 0.0 };
        let geometry = Geometry::new(&layout, &draft.sketch);
        let travel =
            if spec.full_turn { Travel::TURN } else { Travel::between(0.0, draft.sweep()) };
        let (subject, enough) =
            (Subject::new(&layout, &geometry, travel), self.most_layers.unwrap_or(usize::MAX));
        match Assembly::new(&draft.sketch, subject.coarse(), &spec.options.parts, spec.unit())
            .stack(enough)
        {
            Ok(stack) if stack.height() <= enough => 0.0,
            _ if self.most_layers.is_some() => FORBIDDING,
            _ => (SURCHARGE * 3f64.powi(layout.groups.len() as i32 - 2)).min(MOST_SURCHARGE),
        }
    }

    fn tuner(&self) -> Option<&dyn Tuner> {
        self.tuner.as_ref().map(|tuner| tuner as _)
    }
}
