//! The one place that asks what the processor can do.
//!
//! Without `std`, and on other processors than x86-64, the reader has only portable code.

#[cfg(all(test, feature = "std"))]
thread_local! {
    /// Makes a test's thread run the portable code on any processor.
    pub(crate) static FORCE_PORTABLE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

/// Proof that the processor has AVX2 and BMI. Only `detect` makes one.
#[derive(Clone, Copy)]
pub(super) struct Avx2Proof(());

impl Avx2Proof {
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        #[cfg(test)]
        if FORCE_PORTABLE.get() {
            return None;
        }
        use std::is_x86_feature_detected as has;
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt")).then_some(Self(()))
    }

    /// Runs `work`. What is inlined into it is compiled for this processor.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        unsafe fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the processor has those features.
        unsafe { enabled(work) }
    }
}

/// Proof that the processor has AVX2, and AVX-512's multiplication for vectors of 256 bits.
#[derive(Clone, Copy)]
pub(super) struct Avx512Proof(());

impl Avx512Proof {
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        Avx2Proof::detect().filter(|_| has!("avx512dq") && has!("avx512vl")).map(|_| Self(()))
    }
}

/// Proof that the processor has BMI and POPCNT, with a quick `pdep`.
///
/// On AMD's Zen 1 and 2 that instruction takes hundreds of cycles. No flag says so, but they also
/// lack VPCLMULQDQ, which came with Zen 3 and Intel's Ice Lake.
#[derive(Clone, Copy)]
pub(super) struct QuickDeposit(());

impl QuickDeposit {
    pub fn detect() -> Option<Self> {
        Avx2Proof::detect()
            .filter(|_| std::is_x86_feature_detected!("vpclmulqdq"))
            .map(|_| Self(()))
    }

    /// `format::remap::select` in a tenth of the instructions.
    #[inline(always)]
    pub fn select(self, word: u64, rank: u64) -> Option<u64> {
        // SAFETY: `self` proves BMI2.
        let bit = unsafe { core::arch::x86_64::_pdep_u64(1 << rank, word) };
        (bit != 0).then(|| bit.trailing_zeros().into())
    }
}
