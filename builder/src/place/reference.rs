//! Placement with no tricks, which tries every seed of every bucket. All code paths must agree.

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::level::{place_in_window, seed_bits};

use super::tuning::{COMPACT, DEFAULT, MAX_BUCKET, Tuning};
use super::{Chunk, Plan};
use crate::job::simd::Simd;
use crate::options::Geometry;

fn reference_seeds<const WORDS: usize>(plan: &Plan<'_>, hashes: &[u64]) -> Vec<u16> {
    let level = plan.level;
    let mut buckets = vec![Vec::new(); level.buckets() as usize];
    for &hash in hashes {
        buckets[level.bucket(plan.geometry.preset(), hash) as usize].push(hash);
    }
    let mut order: Vec<_> =
        (0..buckets.len()).filter(|&b| buckets[b].len() <= MAX_BUCKET).collect();
    order.sort_by_key(|&bucket| bucket + plan.tuning.delays[buckets[bucket].len()] as usize);

    let mut taken = vec![false; level.slots() as usize];
    let mut seeds = vec![0; buckets.len()];
    for bucket in order {
        let keys = &buckets[bucket];
        let slots = |seed| keys.iter().map(move |&hash| level.slot(hash, bucket as u64, seed));
        let fits = |&seed: &u32| {
            let new = |(i, slot)| slots(seed).take(i).all(|earlier| earlier != slot);
            slots(seed).all(|slot| !taken[slot as usize]) && slots(seed).enumerate().all(new)
        };
        // The 32 seeds of a lane all cost what its first one does.
        let cost = |seed: &u32| -> u16 {
            let place =
                |hash: u64| place_in_window(hash as u32, seed / 32 * 32, level.window() - 1);
            let curve = plan.tuning.costs::<WORDS>(keys.len())[0];
            keys.iter().map(|&hash| curve[place(hash) as usize / 32]).sum()
        };
        if let Some(seed) =
            (1..1 << seed_bits(plan.geometry.preset())).filter(fits).min_by_key(cost)
        {
            slots(seed).for_each(|slot| taken[slot as usize] = true);
            seeds[bucket] = seed as u16;
        }
    }
    seeds
}

#[test]
fn every_code_path_agrees_with_the_reference() {
    let shapes = DEFAULT.map(|shape| (Geometry::Default, shape)).into_iter();
    for (geometry, shape) in shapes.chain(COMPACT.map(|shape| (Geometry::Compact, shape))) {
        let tuning = Tuning::new(shape);
        let keys = u64::from(shape.window) * 3 / 2 + 77;
        let mut hashes: Vec<u64> = (0..keys).map(|i| scramble(keys << 32 | i)).collect();
        // A pair that collides under every seed, and a bucket that is too large to try.
        hashes[0] = hashes[1];
        (0..70).for_each(|i| hashes[2 + i] = (1 << 63) + (scramble(i as u64) >> 32));

        let plan = Plan::tuned(geometry, keys, &tuning);
        let expected = match shape.window {
            32 => reference_seeds::<1>(&plan, &hashes),
            64 => reference_seeds::<2>(&plan, &hashes),
            128 => reference_seeds::<4>(&plan, &hashes),
            256 => reference_seeds::<8>(&plan, &hashes),
            512 => reference_seeds::<16>(&plan, &hashes),
            1024 => reference_seeds::<32>(&plan, &hashes),
            2048 => reference_seeds::<64>(&plan, &hashes),
            _ => reference_seeds::<128>(&plan, &hashes),
        };
        assert!(expected.contains(&0) && expected.iter().any(|&seed| seed > 1));
        for (name, simd) in Simd::available() {
            let mut chunk = Chunk::default();
            chunk.place(&plan, 0, simd, &mut hashes[..]).unwrap();
            assert_eq!(chunk.seeds(), expected, "{name}, {shape:?}");
        }
    }
}
