//! A section's XXH3-64 checksum, in two steps, of which the long one runs on any number of threads.
//!
//! XXH3, by Yann Collet, reads a long input in blocks of 1024 bytes. Each block adds eight sums to
//! eight accumulators, which are then stirred. A block's sums depend on nothing but its own bytes.
//! So workers find the sums, and an ordered step is left with eight words for each block. The crate
//! `xxhash-rust` offers no such split, but it gives the secret, and a test compares the two.

use std::ops::Range;

use xxhash_rust::const_xxh3::const_custom_default_secret;
use xxhash_rust::xxh3::xxh3_64;

use crate::job::simd::Simd;

pub(crate) const BLOCK: usize = 1024;
const STRIPE: usize = 64;
const SECRET: [u8; 192] = const_custom_default_secret(0);
const PRIME_32: u64 = 0x9e37_79b1;
const PRIME_64: u64 = 0x9e37_79b1_85eb_ca87;

/// What some stripes add to the accumulators.
pub(crate) type Sums = [u64; 8];

/// How many bytes of a section lie in blocks. XXH3 keeps at least one for its last step.
fn bytes_in_blocks(len: u64) -> u64 {
    len.saturating_sub(1) / BLOCK as u64 * BLOCK as u64
}

/// The sums of those blocks of a section that start within a task's range of the file. `bytes` are
/// the file's from that range's start on.
pub(crate) fn sum_blocks(
    simd: Simd,
    section: &Range<u64>,
    task: &Range<u64>,
    bytes: &[u8],
) -> Vec<Sums> {
    let most = bytes_in_blocks(section.end - section.start);
    let next_block = |at: u64| {
        section.start + at.saturating_sub(section.start).next_multiple_of(BLOCK as u64).min(most)
    };
    let (blocks, mut sums) = (next_block(task.start)..next_block(task.end), Vec::new());
    if !blocks.is_empty() {
        sum_all(
            simd,
            &bytes[(blocks.start - task.start) as usize..(blocks.end - task.start) as usize],
            &mut sums,
        );
    }
    sums
}

fn sum_all(simd: Simd, bytes: &[u8], sums: &mut Vec<Sums>) {
    #[inline(always)]
    fn plain(bytes: &[u8], sums: &mut Vec<Sums>) {
        for block in bytes.as_chunks::<BLOCK>().0 {
            sums.push(sum(block.as_chunks().0, 0));
        }
    }
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn avx2(bytes: &[u8], sums: &mut Vec<Sums>) {
        plain(bytes, sums);
    }
    match simd {
        Simd::Portable => plain(bytes, sums),
        #[cfg(target_arch = "aarch64")]
        Simd::Neon(_) => plain(bytes, sums),
        // SAFETY: both variants hold proof that the processor has AVX2.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2(_) | Simd::Avx512(_) => unsafe { avx2(bytes, sums) },
    }
}

/// The first stripe is keyed with the secret from `secret_at` on, and each next one a word later.
#[inline(always)]
fn sum(stripes: &[[u8; STRIPE]], secret_at: usize) -> Sums {
    let (mut plain, mut products) = ([0u64; 8], [0u64; 8]);
    for (stripe, at) in stripes.iter().zip((secret_at..).step_by(8)) {
        let (stripe, key) = (words(stripe), words(&SECRET[at..]));
        for lane in 0..8 {
            let keyed = stripe[lane] ^ key[lane];
            plain[lane] = plain[lane].wrapping_add(stripe[lane]);
            products[lane] = products[lane].wrapping_add((keyed & 0xffff_ffff) * (keyed >> 32));
        }
    }
    std::array::from_fn(|lane| products[lane].wrapping_add(plain[lane ^ 1]))
}

#[inline(always)]
fn words(bytes: &[u8]) -> [u64; 8] {
    bytemuck::pod_read_unaligned::<[u64; 8]>(&bytes[..STRIPE]).map(u64::from_le)
}

/// The accumulators of one section.
pub(crate) struct Checksum([u64; 8]);

impl Checksum {
    pub fn new() -> Self {
        Self([
            0xc2b2_ae3d,
            PRIME_64,
            0xc2b2_ae3d_27d4_eb4f,
            0x1656_67b1_9e37_79f9,
            0x85eb_ca77_c2b2_ae63,
            0x85eb_ca77,
            0x27d4_eb2f_1656_67c5,
            PRIME_32,
        ])
    }

    /// Takes the next blocks' sums.
    pub fn add(&mut self, blocks: &[Sums]) {
        let key = words(&SECRET[SECRET.len() - STRIPE..]);
        for &sums in blocks {
            self.accumulate(sums);
            for (word, key) in self.0.iter_mut().zip(key) {
                *word = (*word ^ (*word >> 47) ^ key).wrapping_mul(PRIME_32);
            }
        }
    }

    fn accumulate(&mut self, sums: Sums) {
        self.0.iter_mut().zip(sums).for_each(|(word, sum)| *word = word.wrapping_add(sum));
    }

    /// The checksum of a section of `len` bytes. `end` has its last [`BLOCK`] of them, or all of them.
    pub fn finish(mut self, len: u64, end: &[u8]) -> u64 {
        if len <= BLOCK as u64 {
            return xxh3_64(end);
        }
        let rest = &end[end.len() - (len - bytes_in_blocks(len)) as usize..];
        self.accumulate(sum(rest[..rest.len() - 1].as_chunks().0, 0));
        self.accumulate(sum(end[end.len() - STRIPE..].as_chunks().0, SECRET.len() - STRIPE - 7));

        let (key, mut hash) = (words(&SECRET[11..]), len.wrapping_mul(PRIME_64));
        for lane in [0, 2, 4, 6] {
            let product =
                u128::from(self.0[lane] ^ key[lane]) * u128::from(self.0[lane + 1] ^ key[lane + 1]);
            hash = hash.wrapping_add(product as u64 ^ (product >> 64) as u64);
        }
        let hash = (hash ^ (hash >> 37)).wrapping_mul(0x1656_6791_9e37_79f9);
        hash ^ (hash >> 32)
    }
}

#[test]
fn every_length_on_every_path_has_the_crates_checksum() {
    use keyrack_reader::format::hash::scramble;

    let text: Vec<u8> = (0..5000).flat_map(|at| scramble(at).to_le_bytes()).collect();
    for (name, simd) in Simd::available() {
        for len in (0..3200).chain([text.len() - 64]) {
            let (file, section, mut checksum) =
                (&text[..64 + len], 64..64 + len as u64, Checksum::new());
            for task in crate::job::ranges(0..section.end, 700) {
                checksum.add(&sum_blocks(simd, &section, &task, &file[task.start as usize..]));
            }
            let bytes = &file[64..];
            let end = &bytes[len.saturating_sub(BLOCK)..];
            assert_eq!(checksum.finish(len as u64, end), xxh3_64(bytes), "{name}, {len} bytes");
        }
    }
}
