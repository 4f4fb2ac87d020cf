//! What `Builder::thorough` promises.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use keyrack_builder::{Builder, Error, Phase, Preset};
use keyrack_datasets::integers;
use keyrack_reader::{Index, U64Index};
use xxhash_rust::xxh3::xxh3_64;

const PRESETS: [Preset; 3] = [Preset::Default, Preset::Compact, Preset::Fast];

fn thorough(preset: Preset) -> Builder {
    Builder::new().preset(preset).thorough(true)
}

/// Builds distinct keys, checks their ids, and returns the file.
fn built(builder: &Builder, keys: &[u64]) -> Vec<u8> {
    let bytes = builder.build_to_vec(keys).unwrap();
    let index = U64Index::from_bytes(&bytes).unwrap();
    index.verify().unwrap();
    let mut ids: Vec<_> = index.get_many(keys).flatten().collect();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..keys.len() as u64));
    bytes
}

#[test]
fn no_file_is_larger_than_the_presets_own() {
    for preset in [Preset::Default, Preset::Fast] {
        for count in [0, 1, 33, 500, 1500, 2000, 2049, 3000] {
            let keys = integers(count as u64, count);
            let plain = Builder::new().preset(preset).build_to_vec(&keys).unwrap();
            assert!(built(&thorough(preset), &keys).len() <= plain.len(), "{preset:?} {count}");
        }
    }
}

#[test]
fn the_file_is_smaller_and_does_not_depend_on_order_or_repeats() {
    for preset in [Preset::Default, Preset::Fast] {
        let mut keys: Vec<u64> = (0..12_000).map(|key| key << 20).collect();
        let bytes = built(&thorough(preset), &keys);
        let plain = Builder::new().preset(preset).build_to_vec(&keys).unwrap();
        assert!(bytes.len() * 100 < plain.len() * 95, "{} of {}", bytes.len(), plain.len());
        keys.reverse();
        keys.extend_from_within(..100);
        assert!(bytes == thorough(preset).threads(3).build_to_vec(&keys).unwrap());
    }
}

/// The search uses floating point, so this is what shows that machines agree.
#[test]
fn the_bytes_are_pinned() {
    let digests = [(Preset::Default, 4000), (Preset::Compact, 1000), (Preset::Fast, 4000)]
        .map(|(preset, count)| xxh3_64(&built(&thorough(preset), &integers(1, count))));
    assert_eq!(digests, [15087143919871265476, 2436977167003107004, 1163597903554083756]);
}

#[test]
fn ranks_and_fingerprints_follow_the_search_that_won() {
    for count in [2000, 2100, 4000] {
        let keys = integers(7, count);
        let builder = thorough(Preset::Default).ordered(true).fingerprint_bits(9).store_keys(true);
        let bytes = builder.build_to_vec(&keys).unwrap();
        let index = U64Index::from_bytes(&bytes).unwrap();
        assert!(index.get_many(&keys).eq((0..count as u64).map(Some)));
    }
}

#[test]
fn keys_that_share_a_first_hash_get_their_own_ids() {
    // These eight bytes cancel those of XXH3's secret, so the next eight do not reach the hash.
    let key = |group: u64, member: u64| {
        [0xbe4b_a423_396c_feb8, member, group, 0].map(u64::to_le_bytes).concat()
    };
    assert_eq!(xxh3_64(&key(1, 2)), xxh3_64(&key(1, 3)));
    let sizes = [2, 3, 14, 15, 40, 63, 64, 300].into_iter().chain([1; 2000]);
    let keys: Vec<_> = (0..)
        .zip(sizes)
        .flat_map(|(group, size)| (0..size).map(move |at| key(group, at)))
        .collect();
    for preset in [Preset::Default, Preset::Fast] {
        let index = Index::from_owner(thorough(preset).build_to_vec(&keys).unwrap()).unwrap();
        let mut ids: Vec<_> = index.get_many(&keys).flatten().collect();
        ids.sort_unstable();
        assert!(ids.into_iter().eq(0..keys.len() as u64), "{preset:?}");
    }
}

#[test]
fn it_reports_and_stops_within_a_chunk() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let for_builder = Arc::clone(&seen);
    let builder = thorough(Preset::Default).threads(2).progress(move |progress| {
        let mut seen = for_builder.lock().unwrap();
        seen.extend(
            progress
                .total
                .filter(|_| progress.phase == Phase::Place)
                .map(|total| (progress.done, total)),
        );
        // It breaks only once, and still the other thread must stop.
        if seen.len() == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(matches!(builder.build_to_vec(&integers(1, 1 << 20)), Err(Error::Cancelled)));
    let seen = seen.lock().unwrap();
    assert!(seen.len() == 5 && seen.is_sorted() && seen[4].0 > 0 && seen[4].0 < seen[4].1 / 10);
}

#[test]
#[ignore = "slow"]
fn several_chunks_reach_their_sizes_in_memory_and_spilled() {
    let keys = integers(1, 1_200_000);
    for (preset, most) in PRESETS.into_iter().zip([1.60, 1.60, 1.67]) {
        let bytes = built(&thorough(preset), &keys);
        assert!(bytes.len() as f64 * 8.0 <= most * keys.len() as f64, "{preset:?}");
        assert!(bytes == thorough(preset).memory(32 << 20).build_to_vec(&keys).unwrap());
    }
}
