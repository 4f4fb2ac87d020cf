//! Second hashes of byte strings. One at a time, they are a quarter of a build from a dump of URLs,
//! so where AVX-512 allows it, strings wait until there are enough to hash together.

#[cfg(target_arch = "x86_64")]
mod avx512;

use keyrack_reader::format::hash::Hasher;

#[cfg(target_arch = "x86_64")]
use self::avx512::Queue;
use crate::job::Job;
#[cfg(target_arch = "x86_64")]
use crate::job::simd::Simd;

/// Appends second hashes to a list of words. Some are 0 until [`Self::flush`] has been called.
pub(super) struct Seconds {
    hasher: Hasher,
    #[cfg(target_arch = "x86_64")]
    queue: Option<Queue>,
}

impl Seconds {
    pub fn new(job: &Job) -> Self {
        Self {
            hasher: job.hasher,
            #[cfg(target_arch = "x86_64")]
            queue: match job.simd {
                Simd::Avx512(proof) => Some(Queue::new(proof, job.options.seed)),
                Simd::Avx2(_) | Simd::Portable => None,
            },
        }
    }

    #[inline(always)]
    pub fn push(&mut self, string: &[u8], words: &mut Vec<u64>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(queue) = self.queue.as_mut().filter(|_| string.len() <= Queue::LONGEST) {
            words.push(0);
            return queue.push(string, words.len() - 1, words);
        }
        words.push(self.hasher.second_of_bytes(string));
    }

    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn flush(&mut self, words: &mut [u64]) {
        #[cfg(target_arch = "x86_64")]
        if let Some(queue) = &mut self.queue {
            queue.flush(words);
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
                    if (random >> 32).is_multiple_of(20) {
                        seconds.flush(&mut words);
                    }
                }
                seconds.flush(&mut words);
                assert!(words == expected, "{name}, seed {seed}");
            }
        }
    }
}
