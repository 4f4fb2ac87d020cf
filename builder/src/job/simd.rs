//! The choice of instruction set: the only door to the vector code.

use crate::Error;

/// A code path that this processor can run. Every path finds the same hashes and seeds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

/// Proof that the processor has AVX2, BMI1 and BMI2. Only [`Simd::available`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

/// Proof that the processor has all that [`Avx2`] proves, and AVX-512 F, BW, VL and VBMI2.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

/// Proof that the processor has NEON, and is little-endian.
#[cfg(target_arch = "aarch64")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Simd {
    /// The paths that this processor can run, by name, slowest first.
    pub fn available() -> Vec<(&'static str, Self)> {
        #[allow(unused_mut)]
        let mut paths = vec![("portable", Self::Portable)];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") {
                paths.push(("avx2", Self::Avx2(Avx2(()))));
                if has!("avx512f") && has!("avx512bw") && has!("avx512vl") && has!("avx512vbmi2") {
                    paths.push(("avx512", Self::Avx512(Avx512(()))));
                }
            }
        }
        #[cfg(target_arch = "aarch64")]
        if cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon") {
            paths.push(("neon", Self::Neon(Neon(()))));
        }
        paths
    }

    /// The path that `KEYRACK_SIMD` names, or else the fastest.
    pub fn choose() -> Result<Self, Error> {
        let paths = Self::available();
        let Some(name) = std::env::var_os("KEYRACK_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(paths[paths.len() - 1].1);
        };
        paths.iter().find(|path| name == path.0).map(|path| path.1).ok_or_else(|| {
            let names: Vec<_> = paths.iter().map(|path| path.0).collect();
            let reason = format!("this processor runs {}, not {name:?}", names.join(", "));
            Error::InvalidOption { option: "KEYRACK_SIMD", reason }
        })
    }
}
