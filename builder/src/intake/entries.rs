//! A short list of keys or values, in two allocations.

use crate::Value;
use crate::options::ColumnType;

/// A few keys or values of one type: the numbers, or the strings and where each ends.
#[derive(Default)]
pub(crate) struct Entries {
    pub numbers: Vec<u64>,
    pub bytes: Vec<u8>,
}

impl Entries {
    #[inline]
    pub fn push(&mut self, entry: Value<'_>) {
        if let Value::Bytes(bytes) = entry {
            self.bytes.extend_from_slice(bytes);
        }
        self.numbers.push(entry.bits().unwrap_or(self.bytes.len() as u64));
    }

    /// Claims the memory that the next few pushes will write. A list that another core has just read
    /// is in that core's cache, and each write would wait for it.
    #[inline]
    pub fn claim_ahead(&self) {
        for ahead in [1024, 1088] {
            claim(self.bytes.as_ptr_range().end.wrapping_add(ahead));
        }
        claim(self.numbers.as_ptr_range().end.wrapping_add(32).cast());
    }

    #[inline]
    pub fn get(&self, index: usize, of_type: ColumnType) -> Value<'_> {
        match of_type {
            ColumnType::Number(_) => Value::U64(self.numbers[index]),
            ColumnType::Bytes => {
                let start = index.checked_sub(1).map_or(0, |before| self.numbers[before]);
                Value::Bytes(&self.bytes[start as usize..self.numbers[index] as usize])
            }
        }
    }

    pub fn clear(&mut self) {
        self.numbers.clear();
        self.bytes.clear();
        // Lets go of the room that a very long entry took.
        self.bytes.shrink_to(1 << 20);
    }
}

#[inline(always)]
fn claim(address: *const u8) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch is a hint that never faults.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
