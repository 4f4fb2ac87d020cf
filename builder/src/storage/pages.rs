//! Has the system supply memory in large steps, and in huge pages while those are quicker.
//!
//! Huge pages save about a sixth of a build. But a virtual machine that has been idle has given
//! them back to its host, and is then slower to supply them than small ones. So they are timed.
//! All of this is advice to the system, whose refusal only costs speed.

use std::time::Duration;

use memmap2::MmapMut;

/// The size of a huge page, and so how far a mapping's memory can run ahead of its bytes.
pub(super) const HUGE_PAGE: usize = 2 << 20;
/// Small pages are asked for up to this many bytes at a time, which halves their cost. A longer
/// request would keep other threads from mapping memory for longer.
const STEP: usize = 128 << 10;
/// A mapping that has grown so long is expected to grow on.
const LONG: usize = 512 << 10;
/// About what the small pages cost that one huge page stands for.
const FAIR_TIME: Duration = Duration::from_millis(1);

/// How far one mapping, which is filled from its start, has its pages.
#[derive(Default)]
pub(super) struct Pages {
    supplied: usize,
    size: Size,
}

#[derive(Default)]
enum Size {
    /// A mapping that stays short would waste most of a huge page.
    #[default]
    SmallAtFirst,
    /// With the time that huge pages have saved so far. Once that is used up, they are given up.
    Huge(Duration),
    Small,
}

#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
enum Advice {
    Huge,
    Small,
    Supply { start: usize, len: usize },
    GiveBack,
}

impl Pages {
    /// Has pages under at least the first `len` bytes. No byte may be written before it has its page.
    #[inline]
    pub fn supply(&mut self, map: &mut MmapMut, len: usize) {
        while self.supplied < len.min(map.len()) {
            self.step(map, len);
        }
    }

    /// Gives the pages back. Threads can do this at once, while unmapping takes them one at a time.
    pub fn give_back(&self, map: &mut MmapMut) {
        if self.supplied > HUGE_PAGE {
            advise(map, Advice::GiveBack);
        }
    }

    pub fn turn_huge(&mut self, map: &mut MmapMut) {
        advise(map, Advice::Huge);
        self.size = Size::Huge(FAIR_TIME);
    }

    #[inline(never)]
    fn step(&mut self, map: &mut MmapMut, wanted: usize) {
        let start = self.supplied;
        let to_boundary = HUGE_PAGE - (map.as_ptr().addr() + start) % HUGE_PAGE;
        if matches!(self.size, Size::SmallAtFirst) && start >= LONG && to_boundary == HUGE_PAGE {
            self.turn_huge(map);
        }
        let len = match self.size {
            Size::Huge(_) => HUGE_PAGE,
            Size::SmallAtFirst | Size::Small => start.min(STEP).max(wanted - start),
        };
        let (len, began) = (len.min(to_boundary).min(map.len() - start), thread_time());
        // `Advice::Supply` locks the process's whole map of memory while pages are cleared, which
        // holds up other threads. A page fault takes no such lock. So one byte is written first: if
        // it brings in a huge page, the advice has nothing left to do.
        *std::hint::black_box(&mut map[start]) = 0;
        advise(map, Advice::Supply { start, len });
        self.supplied += len;
        if let Size::Huge(saved) = self.size {
            self.size = (saved + FAIR_TIME).checked_sub(thread_time() - began).map_or_else(
                || {
                    advise(map, Advice::Small);
                    Size::Small
                },
                Size::Huge,
            );
        }
    }
}

/// The processor time of this thread. A clock would also count its waits for a core, and so blame
/// huge pages on a busy machine.
#[cfg(target_os = "linux")]
fn thread_time() -> Duration {
    // SAFETY: zeros are a valid `timespec`, and the call writes to nothing else.
    let time = unsafe {
        let mut time = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(target_os = "linux"))]
fn thread_time() -> Duration {
    Duration::ZERO
}

#[cfg(target_os = "linux")]
fn advise(map: &mut MmapMut, advice: Advice) {
    use memmap2::Advice::{HugePage, NoHugePage, PopulateWrite};
    let _ = match advice {
        Advice::Huge => map.advise(HugePage),
        Advice::Small => map.advise(NoHugePage),
        Advice::Supply { start, len } => map.advise_range(PopulateWrite, start, len),
        // SAFETY: this turns the bytes to zeros, and the exclusive borrow shows that none is lent.
        Advice::GiveBack => unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) },
    };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: &mut MmapMut, _: Advice) {}

/// Asks for huge pages under the whole ones that fit in new memory.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(crate) fn use_huge_pages(memory: &mut [u8]) {
    #[cfg(target_os = "linux")]
    if let Some(aligned) = memory.get_mut(memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE..) {
        let (start, len) = (aligned.as_mut_ptr().cast(), aligned.len() / HUGE_PAGE * HUGE_PAGE);
        // SAFETY: the range lies within the slice, and this advice never changes its contents.
        let _ = unsafe { rustix::mm::madvise(start, len, rustix::mm::Advice::LinuxHugepage) };
    }
}
