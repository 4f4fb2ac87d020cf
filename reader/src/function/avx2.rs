//! The formulas of `format::level` for eight hashes at a time.
//!
//! Hashes and slots have 64 bits, so eight fill two vectors, `a` and `b`. Buckets, seeds and places
//! have 32 bits, and lie in one vector in the order `a0 b0 a1 b1 a2 b2 a3 b3`. To go from one form to
//! the other then takes a shift and a blend, and nothing crosses between the halves of a vector.

use core::arch::x86_64::*;

use super::SeededLevel;
use super::pipeline::Hashes;
use super::processor::Avx2Proof;
use crate::batches::BATCH;
use crate::format::level::{GROUP, Preset, RING, STEP_BITS, WORD};
use crate::format::prefetch;

/// Seeds of fewer bytes stay in the nearest caches, where to prefetch them only costs time.
const CACHED_BYTES: usize = 128 << 10;

/// A level that vector code can serve, with the buckets of one batch of hashes.
#[repr(C, align(32))]
pub(super) struct VectorLevel<'f> {
    buckets: [u32; BATCH],
    /// Where each bucket's seed lies. Each is 0 or that of some hash, and so within the seeds.
    offsets: [u32; BATCH],
    top: &'f SeededLevel<'f>,
    pub avx2: Avx2Proof,
}

impl<'f> VectorLevel<'f> {
    /// `None` without AVX2, or if the level's factors or offsets need more than 32 bits.
    #[inline]
    pub fn new(top: &'f SeededLevel<'f>) -> Option<Self> {
        let (_, level, seeds) = top.parts();
        let avx2 =
            Avx2Proof::detect().filter(|_| (level.step() | seeds.len() as u64) >> 32 == 0)?;
        Some(Self { buckets: [0; BATCH], offsets: [0; BATCH], top, avx2 })
    }

    /// Does what `portable_turn` does. `current` must be the last turn's `next`.
    #[inline]
    pub fn turn(&mut self, current: Hashes<'_>, next: Hashes<'_>, slots: &mut [u64; BATCH]) -> u64 {
        // SAFETY: `self.avx2` proves that the processor has AVX2 and BMI2.
        unsafe { self.turn_in_any_preset(current, next, slots) }
    }

    /// # Safety
    ///
    /// This and each function below need AVX2 and BMI2.
    #[target_feature(enable = "avx2,bmi2")]
    unsafe fn turn_in_any_preset(
        &mut self,
        current: Hashes<'_>,
        next: Hashes<'_>,
        slots: &mut [u64; BATCH],
    ) -> u64 {
        // SAFETY: the preset is the level's.
        unsafe {
            match self.top.parts().0 {
                Preset::Default => self.turn_in(Preset::Default, current, next, slots),
                Preset::Compact => self.turn_in(Preset::Compact, current, next, slots),
                Preset::Fast => self.turn_in(Preset::Fast, current, next, slots),
            }
        }
    }

    /// One loop does both halves of the work, which spreads the prefetches out. In a burst, they
    /// would fill the cache's queue and stall the processor.
    ///
    /// # Safety
    ///
    /// `preset` must be the level's.
    #[inline(always)]
    unsafe fn turn_in(
        &mut self,
        preset: Preset,
        current: Hashes<'_>,
        next: Hashes<'_>,
        slots: &mut [u64; BATCH],
    ) -> u64 {
        let ((_, level, bytes), mut bumped) = (self.top.parts(), 0);
        let factor = level.buckets() / if preset == Preset::Compact { GROUP } else { 1 };
        // SAFETY: the offsets are 0 or those of hashes in this level, so a whole seed lies at each.
        unsafe {
            let factor = _mm256_set1_epi64x(factor as i64);
            let step = _mm256_set1_epi64x(level.step() as i64);
            for eighth in 0..BATCH / 8 {
                let at = 8 * eighth;
                if at < current.len {
                    let buckets = load(&self.buckets[at..]);
                    let seeds = seeds_of(preset, bytes, &self.offsets[at..], buckets);
                    let (a, b) = (load(&current.lanes[at..]), load(&current.lanes[at + 4..]));
                    let hashes = _mm256_blend_epi32::<0xaa>(a, _mm256_slli_epi64::<32>(b));
                    let places = places_of(preset, hashes, seeds, level.window());
                    let [a, b] = slots_of(preset, buckets, step, places);
                    store(&mut slots[at..], a);
                    store(&mut slots[at + 4..], b);
                    bumped |= zeros_among(seeds) << at;
                }
                if at < next.len {
                    let a = bucket_above(preset, load(&next.lanes[at..]), factor);
                    let b = bucket_above(preset, load(&next.lanes[at + 4..]), factor);
                    let buckets = _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(a), b);
                    store(&mut self.buckets[at..], buckets);
                    store(&mut self.offsets[at..], offsets_of(preset, buckets));
                    if bytes.len() > CACHED_BYTES {
                        // Volatile, or else the compiler takes each out of the vector, which is slower.
                        for offset in &self.offsets[at..at + 8] {
                            prefetch(bytes, core::ptr::read_volatile(offset).into());
                        }
                    }
                }
            }
        }
        bumped
    }
}

/// `seed_offset` for eight buckets.
#[inline(always)]
unsafe fn offsets_of(preset: Preset, buckets: __m256i) -> __m256i {
    // SAFETY: these need only AVX2.
    unsafe {
        match preset {
            Preset::Default => _mm256_add_epi32(buckets, _mm256_srli_epi32::<1>(buckets)),
            Preset::Compact => _mm256_add_epi32(buckets, buckets),
            Preset::Fast => buckets,
        }
    }
}

/// `Level::bucket` of four hashes, in the upper half of each lane.
#[inline(always)]
unsafe fn bucket_above(preset: Preset, hashes: __m256i, factor: __m256i) -> __m256i {
    // SAFETY: these need only AVX2.
    unsafe {
        // Bits 32 to 95 of the product.
        let product = _mm256_add_epi64(
            multiply(_mm256_srli_epi64::<32>(hashes), factor),
            _mm256_srli_epi64::<32>(multiply(hashes, factor)),
        );
        if preset != Preset::Compact {
            return product;
        }
        let group = _mm256_slli_epi32::<3>(product);
        _mm256_or_si256(group, _mm256_srli_epi32::<29>(multiply(product, product)))
    }
}

/// Each bucket's `Level::window_start` plus a place, as `a` and `b`.
#[inline(always)]
unsafe fn slots_of(
    preset: Preset,
    buckets: __m256i,
    step: __m256i,
    places: __m256i,
) -> [__m256i; 2] {
    // SAFETY: these need only AVX2.
    unsafe {
        let whole = _mm256_set1_epi64x(if preset == Preset::Fast { -1 } else { -(WORD as i64) });
        let a = _mm256_srli_epi64::<{ STEP_BITS as i32 }>(multiply(buckets, step));
        let b = multiply(_mm256_srli_epi64::<32>(buckets), step);
        let b = _mm256_srli_epi64::<{ STEP_BITS as i32 }>(b);
        let places_of_a = _mm256_blend_epi32::<0xaa>(places, _mm256_setzero_si256());
        [
            _mm256_add_epi64(_mm256_and_si256(a, whole), places_of_a),
            _mm256_add_epi64(_mm256_and_si256(b, whole), _mm256_srli_epi64::<32>(places)),
        ]
    }
}

/// A bit for each seed that is 0, in the order of the hashes.
#[inline(always)]
unsafe fn zeros_among(seeds: __m256i) -> u64 {
    // SAFETY: these need only AVX2.
    unsafe {
        let in_order =
            _mm256_permutevar8x32_epi32(seeds, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
        let less_one = _mm256_add_epi32(in_order, _mm256_set1_epi32(-1));
        _mm256_movemask_ps(_mm256_castsi256_ps(less_one)) as u64
    }
}

/// `_mm256_mul_epu32`. In a loop, the compiler turns that one into three multiplications.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn multiply(left: __m256i, right: __m256i) -> __m256i {
    let product;
    // SAFETY: the instruction is AVX2's, and touches only these registers.
    unsafe {
        core::arch::asm!("vpmuludq {}, {}, {}", lateout(ymm_reg) product, in(ymm_reg) left, in(ymm_reg) right,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

/// `seed_in` for eight buckets. Eight loads are quicker than a gather on most processors.
///
/// The offsets must be those of seeds in `bytes`.
#[inline(always)]
unsafe fn seeds_of(preset: Preset, bytes: &[u8], offsets: &[u32], buckets: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe {
        let at = |lane: usize| bytes.as_ptr().add(offsets[lane] as usize);
        if preset == Preset::Fast {
            let byte = |lane| at(lane).read() as i8;
            let (a, b, c, d, e, f, g, h) =
                (byte(0), byte(1), byte(2), byte(3), byte(4), byte(5), byte(6), byte(7));
            return _mm256_cvtepu8_epi32(_mm_setr_epi8(
                a, b, c, d, e, f, g, h, 0, 0, 0, 0, 0, 0, 0, 0,
            ));
        }
        let pair = |lane| at(lane).cast::<i16>().read_unaligned();
        let pairs =
            _mm_setr_epi16(pair(0), pair(1), pair(2), pair(3), pair(4), pair(5), pair(6), pair(7));
        let pairs = _mm256_cvtepu16_epi32(pairs);
        if preset == Preset::Compact {
            return pairs;
        }
        let shifts = _mm256_and_si256(_mm256_slli_epi32::<2>(buckets), _mm256_set1_epi32(4));
        _mm256_and_si256(_mm256_srlv_epi32(pairs, shifts), _mm256_set1_epi32(0xfff))
    }
}

/// `place_in_window` for eight hashes.
#[inline(always)]
unsafe fn places_of(preset: Preset, hashes: __m256i, seeds: __m256i, window: u32) -> __m256i {
    // SAFETY: these need only AVX2.
    unsafe {
        if preset == Preset::Fast {
            let turn = _mm256_and_si256(_mm256_slli_epi32::<3>(seeds), _mm256_set1_epi32(31));
            let back = _mm256_sub_epi32(_mm256_set1_epi32(32), turn);
            let turned =
                _mm256_or_si256(_mm256_srlv_epi32(hashes, turn), _mm256_sllv_epi32(hashes, back));
            let sum = _mm256_add_epi32(turned, _mm256_slli_epi32::<2>(seeds));
            // The place in the ring goes to the top bits, of which the window takes as many as it needs.
            let ring = _mm256_slli_epi32::<{ 32 - RING.ilog2() as i32 }>(sum);
            return _mm256_srlv_epi32(ring, _mm256_set1_epi32(32 - window.trailing_zeros() as i32));
        }
        let mask = _mm256_set1_epi32(window as i32 - 1);
        let scattered = _mm256_mullo_epi32(hashes, _mm256_or_si256(seeds, mask));
        _mm256_and_si256(_mm256_add_epi32(_mm256_srli_epi32::<20>(scattered), seeds), mask)
    }
}

/// The first 32 bytes of `numbers`.
#[inline(always)]
unsafe fn load<T>(numbers: &[T]) -> __m256i {
    // SAFETY: the slice has 32 bytes.
    unsafe { _mm256_loadu_si256(numbers[..32 / size_of::<T>()].as_ptr().cast()) }
}

#[inline(always)]
unsafe fn store<T>(numbers: &mut [T], vector: __m256i) {
    // SAFETY: the slice has 32 bytes, and callers give integers, for which any bits are valid.
    unsafe { _mm256_storeu_si256(numbers[..32 / size_of::<T>()].as_mut_ptr().cast(), vector) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::hash::scramble;
    use crate::format::level::{Level, seed_offset};

    #[test]
    fn vectors_agree_with_the_formula_in_levels_of_any_shape() {
        let bytes: Vec<u8> =
            (0..1 << 19).map(|at| scramble(at) as u8 & scramble(!at) as u8).collect();
        let (mut compared, mut bumped_in_all) = (0, 0);
        for round in 0..3000 {
            let preset = [Preset::Default, Preset::Compact, Preset::Fast][round as usize % 3];
            let (window, groups) = (32 << (round % 8), 1 + (scramble(round) >> (49 + round % 13)));
            let slots = u64::from(window) + groups * (scramble(!round) % 5000);
            let level = Level::new(preset, slots, groups * GROUP, window).unwrap();
            let seeds = &mut &bytes[..seed_offset(preset, level.buckets()) as usize];
            let top = SeededLevel::take(preset, level, seeds).unwrap();
            let Some(mut vectors) = VectorLevel::new(&top) else { continue };
            let mut lanes = core::array::from_fn(|at| scramble(round << 8 | at as u64));
            (lanes[5], lanes[10], lanes[20]) = (0, u64::MAX, lanes[20] | 0xffff_ffff);
            let (hashes, mut slots) = (Hashes { lanes: &lanes, len: BATCH }, [0; BATCH]);
            vectors.turn(Hashes { len: 0, ..hashes }, hashes, &mut slots);
            let bumped = vectors.turn(hashes, Hashes { len: 0, ..hashes }, &mut slots);
            for at in 0..BATCH {
                assert_eq!((bumped >> at & 1 == 0).then_some(slots[at]), top.slot(lanes[at]));
            }
            (compared, bumped_in_all) = (compared + 1, bumped_in_all + bumped.count_ones());
        }
        assert!(Avx2Proof::detect().is_none() || (compared > 2000 && bumped_in_all > 1000));
    }
}
