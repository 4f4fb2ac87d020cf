//! Key sets that make other perfect hashes hang or go wrong.

use keyrack_builder::{Builder, KeyType, Preset, Value};
use keyrack_datasets::{integers, urls};
use keyrack_reader::{Index, U64Index};

const PRESETS: [Preset; 3] = [Preset::Default, Preset::Compact, Preset::Fast];

fn assert_one_to_one(ids: impl Iterator<Item = Option<u64>>, keys: u64) {
    let mut ids: Vec<_> = ids.map(|id| id.expect("every key has an id")).collect();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..keys), "the ids are not 0..{keys}");
}

/// Builds distinct keys, checks single and batched lookups, and returns the file.
fn built<K: keyrack_builder::AsValue + AsRef<[u8]>>(builder: &Builder, keys: &[K]) -> Vec<u8> {
    let bytes = builder.build_to_vec(keys).unwrap();
    let index = Index::from_bytes(&bytes).unwrap();
    index.verify().unwrap();
    assert!(index.get_many(keys).eq(keys.iter().map(|key| index.get(key))));
    assert_one_to_one(index.get_many(keys), keys.len() as u64);
    bytes
}

fn built_of_integers(builder: &Builder, keys: &[u64]) -> Vec<u8> {
    let bytes = builder.build_to_vec(keys).unwrap();
    let index = U64Index::from_bytes(&bytes).unwrap();
    index.verify().unwrap();
    assert!(index.get_many(keys).eq(keys.iter().map(|&key| index.get(key))));
    assert_one_to_one(index.get_many(keys), keys.len() as u64);
    let strangers = integers(99, 200);
    assert!(index.get_many(&strangers).flatten().all(|id| id < index.len()));
    bytes
}

fn bits_per_key(bytes: &[u8], keys: usize) -> f64 {
    bytes.len() as f64 * 8.0 / keys as f64
}

#[test]
fn every_small_size_and_the_sizes_round_each_power_of_two() {
    let edges = (9..=16).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
    for keys in (0..300).chain(edges) {
        for preset in PRESETS {
            built_of_integers(&Builder::new().preset(preset), &integers(keys as u64, keys));
        }
    }
}

#[test]
fn the_sizes_round_a_second_chunk() {
    for keys in [(1 << 20) - 1, 1 << 20] {
        let bytes = built_of_integers(&Builder::new(), &integers(1, keys));
        assert!(bits_per_key(&bytes, keys) < 1.85);
    }
}

#[test]
fn text_that_defeats_weak_hashes() {
    let prefixed: Vec<_> = (0..5000).map(|i| format!("{}{i}", "x".repeat(300))).collect();
    let runs: Vec<_> = (0..600).map(|len| "\0".repeat(len)).collect();
    for builder in PRESETS.map(|preset| Builder::new().preset(preset)) {
        built(&builder, &["a", "c"]);
        built(&builder, &[""]);
        built(&builder, &prefixed);
        built(&builder, &runs);
    }
}

#[test]
fn sequential_and_strided_integers_are_as_small_as_random_ones() {
    let keys = 100_000;
    let random = built_of_integers(&Builder::new(), &integers(1, keys)).len();
    let strides = (0..=46).map(|bits| 1 << bits).chain([3, 10, 1000, 1_000_003, (1 << 32) + 1]);
    for stride in strides {
        let strided: Vec<_> = (0..keys as u64).map(|i| i * stride).collect();
        let len = built_of_integers(&Builder::new(), &strided).len();
        assert!(len < random * 103 / 100, "stride {stride}: {len} bytes, not about {random}");
    }
}

/// XXH3 multiplies a key's first word, XORed with its secret, by the second. Here that is zero.
fn keys_with_one_first_hash(count: usize) -> Vec<Vec<u8>> {
    let secret = 0xbe4b_a423_396c_feb8_u64.to_le_bytes();
    let key = |i| [&secret[..], format!("{i:08}and a fixed tail").as_bytes()].concat();
    let keys: Vec<_> = (0..count).map(key).collect();
    let hash = |key: &[u8]| xxhash_rust::xxh3::xxh3_64(key);
    assert!(keys.iter().all(|key| hash(key) == hash(&keys[0])));
    keys
}

#[test]
fn keys_with_one_first_hash_get_ids_with_or_without_repeats() {
    for count in [2, 70, 300, 70_000] {
        let mut keys = keys_with_one_first_hash(count);
        keys.extend(urls(1, 1000).into_iter().map(String::into_bytes));
        let builder = Builder::new().fingerprint_bits(7);
        let bytes = built(&builder, &keys);
        assert!(bytes == builder.build_to_vec(&[&keys[..], &keys[..]].concat()).unwrap());
    }
}

#[test]
fn the_file_does_not_depend_on_threads_order_repeats_or_the_way_in() {
    let mut keys = urls(1, 1_100_000);
    let builder = Builder::new().fingerprint_bits(3);
    let expected = built(&builder.clone().threads(1), &keys);
    keys.reverse();
    assert!(expected == builder.clone().threads(5).build_to_vec(&keys).unwrap());
    keys.push(keys[17].clone());
    assert!(expected == builder.build_to_vec(&keys).unwrap());
    let values: Vec<_> = keys.iter().map(|key| Value::Bytes(key.as_bytes())).collect();
    assert!(expected == builder.memory(32 << 20).build_to_vec(&values).unwrap());
}

#[test]
fn fingerprints_pass_strangers_at_their_rate() {
    let all = urls(1, 250_000);
    let (words, strange_words) = all.split_at(50_000);
    let numbers: Vec<u64> = (0..250_000).collect();
    let (numbers, strange_numbers) = numbers.split_at(50_000);
    for bits in [1, 2, 5, 8, 13, 16, 32] {
        let builder = Builder::new().fingerprint_bits(bits);
        let (of_words, of_numbers) = (built(&builder, words), built_of_integers(&builder, numbers));
        let passed = [
            Index::from_bytes(&of_words).unwrap().get_many(strange_words).flatten().count(),
            U64Index::from_bytes(&of_numbers).unwrap().get_many(strange_numbers).flatten().count(),
        ];
        let expected = 200_000.0 / 2f64.powi(bits as i32);
        for passed in passed {
            assert!(passed as f64 <= expected + 5.0 * expected.sqrt() + 1.0, "{bits}: {passed}");
        }
        assert!(bits_per_key(&of_words, words.len()) < f64::from(bits) + 2.1);
    }
}

#[test]
fn a_writer_can_be_fed_from_rayon() {
    use rayon::prelude::*;

    let folder = tempfile::tempdir().unwrap();
    let builder = Builder::new().key_type(KeyType::U64);
    let new = |builder: Builder| builder.writer(folder.path().join("out.kr")).unwrap();

    // The pool's threads are all blocked on the channel while the writer works.
    let (mut writer, (sender, keys)) = (new(builder.clone()), std::sync::mpsc::sync_channel(1000));
    let send = |sender: &mut std::sync::mpsc::SyncSender<u64>, key| sender.send(key).unwrap();
    rayon::spawn(move || (0..400_000).into_par_iter().for_each_with(sender, send));
    keys.into_iter().for_each(|key| writer.push(key).unwrap());
    assert_eq!(writer.finish().unwrap().keys, 400_000);

    // One of the pool's threads holds a lock while the writer works.
    let writer = std::sync::Mutex::new(new(builder.threads(2)));
    (0..400_000u64).into_par_iter().for_each(|key| writer.lock().unwrap().push(key).unwrap());
    assert_eq!(writer.into_inner().unwrap().finish().unwrap().keys, 400_000);
}
