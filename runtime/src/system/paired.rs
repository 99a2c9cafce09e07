//! A stand-in for Δ whose entries bound its 2×2 blocks, where the coordinates turn in pairs.
//!
//! In a turning frame a delayed term is b times a rotation. The moduli of its entries bound it by up to b·√2, but its
//! spectral norm is b. A matrix is regular if that of its blocks' norms is diagonally dominant (Feingold and Varga, Pacific
//! J. Math. 12, 1962). That is the same as for a matrix in which each row of a block sums to the block's norm.

use std::collections::BTreeMap;

/// One number of a block: the row and the column of its entry, and where it is kept.
pub(super) struct Member<'a> {
    pub position: [usize; 2],
    /// Only numbers with the same delay make up a block.
    pub delay: f64,
    pub value: &'a mut f64,
}

/// The largest singular value.
fn spectral_norm([[a, b], [c, d]]: [[f64; 2]; 2]) -> f64 {
    ((a + d).hypot(b - c) + (a - d).hypot(b + c)) / 2.0
}

/// Replaces each block by its norm, in one entry of each row. `partners` has the other member of each coordinate's pair, or
/// the coordinate itself. Where `keeps_mean`, a block on the diagonal keeps the mean of its diagonal apart from that norm.
/// Fails if a row has no entry to hold it.
pub(super) fn bound_blocks<'a>(
    members: impl Iterator<Item = Member<'a>>,
    partners: &[usize],
    keeps_mean: bool,
) -> Option<()> {
    let (leader, side) = (|at: usize| at.min(partners[at]), |at: usize| usize::from(at > partners[at]));
    let mut blocks: BTreeMap<_, Vec<Member>> = BTreeMap::new();
    members.for_each(|member| {
        blocks.entry((member.position.map(leader), member.delay.to_bits())).or_default().push(member)
    });
    for (([row, column], _), mut members) in blocks {
        let (mut block, rows) = ([[0.0; 2]; 2], 1 + usize::from(partners[row] != row));
        members.iter().for_each(|member| block[side(member.position[0])][side(member.position[1])] += *member.value);
        let has_mean = keeps_mean && row == column;
        let mean = if has_mean { (block[0][0] + block[1][1]) / rows as f64 } else { 0.0 };
        (0..rows).for_each(|at| block[at][at] -= mean);
        let is_mean = |member: &Member| has_mean && member.position[0] == member.position[1];
        members.iter_mut().for_each(|member| *member.value = if is_mean(member) { mean } else { 0.0 });
        let norm = spectral_norm(block);
        for at in (0..rows).filter(|_| norm > 0.0) {
            *members.iter_mut().find(|member| side(member.position[0]) == at && !is_mean(member))?.value = norm;
        }
    }
    Some(())
}
