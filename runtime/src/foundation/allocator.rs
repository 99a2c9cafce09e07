//! An allocator that keeps each thread's small freed blocks for its next request of that size.
//!
//! A step along a branch makes and drops thousands of short vectors. The system's allocator splits and merges them each
//! time, which takes a tenth of the time with glibc, and more with musl.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// It holds a small model's whole cycle. The work on a larger block outweighs its allocation, and keeping it costs pages.
const LARGEST: usize = 64 << 10;
/// The bytes that a thread keeps in each class. They hold the intervals of one linearised cycle.
const MOST_KEPT: usize = 256 << 10;
/// A block is aligned for a number, or to a cache line. While it is free, its first word points to the next one.
const WORD: usize = 8;
const LINE: usize = 64;
/// From this size on, a block begins a cache line in any case, so that no vector of four numbers straddles two.
const LINED_FROM: usize = 4 * LINE;
/// The sizes between two powers of two, so that at most a fifth of a block is unused.
const SIZES_PER_OCTAVE: usize = 4;
const SIZES: usize = SIZES_PER_OCTAVE * (LARGEST / WORD).ilog2() as usize;

/// The free blocks of one class.
struct List {
    first: Cell<*mut u8>,
    bytes: Cell<usize>,
}

thread_local! {
    // A destructor might allocate, so there is none. What a finished thread has kept is lost, and a command starts few.
    static FREE: [List; 2 * SIZES] = const { [const { List { first: Cell::new(null_mut()), bytes: Cell::new(0) } }; 2 * SIZES] };
}

/// The list that serves a request, and the layout of its blocks. None if the system serves it.
#[inline]
fn class(request: Layout) -> Option<(usize, Layout)> {
    (request.size() <= LARGEST && request.align() <= LINE).then_some(())?;
    let shift = (request.size().next_power_of_two() / (2 * SIZES_PER_OCTAVE)).max(WORD).ilog2();
    let steps = (request.size() + (1 << shift) - 1) >> shift;
    let is_lined = request.align() > WORD || steps << shift >= LINED_FROM;
    let (first, alignment) = if is_lined { (SIZES, LINE) } else { (0, WORD) };
    let index = first + SIZES_PER_OCTAVE * (shift - WORD.ilog2()) as usize + steps;
    Some((index, Layout::from_size_align(steps << shift, alignment).ok()?))
}

/// The global allocator of `dec` and of a model's program. A library leaves that choice to its user.
pub struct Allocator;

// SAFETY: each block comes from the system with the layout of its class, which covers every request of that class, and goes
// back with the same layout. A list holds only blocks that nobody uses, and only its own thread reads it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, request: Layout) -> *mut u8 {
        let Some((index, layout)) = class(request) else { return unsafe { System.alloc(request) } };
        FREE.with(|lists| {
            let (list, block) = (&lists[index], lists[index].first.get());
            if block.is_null() {
                return unsafe { System.alloc(layout) };
            }
            list.first.set(unsafe { block.cast::<*mut u8>().read() });
            list.bytes.set(list.bytes.get() - layout.size());
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, request: Layout) {
        let Some((index, layout)) = class(request) else { return unsafe { System.dealloc(block, request) } };
        FREE.with(|lists| {
            let list = &lists[index];
            if list.bytes.get() >= MOST_KEPT {
                return unsafe { System.dealloc(block, layout) };
            }
            unsafe { block.cast::<*mut u8>().write(list.first.replace(block)) };
            list.bytes.set(list.bytes.get() + layout.size());
        })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, request: Layout) -> *mut u8 {
        // The system's fresh pages are zero without being touched.
        if class(request).is_none() {
            return unsafe { System.alloc_zeroed(request) };
        }
        let block = unsafe { self.alloc(request) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, request.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        match (class(old), class(new)) {
            (None, None) => unsafe { System.realloc(block, old, size) },
            (from, to) if from == to => block,
            _ => unsafe {
                let moved = self.alloc(new);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, old.size().min(size));
                    self.dealloc(block, old);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    #[test]
    fn each_list_has_one_layout_that_covers_its_requests() {
        let mut layouts = [None; 2 * SIZES];
        for (size, alignment) in (1..=LARGEST).flat_map(|size| [1, 8, 16, 64].map(|alignment| (size, alignment))) {
            let (index, layout) = class(Layout::from_size_align(size, alignment).unwrap()).unwrap();
            assert_eq!(*layouts[index].get_or_insert(layout), layout);
            assert!(layout.align() >= alignment && (size.max(WORD)..size + size / 4 + WORD).contains(&layout.size()));
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 30, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        /// Each of a few blocks is filled with its own number, and is resized or replaced at random.
        #[test]
        fn blocks_keep_their_contents(moves in prop::collection::vec((0..9usize, 0.0..17.5f64, 0..8u32, any::<bool>()), 400)) {
            let first = Layout::new::<u8>();
            // SAFETY: every block is used within its layout, and is freed once.
            unsafe {
                let holds = |block: *mut u8, size: usize, byte: u8| std::slice::from_raw_parts(block, size).iter().all(|held| *held == byte);
                let mut blocks: [_; 9] = std::array::from_fn(|place| (Allocator.alloc(first), first, place as u8));
                blocks.iter().for_each(|(block, _, byte)| block.write(*byte));
                for (place, bits, alignment, is_resized) in moves {
                    let ((block, layout, byte), size) = (&mut blocks[place], bits.exp2() as usize);
                    if is_resized {
                        *block = Allocator.realloc(*block, *layout, size);
                        prop_assert!(holds(*block, size.min(layout.size()), *byte));
                        *layout = Layout::from_size_align(size, layout.align()).unwrap();
                    } else {
                        prop_assert!(holds(*block, layout.size(), *byte));
                        Allocator.dealloc(*block, *layout);
                        *layout = Layout::from_size_align(size, 1 << alignment).unwrap();
                        *block = Allocator.alloc_zeroed(*layout);
                        prop_assert!(holds(*block, size, 0));
                    }
                    prop_assert_eq!(block.addr() % layout.align(), 0);
                    block.write_bytes(*byte, size);
                }
                blocks.into_iter().for_each(|(block, layout, _)| Allocator.dealloc(block, layout));
            }
        }
    }
}
