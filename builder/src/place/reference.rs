//! Placement with no tricks, which tries every seed of every bucket. All code paths must agree.

use std::collections::HashSet;

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::level::{place_in_ring, place_in_window, seed_bits};

use super::tuning::{MAX_BUCKET, Tuning, shapes};
use super::{Chunk, Plan};
use crate::job::simd::Simd;
use crate::options::Geometry;

fn reference_seeds<const WORDS: usize>(plan: &Plan<'_>, hashes: &[u64]) -> Vec<u16> {
    let (level, preset) = (plan.level, plan.geometry.preset());
    let mut buckets = vec![Vec::new(); level.buckets() as usize];
    for &hash in hashes {
        buckets[level.bucket(preset, hash) as usize].push(hash);
    }
    let mut order: Vec<_> =
        (0..buckets.len()).filter(|&b| buckets[b].len() <= MAX_BUCKET).collect();
    order.sort_by_key(|&bucket| bucket + plan.tuning.delays[buckets[bucket].len()] as usize);

    let mut taken = vec![false; level.slots() as usize];
    let mut seeds = vec![0; buckets.len()];
    for bucket in order {
        let keys = &buckets[bucket];
        let slots =
            |seed| keys.iter().map(move |&hash| level.slot(preset, hash, bucket as u64, seed));
        let clear = |&seed: &u32| slots(seed).all(|slot| !taken[slot as usize]);
        let collides = |seed: u32| {
            let old = |(i, slot)| slots(seed).take(i).any(|earlier| earlier == slot);
            slots(seed).enumerate().any(old)
        };
        let cost_of_key = |hash: u32, seed: u32| match plan.geometry {
            Geometry::Default | Geometry::Compact => {
                // The 32 seeds of a lane all cost what its first one does.
                let place = place_in_window(preset, hash, seed / 32 * 32, level.window() - 1);
                plan.tuning.costs::<WORDS>(keys.len())[0][place as usize / 32]
            }
            Geometry::Fast => {
                plan.tuning.ring_costs[keys.len()][place_in_ring(hash, seed) as usize / 16].into()
            }
        };
        let cost = |&seed: &u32| keys.iter().map(|&key| cost_of_key(key as u32, seed)).sum::<u16>();
        let mut fitting: Vec<_> = (1..1 << seed_bits(preset)).filter(clear).collect();
        fitting.sort_by_cached_key(cost);
        // A seed under which the bucket's own keys collide rules out its whole layout.
        let layout = |seed: u32| match plan.geometry {
            Geometry::Default | Geometry::Compact => seed / level.window(),
            Geometry::Fast => seed % 4,
        };
        let mut closed = HashSet::new();
        let usable = |&seed: &u32| {
            closed.extend(collides(seed).then_some(layout(seed)));
            !closed.contains(&layout(seed))
        };
        if let Some(seed) = fitting.into_iter().find(usable) {
            slots(seed).for_each(|slot| taken[slot as usize] = true);
            seeds[bucket] = seed as u16;
        }
    }
    seeds
}

#[test]
fn every_code_path_agrees_with_the_reference() {
    let geometries = [Geometry::Default, Geometry::Compact, Geometry::Fast];
    let with_shapes = |geometry| shapes(geometry).map(|shape| (geometry, shape));
    for (geometry, shape) in geometries.into_iter().flat_map(with_shapes) {
        let tuning = Tuning::new(geometry, shape);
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
            chunk.place(&plan, 0, (simd, &|_| Ok(())), &mut hashes[..]).unwrap();
            assert_eq!(chunk.seeds(), expected, "{name}, {shape:?}");
        }
    }
}
