//! Finds the distinct entries of a column, if there are few, and which of them each id has.
//!
//! Entries are numbered in the order in which they first come, which is work for one thread. So
//! the ids go by in *waves*, each as long as all those before it. Workers look their entries up
//! among those of the earlier waves, and leave only the new ones to an ordered step. After the
//! first few waves, hardly any entry is new.

use std::ops::Range;

use bytemuck::cast_slice;
use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;

use super::distinct::Distinct;
use crate::job::{Job, Step, ranges};
use crate::sections::{Section, pack_all};
use crate::storage::{BLOCK_BYTES, Spool};
use crate::{Error, Phase};

/// The most ids of one task.
const STEP: u64 = 1 << 13;

/// Why the search ended early.
enum Stop {
    TooMany,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[derive(Default)]
struct Task {
    ids: Range<u64>,
    /// Each id's entry. At first, those that no earlier wave had count on in `new`.
    picks: Vec<u32>,
    new: Distinct,
    /// The numbers of `new`'s entries among all that are new in this wave.
    numbers: Vec<u32>,
    piece: Option<Spool>,
}

/// The distinct entries of a column of `count`, and the section of picks; or `None` if there are too
/// many. Each worker gets a `new_reader`, from which `entry` takes the bytes for an id.
pub(super) fn find<R: Send>(
    job: &Job,
    count: u64,
    mean_len: u64,
    new_reader: impl FnMut() -> R,
    entry: impl Fn(&mut R, u64) -> Result<&[u8], Error> + Sync,
) -> Result<Option<(Distinct, Section)>, Error> {
    let step = (BLOCK_BYTES as u64 / mean_len.max(1)).clamp(1, STEP);
    let (mut known, mut picks) = (Distinct::default(), Spool::new(&job.storage));
    let (mut readers, mut done) = (job.workers(count / step, new_reader), 0);
    while done < count {
        let end = count.min(step.max(2 * done));
        let readers = &mut readers[..];
        match wave(job, (ranges(done..end, step), count), (readers, &entry), &mut known, &mut picks)
        {
            Ok(()) => done = end,
            Err(Stop::TooMany) => return Ok(None),
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
    let width = width_for(known.len().saturating_sub(1).into());
    let packed = pack_all(job, &picks, width, |pick: u32| pick.into())?;
    Ok(Some((known, Section::new(Kind::ColumnPicks, width, [packed]))))
}

type Entry<'e, R> = &'e (dyn Fn(&mut R, u64) -> Result<&[u8], Error> + Sync);

fn wave<R: Send>(
    job: &Job,
    (mut tasks, count): (impl Iterator<Item = Range<u64>> + Send, u64),
    (readers, entry): (&mut [R], Entry<'_, R>),
    known: &mut Distinct,
    all_picks: &mut Spool,
) -> Result<(), Stop> {
    let mut fresh = Distinct::default();
    let look_up = |reader: &mut R, Task { ids, picks, new, .. }: &mut Task| {
        picks.clear();
        for id in ids.clone() {
            let entry = entry(reader, id)?;
            let hash = Distinct::hash(entry);
            let pick = known
                .find(entry, hash)
                .ok()
                .or_else(|| Some(known.len() + new.insert(entry, hash)?));
            picks.push(pick.ok_or(Stop::TooMany)?);
        }
        Ok(())
    };
    let number_the_new = |task: &mut Task| {
        task.numbers = fresh.insert_all(&std::mem::take(&mut task.new)).ok_or(Stop::TooMany)?;
        if known.overflows_with(&fresh) { Err(Stop::TooMany) } else { Ok(()) }
    };
    let put_away = |_: &mut R, Task { picks, numbers, piece, .. }: &mut Task| {
        for pick in picks.iter_mut().filter(|pick| **pick >= known.len()) {
            *pick = known.len() + numbers[(*pick - known.len()) as usize];
        }
        *piece = Some(Spool::of(&job.storage, cast_slice(picks))?);
        Ok(())
    };
    let join = |task: &mut Task| {
        task.piece.take().into_iter().try_for_each(|piece| all_picks.join(piece))?;
        Ok(job.report(Phase::Compress, task.ids.end, Some(count))?)
    };
    job.run(
        readers,
        Task::default,
        |task| Ok(tasks.next().map(|ids| task.ids = ids).is_some()),
        [
            Step::parallel(look_up),
            Step::in_order(number_the_new),
            Step::parallel(put_away),
            Step::in_order(join),
        ],
    )?;
    known.insert_all(&fresh).map(drop).ok_or(Stop::TooMany)
}
