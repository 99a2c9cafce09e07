//! Sparse LU factors with the pivots on the diagonal, in an order that is chosen once for a pattern.
//!
//! Shifted Jacobians nearly always allow that, and each factorisation then only fills in numbers. The caller tests the
//! result, and falls back on partial pivoting.

use super::dense::Scalar;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Add, Mul, Sub};
use std::sync::Arc;

/// A pattern that needs more multiplications than this for each of its entries has dense blocks, which faer does faster.
const MOST_WORK: usize = 300;

/// What can be eliminated: a number, or several that belong to matrices with one pattern.
pub trait Entry: Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// |Re| + |Im|.
    fn size(self) -> Self;
    /// Whether this size is at most another, which is finite.
    fn is_within(self, bound: Self) -> bool;
    fn is_nothing(self) -> bool;
    /// The reciprocal, if it is a normal number.
    fn reciprocal(self) -> Option<Self>;

    /// self − a·b.
    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }
}

impl<T: Scalar> Entry for T {
    fn size(self) -> Self {
        self.magnitude().into()
    }

    fn is_within(self, bound: Self) -> bool {
        self.magnitude() <= bound.magnitude() && bound.magnitude().is_finite()
    }

    fn is_nothing(self) -> bool {
        self.magnitude() == 0.0
    }

    fn reciprocal(self) -> Option<Self> {
        Some(T::from(1.0) / self).filter(|inverse| inverse.magnitude().is_normal())
    }
}

/// The pattern of L + U, row by row in the order of elimination. Columns keep their own numbers.
pub struct Elimination {
    /// The row and column of each pivot, and the rank of each column among those.
    order: Vec<u32>,
    ranks: Vec<u32>,
    starts: Vec<u32>,
    pivots: Vec<u32>,
    columns: Vec<u32>,
    /// The place of each of the matrix's entries.
    places: Vec<u32>,
}

impl Elimination {
    /// For a matrix whose rows are the columns of `transposed`, by approximate minimum degree.
    pub fn new(transposed: SymbolicSparseColMatRef<usize>) -> Option<Self> {
        let (size, entries) = (transposed.ncols(), transposed.row_idx().len());
        let (mut order, mut ranks) = (vec![0; size], vec![0; size]);
        let mut memory = MemBuffer::try_new(amd::order_scratch::<usize>(size, entries)).ok()?;
        amd::order(&mut order, &mut ranks, transposed, amd::Control::default(), MemStack::new(&mut memory)).ok()?;
        let narrow = |values: &[usize]| values.iter().map(|value| *value as u32).collect();
        let mut plan = Self {
            order: narrow(&order),
            ranks: narrow(&ranks),
            starts: vec![0],
            pivots: vec![],
            columns: vec![],
            places: vec![0; entries],
        };
        let (mut seen_in, mut place, mut waiting) = (vec![usize::MAX; size], vec![0; size], BinaryHeap::new());
        let mut work_left = (MOST_WORK * entries).min(u32::MAX as usize / 2);
        for (rank, &row) in order.iter().enumerate() {
            let mut admit = |column: usize, waiting: &mut BinaryHeap<_>| {
                if std::mem::replace(&mut seen_in[column], rank) != rank {
                    waiting.push(Reverse(ranks[column]));
                }
            };
            transposed.row_idx_of_col(row).chain([row]).for_each(|column| admit(column, &mut waiting));
            while let Some(Reverse(next)) = waiting.pop() {
                place[order[next]] = plan.columns.len() as u32;
                plan.columns.push(order[next] as u32);
                if next < rank {
                    work_left = work_left.checked_sub(plan.upper(next).len())?;
                    plan.columns[plan.upper(next)].iter().for_each(|column| admit(*column as usize, &mut waiting));
                }
            }
            plan.pivots.push(place[row]);
            plan.starts.push(plan.columns.len() as u32);
            transposed.col_range(row).for_each(|entry| plan.places[entry] = place[transposed.row_idx()[entry]]);
        }
        Some(plan)
    }

    #[inline(always)]
    fn lower(&self, rank: usize) -> std::ops::Range<usize> {
        self.starts[rank] as usize..self.pivots[rank] as usize
    }

    #[inline(always)]
    fn upper(&self, rank: usize) -> std::ops::Range<usize> {
        self.pivots[rank] as usize + 1..self.starts[rank + 1] as usize
    }

    /// The factors of a matrix, unless a pivot vanishes.
    pub fn factor<T: Entry>(self: &Arc<Self>, matrix: &[T]) -> Option<Eliminated<T>> {
        let (mut values, mut row) = (vec![T::from(0.0); self.columns.len()], vec![T::from(0.0); self.order.len()]);
        self.places.iter().zip(matrix).for_each(|(place, entry)| values[*place as usize] = *entry);
        for rank in 0..self.order.len() {
            let (start, end) = (self.starts[rank] as usize, self.starts[rank + 1] as usize);
            let ((done, own), columns) = (values[..end].split_at_mut(start), &self.columns[start..end]);
            columns.iter().zip(&*own).for_each(|(column, entry)| row[*column as usize] = *entry);
            for column in &self.columns[self.lower(rank)] {
                let earlier = self.ranks[*column as usize] as usize;
                let (multiplier, upper) =
                    (row[*column as usize] * done[self.pivots[earlier] as usize], self.upper(earlier));
                row[*column as usize] = multiplier;
                // A species that is absent leaves many entries at zero.
                if multiplier.is_nothing() {
                    continue;
                }
                for (other, entry) in self.columns[upper.clone()].iter().zip(&done[upper]) {
                    let target = &mut row[*other as usize];
                    *target = target.less_product(multiplier, *entry);
                }
            }
            columns.iter().zip(&mut *own).for_each(|(column, entry)| *entry = row[*column as usize]);
            let pivot = &mut own[self.pivots[rank] as usize - start];
            *pivot = pivot.reciprocal()?;
        }
        Some(Eliminated { plan: self.clone(), values })
    }
}

/// L below the diagonal, U above it, and the pivots' reciprocals on it.
pub struct Eliminated<T> {
    plan: Arc<Elimination>,
    values: Vec<T>,
}

impl<T: Entry> Eliminated<T> {
    #[inline(always)]
    fn entries(&self, range: std::ops::Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.plan.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(column, entry)| (*column as usize, *entry))
    }

    pub fn reciprocal_pivots(&self) -> impl Iterator<Item = T> {
        self.plan.pivots.iter().map(|place| self.values[*place as usize])
    }

    /// Overwrites a block of `width` right-hand sides with the solutions.
    pub fn solve(&self, block: &mut [T], width: usize) {
        let plan = &*self.plan;
        for lane in 0..width {
            let rest = |block: &[T], row: usize, range| {
                self.entries(range).fold(block[row * width + lane], |rest, (column, entry)| {
                    // The product does not wait for the sum, as a fused one would.
                    rest - entry * block[column * width + lane]
                })
            };
            for (rank, row) in plan.order.iter().map(|row| *row as usize).enumerate() {
                block[row * width + lane] = rest(block, row, plan.lower(rank));
            }
            for (rank, row) in plan.order.iter().map(|row| *row as usize).enumerate().rev() {
                block[row * width + lane] =
                    rest(block, row, plan.upper(rank)) * self.values[plan.pivots[rank] as usize];
            }
        }
    }

    /// Solves with the transposed (not conjugated) matrix.
    pub fn solve_transposed(&self, vector: &mut [T]) {
        let plan = &*self.plan;
        for (rank, row) in plan.order.iter().map(|row| *row as usize).enumerate() {
            let value = vector[row] * self.values[plan.pivots[rank] as usize];
            vector[row] = value;
            self.entries(plan.upper(rank)).for_each(|(at, entry)| vector[at] = vector[at].less_product(entry, value));
        }
        for (rank, row) in plan.order.iter().map(|row| *row as usize).enumerate().rev() {
            let value = vector[row];
            self.entries(plan.lower(rank)).for_each(|(at, entry)| vector[at] = vector[at].less_product(entry, value));
        }
    }
}
