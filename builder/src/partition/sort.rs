//! Sorts one bin's tuples in memory.

use super::tuple::Tuple;

/// A worker's buffers.
pub(super) struct Sorter<R> {
    pub loaded: Vec<R>,
    sorted: Vec<R>,
    starts: Vec<u32>,
}

impl<R: Tuple> Sorter<R> {
    pub fn new() -> Self {
        Self { loaded: Vec::new(), sorted: Vec::new(), starts: Vec::new() }
    }

    /// How many tuples can be sorted in so many bytes.
    pub fn room(bytes: usize) -> usize {
        (bytes / (2 * size_of::<R>() + size_of::<u32>())).max(2)
    }

    /// Empties `loaded`, and returns its tuples least first. One counting pass leaves evenly spread
    /// keys nearly in order.
    pub fn sort(&mut self) -> &[R] {
        let (loaded, len) = (&self.loaded[..], self.loaded.len());
        let bounds = |(low, high): (u64, u64), key: u64| (low.min(key), high.max(key));
        let (low, high) = loaded.iter().map(R::sort_key).fold((u64::MAX, 0), bounds);
        let span = high.saturating_sub(low);
        let shift = (64 - span.leading_zeros()).saturating_sub(len.max(2).ilog2());
        let cell = |tuple: &R| ((tuple.sort_key() - low) >> shift) as usize;

        self.starts.clear();
        self.starts.resize((span >> shift) as usize + 1, 0);
        loaded.iter().for_each(|tuple| self.starts[cell(tuple)] += 1);
        let (mut total, mut largest) = (0, 0);
        for start in &mut self.starts {
            (total, largest, *start) = (total + *start, largest.max(*start), total);
        }
        self.sorted.reserve_exact(len.saturating_sub(self.sorted.len()));
        self.sorted.resize(len, R::zeroed());
        let sorted = &mut self.sorted[..];
        for tuple in loaded {
            let start = &mut self.starts[cell(tuple)];
            sorted[*start as usize] = *tuple;
            *start += 1;
        }

        const SMALL_CELL: u32 = 24;
        if largest > SMALL_CELL {
            let mut start = 0;
            for &end in &self.starts {
                if end - start > SMALL_CELL {
                    sorted[start as usize..end as usize].sort_unstable();
                }
                start = end;
            }
        }
        for next in 1..len {
            let (tuple, mut at) = (sorted[next], next);
            while at > 0 && sorted[at - 1].sort_key() >= tuple.sort_key() && sorted[at - 1] > tuple
            {
                sorted[at] = sorted[at - 1];
                at -= 1;
            }
            sorted[at] = tuple;
        }
        self.loaded.clear();
        &self.sorted
    }
}
