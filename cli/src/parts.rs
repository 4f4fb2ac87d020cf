//! What the parts of an index cost, and which of them could cost far less.

use std::collections::HashMap;
use std::path::Path;

use indicatif::HumanBytes;
use keyrack_reader::{Column, Entry, StoreFile, ValueType};

use crate::rows;

/// A column is sampled in so many runs of so many rows. Each run is one or two reads of the disk.
const RUNS: u64 = 32;
const RUN: u64 = 128;
/// The sample gives up on a column of long texts, after this many bytes.
const MOST_SAMPLED: usize = 8 << 20;
/// The most distinct texts that count as few.
const FEW: f64 = 4096.0;
/// Advice is worth its line if it saves this many bytes, and makes a column this many times smaller.
const LEAST_SAVING: f64 = 4096.0;
const LEAST_FACTOR: f64 = 4.0;

pub fn bits_per_key(index: &StoreFile<'_>, bytes: u64) -> f64 {
    if index.is_empty() { 0.0 } else { bytes as f64 * 8.0 / index.len() as f64 }
}

/// The bytes of the column of values at a position, or for `None` those of the stored keys.
pub fn column_bytes(index: &StoreFile<'_>, column: Option<usize>) -> u64 {
    let sections = index.sections().enumerate();
    sections.filter(|&(at, _)| index.inner().column_has(column, at)).map(|(_, it)| it.len()).sum()
}

/// A sentence for each column of a few distinct texts that `--compress` would shrink many times over.
/// There is none if the index cannot be read.
pub fn advice(path: &Path) -> Vec<String> {
    let Ok(index) = rows::open_index(path) else { return Vec::new() };
    let advise = |(position, column): (usize, Column<'_>)| {
        let (texts, mean_len) = distinct_texts(&column, index.rows())?;
        // Each row's number of its text; the texts with their lengths; three sections and their padding.
        let table =
            index.rows() as f64 * texts.log2().ceil() / 8.0 + texts * (mean_len + 2.0) + 256.0;
        let now = column_bytes(&index, Some(position));
        (texts <= FEW && now as f64 >= (LEAST_FACTOR * table).max(table + LEAST_SAVING)).then(|| {
            let name = column.name().map_or("of values".into(), |name| format!("`{name}`"));
            let (now, then) = (HumanBytes(now), HumanBytes(table as u64));
            format!("The column {name} has few distinct texts; --compress would shrink it from {now} to about {then}.")
        })
    };
    index.columns().enumerate().filter_map(advise).collect()
}

/// Estimates how many distinct texts a column has, and their mean length. `None` if it has no text, or
/// very long ones.
fn distinct_texts(column: &Column<'_>, rows: u64) -> Option<(f64, f64)> {
    if column.value_type() != ValueType::Bytes || rows == 0 {
        return None;
    }
    // For each text, a bit for each run that has it.
    let mut seen = HashMap::<&[u8], u64>::new();
    let mut unread = MOST_SAMPLED;
    for run in 0..RUNS {
        for row in (rows * run / RUNS..rows * (run + 1) / RUNS).take(RUN as usize) {
            let Entry::Bytes(text) = column.at_row(row)? else { return None };
            let text = text.as_slice()?;
            unread = unread.checked_sub(text.len())?;
            *seen.entry(text).or_default() |= 1 << run;
        }
    }
    // Chao's estimate: many texts that only one run has, and few that two have, mean many unseen.
    let in_runs = |runs| seen.values().filter(|bits| bits.count_ones() == runs).count() as f64;
    let unseen = in_runs(1) * (in_runs(1) - 1.0) / (2.0 * (in_runs(2) + 1.0));
    let unseen = unseen.min(rows.saturating_sub(RUNS * RUN) as f64);
    let bytes: usize = seen.keys().map(|text| text.len()).sum();
    Some((seen.len() as f64 + unseen, bytes as f64 / seen.len() as f64))
}
