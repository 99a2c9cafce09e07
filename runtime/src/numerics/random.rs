//! The one source of random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

/// What the generator adds to its state for each number: 2⁶⁴ over the golden ratio.
const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

/// The number that follows a state. It spreads each bit of that over all of its own, and so serves as a hash too.
pub fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(INCREMENT);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// Reproducible numbers in (−1, 1), for starting vectors that must not be special.
pub fn pseudorandom(seed: u64) -> impl Iterator<Item = f64> {
    (seed << 32..).map(|index: u64| (mix(index.wrapping_mul(INCREMENT)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0)
}
