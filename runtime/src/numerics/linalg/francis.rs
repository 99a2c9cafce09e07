//! Eigenvalues of a small matrix by Francis's double-shift QR iteration (Golub and Van Loan, Matrix
//! Computations, sections 7.4 and 7.5). A branch needs hundreds of these, and at this size faer
//! spends most of its time outside the arithmetic.
//!
//! The matrix is reduced to Hessenberg form H, kept row by row. Each sweep replaces H by QᵀHQ, where
//! Q·R = (H − μ₁)(H − μ₂) and the shifts μ are the eigenvalues of the last 2 × 2 block. Only the unreduced block of
//! rows `start..end` is swept, and eigenvalues deflate from its end, singly or in pairs.

use super::{Complex, add_scaled, dot, fma};

/// After so many sweeps without a deflation, exceptional shifts break the symmetry, as in EISPACK's `hqr`.
const EXCEPTIONAL_EVERY: usize = 10;
/// The iteration has stalled after so many. Chosen to allow five exceptional sweeps.
const MOST_SWEEPS: usize = 60;
/// A subdiagonal entry is negligible beside its diagonal neighbours, whose sum counts as at least this. Chosen so that
/// zero eigenvalues deflate too, with an error still far below the rounding of entries of about 1.
const LEAST_DIAGONAL: f64 = 1e-3;
/// A column below this norm is taken as zero. Chosen far below rounding, and far above where its square underflows.
const NEGLIGIBLE_COLUMN: f64 = f64::EPSILON * f64::EPSILON;

/// The eigenvalues of a matrix with entries of about 1, given row by row. `None` if the iteration stalls.
pub fn francis(matrix: &[f64], size: usize) -> Option<Vec<Complex>> {
    let mut h = matrix.to_vec();
    reduce_to_hessenberg(&mut h, size);
    let (mut values, mut end, mut sweeps) = (Vec::with_capacity(size), size, 0);
    while end > 0 {
        let at = |i: usize, j: usize| h[i * size + j];
        let is_negligible = |&k: &usize| {
            at(k, k - 1).abs() <= f64::EPSILON * (at(k, k).abs() + at(k - 1, k - 1).abs()).max(LEAST_DIAGONAL)
        };
        let start = (1..end).rev().find(is_negligible).unwrap_or(0);
        if start + 1 == end {
            values.push(at(start, start).into());
            (end, sweeps) = (start, 0);
            continue;
        }
        let (a, b, c, d) = (at(end - 2, end - 2), at(end - 2, end - 1), at(end - 1, end - 2), at(end - 1, end - 1));
        if start + 2 == end {
            values.extend(block_eigenvalues(a, b, c, d));
            (end, sweeps) = (start, 0);
            continue;
        }
        sweeps += 1;
        let shifts = match sweeps {
            MOST_SWEEPS => return None,
            _ if sweeps.is_multiple_of(EXCEPTIONAL_EVERY) => {
                exceptional_shifts(d, c.abs() + at(end - 2, end - 3).abs())
            }
            _ => block_eigenvalues(a, b, c, d),
        };
        sweep(&mut h, size, start, end, shifts);
    }
    Some(values)
}

/// The ad hoc shifts of `hqr`, from the last diagonal entry and the sum of the last two subdiagonal moduli.
fn exceptional_shifts(diagonal: f64, subdiagonal: f64) -> [Complex; 2] {
    let centre = diagonal + 0.75 * subdiagonal;
    block_eigenvalues(centre, -0.4375 * subdiagonal, subdiagonal, centre)
}

/// The eigenvalues of [[a, b], [c, d]].
fn block_eigenvalues(a: f64, b: f64, c: f64, d: f64) -> [Complex; 2] {
    let half = (a - d) / 2.0;
    let discriminant = half * half + b * c;
    if discriminant < 0.0 {
        return [1.0, -1.0].map(|sign| Complex::new(d + half, sign * (-discriminant).sqrt()));
    }
    let far = half + discriminant.sqrt().copysign(half);
    [d + far, if far == 0.0 { d } else { d - b * c / far }].map(Complex::from)
}

/// A similarity by Householder reflections, each along a vector `normal`.
fn reduce_to_hessenberg(h: &mut [f64], size: usize) {
    // Whole rows with zeros in front vectorise better than their shrinking tails.
    let (mut normal, mut sums) = (vec![0.0; size], vec![0.0; size]);
    for column in 0..size.saturating_sub(2) {
        normal
            .iter_mut()
            .enumerate()
            .for_each(|(row, entry)| *entry = if row > column { h[row * size + column] } else { 0.0 });
        let length = dot(&normal, &normal).sqrt().copysign(normal[column + 1]);
        if length.abs() < NEGLIGIBLE_COLUMN {
            (column + 1..size).for_each(|row| h[row * size + column] = 0.0);
            continue;
        }
        normal[column + 1] += length;
        let factor = -(length * normal[column + 1]).recip();
        sums.fill(0.0);
        h.chunks_exact(size).zip(&normal).skip(column + 1).for_each(|(row, entry)| add_scaled(&mut sums, *entry, row));
        for (row, entry) in h.chunks_exact_mut(size).zip(&normal) {
            add_scaled(row, factor * entry, &sums);
            add_scaled(row, factor * dot(row, &normal), &normal);
        }
        (column + 2..size).for_each(|row| h[row * size + column] = 0.0);
    }
}

/// Chases the bulge of two shifts down the block from `start` to `end`.
fn sweep(h: &mut [f64], size: usize, start: usize, end: usize, [first, second]: [Complex; 2]) {
    let at = |i: usize, j: usize| h[(start + i) * size + start + j];
    let (near, far) = (at(0, 0) - first, at(0, 0) - second);
    // The first column of (H − μ₁)(H − μ₂), which has three entries.
    let mut bulge =
        [(near * far).re + at(0, 1) * at(1, 0), at(1, 0) * (near.re + at(1, 1) - second.re), at(1, 0) * at(2, 1)];
    for k in start..end - 1 {
        let has_third = k + 2 < end;
        if k > start {
            bulge = [
                h[k * size + k - 1],
                h[(k + 1) * size + k - 1],
                if has_third { h[(k + 2) * size + k - 1] } else { 0.0 },
            ];
        }
        let length = dot(&bulge, &bulge).sqrt().copysign(bulge[0]);
        if length == 0.0 {
            continue;
        }
        let pivot = bulge[0] + length;
        let (factor, v1, v2) = (pivot / length, bulge[1] / pivot, bulge[2] / pivot);
        let reflect = |x: &mut f64, y: &mut f64, z: &mut f64| {
            let sum = -factor * fma(v2, *z, fma(v1, *y, *x));
            (*x, *y, *z) = (*x + sum, fma(sum, v1, *y), fma(sum, v2, *z));
        };
        let (top, rest) = h[k * size..].split_at_mut(size);
        let (middle, bottom) = rest.split_at_mut(size);
        if k > start {
            (top[k - 1], middle[k - 1]) = (-length, 0.0);
        }
        if has_third {
            if k > start {
                bottom[k - 1] = 0.0;
            }
            top[k..end]
                .iter_mut()
                .zip(&mut middle[k..end])
                .zip(&mut bottom[k..end])
                .for_each(|((x, y), z)| reflect(x, y, z));
        } else {
            top[k..end].iter_mut().zip(&mut middle[k..end]).for_each(|(x, y)| reflect(x, y, &mut 0.0));
        }
        for row in h[start * size..end.min(k + 4) * size].chunks_exact_mut(size) {
            match &mut row[k..] {
                [x, y, z, ..] if has_third => reflect(x, y, z),
                [x, y, ..] => reflect(x, y, &mut 0.0),
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::numerics::random::pseudorandom;

    #[test]
    fn it_agrees_with_faer_on_random_matrices() {
        for size in 1..=40 {
            let matrix: Vec<f64> = pseudorandom(size as u64).take(size * size).collect();
            let found = super::francis(&matrix, size).unwrap();
            let expected = faer::MatRef::from_row_major_slice(&matrix, size, size).eigenvalues().unwrap();
            assert_eq!(found.len(), size);
            assert!(
                expected.iter().all(|value| found.iter().any(|other| (value - other).norm() < 1e-11)),
                "size {size}"
            );
        }
    }
}
