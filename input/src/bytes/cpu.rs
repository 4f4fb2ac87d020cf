//! The choice of instruction set: the only place in this crate that asks the processor.

use std::sync::LazyLock;

/// A code path that this processor can run. Every path gives the same results.
#[derive(Clone, Copy, Debug)]
pub(super) struct Simd(Path);

#[derive(Clone, Copy, Debug)]
pub(super) enum Path {
    Portable,
    /// AVX2, BMI1 and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// Those, with AVX-512 BW and VBMI2.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    /// NEON, on a little-endian processor.
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Simd {
    /// The paths that this processor can run, by name, slowest first.
    pub(super) fn available() -> Vec<(&'static str, Self)> {
        #[allow(unused_mut, reason = "other processors have one path")]
        let mut paths = vec![("portable", Self(Path::Portable))];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("popcnt") {
                paths.push(("avx2", Self(Path::Avx2)));
                if has!("avx512bw") && has!("avx512vbmi2") {
                    paths.push(("avx512", Self(Path::Avx512)));
                }
            }
        }
        #[cfg(target_arch = "aarch64")]
        if cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon") {
            paths.push(("neon", Self(Path::Neon)));
        }
        paths
    }

    /// The path that `KEYRACK_SIMD` names, or else the fastest. The builder refuses a wrong name.
    #[inline]
    pub(super) fn chosen() -> Self {
        static CHOSEN: LazyLock<Simd> = LazyLock::new(|| {
            let (paths, name) = (Simd::available(), std::env::var_os("KEYRACK_SIMD"));
            let named = paths.iter().find(|path| name.as_ref().is_some_and(|name| name == path.0));
            named.unwrap_or(&paths[paths.len() - 1]).1
        });
        *CHOSEN
    }

    #[inline]
    pub(super) fn path(self) -> Path {
        self.0
    }
}
