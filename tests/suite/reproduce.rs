//! Published results, as snapshots.

use insta::assert_snapshot;
use kinopt::Study;

use crate::support::{Folder, study};

#[test]
fn the_published_figures_and_ours() {
    assert_snapshot!(
        Folder::new().kinopt("reproduce path needle function motion").expect(0).stdout
    );
}

/// These are sampled, so their last digits depend on the processor. The verdicts do not.
#[test]
fn the_verdicts_on_the_robust_studies() {
    let result = Folder::new().kinopt("reproduce robust --json").expect(0).json();
    let mut verdicts = String::new();
    for study in result["studies"].as_array().unwrap() {
        for figure in study["figures"].as_array().unwrap() {
            verdicts +=
                &format!("{} {} {}\n", study["study"], figure["figure"], figure["verdicts"]);
        }
    }
    assert_snapshot!(verdicts);
}

#[test]
fn a_study_of_ones_own_is_a_snapshot_in_three_lines() {
    let reproduction = Study::load("path/ellipse-free").unwrap().reproduce().unwrap();
    assert!(reproduction.is_explained());
    assert_snapshot!(reproduction);
}

#[test]
fn a_difference_that_no_note_explains_fails() {
    for (name, key, value, verdict) in [
        ("path/ellipse-free", "published.figures.path_rms.printed", "0.01", "unexplained"),
        // The erratum covers one figure, and not whatever the design may come to give.
        ("path/line-free", "published.design.crank", "7.2", "unexplained"),
        ("path/ellipse-free", "bounds.crank", "[8.023, 80]", "improved"),
        ("path/loop-free", "budget.evaluations", "3", "OURS IS"),
    ] {
        let reproduction = study(name, &[(key, value)]).reproduce().unwrap();
        assert!(
            reproduction.to_string().contains(verdict)
                && reproduction.is_explained() == (verdict == "improved"),
            "{reproduction}"
        );
    }
    Folder::new().kinopt("reproduce path/line-free --set published.design.crank=7.2").expect(1);
}
