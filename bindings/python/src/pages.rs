//! Fills a new array without waiting for the system to supply its memory.

/// Calls `fill` on the array. If it is long, a second thread has its pages made meanwhile, which
/// would otherwise add a fifth to the time of a lookup.
#[cfg(target_os = "linux")]
pub fn fill_new<T>(ids: &mut [i64], fill: impl FnOnce(&mut [i64]) -> T) -> T {
    /// Starting a thread is a small part of the time for so many lookups.
    const LONG: usize = 1 << 18;
    /// A multiple of every usual size of page.
    const ALIGN: usize = 64 << 10;

    if ids.len() < LONG {
        return fill(ids);
    }
    let all = ids.as_mut_ptr_range();
    let (start, end) = (all.start.addr().next_multiple_of(ALIGN), all.end.addr() / ALIGN * ALIGN);
    // SAFETY: the range is inside the array, which outlives the thread, and neither piece of advice
    // changes its contents. A refusal only costs speed.
    let advise = |advice| unsafe { libc::madvise(start as *mut _, end - start, advice) };
    // NumPy asks for huge pages. A virtual machine that has been idle is so slow to supply them
    // that they double the time.
    advise(libc::MADV_NOHUGEPAGE);
    std::thread::scope(|scope| {
        let populate = || advise(libc::MADV_POPULATE_WRITE);
        let _may_be_refused = std::thread::Builder::new().spawn_scoped(scope, populate);
        fill(ids)
    })
}

#[cfg(not(target_os = "linux"))]
pub fn fill_new<T>(ids: &mut [i64], fill: impl FnOnce(&mut [i64]) -> T) -> T {
    fill(ids)
}
