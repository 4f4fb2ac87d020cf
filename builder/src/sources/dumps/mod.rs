//! Builds from, and checks against, the dumps that `keyrack-input` reads.
//!
//! Internal to keyrack: it is outside the compatibility promise and may change in any release.

mod columns;
mod expected;
mod fetch;
mod offsets;
mod record_repeats;
mod removals;
mod update;
mod verify;

use std::path::Path;

use keyrack_input::{Block, Field, Goal, Joiner, Notes, Reader, Records, Row, quote};

pub use fetch::{FetchError, Fetcher};
pub use update::{Request, update};
pub use verify::{Verdict, verify_file, verify_keys};

use self::expected::{Expected, Source};
use self::offsets::DumpSpools;
use self::record_repeats::RecordRepeats;
use crate::intake::{Batch, Intake};
use crate::job::{Job, Step};
use crate::pipeline::Build;
use crate::save::Output;
use crate::{Builder, Duplicates, KeyType, Phase, Report, Value, ValueType};

/// A row's origin is the index of its input, then this many bits for its line.
const LINE_BITS: u32 = 64 - keyrack_input::MOST_INPUTS.ilog2();

/// Follows a message about a list to remove, as the reader's advice is meant for other inputs.
const REMOVAL_ADVICE: &str = "but --remove takes no input option except --format lines, so \
                              give its list to --remove-keys-of, which takes them all";

/// Why a dump did not build or could not be checked. Messages name the command line's options.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The input could not be read.
    #[error(transparent)]
    Input(#[from] keyrack_input::Error),
    /// A list of keys to remove could not be read.
    #[error("{0}; {REMOVAL_ADVICE}")]
    Removal(keyrack_input::Error),
    /// The index to check did not open or verify.
    #[error(transparent)]
    Index(#[from] keyrack_reader::Error),
    /// The build failed, for a reason that has no line.
    #[error("{0}{advice}", advice = advice(.0))]
    Build(#[from] crate::Error),
    /// There are fewer keys than [`Rules::min_keys`].
    #[error("there {}, and --min-keys asks for {least}", match keys {
        1 => "is only 1 distinct key".into(),
        _ => format!("are only {keys} distinct keys"),
    })]
    TooFew {
        /// How many there are.
        keys: u64,
        /// How many there should be.
        least: u64,
    },
    /// A key of [`keyrack_input::Options::expect`] is not among the keys.
    #[error("the expected key {} is not one of the keys{}", quote(key), match others {
        0 => String::new(),
        1 => ", nor is 1 other".into(),
        _ => format!(", nor are {others} others"),
    })]
    Missing {
        /// The first such key.
        key: Vec<u8>,
        /// How many more there are.
        others: usize,
    },
    /// The options of an update do not fit its index.
    #[error("{0}")]
    Columns(String),
    /// Two lines clash. The rows in `cause` are of no use to the caller.
    #[error("{message}")]
    Clash {
        /// The places, the key, the cause and the way out.
        message: String,
        /// A repeat, a conflict or a collision.
        cause: crate::Error,
        /// The name of the input, and the line, of each of the two.
        places: Box<[(String, u64); 2]>,
    },
}

fn advice(error: &crate::Error) -> &'static str {
    match error {
        crate::Error::Spill { .. } => "; give --temp-dir an existing folder with room",
        crate::Error::Crowded { .. } => " (--seed N)",
        crate::Error::OutOfMemory { .. } => " (--memory SIZE)",
        crate::Error::NoStoredKeys { .. } => "; build it with --store-keys to allow updates",
        crate::Error::InvalidOption { option: "renumber", .. } => " with --renumber",
        crate::Error::InvalidOption { option: "store_keys", .. } => ", or drop --no-store-keys",
        crate::Error::Exists { .. } => "; give --existing replace or --existing keep to allow that",
        crate::Error::InvalidOption { option: "value_type", .. } => ", with --value-type",
        _ => "",
    }
}

/// The memory that a build takes when it is not told: half of what is free.
pub fn default_memory() -> u64 {
    Builder::new().budget_bytes()
}

/// What a build from a dump is asked, beyond the options of its builder and its reader.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// Each key's value is its line.
    pub line_numbers: bool,
    /// Fewer distinct keys is an error.
    pub min_keys: u64,
    /// The user chose a policy for repeats, and so knows that ordered ids may not match the lines.
    pub expects_repeats: bool,
}

impl Rules {
    fn check_count(&self, keys: u64) -> Result<(), Error> {
        if keys < self.min_keys {
            Err(Error::TooFew { keys, least: self.min_keys })
        } else {
            Ok(())
        }
    }
}

/// Builds an index of a reader's rows. Its options settle the types of keys and values.
pub fn build(
    builder: &Builder,
    mut reader: Reader,
    rules: Rules,
    path: impl AsRef<Path>,
) -> Result<(Report, Notes), Error> {
    let Rules { line_numbers, expects_repeats, .. } = rules;
    reader.set_goal(if builder.ordered { Goal::OrderedBuild } else { Goal::Build });
    let (input, mut options) = (reader.options(), builder.clone());
    options.key_type = if input.u64_keys { KeyType::U64 } else { KeyType::Bytes };
    options.values = columns_of(input);
    if line_numbers {
        options = options.value_type(ValueType::U64);
    }
    if line_numbers && options.duplicates == Duplicates::Merge {
        options.duplicates = Duplicates::First;
    }
    options.store_keys |= input.records == Some(Records::Stored);
    let repeats = RecordRepeats::settle(input, &mut options)?;
    // A bare list is often matched by position with something else. A column of a table seldom is.
    let is_list = input.key_columns.is_empty() && input.values().is_empty();
    let is_list = is_list && input.pattern.is_none() && !input.skip_nulls;
    let mut expected = Expected::new(input);
    let may_shift = line_numbers || expects_repeats || input.comment.is_some();
    let output = Output::new(path.as_ref())?.strict(input.strict);
    let (folder, build) = (output.folder().to_owned(), Build::open(&options, output)?);
    let mut dumps = DumpSpools::new(&build.job, &reader, &folder)?;
    let (intake, mut notes) = read(&build.job, &mut reader, line_numbers, Some(&mut dumps))?;
    reader.check(&notes)?;
    expected.see_dumps(&notes, Source::Adds);
    expected.check()?;
    let place_of = |input| reader.names().get(input);
    let worded = |error| with_lines(repeats.with_key(error, &reader), true, place_of);
    let mut built = build.run(intake).map_err(worded)?;
    built.sections.extend(dumps.into_sections());
    if options.ordered && !may_shift {
        match is_list {
            true => notes.check_positions(built.repeats),
            false => notes.check_cuts(built.repeats),
        }
        reader.check_warnings(&notes)?;
    }
    rules.check_count(built.keys)?;
    Ok((build.save(built)?, notes))
}

/// The name and the type of each column of values that a reader gives.
fn columns_of(input: &keyrack_input::Options) -> Vec<(String, ValueType)> {
    let value_type =
        |given| types_of().find(|types| types.0 == given).expect("both have every type").1;
    input
        .given_values()
        .iter()
        .map(|column| (column.name(), value_type(column.value_type)))
        .collect()
}

/// Each type of value, as the input crate and as the reader name it.
fn types_of() -> impl Iterator<Item = (keyrack_input::ValueType, ValueType)> {
    keyrack_input::ValueType::ALL.into_iter().map(|given| {
        let own = match given {
            keyrack_input::ValueType::Bytes => ValueType::Bytes,
            keyrack_input::ValueType::U64 => ValueType::U64,
            keyrack_input::ValueType::I64 => ValueType::I64,
            keyrack_input::ValueType::F32 => ValueType::F32,
            keyrack_input::ValueType::F64 => ValueType::F64,
        };
        (given, own)
    })
}

fn read(
    job: &Job,
    reader: &mut Reader,
    line_numbers: bool,
    dumps: Option<&mut DumpSpools>,
) -> Result<(Intake<'static>, Notes), Error> {
    // A low guess at a line's length, which also allows for compression.
    let mut intake = Intake::new(job, reader.total_bytes().map(|bytes| bytes / 8))?;
    feed(job, &mut intake, reader, line_numbers, 0, dumps).map(|notes| (intake, notes))
}

/// Adds a reader's rows. In their origins, its inputs count from `first_input`. `dumps` gets
/// what offsets need to know of the inputs.
fn feed(
    job: &Job,
    intake: &mut Intake<'_>,
    reader: &mut Reader,
    line_numbers: bool,
    first_input: usize,
    dumps: Option<&mut DumpSpools>,
) -> Result<Notes, Error> {
    feed_with(
        job,
        intake,
        reader,
        first_input,
        dumps,
        #[inline(always)]
        |row, origin, batch| {
            let line = line_numbers.then_some(Value::U64(row.line));
            let values = line.into_iter().chain(row.values.iter().map(as_value));
            batch.push(as_value(row.key), values, origin);
        },
    )
}

/// [`feed`], where `push` adds each row to a batch, given its origin.
fn feed_with(
    job: &Job,
    intake: &mut Intake<'_>,
    reader: &mut Reader,
    first_input: usize,
    mut dumps: Option<&mut DumpSpools>,
    push: impl Fn(Row<'_>, u64, &mut Batch) + Sync,
) -> Result<Notes, Error> {
    #[derive(Default)]
    struct Task {
        block: Block,
        notes: Notes,
        /// How far the reader had come with this block.
        bytes_read: u64,
    }
    let (total, mut joiner) = (reader.total_bytes(), Joiner::default());
    let decoders = reader.decode_ahead(job.budget.workers, job.budget.input);
    if matches!(job.options.duplicates, Duplicates::All | Duplicates::Sum | Duplicates::Count) {
        reader.count_rows();
    }
    let mut all_notes = Notes::default();
    all_notes.spare_memory = Some(job.budget.input as u64);
    intake.feed(
        job,
        |task: &mut Task| {
            let more = reader.fetch(&mut task.block)?;
            dumps.as_mut().map(|dumps| dumps.take_from(reader)).transpose()?;
            task.bytes_read = reader.bytes_read();
            Ok::<_, Error>(more)
        },
        vec![
            Step::parallel(|_, task: &mut Task| {
                let _core = decoders.take_core();
                task.block.load();
                Ok(())
            }),
            Step::in_order(|task: &mut Task| Ok(joiner.join(&mut task.block)?)),
        ],
        |Task { block, notes, .. }, batch| {
            let _core = decoders.take_core();
            let input = ((first_input + block.input()) as u64) << LINE_BITS;
            *notes = block.parse(|row| push(row, input | row.line, batch))?;
            Ok(())
        },
        |task, rows| {
            all_notes.merge(std::mem::take(&mut task.notes));
            let done = total.map_or(rows, |total| task.bytes_read.min(total));
            Ok(job.report(Phase::Read, done, total)?)
        },
    )?;
    Ok(all_notes)
}

/// Words an error about two rows with their inputs and lines. `place_of` gives an input's name, and
/// what its lines are called. `takes_all` says whether `--duplicates all` would be accepted.
fn with_lines(
    cause: crate::Error,
    takes_all: bool,
    place_of: impl Fn(usize) -> (String, &'static str),
) -> Error {
    use crate::Error::{Collision, Conflict, Repeat};
    let (Repeat { first_row, second_row, .. }
    | Conflict { first_row, second_row, .. }
    | Collision { first_row, second_row }) = cause
    else {
        return cause.into();
    };
    let input = |row: u64| (row >> LINE_BITS) as usize;
    let place = |row: u64| (place_of(input(row)).0, row % (1 << LINE_BITS));
    let [first_unit, unit] = [first_row, second_row].map(|row| place_of(input(row)).1);
    let places = [place(first_row), place(second_row)];
    let [(first_name, first_line), (name, line)] = &places;
    let earlier = match first_row >> LINE_BITS == second_row >> LINE_BITS {
        true => format!("{unit} {first_line}"),
        false => format!("{first_name}, {first_unit} {first_line}"),
    };
    let fault = match &cause {
        Repeat { key, .. } => format!(
            "the key {} is also on {earlier}; without --duplicates error it is kept once",
            quote(key)
        ),
        Conflict { key, .. } => format!(
            "the key {} has another value on {earlier}; give --duplicates first or --duplicates \
             last to keep one{}",
            quote(key),
            if takes_all { ", or --duplicates all to keep both" } else { "" }
        ),
        _ => format!("another key, on {earlier}, has the same two hashes; give another --seed"),
    };
    Error::Clash {
        message: format!("{name}, {unit} {line}: {fault}"),
        cause,
        places: places.into(),
    }
}

#[inline(always)]
fn as_value(field: Field<'_>) -> Value<'_> {
    match field {
        Field::Bytes(bytes) => Value::Bytes(bytes),
        Field::U64(number) => Value::U64(number),
    }
}
