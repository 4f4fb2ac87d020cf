//! Whole builds under budgets far below the public minimum, which force every rare path.

#[cfg(feature = "dumps")]
mod timing;

use std::collections::HashMap;

use keyrack_reader::IndexFile;
use keyrack_reader::format::hash::{level_hash, scramble};
use keyrack_reader::format::level::{LEVEL_BYTES, MAX_LEVELS};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::intake::keys::{Keys, Streamed, WithRows};
use crate::intake::{Given, SameKey};
use crate::options::Policy;
use crate::options::budget::Budget;
use crate::partition::tuple::{Hashes, Tagged};
use crate::partition::{Forecast, Partition};
use crate::pipeline::{self, Build};
use crate::repeats::Repeats;
use crate::save::InMemory;
use crate::{Builder, Duplicates, Error, Preset, Report, Value, ValueType};

/// Holds up one step in eight, for up to half a millisecond.
pub(crate) fn random_delay() {
    static CALLS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    let random = scramble(CALLS.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
    if random.is_multiple_of(8) {
        std::thread::sleep(std::time::Duration::from_micros(random >> 55));
    }
}

/// Every partition and spool spills, and a bin of more than `sort` bytes needs a merge.
fn starved(builder: &Builder, sort: usize) -> Builder {
    let budget = Budget {
        workers: 3,
        worker: sort / 2 * 3,
        partition: 48 << 10,
        bumped: 8 << 10,
        spools: 0,
        input: 0,
    };
    Builder { test_budget: Some(budget), threads: 3, ..builder.clone() }
}

fn write(builder: &Builder, rows: &[(Vec<u8>, Vec<u8>)]) -> Result<(Vec<u8>, Report), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    let mut writer = builder.writer(&path)?;
    for (key, value) in rows {
        match builder.values.first().map(|column| column.1) {
            None => writer.push(key)?,
            Some(ValueType::U64) => writer.push_value(key, value.len() as u64)?,
            Some(_) => writer.push_value(key, value)?,
        }
    }
    let report = writer.finish()?;
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    Ok((std::fs::read(path).unwrap(), report))
}

/// Rows with repeats, and keys and values of 0 to 700 bytes.
fn rows(seed: u64, count: u64, distinct: u64) -> Vec<(Vec<u8>, Vec<u8>)> {
    let text = |number: u64| {
        let times =
            if scramble(number).is_multiple_of(50) { 35 } else { scramble(!number) % 3 + 1 };
        let text = if number == 0 { String::new() } else { scramble(number).to_string() };
        text.repeat(times as usize).into_bytes()
    };
    let random = |row: u64| scramble(seed ^ (row << 20));
    (0..count).map(|row| (text(random(row) % distinct), text(random(row) >> 58))).collect()
}

/// Checks an index against what a plain map makes of the rows.
fn assert_holds(builder: &Builder, rows: &[(Vec<u8>, Vec<u8>)], bytes: &[u8]) {
    let mut model = HashMap::new();
    for (key, value) in rows {
        let position = model.len() as u64;
        let entry = model.entry(&key[..]).or_insert((position, value));
        if builder.duplicates == Duplicates::Last {
            entry.1 = value;
        }
    }
    let (index, mut buffer) = (keyrack_reader::Store::from_bytes(bytes).unwrap(), Vec::new());
    index.verify().unwrap();
    let mut ids = Vec::new();
    for (&key, &(position, value)) in &model {
        let id = index.get(key).unwrap();
        ids.push(id);
        assert!(!builder.ordered || id == position);
        let stored = index.key_at(id).map(|key| key.to_value(&mut buffer));
        assert_eq!(stored, builder.store_keys.then_some(Value::Bytes(key)));
        let expected = builder.values.first().map(|column| match column.1 {
            ValueType::U64 => Value::U64(value.len() as u64),
            _ => Value::Bytes(value),
        });
        let entry = index.column_at(0).and_then(|column| column.get(id));
        assert_eq!(entry.map(|entry| entry.to_value(&mut buffer)), expected);
    }
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..index.len()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_options_give_the_same_right_answers_spilled_or_not(
        (seed, count, distinct) in (any::<u64>(), prop_oneof![0..80u64, 0..30_000u64], 1..40u32),
        (ordered, store_keys, compress) in any::<(bool, bool, bool)>(),
        preset in prop::sample::select(&[Preset::Default, Preset::Compact, Preset::Fast]),
        fingerprint_bits in prop_oneof![Just(0), 1..=32u32],
        values in prop::option::of(prop_oneof![Just(ValueType::Bytes), Just(ValueType::U64)]),
        duplicates in prop_oneof![
            Just(Duplicates::First), Just(Duplicates::Last), Just(Duplicates::Merge)
        ],
    ) {
        let builder = Builder {
            preset, seed, values: Vec::from_iter(values.map(|it| (String::new(), it))), fingerprint_bits, ordered, store_keys, compress, duplicates,
            ..Builder::new()
        };
        let rows = rows(seed, count, 1 << distinct);
        match (write(&builder, &rows), write(&starved(&builder, 8 << 10), &rows)) {
            (Ok((bytes, report)), Ok((spilled_bytes, spilled))) => {
                assert_holds(&builder, &rows, &bytes);
                prop_assert!(bytes == spilled_bytes);
                prop_assert_eq!(report.keys + report.repeats, count);
                prop_assert!(report.spilled_bytes == 0 && (report.keys < 4000 || spilled.spilled_bytes > 0));
                if values.is_none() {
                    let keys: Vec<_> = rows.iter().map(|row| &row.0).collect();
                    prop_assert!(bytes == starved(&builder, 8 << 10).build_to_vec(&keys).unwrap());
                }
            }
            (Err(error @ Error::Conflict { .. }), Err(spilled)) => {
                prop_assert_eq!(error.to_string(), spilled.to_string());
            }
            (one, other) => panic!("{:?}, {:?}", one.err(), other.err()),
        }
    }
}

/// Builds from tuples that no key need have.
fn build_tuples<K: Repeats>(
    builder: &Builder,
    keys: K,
    tuples: &[K::Tuple],
    same_key: Option<SameKey<'_>>,
) -> Result<Vec<u8>, Error> {
    let (build, rows) = (Build::open(builder, InMemory)?, tuples.len() as u64);
    let job = &build.job;
    let mut partition =
        Partition::new(job, Forecast::exactly(rows, u64::MAX), 1, job.budget.partition)?;
    partition.shards[0].extend(tuples)?;
    let built = pipeline::run(job, &keys, partition, Given { same_key, ..Given::new(job, rows) })?;
    build.save(built)
}

/// Builds with and without spilling, checks the function, and returns its number of levels.
fn levels_of(tuples: &[Hashes]) -> Result<usize, Error> {
    let builder = Builder::new().fingerprint_bits(5);
    let bytes = build_tuples(&builder, Streamed, tuples, None)?;
    assert!(bytes == build_tuples(&starved(&builder, 1 << 20), Streamed, tuples, None)?);
    let index = IndexFile::from_bytes(&bytes).unwrap();
    index.verify().unwrap();
    let id = |key: &Hashes| index.inner().id_of_hashes(key.first, key.second).unwrap();
    let mut ids: Vec<_> = tuples.iter().map(id).collect();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..tuples.len() as u64));
    Ok(index.sections().next().unwrap().len() as usize / LEVEL_BYTES)
}

#[test]
fn keys_crowded_into_one_chunk_or_one_bucket_get_ids() {
    // Enough for two chunks in level 0, and in level 1 too when all are bumped.
    for spread in [u64::MAX >> 1, 0] {
        let key = |i| Hashes { first: scramble(i) & spread, second: i };
        assert!(levels_of(&(0..1_100_000).map(key).collect::<Vec<_>>()).unwrap() >= 3);
    }
}

#[test]
fn keys_that_collide_in_every_level_are_an_error_that_names_the_seed() {
    // A tuple that comes twice, past the step that drops repeats, collides in every level.
    struct NeverRepeats;
    impl Keys for NeverRepeats {
        type Tuple = Hashes;
        fn second(&self, _: &Hashes) -> u64 {
            0
        }
    }
    impl Repeats for NeverRepeats {}
    let twins = [Hashes { first: 7, second: 1 }, Hashes { first: 7, second: 2 }];
    let error = build_tuples(&Builder::new(), NeverRepeats, &twins, None).unwrap_err();
    assert!(matches!(error, Error::Crowded { keys: 2 }) && error.to_string().contains("seed"));
}

#[test]
fn deep_levels_hold_keys_that_keep_colliding() {
    // A bucket of 64 keys is always bumped. A level of so few has 16 buckets at most, so keys that
    // share the top four bits of their hash stay together.
    let together =
        |key: &Hashes| (1..=4).all(|level| level_hash(key.first, key.second, level) >> 60 == 0);
    let keys = (0..).map(|second| Hashes { first: 0, second }).filter(together).take(64);
    let levels = levels_of(&keys.collect::<Vec<_>>()).unwrap();
    assert!((6..=MAX_LEVELS).contains(&levels), "{levels} levels");
}

#[test]
fn different_keys_with_both_hashes_the_same_are_an_error_where_their_bytes_are_at_hand() {
    let row = |row| Tagged { first: 1, second: 2, row, tag: 0 };
    let (builder, keys) = (Builder::new().ordered(true), WithRows(Policy::KeepFirst));
    let error = build_tuples(&builder, keys, &[row(1), row(0)], Some(&|one, other| one == other))
        .unwrap_err();
    assert!(matches!(error, Error::Collision { first_row: 0, second_row: 1 }));
}

#[test]
fn rows_that_are_kept_added_up_or_counted_give_the_same_bytes_spilled() {
    // Half of the rows have one key, whose bin is too large to sort at once.
    let mut rows = rows(5, 12_000, 3000);
    rows.iter_mut().step_by(2).for_each(|row| row.0 = b"the".into());
    let with = |value_type| Builder::new().value_type(value_type);
    for builder in [
        with(ValueType::Bytes).duplicates(Duplicates::All),
        with(ValueType::U64).duplicates(Duplicates::Sum),
        Builder::new().duplicates(Duplicates::Count),
    ] {
        for (ordered, store_keys) in [(false, false), (false, true), (true, true)] {
            let builder = builder.clone().ordered(ordered).store_keys(store_keys);
            let (spilled, report) = write(&starved(&builder, 8 << 10), &rows).unwrap();
            assert!(report.spilled_bytes > 0 && report.keys + report.repeats == 12_000);
            assert!(write(&builder, &rows).unwrap().0 == spilled, "{builder:?}");
        }
    }
}

#[test]
fn a_very_common_key_takes_no_disk() {
    let rows: Vec<_> = (0..300_000).map(|row| (vec![b'a' + (row % 3) as u8], vec![])).collect();
    let (_, report) = write(&starved(&Builder::new(), 8 << 10), &rows).unwrap();
    assert_eq!((report.keys, report.repeats, report.spilled_bytes), (3, 299_997, 0));
}
