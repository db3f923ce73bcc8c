//! Test data that others made, and that cannot ship with kinopt. These tests run with `--ignored`,
//! where `KINOPT_OUTSIDE_DATA` names its folder.

use std::path::PathBuf;

use crate::support::solve;

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("KINOPT_OUTSIDE_DATA").expect("KINOPT_OUTSIDE_DATA is not set"))
        .join(name)
}

fn curve(name: &str) -> String {
    format!(
        "[problem]\ntype = 'four-bar-path'\npoints = '{}.csv'",
        data("curves").join(name).display()
    )
}

#[test]
#[ignore = "needs outside data"]
fn curves_from_the_literature() {
    for (name, best) in [
        ("mcgarva.closed", 0.4173),
        ("mkh1.closed", 0.01306),
        ("mkh2.closed", 0.00252),
        ("yu1.closed", 0.2067),
        ("triangle.closed", 1.510),
        ("slice.open", 0.1502),
        ("straight-line.open", 0.0001),
    ] {
        let outcome = solve(&curve(name), &[]);
        assert!(outcome.objective() <= 1.02 * best, "{name}: {outcome}");
    }
}

#[test]
#[ignore = "needs outside data"]
fn a_tiny_timed_curve_within_wide_bounds() {
    let angles: Vec<_> = (0..18).map(|step| 20 * step).collect();
    let links = ["ground", "crank", "coupler", "rocker"].map(|name| format!("{name} = [0, 50]\n"));
    let places =
        ["point_x", "point_y", "origin_x", "origin_y"].map(|name| format!("{name} = [-50, 50]\n"));
    let (problem, links, places) = (curve("mkh1.closed"), links.concat(), places.concat());
    let study = format!(
        "subject_to = []\n{problem}\ntiming = 'increments'\nangles = {angles:?}\n[bounds]\n{links}{places}"
    );
    assert!(solve(&study, &[]).objective() <= 1.02 * 0.022397);
}
