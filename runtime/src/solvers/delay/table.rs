//! The values at the constant delays, for all stages of a step at once.
//!
//! They do not depend on the stages, so they are read before the step, in vector lanes, and the kernel only looks them
//! up. Each distinct pair of a coordinate and a delay has a *slot*, as has each weighted sum of such values. Each time
//! has a *line* of slots, with the sums first.

use super::memory::Memory;
use super::reads::Reads;
use crate::foundation::processor::vectorised;
use crate::foundation::rounding::lifted;
use crate::model::accumulate_lanes;
use crate::model::direct::{Convolution, Listing, Steps, Term};
use crate::numerics::pieces::{LANES, Pieces, TERMS, value};
use std::collections::BTreeSet;
use std::ops::Range;

/// The first lines are those of a method's stages. Then come those of a piece's nodes, and one for any single time.
pub const STAGE_LINES: usize = 16;
pub const NODE_LINES: usize = STAGE_LINES;
pub const SINGLE_LINE: usize = NODE_LINES + TERMS;
/// The line in which [`DelayedTable::line`] corrects another.
const CORRECTED_LINE: usize = SINGLE_LINE + 1;

/// A step reads across at most this many stored steps at each delay. Where those are short the solution has a sharp
/// feature, whose echo could otherwise fall between two stages.
pub const MOST_PIECES: usize = 8;

/// The share with which a read at this delay follows the present value, within a step of this size.
pub fn immediacy(delay: f64, size: f64) -> f64 {
    (1.0 - 2.0 * delay / size).max(0.0)
}

/// The reads with one delay.
struct Group {
    delay: f64,
    slots: Range<usize>,
    terms: Range<usize>,
}

/// A term of the value in a slot.
#[derive(Clone, Copy)]
pub struct Read {
    pub slot: usize,
    pub row: usize,
    pub weight: f64,
    pub delay: f64,
}

/// A convolution, with its part over the earlier steps in each line. Iterating a step does not change that part.
struct Integral {
    slot: usize,
    convolution: Convolution,
    earlier: Vec<f64>,
    /// The rest of the past, if there are tangents and the kernel allows.
    memory: Option<Memory>,
    /// Its recent size.
    envelope: f64,
}

pub struct DelayedTable {
    /// Ascending in the delay.
    groups: Vec<Group>,
    /// The row that each slot reads, but for the first, which are the sums.
    rows: Vec<usize>,
    /// The terms of all sums, ascending in the delay. In that order they pass through the pieces one by one.
    terms: Vec<Read>,
    integrals: Vec<Integral>,
    /// Each sum's values at the times of a step, while they are added up.
    totals: Vec<[f64; STAGE_LINES]>,
    /// The piece that the shortest delay read last.
    hint: usize,
    /// The length of a line.
    stride: usize,
    values: Vec<f64>,
}

fn short_reads<'a>(
    groups: &'a [Group],
    rows: &'a [usize],
    terms: &'a [Read],
    bound: f64,
) -> impl Iterator<Item = Read> {
    groups.iter().take_while(move |group| group.delay < bound).flat_map(|group| {
        let singles = group.slots.clone().map(|slot| Read { slot, row: rows[slot], weight: 1.0, delay: group.delay });
        singles.chain(terms[group.terms.clone()].iter().copied())
    })
}

/// The times of some lines.
#[derive(Clone, Copy)]
pub struct Times<const N: usize> {
    pub first_line: usize,
    pub times: [f64; N],
    /// The pieces are chosen as if each time lay in this range, so that the ends of a step read the near side of a jump.
    pub inside: [f64; 2],
}

impl DelayedTable {
    /// The table for a kernel's calls, and the slot of each single read.
    pub fn new(listing: &Listing, width: usize) -> (Self, Vec<u32>) {
        let Listing { reads, sums, convolutions, .. } = listing;
        let of_term = |(slot, Term { weight, coordinate, delay })| Read { slot, row: coordinate, weight, delay };
        let mut terms: Vec<Read> = listing.terms().map(of_term).collect();
        terms.sort_by(|a, b| a.delay.total_cmp(&b.delay));
        // The bits of a number that is not negative are in its own order.
        let key = |&(row, delay): &(usize, f64)| ((delay.max(0.0) + 0.0).to_bits(), row);
        let distinct = Vec::from_iter(BTreeSet::from_iter(reads.iter().map(key)));
        let slot = |key: (u64, usize)| sums.len() + distinct.partition_point(|other| *other < key);
        let delays = distinct.iter().map(|key| key.0).chain(terms.iter().map(|term| term.delay.to_bits()));
        let term = |bits: u64| terms.partition_point(|term| term.delay.to_bits() < bits);
        let group = |bits: u64| Group {
            delay: f64::from_bits(bits),
            slots: slot((bits, 0))..slot((bits + 1, 0)),
            terms: term(bits)..term(bits + 1),
        };
        let groups = BTreeSet::from_iter(delays).into_iter().map(group).collect();
        let slots = reads.iter().map(|read| slot(key(read)) as u32).collect();
        let rows: Vec<usize> = sums.iter().map(|_| 0).chain(distinct.iter().map(|key| key.1)).collect();
        // An odd number of cache lines, or all lines of a slot would compete for one set of the cache.
        let stride = ((rows.len() * width).div_ceil(LANES) | 1) * LANES;
        let (totals, values) = (vec![[0.0; STAGE_LINES]; sums.len()], vec![0.0; (CORRECTED_LINE + 1) * stride]);
        let integral = |(slot, convolution): (&usize, &Convolution)| Integral {
            slot: *slot,
            convolution: convolution.clone(),
            earlier: vec![0.0; CORRECTED_LINE * width],
            memory: convolution
                .gamma
                .filter(|_| width > 1)
                .map(|gamma| Memory::new(convolution.coordinate, gamma, convolution.delays[0], width)),
            envelope: 0.0,
        };
        (
            Self {
                groups,
                rows,
                terms,
                integrals: convolutions.iter().map(integral).collect(),
                totals,
                hint: 0,
                stride,
                values,
            },
            slots,
        )
    }

    /// The distinct delays, ascending.
    pub fn delays(&self) -> impl Iterator<Item = f64> {
        self.groups.iter().map(|group| group.delay)
    }

    /// Each read whose delay is below `bound`.
    pub fn shorter_than(&self, bound: f64) -> impl Iterator<Item = Read> {
        short_reads(&self.groups, &self.rows, &self.terms, bound)
    }

    /// The longest step from `time` that keeps to [`MOST_PIECES`].
    pub fn reach(&self, pieces: &Pieces, time: f64) -> f64 {
        let (mut piece, mut least) = (self.hint, f64::INFINITY);
        for Group { delay, .. } in &self.groups {
            piece = pieces.find(time - delay, piece);
            let reach = pieces.extents.get(piece + MOST_PIECES).map_or(f64::INFINITY, |far| far.start - (time - delay));
            least = if reach < least { reach } else { least };
        }
        least
    }

    /// The largest share that cutting off takes from a convolution, just after a step that ended at `time`.
    pub fn cut_off(&mut self, pieces: &Pieces, time: f64) -> f64 {
        /// An integral may pass through zero, so its size is remembered for some dozens of steps.
        const MEMORY: f64 = 0.98;
        let share = |Integral { slot, convolution, envelope, .. }: &mut Integral| {
            let values = self.values.chunks_exact(self.stride).map(|line| line[*slot * pieces.width].abs());
            *envelope = values.fold(MEMORY * *envelope, f64::max);
            convolution.tail * pieces.value_at(convolution.coordinate, time - convolution.delays[1]).abs() / *envelope
        };
        self.integrals
            .iter_mut()
            .filter(|own| own.convolution.tail > 0.0 && own.memory.is_none())
            .map(share)
            .fold(0.0, f64::max)
    }

    pub fn memories(&self) -> impl Iterator<Item = &Memory> {
        self.integrals.iter().filter_map(|integral| integral.memory.as_ref())
    }

    pub fn memories_mut(&mut self) -> impl Iterator<Item = &mut Memory> {
        self.integrals.iter_mut().filter_map(|integral| integral.memory.as_mut())
    }

    /// Whether all that it reads of the past is held in the stages of chains.
    pub fn reads_only_chains(&self) -> bool {
        let chains = self.memories().filter(|memory| memory.lag == 0.0);
        self.delays().all(|delay| delay == 0.0) && chains.count() == self.integrals.len()
    }

    /// For each unbounded kernel that is cut off, the delays over which it falls from its peak to the error of its fit.
    pub fn falls(&self) -> impl Iterator<Item = f64> {
        self.integrals.iter().filter(|own| own.memory.is_none()).filter_map(|own| own.convolution.fall)
    }

    /// Whether a convolution reads with a delay below `bound`.
    pub fn integrates_within(&self, bound: f64) -> bool {
        self.integrals.iter().any(|integral| integral.convolution.delays[0] < bound)
    }

    /// Reads all slots, or with a finite `bound` reads again those that have a delay below it.
    #[inline]
    pub fn fill<const N: usize>(&mut self, pieces: &Pieces, times: &Times<N>, bound: f64) {
        self.fill_discrete(pieces, times, bound);
        if !self.integrals.is_empty() {
            self.fill_integrals(pieces, (times.first_line, &times.times), bound.is_finite());
        }
    }

    #[inline(never)]
    fn fill_integrals(&mut self, pieces: &Pieces, (first_line, times): (usize, &[f64]), is_repeated: bool) {
        vectorised(
            #[inline(always)]
            || {
                for (Integral { slot, convolution, earlier, memory, .. }, width) in
                    self.integrals.iter_mut().zip(std::iter::repeat(pieces.width))
                {
                    for (line, time) in (first_line..).zip(times) {
                        let (earlier, out) = (
                            &mut earlier[line * width..][..width],
                            &mut self.values[line * self.stride + *slot * width..][..width],
                        );
                        if !is_repeated {
                            earlier.fill(0.0);
                            let since = memory.as_ref().map_or(f64::NEG_INFINITY, |memory| memory.until);
                            convolution.add(pieces, Steps::Since(since), *time, earlier);
                            memory.iter().for_each(|memory| memory.add(*time, earlier));
                        }
                        out.copy_from_slice(earlier);
                        convolution.add(pieces, Steps::Last, *time, out);
                    }
                }
            },
        );
    }

    #[inline(never)]
    fn fill_discrete<const N: usize>(&mut self, pieces: &Pieces, times: &Times<N>, bound: f64) {
        let Some(shortest) = self.groups.first().map(|group| group.delay).filter(|delay| *delay < bound) else {
            return;
        };
        self.hint = pieces.find(times.inside[0] - shortest, self.hint);
        let has_sums = self.terms.first().is_some_and(|term| term.delay < bound);
        let (stride, width, bound) = (self.stride, pieces.width, if has_sums { f64::INFINITY } else { bound });
        let lines = &mut self.values[times.first_line * stride..][..N * stride];
        if has_sums {
            self.totals.fill([0.0; STAGE_LINES]);
            lines.chunks_exact_mut(stride).for_each(|line| line[..self.totals.len() * width].fill(0.0));
        }
        vectorised(
            #[inline(always)]
            || {
                let mut reads = Reads::new(pieces, &times.times, times.inside, self.hint);
                for group in self.groups.iter().take_while(|group| group.delay < bound) {
                    reads.move_to(group.delay);
                    let (rows, first) = (&self.rows[group.slots.clone()], group.slots.start * width);
                    let terms = if has_sums { &self.terms[group.terms.clone()] } else { &[] };
                    if width == 1 {
                        for (slot, row) in group.slots.clone().zip(rows) {
                            let values = reads.across_times(*row);
                            (0..N).for_each(|line| lines[line * stride + slot] = values[line]);
                        }
                        for term in terms {
                            let totals = self.totals[term.slot].first_chunk_mut().expect("a step has the most times");
                            accumulate_lanes(totals, &[(term.weight, reads.across_times(term.row))]);
                        }
                        continue;
                    }
                    let chosen = reads.pieces_of_times();
                    match width {
                        LANES => reads
                            .across_lanes(&chosen, LANES, rows, &mut lines[first..], stride, |out, lanes| *out = lanes),
                        _ => reads
                            .across_lanes(&chosen, width, rows, &mut lines[first..], stride, |out, lanes| *out = lanes),
                    }
                    for term in terms {
                        let add = |out: &mut [f64; LANES], lanes| accumulate_lanes(out, &[(term.weight, lanes)]);
                        reads.across_lanes(&chosen, width, &[term.row], &mut lines[term.slot * width..], stride, add);
                    }
                }
            },
        );
        for (slot, totals) in self.totals.iter().enumerate().filter(|_| has_sums && width == 1) {
            (0..N).for_each(|line| lines[line * stride + slot] = totals[line]);
        }
    }

    #[inline(always)]
    pub fn plain_line(&self, line: usize) -> &[f64] {
        &self.values[line * self.stride..][..self.stride]
    }

    pub fn line_mut(&mut self, line: usize) -> &mut [f64] {
        &mut self.values[line * self.stride..][..self.stride]
    }

    /// Makes zero each value in a line that undershoots it by no more than the slack of a row that it reads.
    pub fn lift(&mut self, line: usize, width: usize, slacks: &[f64]) {
        let reads = short_reads(&self.groups, &self.rows, &self.terms, f64::INFINITY).map(|read| (read.slot, read.row));
        for (slot, row) in reads.chain(self.integrals.iter().map(|own| (own.slot, own.convolution.coordinate))) {
            let value = &mut self.values[line * self.stride + slot * width];
            *value = lifted(*value, slacks[row]);
        }
    }

    /// Whether a step of this size has reads that [`Self::correct`] would change.
    pub fn has_immediate(&self, size: f64) -> bool {
        self.groups.first().is_some_and(|group| immediacy(group.delay, size) > 0.0)
    }

    /// Makes a line in which each short delay reads P(t − τ) + w·(y − P(t)), where P is the last piece, y the stage and
    /// w the [`immediacy`]. The added term vanishes on the solution. But as τ tends to 0 the read becomes y itself, so
    /// the iteration for P converges the faster, the shorter the delay. Returns the new line.
    pub fn correct(&mut self, line: usize, pieces: &Pieces, time: f64, state: &[f64], is_algebraic: &[bool]) -> usize {
        self.values.copy_within(line * self.stride..(line + 1) * self.stride, CORRECTED_LINE * self.stride);
        let (extent, width) = (pieces.extents[pieces.last()], pieces.width);
        let corrected = &mut self.values[CORRECTED_LINE * self.stride..];
        let reads = short_reads(&self.groups, &self.rows, &self.terms, extent.length() / 2.0);
        for Read { slot, row, weight, delay } in reads.filter(|read| !is_algebraic[read.row]) {
            for lane in 0..width {
                let (read, stage) = (&mut corrected[slot * width + lane], state[row * width + lane]);
                let guess = || value(&pieces.polynomial(pieces.last(), row, lane), extent.local(time));
                let is_present = delay == 0.0 && slot >= self.totals.len();
                *read = if is_present {
                    stage
                } else {
                    *read + weight * immediacy(delay, extent.length()) * (stage - guess())
                };
            }
        }
        CORRECTED_LINE
    }
}
