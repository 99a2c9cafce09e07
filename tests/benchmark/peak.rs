//! The most multiply-adds that one core does in a second, from which the jobs' limits follow.

use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 100_000_000;
/// Twelve vectors of four hide the latency of two units, and still fit in the registers.
const SUMS: usize = 48;

#[inline(always)]
fn rate() -> f64 {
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
        rate()
    }
    // SAFETY: the processor has both features.
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        unsafe { with_vectors() }
    } else {
        f64::NAN
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn best_rate() -> f64 {
    rate()
}

pub fn peak() {
    println!("one core: {:.1} billion multiply-adds a second", (0..5).map(|_| best_rate()).fold(0.0, f64::max) / 1e9);
}
