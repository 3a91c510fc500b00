//! The kernels on one thread, each beside the machine's own limit for that kind of work.
//! Clouds are synthetic. Run with `cargo bench --features internals`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use msbp::linalg::{exp_in_place, matmul};
use msbp::transport::{Cloud, Stopping, Unwatched, solve_pairs, wasserstein};
use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};
use rand::{RngExt, SeedableRng};

fn cloud(size: usize, seed: u64) -> Cloud {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    Cloud::uniform(Array2::from_shape_simple_fn((size, 3), || random.random()))
}

const CHAINS: usize = 12;
const STEPS: usize = 10_000;

/// Independent multiply-adds in registers. Returns how many flops that was.
struct Flops;

impl WithSimd for Flops {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (factor, mut chains) = black_box((simd.splat_f64s(0.5), [simd.splat_f64s(1.0); CHAINS]));
        for _ in 0..STEPS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, factor, factor);
            }
        }
        black_box(chains);
        2 * CHAINS * STEPS * S::F64_LANES
    }
}

/// Reads a buffer and does next to nothing with it.
struct Read<'a>(&'a [f64]);

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let aligned = &self.0[self.0.as_ptr().align_offset(64)..];
        let mut sums = [simd.splat_f64s(0.0); 8];
        for group in S::as_simd_f64s(aligned).0.as_chunks::<8>().0 {
            for lane in 0..8 {
                sums[lane] = simd.add_f64s(sums[lane], group[lane]);
            }
        }
        black_box(sums);
    }
}

fn measure(criterion: &mut Criterion, name: &str, throughput: Throughput, mut work: impl FnMut()) {
    criterion
        .benchmark_group("kernels")
        .throughput(throughput)
        .bench_function(name, |bencher| bencher.iter(&mut work));
}

/// Exactly `iterations` of Sinkhorn, mixing included.
fn iterate(from: &Cloud, to: &Cloud, epsilon: f64, iterations: usize) {
    let stopping = Stopping { tolerance: 0.0, max_iterations: iterations };
    assert!(solve_pairs(&[(from, to)], epsilon, stopping, &Unwatched).is_err());
}

fn benchmarks(criterion: &mut Criterion) {
    let elements = |count: usize| Throughput::Elements(count as u64);
    measure(criterion, "limit: flops", elements(Arch::new().dispatch(Flops)), || {
        _ = Arch::new().dispatch(Flops)
    });
    let matrix = Array2::from_elem((400, 400), 0.5);
    measure(criterion, "matrix product flops, 400", elements(2 * 400 * 400 * 400), || {
        drop(black_box(matmul(matrix.view(), matrix.view())))
    });

    let buffer = vec![1.0; 1_000 * 1_024];
    measure(criterion, "limit: reading 8 MB", Throughput::Bytes(8 * 1_000 * 1_024), || {
        Arch::new().dispatch(Read(black_box(&buffer)))
    });
    let (from, to) = (cloud(1_000, 1), cloud(1_000, 2));
    measure(
        criterion,
        "stored kernel, 1000 points, 8 iterations",
        Throughput::Bytes(8 * 8 * 1_000 * 1_024),
        || iterate(&from, &to, 0.05, 8),
    );

    let mut row = vec![0.0; 2_048];
    measure(criterion, "limit: exp", elements(row.len()), || {
        row.fill(-1.5);
        exp_in_place(black_box(&mut row));
    });
    measure(criterion, "peer: exp of the standard library", elements(row.len()), || {
        row.iter_mut().for_each(|value| *value = black_box(-1.5_f64).exp())
    });
    let (from, to) = (cloud(5_000, 1), cloud(5_000, 2));
    measure(criterion, "recomputed kernel, 5000 points", elements(4 * 5_000 * 5_000), || {
        iterate(&from, &to, 0.05, 4)
    });

    let (from, to) = (cloud(600, 1), cloud(400, 2));
    measure(criterion, "network simplex, 600 by 400", elements(1), || {
        _ = black_box(wasserstein(&from, &to, &Unwatched))
    });
}

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    let mut criterion =
        Criterion::default().sample_size(10).warm_up_time(std::time::Duration::from_millis(500));
    criterion = criterion.measurement_time(std::time::Duration::from_secs(2)).configure_from_args();
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    benchmarks(&mut criterion);
    Ok(())
}
