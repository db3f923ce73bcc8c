//! The framework's own cost for one evaluation, beside the bare function that it wraps.
#![allow(missing_docs)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use criterion::{Criterion, criterion_group, criterion_main};
use kinopt::core::registry::Spec;
use kinopt::core::{Model, Run, Setup, Solver, Stop, Task};

struct Counting;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Evaluates this many designs, each better than the last, which is the costlier case.
struct Downhill(u64);

impl Solver for Downhill {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        task.evaluate(&[1.0, 1.0])?;
        let before = ALLOCATIONS.load(Relaxed);
        for step in 1..self.0 {
            black_box(task.evaluate(black_box(&[1.0 - 1e-12 * step as f64, 1.0]))?);
        }
        assert_eq!(ALLOCATIONS.load(Relaxed), before, "an evaluation must not allocate");
        Ok(())
    }
}

fn model() -> kinopt::core::Result<Model> {
    let mut setup = Setup::default();
    setup.variable_names = vec!["x".to_owned(), "y".to_owned()];
    let mut builder = Model::builder(Arc::from(Spec::from("formula").problem(&setup)?));
    builder.bound("x", -2.0, 2.0)?;
    builder.bound("y", -2.0, 2.0)?;
    builder.minimize(&"x + y".into())?;
    builder.build()
}

fn evaluation(criterion: &mut Criterion) {
    let model = model().expect("the model is valid");
    let mut group = criterion.benchmark_group("evaluation");
    group.bench_function("bare", |bencher| bencher.iter(|| black_box(1.0) + black_box(1.0)));
    for (name, seconds) in [("through the task", None), ("with a time limit", Some(1e6))] {
        let mut limits = Run::default();
        limits.budget.seconds = seconds;
        let run = |count| limits.search(&model, &Downhill(count)).expect("it runs");
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|count| std::time::Duration::from_secs_f64(run(count).seconds))
        });
    }
    group.finish();
}

criterion_group!(benches, evaluation);
criterion_main!(benches);
