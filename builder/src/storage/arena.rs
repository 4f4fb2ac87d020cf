//! Memory straight from the system: it costs nothing until touched, and goes back when dropped.

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

use super::pages::Pages;
use crate::Error;

/// An arena of up to this many bytes is on the heap. Mapping one would take a third of a tiny build.
const SMALL: usize = 128 << 10;

pub(crate) struct Arena {
    memory: Memory,
}

enum Memory {
    /// In items as well aligned as any tuple.
    Heap(Vec<u128>),
    Map(MmapMut, Pages),
}

impl Arena {
    /// Maps `wanted` bytes, or fewer if the system refuses, but no fewer than `least`.
    pub fn new(mut wanted: usize, least: usize) -> Result<Self, Error> {
        loop {
            wanted = wanted.max(least);
            if wanted <= SMALL && wanted.is_multiple_of(size_of::<u128>()) {
                let memory = Memory::Heap(vec![0; wanted / size_of::<u128>()]);
                return Ok(Self { memory });
            }
            match MmapOptions::new().len(wanted).no_reserve_swap().map_anon() {
                Ok(map) => return Ok(Self { memory: Memory::Map(map, Pages::default()) }),
                Err(_) if wanted > least => wanted /= 2,
                Err(source) => return Err(Error::OutOfMemory { source }),
            }
        }
    }

    /// Has huge pages supplied from the start, for an arena that is not expected to stay short.
    pub fn with_huge_pages(mut self) -> Self {
        if let Memory::Map(map, pages) = &mut self.memory {
            pages.turn_huge(map);
        }
        self
    }

    /// Says that the first `len` bytes are about to be written.
    #[inline]
    pub fn touch(&mut self, len: usize) {
        if let Memory::Map(map, pages) = &mut self.memory {
            pages.supply(map, len);
        }
    }

    #[inline(always)]
    pub fn items<T: Pod>(&self) -> &[T] {
        let bytes = match &self.memory {
            Memory::Heap(items) => bytemuck::cast_slice(items),
            Memory::Map(map, _) => &map[..],
        };
        bytemuck::cast_slice(&bytes[..bytes.len() / size_of::<T>() * size_of::<T>()])
    }

    #[inline(always)]
    pub fn items_mut<T: Pod>(&mut self) -> &mut [T] {
        let bytes = match &mut self.memory {
            Memory::Heap(items) => bytemuck::cast_slice_mut(items),
            Memory::Map(map, _) => &mut map[..],
        };
        let len = bytes.len() / size_of::<T>() * size_of::<T>();
        bytemuck::cast_slice_mut(&mut bytes[..len])
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        if let Memory::Map(map, pages) = &mut self.memory {
            pages.give_back(map);
        }
    }
}
