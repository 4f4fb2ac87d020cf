//! The one place that asks what the processor can do.
//!
//! Without `std`, and on other processors than x86-64, the reader has only portable code.

#[cfg(test)]
thread_local! {
    /// Makes a test's thread run the portable code on any processor.
    pub(crate) static FORCE_PORTABLE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn has_avx2() -> bool {
    #[cfg(test)]
    if FORCE_PORTABLE.get() {
        return false;
    }
    std::is_x86_feature_detected!("avx2")
}
