//! The steps from a partition of hashed keys to the sections of an index.

use keyrack_reader::format::MAX_KEYS;

use crate::dedupe::Keys;
use crate::job::Job;
use crate::partition::{Partition, Parts};
use crate::place::chunk_bits;
use crate::top_level::{self, Repeats};
use crate::write::Section;
use crate::{Error, columns, lower_levels};

/// An index that only needs writing.
pub(crate) struct Built {
    pub keys: u64,
    pub repeats: u64,
    pub sections: Vec<Section>,
}

/// `rows` is the number of keys that were given. Some repeats may have gone on the way to `records`.
pub(crate) fn build<K: Keys>(
    job: &Job,
    keys: K,
    rows: u64,
    mut records: Partition<K::Record>,
) -> Result<Built, Error> {
    records.seal(job)?;
    let received = records.len();

    // Repeats collide under every seed, so placement finds them among the few keys that it bumps.
    // A set that has none is therefore never sorted. One that has many stops at its first chunk.
    let can_try = records.serves(chunk_bits(received)) && received <= MAX_KEYS;
    let (mut parts, mut top) = (Parts::Binned(records), None);
    if can_try {
        top = top_level::place(job, &keys, &parts, Repeats::Possible)?;
    }
    if top.is_none()
        && let Parts::Binned(records) = parts
    {
        parts = Parts::Sorted(keys.drop_repeats(job, records)?);
        if parts.len() > MAX_KEYS {
            return Err(Error::TooManyKeys { keys: parts.len() });
        }
        top = top_level::place(job, &keys, &parts, Repeats::Dropped)?;
    }
    let top = top.expect("placement gives up only if repeats are possible");
    let count = parts.len();
    parts.free(job);

    let (mut sections, rows_by_slot) = lower_levels::finish(job, top)?;
    if let Some(logs) = keys.into_logs() {
        sections.extend(columns::build(job, (count, rows), rows_by_slot, logs)?);
    }
    Ok(Built { keys: count, repeats: rows - count, sections })
}
