//! Finds the added and the removed keys in the old index, and decides what becomes of each.

use keyrack_reader::format::hash::Hasher;

use super::edits::Edits;
use super::existing::Existing;
use super::probes::{self, hashes};
use super::stored::{KeyReader, RowReader, Stored};
use super::walk::{Stretch, Walk};
use crate::intake::keys::Keys;
use crate::intake::{Intake, Packed, with_keys};
use crate::job::{Job, Step};
use crate::options::ColumnType;
use crate::partition::tuple::{Probe, Tuple};
use crate::partition::{Forecast, Partition, Shard};
use crate::repeats::Total;
use crate::storage::{BLOCK_BYTES, Spool};
use crate::{Error, Phase, Value, ValueType};

/// The number in the probe of a key to remove. An added key's is one more than its id, so a key's
/// removal sorts first.
const REMOVAL: u64 = 0;

/// The edits that turn the old index and the added one into the two parts of the new.
pub(super) struct Plan {
    pub for_old: Edits,
    /// Drops the keys that the old index has.
    pub for_added: Edits,
    pub counts: Counts,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub changed: u64,
    pub removed: u64,
    pub first_removed: Option<u64>,
    /// The earliest added key that is an error, by its id. For an overflow, also the column.
    refused: Option<(u64, Option<usize>)>,
}

impl Counts {
    fn add(&mut self, later: Self) {
        self.changed += later.changed;
        self.removed += later.removed;
        self.first_removed = self.first_removed.or(later.first_removed);
        self.refused = self.refused.into_iter().chain(later.refused).min();
    }
}

impl Plan {
    /// `removed` has the hashes of the keys to remove, under the old index's seed. Also returns how
    /// many distinct keys those are.
    pub fn new(
        job: &Job,
        old: &Stored,
        (added, existing): (Option<&Stored>, Existing),
        removed: Option<Intake<'_>>,
    ) -> Result<(Self, u64), Error> {
        let removals = removed.as_ref().map_or(0, |removed| removed.given.rows);
        let (keys, rows) = added.map_or((0, 0), |added| (added.file().len(), added.file().rows()));
        let (tuples, most_tuples) = (removals + keys, removals + rows);
        let forecast = Forecast { largest_sort_key: u64::MAX, tuples, most_tuples };
        let mut probes = probes::partition(job, forecast)?;
        let removals = match removed {
            Some(Intake { stream, .. }) => {
                with_keys!(stream, |keys, tuples| probe_removed(job, &keys, tuples, &mut probes))?
            }
            None => 0,
        };
        let (hasher, mut values) = (Hasher::new(old.file().seed()), Spool::new(&job.storage));
        if let Some(added) = added {
            let columns = if existing.takes_values() { added.all_columns() } else { Vec::new() };
            probe_added(job, (added, &columns), &hasher, &mut probes, &mut values)?;
        }
        let at_id = |probe, id: Option<u64>| Some(Probe { to: id?, ..probe });
        let located = probes::locate(job, (old, probes), old.file().len(), at_id)?;

        let mut found = probes::partition(job, Forecast::exactly(keys, keys))?;
        let (mut for_old, mut counts) = (Edits::new(job), Counts::default());
        let context = Context {
            old,
            hasher,
            existing,
            values: &values,
            columns: old.all_columns(),
            types: &job.schema.values,
        };
        located.each_bin(
            (job, Phase::Read),
            &mut found.shards,
            |found, bin| {
                let mut editor = Editor::new(job, &context, found);
                bin.sorted(|probes| probes.iter().try_for_each(|&probe| editor.take(probe)))?;
                editor.close_key();
                bin.release()?;
                Ok((editor.edits.take()?, editor.counts))
            },
            |(edits, more)| {
                counts.add(more);
                for_old.join(edits)
            },
        )?;
        located.free(job);
        old.release(job);
        let for_added = match (added, counts.refused) {
            (Some(added), Some(refused)) => return Err(refusal(added, refused)?),
            (Some(added), None) => removing(job, added, found)?,
            (None, _) => Edits::new(job),
        };
        Ok((Self { for_old, for_added, counts }, removals))
    }
}

/// Returns the number of distinct keys.
fn probe_removed<K: Keys>(
    job: &Job,
    keys: &K,
    mut tuples: Partition<K::Tuple>,
    probes: &mut Partition<Probe>,
) -> Result<u64, Error> {
    tuples.seal(job)?;
    tuples.each_bin(
        (job, Phase::DropRepeats),
        &mut probes.shards,
        |shard, bin| {
            let mut last = None;
            bin.sorted(|tuples| {
                let mut distinct = tuples.iter().filter(|&&it| last.replace(it) != Some(it));
                distinct.try_for_each(|tuple| {
                    shard.push(Probe::new([tuple.sort_key(), keys.second(tuple)], REMOVAL))
                })
            })?;
            bin.release()
        },
        Ok,
    )?;
    tuples.free(job);
    Ok(probes.len())
}

/// Packs the added values into a spool, which can be read at random with no pages to hold. A key
/// gets one probe, or one for each block of its rows.
fn probe_added(
    job: &Job,
    (added, columns): (&Stored, &[usize]),
    hasher: &Hasher,
    probes: &mut Partition<Probe>,
    values: &mut Spool,
) -> Result<(), Error> {
    struct Task {
        stretch: Stretch,
        probes: Vec<Probe>,
        values: Spool,
        values_at: u64,
    }
    let pack = |_: &mut Shard<Probe>, task: &mut Task| {
        let (mut reader, mut packed) = (RowReader::new(added, columns), Vec::new());
        task.stretch.visit(added, |id, key, mut rows, _| {
            let mut probe = Probe::new(hashes(hasher, key), id + 1);
            while !rows.is_empty() {
                (probe.rows, probe.values_at) = (0, task.values.len());
                packed.clear();
                while packed.len() < BLOCK_BYTES
                    && let Some(row) = rows.next()
                {
                    reader.pack(row, &mut packed)?;
                    probe.rows += 1;
                }
                task.probes.push(Probe { bytes: packed.len() as u32, ..probe });
                task.values.append(&packed)?;
            }
            Ok(())
        })?;
        task.values = task.values.take()?;
        Ok(())
    };
    let no_edits = Edits::new(job);
    let mut walk = Walk::new(added, &no_edits);
    job.run(
        &mut probes.shards,
        || Task {
            stretch: Stretch::default(),
            probes: Vec::new(),
            values: Spool::new(&job.storage),
            values_at: 0,
        },
        |task| walk.next(&mut task.stretch),
        [
            Step::parallel(pack),
            Step::in_order(|task: &mut Task| {
                task.values_at = values.len();
                values.join(task.values.take()?)?;
                job.report(Phase::Read, task.stretch.rows.end, Some(added.file().rows()))
            }),
            Step::parallel(|shard: &mut Shard<Probe>, task: &mut Task| {
                task.probes.iter_mut().for_each(|probe| probe.values_at += task.values_at);
                shard.extend(&task.probes).map(|()| task.probes.clear())
            }),
        ],
    )?;
    added.release(job);
    Ok(())
}

/// What all the editors share.
struct Context<'c> {
    old: &'c Stored,
    hasher: Hasher,
    existing: Existing,
    /// The packed values that the probes point to.
    values: &'c Spool,
    columns: Vec<usize>,
    types: &'c [ColumnType],
}

/// Makes the edits for probes that come in order of their ids in the old index.
struct Editor<'e> {
    context: &'e Context<'e>,
    keys: KeyReader<'e>,
    rows: RowReader<'e>,
    /// Takes the ids, in the added index, of the keys that the old one has.
    found: &'e mut Shard<u64>,
    edits: Edits,
    counts: Counts,
    key: Option<OpenKey>,
    last_id: u64,
    old_values: Vec<u8>,
    new_values: Vec<u8>,
}

/// An old key whose probes are coming.
struct OpenKey {
    id: u64,
    end_row: u64,
    is_removed: bool,
    /// The old row that the next added one is compared with, once one has come.
    next_row: Option<u64>,
    is_changed: bool,
}

impl<'e> Editor<'e> {
    fn new(job: &Job, context: &'e Context<'e>, found: &'e mut Shard<u64>) -> Self {
        let (keys, rows) = (context.old.keys(), RowReader::new(context.old, &context.columns));
        let (counts, key, last_id, old_values, new_values) = Default::default();
        let edits = Edits::new(job);
        Self { context, keys, rows, found, edits, counts, key, last_id, old_values, new_values }
    }

    fn take(&mut self, probe: Probe) -> Result<(), Error> {
        let (&Context { old, ref hasher, existing, .. }, id) = (self.context, probe.to);
        self.keys.pass_over(id.abs_diff(std::mem::replace(&mut self.last_id, id)));
        if hashes(hasher, self.keys.get(id)?) != [probe.first, probe.second] {
            return Ok(());
        }
        if self.key.as_ref().is_some_and(|key| key.id != id) {
            self.close_key();
        }
        let own = old.rows_of(id)?;
        let (end_row, is_removed) = (own.end, probe.number == REMOVAL);
        let key = self.key.get_or_insert(OpenKey {
            id,
            end_row,
            is_removed,
            next_row: None,
            is_changed: false,
        });
        if is_removed {
            self.counts.add(Counts { removed: 1, first_removed: Some(id), ..Counts::default() });
            return self.edits.remove(id, end_row);
        } else if key.is_removed {
            // Removal comes first, so the added key is a new one.
            return Ok(());
        } else if key.next_row.is_none() {
            self.found.push(probe.number - 1)?;
        }
        let first_row = key.next_row.unwrap_or(own.start);
        key.next_row = Some(first_row + u64::from(probe.rows));

        self.new_values.resize(probe.bytes as usize, 0);
        self.context.values.read_at(probe.values_at, &mut self.new_values)?;
        let is_changed = match existing {
            Existing::Error => return self.refuse(probe, None),
            Existing::Keep => return Ok(()),
            Existing::Append => true,
            Existing::Replace => {
                self.differs(first_row..first_row + u64::from(probe.rows), end_row)?
            }
            Existing::Sum => match self.add_old_values(first_row)? {
                Some(column) => return self.refuse(probe, Some(column)),
                None => self.new_values != self.old_values,
            },
        };
        self.key.iter_mut().for_each(|key| key.is_changed |= is_changed);
        // A stretch has fewer rows than 2^16.
        let rows = (probe.rows as u16, &self.new_values[..]);
        self.edits.insert((id, end_row), existing != Existing::Append, rows)
    }

    /// Whether the new values are not those of some old rows, of which there may be too few.
    fn differs(&mut self, rows: std::ops::Range<u64>, end_row: u64) -> Result<bool, Error> {
        let mut rest = Some(&self.new_values[..]).filter(|_| rows.end <= end_row);
        for row in rows {
            let Some(new) = rest else { break };
            self.old_values.clear();
            self.rows.pack(row, &mut self.old_values)?;
            rest = new.strip_prefix(&self.old_values[..]);
        }
        Ok(rest.is_none())
    }

    /// Makes the new values the sums. Returns the first column whose sum does not fit, if any.
    fn add_old_values(&mut self, row: u64) -> Result<Option<usize>, Error> {
        self.old_values.clear();
        self.rows.pack(row, &mut self.old_values)?;
        let (mut old, new) = (Packed(&self.old_values), self.new_values.as_chunks_mut().0);
        Ok(new.iter_mut().zip(self.context.types).position(|(new, of_type)| {
            let &ColumnType::Number(of_type) = of_type else {
                unreachable!("text is not added up")
            };
            let mut total = Total::new(of_type, old.number());
            total.add(u64::from_le_bytes(*new));
            total.bits().map(|sum| *new = sum.to_le_bytes()).is_none()
        }))
    }

    fn refuse(&mut self, probe: Probe, column: Option<usize>) -> Result<(), Error> {
        self.counts.add(Counts { refused: Some((probe.number - 1, column)), ..Counts::default() });
        Ok(())
    }

    fn close_key(&mut self) {
        let Some(OpenKey { end_row, next_row, is_changed, .. }) = self.key.take() else { return };
        let has_fewer_rows =
            self.context.existing == Existing::Replace && next_row.is_some_and(|row| row < end_row);
        self.counts.changed += u64::from(is_changed || has_fewer_rows);
    }
}

fn refusal(added: &Stored, (id, column): (u64, Option<usize>)) -> Result<Error, Error> {
    let key = match added.keys().get(id)? {
        Value::U64(number) => number.to_string().into_bytes(),
        key => key.as_bytes().unwrap_or_default().to_vec(),
    };
    let value_type: Option<ValueType> =
        column.and_then(|at| Some(added.file().column_at(at)?.value_type()));
    Ok(match value_type {
        Some(value_type) => Error::Overflow { key, value_type },
        None => Error::Exists { key },
    })
}

/// The edits that remove some ids from an index.
fn removing(job: &Job, index: &Stored, mut ids: Partition<u64>) -> Result<Edits, Error> {
    ids.seal(job)?;
    let mut all = Edits::new(job);
    ids.each_bin(
        (job, Phase::Read),
        &mut job.workers(ids.bins() as u64, || Edits::new(job)),
        |edits, bin| {
            let mut pacer = index.pacer();
            bin.sorted(|ids| {
                ids.iter().try_for_each(|&id| {
                    pacer.pass(64);
                    edits.remove(id, index.rows_of(id)?.end)
                })
            })?;
            edits.take()
        },
        |edits| all.join(edits),
    )?;
    ids.free(job);
    Ok(all)
}
