//! What is timed at one size: each contestant's build, and each index's lookups.

use std::hint::black_box;

use anyhow::{Result, ensure};
use keyrack_builder::Builder;
use keyrack_reader::StoreFile;

use super::keys::{self, TimedKey};
use super::results::{Build, LOOKUPS, Point};
use super::timing::{Time, Work, take_turns};

/// Builds an index of distinct keys with each builder on each number of threads, and looks keys up.
///
/// Threads do not change an index, so one builder's lookups are timed once for all of them.
pub fn builds<K: TimedKey>(
    builders: &[Builder],
    threads: &[usize],
    keys: &[K],
) -> Result<Vec<Point>> {
    let open = |builder: &Builder| {
        let most = threads.iter().copied().max().unwrap_or(0);
        let index =
            K::open(StoreFile::from_owner(builder.clone().threads(most).build_to_vec(keys)?)?)?;
        let expected = (0..keys.len() as u64).fold(0, u64::wrapping_add);
        ensure!(
            [one_by_one(&index, keys), in_batches(&index, keys)] == [expected; 2],
            "the ids are not 0..{}; please report this fault",
            keys.len()
        );
        Ok(index)
    };
    let indexes = builders.iter().map(open).collect::<Result<Vec<_>>>()?;
    let (shuffled, unknown) = keys::shuffled_and_unknown(keys);
    let (shuffled, unknown) = (K::lend(&shuffled), K::lend(&unknown));

    let mut works = Vec::new();
    for (builder, index) in builders.iter().zip(&indexes) {
        works.extend(lookups_in::<K>(index, keys, [&shuffled, &unknown]));
        works.extend(threads.iter().map(|&threads| {
            let builder = builder.clone().threads(threads);
            let run = move || Ok(black_box(builder.build_to_vec(keys)).map(drop)?);
            Work { keys: keys.len(), run: Box::new(run) }
        }));
    }
    let (times, mut points) = (take_turns(&works)?, Vec::new());
    for (index, times) in indexes.iter().zip(times.chunks(LOOKUPS.len() + threads.len())) {
        let builds = threads.iter().zip(&times[LOOKUPS.len()..]);
        let builds = builds.map(|(&threads, &time)| Some(Build { threads, time }));
        points.extend(builds.map(|build| point(index, keys.len(), build, times)));
    }
    Ok(points)
}

/// Looks keys up in an index that is built already.
pub fn lookups<K: TimedKey>(index: &K::Index, keys: &[K]) -> Result<Point> {
    let (shuffled, unknown) = keys::shuffled_and_unknown(keys);
    let (shuffled, unknown) = (K::lend(&shuffled), K::lend(&unknown));
    let works = lookups_in::<K>(index, keys, [&shuffled, &unknown]);
    // The first lookups in a file may read the disk.
    works.iter().try_for_each(|work| (work.run)())?;
    Ok(point(index, keys.len(), None, &take_turns(&works)?))
}

/// `times` start with those of the lookups.
fn point(index: &StoreFile<'_>, keys: usize, build: Option<Build>, times: &[Time]) -> Point {
    let bits_per_key = crate::parts::bits_per_key(index, index.as_bytes().len() as u64);
    let lookups = std::array::from_fn(|at| times[at]);
    Point { keys, preset: index.preset(), bits_per_key, build, lookups }
}

/// The work for each of [`LOOKUPS`].
fn lookups_in<'a, K: TimedKey>(
    index: &'a K::Index,
    keys: &'a [K],
    [shuffled, unknown]: [&'a [K::Lent<'_>]; 2],
) -> [Work<'a>; LOOKUPS.len()] {
    fn work<'a, K: TimedKey>(
        index: &'a K::Index,
        keys: &'a [K],
        look_up: fn(&K::Index, &[K]) -> u64,
    ) -> Work<'a> {
        let run = move || {
            black_box(look_up(index, black_box(keys)));
            Ok(())
        };
        Work { keys: keys.len(), run: Box::new(run) }
    }
    [
        work(index, keys, one_by_one),
        work(index, keys, in_batches),
        work(index, shuffled, one_by_one),
        work(index, unknown, one_by_one),
    ]
}

/// The sum of the keys' ids.
fn one_by_one<K: TimedKey>(index: &K::Index, keys: &[K]) -> u64 {
    keys.iter().map(|key| key.id(index)).fold(0, add)
}

fn in_batches<K: TimedKey>(index: &K::Index, keys: &[K]) -> u64 {
    K::ids(keys, index).fold(0, add)
}

#[inline(always)]
fn add(sum: u64, id: Option<u64>) -> u64 {
    sum.wrapping_add(id.unwrap_or(u64::MAX))
}
