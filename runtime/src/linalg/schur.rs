//! Shifted solves with one fixed real matrix, through its real Schur form A = Q T Qᵀ.
//!
//! The differentiation matrix is too far from normal to be diagonalised; this form is stable.

use super::{Complex, View, add_product, fma};
use nalgebra::DMatrix;
use std::ops::Range;

pub struct Schur {
    size: usize,
    q: Vec<f64>,
    q_transposed: Vec<f64>,
    t: Vec<f64>,
    /// The rows of T's diagonal blocks, one or two at a time.
    blocks: Vec<Range<usize>>,
}

/// The inverted diagonal blocks of σ − rate·T, for a few shifts σ.
#[derive(Default)]
pub struct Resolvent {
    rate: f64,
    shifts: usize,
    inverses: Vec<[Complex; 4]>,
}

impl Schur {
    /// Decomposes a matrix given row by row; `None` if the QR iteration does not converge.
    pub fn new(matrix: &[f64], size: usize) -> Option<Self> {
        if size == 0 {
            return Some(Self { size, q: vec![], q_transposed: vec![], t: vec![], blocks: vec![] });
        }
        let matrix = DMatrix::from_row_slice(size, size, matrix);
        let (q, t) = nalgebra::Schur::try_new(matrix, f64::EPSILON, 200 * size)?.unpack();
        let mut blocks = Vec::new();
        let mut start = 0;
        while start < size {
            let is_pair = start + 1 < size && t[(start + 1, start)] != 0.0;
            blocks.push(start..start + 1 + usize::from(is_pair));
            start += 1 + usize::from(is_pair);
        }
        let by_rows = |matrix: &DMatrix<f64>| matrix.transpose().as_slice().to_vec();
        Some(Self { size, q_transposed: q.as_slice().to_vec(), q: by_rows(&q), t: by_rows(&t), blocks })
    }

    pub fn q(&self) -> View<'_> {
        View::new(&self.q, self.size)
    }

    /// Qᵀ·block: a block of `width` columns in Schur coordinates.
    pub fn rotate(&self, block: View, width: usize, out: &mut [f64]) {
        out.fill(0.0);
        add_product(out, 1.0, View::new(&self.q_transposed, self.size), block, [self.size, self.size, width]);
    }

    /// Q·block: the way back.
    pub fn rotate_back(&self, block: View, width: usize, out: &mut [f64]) {
        out.fill(0.0);
        add_product(out, 1.0, self.q(), block, [self.size, self.size, width]);
    }

    pub fn resolvent(&self, rate: f64, shifts: &[Complex]) -> Resolvent {
        let entry = |i: usize, j: usize| rate * self.t[i * self.size + j];
        let mut inverses = Vec::with_capacity(self.blocks.len() * shifts.len());
        for block in &self.blocks {
            let i = block.start;
            inverses.extend(shifts.iter().map(|shift| {
                let a = shift - entry(i, i);
                if block.len() == 1 {
                    return [a.inv(), Complex::ZERO, Complex::ZERO, Complex::ZERO];
                }
                let (b, c, d) = (entry(i, i + 1), entry(i + 1, i), shift - entry(i + 1, i + 1));
                let scale = (a * d - b * c).inv();
                [d * scale, b * scale, c * scale, a * scale]
            }));
        }
        Resolvent { rate, shifts: shifts.len(), inverses }
    }

    /// Solves (σ − rate·T) X = block in place. For each shift in turn, a row of the block holds
    /// `width` real parts and then `width` imaginary parts.
    pub fn solve(&self, resolvent: &Resolvent, block: &mut [f64], width: usize) {
        match width {
            0 => {}
            1 => self.substitute::<1>(resolvent, block, 1),
            _ if width.is_multiple_of(8) => self.substitute::<8>(resolvent, block, width),
            _ => self.substitute::<1>(resolvent, block, width),
        }
    }

    #[inline(always)]
    fn substitute<const LANES: usize>(&self, resolvent: &Resolvent, block: &mut [f64], width: usize) {
        let length = 2 * resolvent.shifts * width;
        for (rows, inverses) in self.blocks.iter().zip(resolvent.inverses.chunks(resolvent.shifts)).rev() {
            let (current, solved) = block[rows.start * length..].split_at_mut(rows.len() * length);
            let coupling = View::new(&self.t[rows.start * self.size + rows.end..], self.size);
            let shape = [rows.len(), self.size - rows.end, length];
            add_product(current, resolvent.rate, coupling, View::new(solved, length), shape);
            let (upper, lower) = current.split_at_mut(length);
            for (shift, inverse) in inverses.iter().enumerate() {
                let part = 2 * shift * width..2 * (shift + 1) * width;
                let upper = complex_lanes::<LANES>(&mut upper[part.clone()], width);
                if lower.is_empty() {
                    for (re, im) in upper {
                        (*re, *im) = multiply_add(inverse[0], (*re, *im), ([0.0; LANES], [0.0; LANES]));
                    }
                    continue;
                }
                for (u, l) in upper.zip(complex_lanes::<LANES>(&mut lower[part], width)) {
                    let (x, y, zero) = ((*u.0, *u.1), (*l.0, *l.1), ([0.0; LANES], [0.0; LANES]));
                    (*u.0, *u.1) = multiply_add(inverse[0], x, multiply_add(inverse[1], y, zero));
                    (*l.0, *l.1) = multiply_add(inverse[2], x, multiply_add(inverse[3], y, zero));
                }
            }
        }
    }
}

type Lanes<const LANES: usize> = ([f64; LANES], [f64; LANES]);

#[inline(always)]
fn complex_lanes<const LANES: usize>(
    part: &mut [f64],
    width: usize,
) -> impl Iterator<Item = (&mut [f64; LANES], &mut [f64; LANES])> {
    let (re, im) = part.split_at_mut(width);
    re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0)
}

#[inline(always)]
fn multiply_add<const LANES: usize>(factor: Complex, x: Lanes<LANES>, mut sum: Lanes<LANES>) -> Lanes<LANES> {
    for lane in 0..LANES {
        sum.0[lane] = fma(factor.re, x.0[lane], fma(-factor.im, x.1[lane], sum.0[lane]));
        sum.1[lane] = fma(factor.re, x.1[lane], fma(factor.im, x.0[lane], sum.1[lane]));
    }
    sum
}
