//! The most multiply-adds that one core does in a second, from which the jobs' limits follow.

use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 100_000_000;
/// So many vectors of sums hide the latency of two units, and still fit in the registers.
const VECTORS: usize = 12;

#[inline(always)]
fn rate<const SUMS: usize>() -> f64 {
    let (mut sums, factor, begin) = (black_box([1.0f64; SUMS]), black_box(0.5), Instant::now());
    for _ in 0..ROUNDS {
        // A closure would be compiled without the caller's features.
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    (ROUNDS * black_box(sums).len()) as f64 / begin.elapsed().as_secs_f64()
}

#[cfg(target_arch = "x86_64")]
fn best_rate() -> f64 {
    #[target_feature(enable = "avx2,fma")]
    fn with_vectors() -> f64 {
        rate::<{ 4 * VECTORS }>()
    }
    #[target_feature(enable = "avx512f")]
    fn with_wide_vectors() -> f64 {
        rate::<{ 8 * VECTORS }>()
    }
    // SAFETY: each function runs only where its features have been detected.
    if is_x86_feature_detected!("avx512f") {
        unsafe { with_wide_vectors() }
    } else if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        unsafe { with_vectors() }
    } else {
        f64::NAN
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn best_rate() -> f64 {
    rate::<{ 4 * VECTORS }>()
}

pub fn peak() {
    println!("one core: {:.1} billion multiply-adds a second", (0..5).map(|_| best_rate()).fold(0.0, f64::max) / 1e9);
}
