//! What the page and the Python package are built on.

use std::sync::Mutex;

use kinopt::core::figure::Content;
use kinopt::{Improvement, Monitor, Outcome, Race, Status, Study, Watch};
use serde_json::json;

use crate::support::{ELLIPSE, Folder, assert_close, study, timeless};

#[test]
fn an_observer_sees_each_better_design_and_changes_nothing() {
    let (prepared, seen) =
        (study("path/loop-prescribed", &[]).prepare().unwrap(), Mutex::new(Vec::new()));
    let observe = |better: &Improvement| {
        let outcome = better.outcome().unwrap();
        assert_close(outcome.objective(), better.objective(), 1e-9);
        assert!(outcome.scene().is_some() && *outcome.design() == better.design());
        seen.lock().unwrap().extend(better.seems_feasible().then(|| better.objective()));
    };
    let watched = prepared.run_with(Watch::new(&Monitor::new()).observing(&observe)).unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen.len() > 1 && seen.is_sorted_by(|a, b| a > b));
    assert_close(seen[seen.len() - 1], watched.objective(), 1e-9);
    assert_eq!(
        timeless(watched.to_json()),
        timeless(prepared.run(&Monitor::new()).unwrap().to_json())
    );
}

#[test]
fn another_thread_can_cancel_a_search() {
    let (prepared, monitor) = (
        study("path/loop-free", &[("solver", "{ type = 'pso', iterations = 1000000000 }")])
            .prepare()
            .unwrap(),
        Monitor::new(),
    );
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            while monitor.objective().is_none() {
                std::thread::yield_now();
            }
            monitor.interrupt();
        });
        prepared.run(&monitor).unwrap()
    });
    assert!(outcome.status() == Status::Interrupted && outcome.is_feasible());
}

#[test]
fn a_descent_from_a_design_follows_a_moved_point() {
    let mut moved = study("path/ellipse-free", &[]);
    let before = moved.run().unwrap();
    moved.set("problem.points.3", "[5, 16.95]").unwrap();
    let best = moved.run().unwrap().objective();
    moved.set_solver("sqp").unwrap();
    let followed = moved
        .prepare()
        .unwrap()
        .run_with(Watch::new(&Monitor::new()).starting_from(before.design()))
        .unwrap();
    assert!(
        followed.objective() < 1.2 * best
            && followed.objective() < moved.evaluate(before.design()).unwrap().objective()
    );
}

#[test]
fn data_from_memory_gives_what_a_file_does() {
    let folder = Folder::new().with("points.csv", ELLIPSE);
    let from_file = timeless(folder.kinopt("path points.csv --json").expect(0).json());
    let named =
        json!({ "problem": { "type": "four-bar-path", "points": folder.path("points.csv") } });
    let mut confined = Study::from_json("mine", named).unwrap();
    confined.confine();
    assert!(confined.run().unwrap_err().to_string().contains("cannot be read from here"));
    confined.add_file("points.csv", ELLIPSE.as_bytes());
    let rows =
        Study::of_data("path", from_file["study"]["problem"]["points"].clone(), None).unwrap();
    for study in [confined, rows] {
        assert_eq!(timeless(study.run().unwrap().to_json()), from_file);
    }
}

#[test]
fn many_designs_are_measured_as_each_alone_is() {
    let prepared = study("needle/pareto", &[]).prepare().unwrap();
    let front: Vec<Outcome> = prepared.run(&Monitor::new()).unwrap().front().collect();
    let mut designs: Vec<_> = front.iter().map(|member| member.design().clone()).collect();
    for (measured, member) in
        prepared.evaluate_many(&designs, &["heat"]).unwrap().iter().zip(&front)
    {
        assert!(measured.is_feasible && measured.objectives == member.objectives());
        assert_eq!(Some(measured.quantities[0]), member.quantity("heat"));
    }
    designs[2].set("rod", -1.0);
    assert!(
        prepared
            .evaluate_many(&designs, &[])
            .unwrap_err()
            .to_string()
            .starts_with("designs[2].rod")
    );
}

#[test]
fn the_report_and_a_comparison_are_data() {
    let (folder, pump) = (Folder::new(), study("linkage/slider-crank", &[]));
    let outcome = pump.evaluate_given().unwrap();
    outcome.save(folder.path("saved")).unwrap();
    for (name, contents) in outcome.files().unwrap().iter() {
        assert_eq!(folder.read(&format!("saved/{name}")).as_bytes(), contents);
    }
    let is_in_newtons =
        |content: &Content| matches!(content, Content::Plot(plot) if plot.axes[1] == "force (N)");
    assert!(outcome.figures().iter().any(|figure| is_in_newtons(&figure.content)));
    assert_eq!(Outcome::from_json(outcome.to_json()).unwrap().quantity("layers"), Some(2.0));
    assert!(outcome.parts(&json!({ "pin": 5 })).unwrap().get("cut-sheet.dxf").is_some());

    let (comparison, ended) = Race::new(&study("path/line-prescribed", &[]), &["auto", "lm"])
        .unwrap()
        .run(3, &Monitor::new());
    assert!(ended.is_ok() && comparison.unwrap().to_json()["solvers"][1]["runs"][2]["seed"] == 2);
}

#[test]
fn an_error_in_a_change_from_memory_names_its_key_and_no_flag_or_line() {
    let refusal = |change: &dyn Fn(&mut Study) -> kinopt::Result<()>| {
        let mut changed = study("path/ellipse-free", &[]);
        let error = change(&mut changed).and_then(|()| changed.run()).unwrap_err();
        assert_eq!(error.place(), None);
        error.to_string()
    };
    let solver = refusal(&|study| study.set_solver("swarm"));
    assert!(solver.starts_with("solver.type: unknown solver `swarm`"), "{solver}");
    let point = refusal(&|study| study.set_json("problem.points.3", json!("here")));
    assert_eq!(point.matches("problem.points").count(), 1, "{point}");
}
