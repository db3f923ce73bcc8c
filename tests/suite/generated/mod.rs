//! Generated mechanisms and studies, each checked against the tests' own simulator.
//!
//! `KINOPT_CASES` says how many to run and `KINOPT_FIRST_CASE` where to begin. A case's number is its seed.

mod check;
mod drawing;

use std::collections::BTreeMap;

use kinopt::core::Random;
use rand::SeedableRng;
use rayon::prelude::*;

use self::check::Checked;
pub(crate) use self::check::check;
use self::drawing::{Drawing, FOUR_LINK_GROUP, TRIAD};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Fails with every fault, and returns how many cases ended in each way.
fn tally(ended: Vec<(u64, Checked)>) -> BTreeMap<&'static str, usize> {
    let (mut counts, mut faults) = (BTreeMap::new(), String::new());
    for (case, checked) in ended {
        *counts.entry(*checked.as_ref().unwrap_or(&"wrong")).or_default() += 1;
        faults.extend(checked.err().map(|fault| format!("case {case}: {fault}\n")));
    }
    println!("{counts:#?}");
    assert!(faults.is_empty(), "{faults}");
    counts
}

#[test]
fn every_motion_and_every_verdict_is_true() {
    let (first, count) = (setting("KINOPT_FIRST_CASE", 0), setting("KINOPT_CASES", 200));
    let one = |case: u64| {
        let mut random = Random::seed_from_u64(case);
        (case, check(Drawing::random(&mut random).problem(), Some(&mut random)))
    };
    let counts = tally((first..first + count).into_par_iter().map(one).collect());
    let unchecked = ["refused", "undecided"].map(|ending| counts.get(ending).copied().unwrap_or(0));
    assert!(count < 100 || 2 * (unchecked[0] + unchecked[1]) < count as usize, "{counts:?}");
}

fn mixes() -> impl ParallelIterator<Item = (u64, serde_json::Value)> {
    (0..128).into_par_iter().map(|mix: u64| {
        let group = if mix < 64 { &TRIAD } else { &FOUR_LINK_GROUP };
        (mix, Drawing::mixed(group, mix % 64).problem())
    })
}

#[test]
fn every_mix_of_pins_and_prismatic_joints_moves_rightly_or_is_refused() {
    let counts = tally(mixes().map(|(mix, problem)| (mix, check(problem, None))).collect());
    assert!(counts["moved"] >= 64, "{counts:?}");
}
