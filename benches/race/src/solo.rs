//! The races with a method of their own: the cost of opening a file, and the gain from many cores.

use std::hint::black_box;
use std::path::Path;

use anyhow::{Result, ensure};
use keyrack_builder::Builder;
use keyrack_reader::IndexFile;
use race_report::{Measure, Row};
use race_rivals::Entrant;
use tempfile::NamedTempFile;

use crate::cores;
use crate::heat::{rotation, time};
use crate::ours::{OurKey, map};

/// Opens and closes an index of each size in turn. Returns the rows of each size.
pub fn open(keys: &[u64], sizes: &[usize], dir: &Path, rounds: usize) -> Result<Vec<Vec<Row>>> {
    let mut lanes = Vec::new();
    for &size in sizes {
        let file = NamedTempFile::new_in(dir)?;
        u64::to_file(&Builder::new(), &keys[..size], file.path())?;
        lanes.push((std::fs::read(&file)?, file, ["keyrack-map", "keyrack-bytes"].map(Row::new)));
    }
    for round in 0..rounds {
        for at in rotation(lanes.len(), round) {
            let (bytes, file, [mapped, borrowed]) = &mut lanes[at];
            let (by_map, ns) = time(|| map(file).map(|index| index.len()));
            mapped.record(Measure::Open, ns);
            let (by_bytes, ns) = time(|| IndexFile::from_bytes(black_box(bytes)).map(|i| i.len()));
            borrowed.record(Measure::Open, ns);
            ensure!([by_map?, by_bytes?] == [sizes[at] as u64; 2], "the number of keys is wrong");
        }
    }
    Ok(lanes.into_iter().map(|lane| lane.2.into()).collect())
}

/// The threads of a build whose gain is estimated.
const MANY: usize = 64;

fn record_gains(row: &mut Row, gain: impl Fn(usize) -> f64) {
    row.record(Measure::Gain16, gain(16));
    row.record(Measure::Gain64, gain(64));
}

/// Times each entrant's build on one thread, and estimates its gain from many.
pub fn threads<K: OurKey>(
    entrants: impl Fn() -> Vec<Entrant<K>> + Sync,
    keys: &[K],
    rounds: usize,
) -> Result<Vec<Row>> {
    const NAMES: [&str; 4] = ["keyrack", "keyrack-fast", "phastr", "lexindex"];
    // The entrants are made within the pool, as keyrack's take their threads from it.
    let build = |name, threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
            let entrant = entrants().into_iter().find(|entrant| entrant.name == name);
            let (index, ns) = time(|| entrant.as_ref().map(|entrant| (entrant.build)(keys)));
            anyhow::Ok((index.expect("it takes part")?.size().whole, ns))
        })
    };
    let mut rows = NAMES.map(Row::new);
    for round in 0..rounds {
        for at in rotation(NAMES.len(), round) {
            let (bytes, ns) = build(NAMES[at], 1)?;
            rows[at].record(Measure::Bits, 8.0 * bytes as f64 / keys.len() as f64);
            rows[at].record(Measure::Build, ns / keys.len() as f64);
            let ((same, _), profile) = cores::profile(|| build(NAMES[at], MANY))?;
            ensure!(same == bytes || !rows[at].is_ours(), "the size depends on the threads");
            record_gains(&mut rows[at], |cores| profile.gain(cores));
        }
    }
    Ok(rows.into())
}

/// Estimates the gains of programs with a known serial share. Each is followed by its true gain.
pub fn known_gains() -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (percent, under_a_lock) in [(0, false), (2, false), (10, false), (10, true)] {
        let (serial, way) =
            (f64::from(percent) / 100.0, if under_a_lock { "locked" } else { "serial" });
        let program = || {
            cores::with_serial_share(serial, under_a_lock, MANY);
            Ok(())
        };
        let ((), profile) = cores::profile(program)?;
        let [mut found, mut truth] =
            ["estimate", "true"].map(|it| Row::new(&format!("{percent}%-{way}-{it}")));
        record_gains(&mut found, |cores| profile.gain(cores));
        record_gains(&mut truth, |cores| cores::amdahl(serial, under_a_lock, cores));
        rows.extend([found, truth]);
    }
    Ok(rows)
}
