//! The steps that share nothing, and so can run on any machine: hash, drop repeats, place a chunk.
//!
//! They know keys by their hashes alone, so they ignore the options for columns and repeats.

use bytemuck::{Pod, bytes_of, cast_slice, pod_read_unaligned};

use crate::intake::keys::Keys;
use crate::intake::{Given, Intake, Stream, with_keys};
use crate::job::Job;
use crate::levels::Fields;
use crate::levels::top::{self, Piece};
use crate::partition::Partition;
use crate::partition::tuple::{Bumped, Tuples};
use crate::place::{Chunk, Plan};
use crate::repeats::{self, Repeats};
use crate::sources::table::{Table, feed};
use crate::{Builder, Duplicates, Error};

/// Enough to sort a chunk in memory. A task touches only what it needs.
const TASK_BYTES: u64 = 512 << 20;

fn task(builder: &Builder) -> Result<Job, Error> {
    let mut options = builder.clone().threads(1).memory(TASK_BYTES);
    (options.ordered, options.store_keys, options.duplicates) = (false, false, Duplicates::Merge);
    (options.values, options.temp_dir) = (Vec::new(), None);
    Job::new(&options, &std::env::temp_dir())
}

/// The items in bytes of any alignment.
fn items<T: Pod>(bytes: &[u8]) -> impl Iterator<Item = T> {
    assert!(bytes.len().is_multiple_of(size_of::<T>()), "steps pass on whole tuples");
    bytes.chunks_exact(size_of::<T>()).map(pod_read_unaligned)
}

/// Hashes keys, and sorts their tuples into bins by the top bits of the hash.
pub struct Binner {
    job: Job,
    intake: Intake<'static>,
}

impl Binner {
    /// About `rows` keys will come.
    pub fn new(builder: &Builder, rows: u64) -> Result<Self, Error> {
        let job = task(builder)?;
        Ok(Self { intake: Intake::new(&job, Some(rows))?, job })
    }

    /// Adds a table of keys. An error ends the task.
    pub fn push(mut self, keys: &impl Table) -> Result<Self, Error> {
        feed(&self.job, &mut self.intake, keys).map(|()| self)
    }

    /// The number and tuples of each of 2^`bits` bins that has any. Repeats are dropped here too,
    /// so that a very common key does not swell its bin.
    pub fn finish(self, bits: u32) -> Result<Vec<(u64, Vec<u8>)>, Error> {
        let Self { job, intake: Intake { stream, given } } = self;
        with_keys!(stream, |keys, tuples| cut(&job, &keys, tuples, &given, bits))
    }
}

fn cut<K: Repeats>(
    job: &Job,
    keys: &K,
    tuples: Partition<K::Tuple>,
    given: &Given<'_>,
    bits: u32,
) -> Result<Vec<(u64, Vec<u8>)>, Error> {
    let (parts, mut bins) =
        (repeats::drop_repeats(job, (keys, given), tuples, bits)?.0, Vec::new());
    for number in 0..1 << bits {
        let mut bytes = Vec::new();
        parts.part(bits, number)?.scan(|tuples| {
            bytes.extend_from_slice(cast_slice(tuples));
            Ok(())
        })?;
        bins.extend((!bytes.is_empty()).then_some((number, bytes)));
    }
    Ok(bins)
}

/// The number of distinct keys among a bin's tuples, and one tuple for each.
pub fn drop_repeats(builder: &Builder, bin: &[u8]) -> Result<(u64, Vec<u8>), Error> {
    fn distinct<K: Repeats>(
        job: &Job,
        keys: &K,
        mut tuples: Partition<K::Tuple>,
        bin: &[u8],
    ) -> Result<(u64, Vec<u8>), Error> {
        items(bin).try_for_each(|tuple| tuples.shards[0].push(tuple))?;
        let given = Given::new(job, tuples.len());
        let (_, kept) = cut(job, keys, tuples, &given, 0)?.pop().unwrap_or_default();
        Ok(((kept.len() / size_of::<K::Tuple>()) as u64, kept))
    }
    let job = task(builder)?;
    let stream = Stream::new(&job, (bin.len() / size_of::<u64>()) as u64)?;
    with_keys!(stream, |keys, tuples| distinct(&job, &keys, tuples, bin))
}

/// Places chunk `number` of a set of `keys` distinct keys, given that chunk's distinct tuples.
/// Returns what [`Assembly::push`](super::Assembly::push) takes.
pub fn place(builder: &Builder, keys: u64, number: u64, tuples: &[u8]) -> Result<Vec<u8>, Error> {
    let job = task(builder)?;
    let mut placed = Vec::new();
    for plan in top::plans(&job, keys) {
        let (stream, chunk) = (Stream::new(&job, 0)?, (&plan, number));
        placed.extend(with_keys!(stream, |keys, _| place_as(&job, &keys, chunk, tuples))?);
    }
    Ok(placed)
}

fn place_as<K: Keys>(
    job: &Job,
    keys: &K,
    (plan, number): (&Plan<'_>, u64),
    tuples: &[u8],
) -> Result<Vec<u8>, Error> {
    let mut tuples: Vec<K::Tuple> = items(tuples).collect();
    let (mut piece, mut bumped) = (Piece::default(), Vec::new());
    let bump = |tuple: &K::Tuple| {
        bumped.push(keys.bump(tuple));
        Ok(())
    };
    let keys = (keys, widths(job));
    let watch = top::watch(job, plan.level.buckets() / plan.chunks());
    piece.place(job, keys, (plan, number, &watch), &mut Chunk::default(), &mut tuples[..], bump)?;
    Ok(pack(&piece, &bumped))
}

/// The widths of the slots' fields. Tasks keep no rows, as if there were none.
pub(super) fn widths(job: &Job) -> Fields<u32> {
    Fields::widths(&job.options, 0)
}

/// A placed chunk as bytes: each of its parts after that part's length.
fn pack(piece: &Piece, bumped: &[Bumped]) -> Vec<u8> {
    let Piece { seeds, holes, fields } = piece;
    let parts = [seeds, cast_slice(holes), cast_slice(bumped)];
    let mut bytes = Vec::new();
    for part in parts.into_iter().chain(fields.each().map(Vec::as_slice)) {
        bytes.extend(bytes_of(&part.len()));
        bytes.extend(part);
    }
    bytes
}

/// The piece and the bumped keys that [`pack`] was given, and the bytes that follow theirs.
pub(super) fn unpack(bytes: &[u8]) -> (Piece, impl Iterator<Item = Bumped>, &[u8]) {
    let mut rest = bytes;
    let mut next = || {
        let (len, after) = rest.split_at(size_of::<usize>());
        let part;
        (part, rest) = after.split_at(pod_read_unaligned(len));
        part
    };
    let (seeds, holes, bumped) = (next().to_vec(), items(next()).collect(), items(next()));
    let fields = Fields::from_fn(|| next().to_vec());
    (Piece { seeds, holes, fields }, bumped, rest)
}
