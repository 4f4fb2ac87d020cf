//! Second hashes of byte strings. One at a time, they are a quarter of a build from a dump of URLs,
//! so where there are vectors, strings wait until there are enough to hash together.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use keyrack_reader::format::hash::Hasher;

use crate::job::Job;
use crate::job::simd::Simd;

/// Appends second hashes to a list of words. Some are 0 until [`Self::flush`] has been called.
pub(super) struct Seconds {
    hasher: Hasher,
    queue: Queue,
}

#[allow(clippy::large_enum_variant, reason = "there is one for each thread")]
enum Queue {
    None,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Queue),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Queue),
}

impl Seconds {
    pub fn new(job: &Job) -> Self {
        let queue = match job.simd {
            Simd::Portable => Queue::None,
            // NEON has two lanes and no rotation, so it would gain next to nothing.
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(_) => Queue::None,
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(proof) => Queue::Avx2(avx2::Queue::new(proof, job.options.seed)),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(proof) => Queue::Avx512(avx512::Queue::new(proof, job.options.seed)),
        };
        Self { hasher: job.hasher, queue }
    }

    #[inline(always)]
    pub fn push(&mut self, string: &[u8], words: &mut Vec<u64>) {
        let place = words.len();
        words.push(0);
        match &mut self.queue {
            #[cfg(target_arch = "x86_64")]
            Queue::Avx2(queue) if string.len() <= avx2::Queue::LONGEST => {
                queue.push(string, place, words)
            }
            #[cfg(target_arch = "x86_64")]
            Queue::Avx512(queue) if string.len() <= avx512::Queue::LONGEST => {
                queue.push(string, place, words)
            }
            _ => words[place] = self.hasher.second_of_bytes(string),
        }
    }

    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn flush(&mut self, words: &mut [u64]) {
        match &mut self.queue {
            Queue::None => {}
            #[cfg(target_arch = "x86_64")]
            Queue::Avx2(queue) => queue.flush(words),
            #[cfg(target_arch = "x86_64")]
            Queue::Avx512(queue) => queue.flush(words),
        }
    }
}

#[cfg(test)]
mod tests {
    use keyrack_reader::format::hash::scramble;

    use super::*;
    use crate::Builder;
    use crate::job::simd::Simd;

    #[test]
    fn every_path_gives_the_readers_hashes() {
        let text: Vec<u8> = (0..400).map(|at| scramble(at) as u8).collect();
        for (name, simd) in Simd::available() {
            for seed in [0, 1, 0x0123_4567_89ab_cdef, u64::MAX] {
                let builder = Builder::new().seed(seed).threads(1);
                let job = Job { simd, ..Job::new(&builder, &std::env::temp_dir()).unwrap() };
                let (mut seconds, mut words, mut expected) = (Seconds::new(&job), vec![], vec![]);
                // Every length in turn, then mixed lengths, with flushes of partly filled queues.
                for step in 0..5000 {
                    let random = scramble(seed ^ step) as usize;
                    let len = if step < 200 { step as usize } else { (random >> 8) % 200 };
                    let string = &text[random % 200..][..len];
                    seconds.push(string, &mut words);
                    expected.push(job.hasher.second_of_bytes(string));
                    if (scramble(seed ^ step) >> 32).is_multiple_of(20) {
                        seconds.flush(&mut words);
                    }
                }
                seconds.flush(&mut words);
                assert!(words == expected, "{name}, seed {seed}");
            }
        }
    }
}
