//! Solves (σ − rate·A)·X = R for one real matrix A and many complex shifts σ, through the real Schur form A = Q·T·Qᵀ.
//!
//! Q is orthogonal, and T is upper triangular but for 2 × 2 diagonal blocks. In the Schur basis the system is
//! (σ − rate·T)·QᵀX = QᵀR, and back substitution solves it. A is a differentiation matrix, which is too far from normal
//! to be diagonalised stably. [`Schur::solve`] gives the layout of the right-hand sides.

use super::{Complex, ComplexLanes, View, add_product, fma, next_row, set_product};
use crate::foundation::processor::{VECTOR, Vectors, dispatch};
use nalgebra::DMatrix;
use std::ops::Range;

/// Four columns with this many shifts fill the registers: both common collocation schemes have three, up to conjugates.
const COMMON_SHIFTS: usize = 3;
/// The QR iteration needs a few sweeps for each eigenvalue, so this many means that it has stalled.
const MOST_SWEEPS_PER_EIGENVALUE: usize = 200;

/// The factors Q and T and their transposes, each row by row.
pub struct Schur {
    size: usize,
    q: Vec<f64>,
    q_transposed: Vec<f64>,
    t: Vec<f64>,
    t_transposed: Vec<f64>,
    /// The rows of T's diagonal blocks, one or two at a time.
    blocks: Vec<Range<usize>>,
}

/// The inverted diagonal blocks of σ − rate·T, for a few shifts σ.
#[derive(Default)]
pub struct Resolvent {
    rate: f64,
    shifts: usize,
    /// For each block a 2 × 2 matrix row by row, with a lane for each shift. A block of one row is padded with zeros.
    inverses: Vec<[ComplexLanes; 4]>,
}

impl Schur {
    /// Decomposes a matrix given row by row; `None` if the QR iteration does not converge.
    pub fn new(matrix: &[f64], size: usize) -> Option<Self> {
        if size == 0 {
            return Some(Self {
                size,
                q: vec![],
                q_transposed: vec![],
                t: vec![],
                t_transposed: vec![],
                blocks: vec![],
            });
        }
        let matrix = DMatrix::from_row_slice(size, size, matrix);
        let (q, t) = nalgebra::Schur::try_new(matrix, f64::EPSILON, MOST_SWEEPS_PER_EIGENVALUE * size)?.unpack();
        Some(Self::from_factors(&q, &t))
    }

    /// For a lower block-triangular matrix whose diagonal blocks are multiples of those that `pieces` decompose.
    /// Q then does not depend on the multiples.
    pub fn in_pieces(matrix: &[f64], pieces: &[Self]) -> Self {
        let size: usize = pieces.iter().map(|piece| piece.size).sum();
        let (mut q, mut is_paired, mut first) = (DMatrix::zeros(size, size), vec![false; size], 0);
        for piece in pieces {
            // The last piece comes first, which makes T upper triangular.
            let column = size - first - piece.size;
            q.view_mut((first, column), (piece.size, piece.size)).copy_from_slice(&piece.q_transposed);
            piece.blocks.iter().for_each(|block| is_paired[column + block.start] = block.len() == 2);
            first += piece.size;
        }
        let full = q.transpose() * DMatrix::from_row_slice(size, size, matrix) * &q;
        Self::from_factors(
            &q,
            &DMatrix::from_fn(size, size, |i, j| if i <= j + usize::from(is_paired[j]) { full[(i, j)] } else { 0.0 }),
        )
    }

    fn from_factors(q: &DMatrix<f64>, t: &DMatrix<f64>) -> Self {
        let size = q.nrows();
        let mut blocks = Vec::new();
        let mut start = 0;
        while start < size {
            let is_pair = start + 1 < size && t[(start + 1, start)] != 0.0;
            blocks.push(start..start + 1 + usize::from(is_pair));
            start += 1 + usize::from(is_pair);
        }
        let by_rows = |matrix: &DMatrix<f64>| matrix.transpose().as_slice().to_vec();
        Self {
            size,
            q_transposed: q.as_slice().to_vec(),
            q: by_rows(q),
            t: by_rows(t),
            t_transposed: t.as_slice().to_vec(),
            blocks,
        }
    }

    pub fn q(&self) -> View<'_> {
        View::new(&self.q, self.size)
    }

    pub fn q_transposed(&self) -> View<'_> {
        View::new(&self.q_transposed, self.size)
    }

    /// Qᵀ·block: a block of `width` columns in the Schur basis.
    pub fn rotate(&self, block: View, width: usize, out: &mut [f64]) {
        set_product(out, self.q_transposed(), block, [self.size, self.size, width]);
    }

    /// Q·block: from the Schur basis back to the original one.
    pub fn rotate_back(&self, block: View, width: usize, out: &mut [f64]) {
        set_product(out, self.q(), block, [self.size, self.size, width]);
    }

    /// The number of leading rows that hold this column of T, and so of any function of T.
    #[inline]
    pub fn height(&self, column: usize) -> usize {
        column + 1 + usize::from(column + 1 < self.size && self.t[(column + 1) * self.size + column] != 0.0)
    }

    /// Prepares the solves with up to four shifts.
    pub fn resolvent(&self, rate: f64, shifts: &[Complex]) -> Resolvent {
        let (entry, lanes) = (|i: usize, j: usize| rate * self.t[i * self.size + j], ComplexLanes::of_shifts(shifts));
        let invert = |block: &Range<usize>| {
            let (i, zero) = (block.start, ComplexLanes::default());
            let a = lanes - entry(i, i).into();
            if block.len() == 1 {
                return [a.inv(), zero, zero, zero];
            }
            let (b, c, d) = (entry(i, i + 1), entry(i + 1, i), lanes - entry(i + 1, i + 1).into());
            let scale = (a * d - (b * c).into()).inv();
            [d * scale, scale * b, scale * c, a * scale]
        };
        Resolvent { rate, shifts: shifts.len(), inverses: self.blocks.iter().map(invert).collect() }
    }

    /// Solves (σ − rate·T) X = block in place. For each shift in turn, a row of the block holds `width` real parts and
    /// then `width` imaginary parts. Where only zeros follow some [`Schur::height`], the block may end there.
    pub fn solve(&self, resolvent: &Resolvent, block: &mut [f64], width: usize) {
        dispatch(
            #[inline(always)]
            |vectors| match width {
                0 => {}
                4 if resolvent.shifts == COMMON_SHIFTS => self.substitute_in_registers(vectors, resolvent, block),
                _ if width.is_multiple_of(4) => self.substitute::<4>(resolvent, block, width),
                _ => self.substitute::<1>(resolvent, block, width),
            },
        )
    }

    /// The same for one column, with a lane for each shift.
    ///
    /// It goes by columns of T: each solved row is eliminated from all rows above it. Those updates are independent,
    /// whereas each term of a sum along a row would wait for the one before.
    pub fn solve_lanes(&self, resolvent: &Resolvent, column: &mut [ComplexLanes]) {
        dispatch(
            #[inline(always)]
            |vectors| {
                for (rows, [a, b, c, d]) in self.blocks.iter().zip(&resolvent.inverses).rev() {
                    let (first, last) = (rows.start, rows.end - 1);
                    let (x, y) = (column[first], column[last]);
                    let zero = ComplexLanes::default();
                    // The next block waits for these, so the products go side by side.
                    let upper =
                        zero.plus_product(vectors, *a, x).plus_scaled(vectors, 1.0, zero.plus_product(vectors, *b, y));
                    let lower =
                        zero.plus_product(vectors, *c, x).plus_scaled(vectors, 1.0, zero.plus_product(vectors, *d, y));
                    // In a block of one row, `lower` is zero.
                    column[last] = lower;
                    column[first] = upper;
                    // The rows that are solved next come first.
                    let (left, right) = (
                        &self.t_transposed[first * self.size..][..first],
                        &self.t_transposed[last * self.size..][..first],
                    );
                    let (rate, above) = (resolvent.rate, &mut column[..first]);
                    for row in (0..first).rev() {
                        above[row] = above[row].plus_scaled(vectors, rate * right[row], lower).plus_scaled(
                            vectors,
                            rate * left[row],
                            upper,
                        );
                        next_row();
                    }
                }
            },
        );
    }

    /// Back substitution by rows of T, where the sums of a diagonal block stay in registers.
    #[inline(always)]
    fn substitute_in_registers(&self, vectors: Vectors, resolvent: &Resolvent, block: &mut [f64]) {
        const LENGTH: usize = COMMON_SHIFTS * ComplexLanes::PARTS;
        let block = block.as_chunks_mut::<LENGTH>().0;
        let count = self.blocks.partition_point(|rows| rows.end <= block.len());
        for (rows, inverses) in self.blocks[..count].iter().zip(&resolvent.inverses).rev() {
            let (first, last) = (rows.start, rows.end - 1);
            let [mut upper_sum, mut lower_sum] = [[ComplexLanes::default(); COMMON_SHIFTS]; 2];
            let couplings = |row: usize| &self.t[row * self.size + rows.end..];
            // The row that was solved last comes last.
            for (solved, (a, b)) in block[rows.end..].iter().zip(couplings(first).iter().zip(couplings(last))).rev() {
                // The sums leave few registers for the solved row, so each of its vectors serves both as soon as it is read.
                for shift in 0..COMMON_SHIFTS {
                    let solved = ComplexLanes::read(solved, shift);
                    upper_sum[shift] = upper_sum[shift].plus_scaled(vectors, *a, solved);
                    lower_sum[shift] = lower_sum[shift].plus_scaled(vectors, *b, solved);
                }
                next_row();
            }
            for shift in 0..COMMON_SHIFTS {
                // Here the lanes are the four columns.
                let x = ComplexLanes::read(&block[first], shift).plus_scaled(vectors, resolvent.rate, upper_sum[shift]);
                let y = ComplexLanes::read(&block[last], shift).plus_scaled(vectors, resolvent.rate, lower_sum[shift]);
                // In a block of one row, the second pass overwrites the first.
                for (row, at) in [(last, 2), (first, 0)] {
                    let (a, b) = (inverses[at].lane(shift).into(), inverses[at + 1].lane(shift).into());
                    ComplexLanes::default()
                        .plus_product(vectors, a, x)
                        .plus_product(vectors, b, y)
                        .write(&mut block[row], shift);
                }
            }
        }
    }

    /// Back substitution by rows of T, for `LANES` columns at a time.
    #[inline(always)]
    fn substitute<const LANES: usize>(&self, resolvent: &Resolvent, block: &mut [f64], width: usize) {
        let length = 2 * resolvent.shifts * width;
        let height = block.len() / length;
        let count = self.blocks.partition_point(|rows| rows.end <= height);
        for (rows, inverses) in self.blocks[..count].iter().zip(&resolvent.inverses).rev() {
            let (current, solved) = block[rows.start * length..].split_at_mut(rows.len() * length);
            let coupling = View::new(&self.t[rows.start * self.size + rows.end..], self.size);
            let dimensions = [rows.len(), height - rows.end, length];
            add_product(current, resolvent.rate, coupling, View::new(solved, length), dimensions);
            let (upper, lower) = current.split_at_mut(length);
            for shift in 0..resolvent.shifts.min(VECTOR) {
                let (part, inverse) =
                    (2 * shift * width..2 * (shift + 1) * width, |at: usize| inverses[at].lane(shift));
                let upper = complex_lanes::<LANES>(&mut upper[part.clone()], width);
                if lower.is_empty() {
                    for (re, im) in upper {
                        (*re, *im) = multiply_add(inverse(0), (*re, *im), ([0.0; LANES], [0.0; LANES]));
                    }
                    continue;
                }
                for (u, l) in upper.zip(complex_lanes::<LANES>(&mut lower[part], width)) {
                    let (x, y, zero) = ((*u.0, *u.1), (*l.0, *l.1), ([0.0; LANES], [0.0; LANES]));
                    (*u.0, *u.1) = multiply_add(inverse(0), x, multiply_add(inverse(1), y, zero));
                    (*l.0, *l.1) = multiply_add(inverse(2), x, multiply_add(inverse(3), y, zero));
                }
            }
        }
    }
}

/// The real and the imaginary parts of several numbers.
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
