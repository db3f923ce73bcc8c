//! The inner loops, each beside what it should be compared with.
#![allow(missing_docs)]

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use kinopt::Study;
use kinopt_linkage::kernel::{self, Fit, Sample, Shape, Shapes};
use kinopt_planar::{Block, FourBar, Kernel, Real, Vector, sweep, vectorised};

const SHAPES: u32 = 1024;
const POINTS: u32 = 20;

/// An element is one shape at one point: one square root and one division.
fn scan(criterion: &mut Criterion) {
    let sample = |index| {
        let crank = Vector::unit(0.3 * f64::from(index));
        Sample {
            crank,
            point: Vector::new(crank.x, 0.5 * crank.y),
            tangent: crank.left().scale(0.9),
            weight: 1.0,
            heading: Vector::default(),
        }
    };
    let fit = Fit::new(&(0..POINTS).map(sample).collect::<Vec<_>>(), true, 5.0);
    let mut shapes = Shapes::default();
    for share in (0..SHAPES).map(|index| f64::from(index) / f64::from(SHAPES)) {
        let bars = FourBar::new([1.0, 0.1 + 0.3 * share, 1.0, 0.9], 1.0);
        shapes.push(Shape { bars, ground: Vector::unit(6.0 * share) });
    }
    let mut group = criterion.benchmark_group("scan");
    group.throughput(Throughput::Elements((SHAPES * POINTS).into()));
    for (name, arch) in kernel::architectures() {
        let mut errors = Vec::new();
        group.bench_function(name, |bencher| {
            bencher.iter(|| fit.scan(arch, black_box(&shapes), &mut errors))
        });
    }
    // The least that any such kernel must do.
    let (inputs, mut outputs) =
        (vec![1.7; (SHAPES * POINTS) as usize], vec![0.0; (SHAPES * POINTS) as usize]);
    group.bench_function("a root and a division alone", |bencher| {
        bencher.iter(|| {
            sweep(
                kernel::architectures()[kernel::architectures().len() - 1].1,
                &RootAndDivision,
                [black_box(&inputs)],
                [&mut outputs],
            )
        });
    });
    group.finish();
}

struct RootAndDivision;

impl Kernel<1, 1> for RootAndDivision {
    #[inline(always)]
    fn apply<T: Real>(&self, [x]: [T; 1]) -> [T; 1] {
        [x.sqrt() / (x + x.constant(1.0))]
    }
}

/// The coupler's direction for a unit ground link, from the other lengths and the crank's direction.
struct Coupler;

impl Kernel<5, 1> for Coupler {
    #[inline(always)]
    fn apply<T: Real>(&self, [crank, coupler, rocker, x, y]: [T; 5]) -> [T; 1] {
        let (one, mut turned, mut sum) = (x.constant(1.0), Vector::new(x, y), x.constant(0.0));
        let bars = FourBar { ground: one, crank, coupler, rocker, branch: one };
        for _ in 0..POINTS {
            turned = turned * Vector::new(x, y);
            sum = bars
                .coupler_direction(Vector::new(one, x.constant(0.0)), turned)
                .x
                .mul_add(crank, sum);
        }
        [sum]
    }
}

/// One kernel in the two vector types: registers of one instruction set, and blocks that can be stored.
fn vector_types(criterion: &mut Criterion) {
    let values = [0.3, 1.0, 0.9, 0.6, 0.8];
    let (columns, mut sums) =
        (values.map(|value| vec![value; SHAPES as usize]), vec![0.0; SHAPES as usize]);
    let mut blocks =
        vec![(values.map(Block::splat), Block::default()); SHAPES as usize / Block::WIDTH];
    let mut group = criterion.benchmark_group("vector types");
    for (name, arch) in kernel::architectures() {
        group.bench_function(format!("Lanes, {name}"), |bencher| {
            bencher.iter(|| {
                sweep(
                    arch,
                    &Coupler,
                    black_box(&columns).each_ref().map(|own| &own[..]),
                    [&mut sums],
                )
            });
        });
        group.bench_function(format!("Block, {name}"), |bencher| {
            bencher.iter(|| {
                vectorised(
                    arch,
                    #[inline(always)]
                    || {
                        for (inputs, sum) in black_box(&mut blocks) {
                            [*sum] = Coupler.apply(*inputs);
                        }
                    },
                )
            });
        });
    }
    group.finish();
}

/// The search alone, without loading the study or analysing the result.
fn whole_runs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("run");
    group.sample_size(10).sampling_mode(criterion::SamplingMode::Flat);
    let genetic = "{ type = 'ga', population = 5000, generations = 100 }";
    for (name, solver) in [
        ("function/equal-30", None),
        ("motion/least-time-paper", None),
        ("motion/jerk-limited", None),
        ("needle/speed-jerk", Some(genetic)),
    ] {
        let mut study = Study::load(name).expect("the study is built in");
        solver.map_or(Ok(()), |solver| study.set("solver", solver)).expect("the key is valid");
        let search = || Duration::from_secs_f64(study.run().expect("the study is valid").seconds());
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|count| (0..count).map(|_| search()).sum())
        });
    }
    group.finish();
}

criterion_group!(benches, scan, vector_types, whole_runs);
criterion_main!(benches);
