//! Parquet: reads the chosen columns alone, a page at a time.

mod column;
mod file;
mod footer;
mod groups;
mod parts;
mod text;
mod writer;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ::parquet::errors::ParquetError;
use ::parquet::schema::types::SchemaDescriptor;

use self::file::SharedFile;
use self::footer::Footer;
use self::groups::{Directory, Groups, RowFault};
pub(crate) use self::parts::Parts;
use self::parts::{Found, Part};
use self::text::Spelling;
use self::writer::Writer;
use crate::block::cells::{Cells, Packer, RowSource};
use crate::block::{Layout, Shape};
use crate::bytes::field::is_named;
use crate::decoders::{Chunks, Decoders, Meter};
use crate::error::{Error, Fault, Origin, printable, quote};
use crate::notes::{Aside, Doubt, Forced, Notes};
use crate::options::{Chosen, Column, Options, ValueType};
use crate::source::ParquetRows;

/// A chosen column of the file.
struct Leaf {
    /// Its index among the columns that hold values.
    index: usize,
    name: String,
    spelling: Spelling,
    has_legacy_calendar: bool,
    value_type: ValueType,
}

/// What is known of a file whose rows are being decoded.
struct Started {
    directory: Arc<Directory>,
    doubt: Option<Doubt>,
    /// `None` if it has no rows.
    part: Option<Part>,
}

/// Reads a file's footer, and starts to decode its row groups.
pub(crate) fn start(
    file: Arc<File>,
    options: &Options,
    decoders: &Decoders,
    meter: &Meter,
) -> ParquetRows {
    let started = guarded(|| {
        let footer = Footer::read(SharedFile { size: file.metadata()?.len(), file })?;
        let (rows, end) = survey(&footer)?;
        if is_joined(&footer.file, end)? {
            return Err(Fault::Joined("Parquet"));
        }
        let (schema, writer) = (footer.top.schema_descr(), Writer::of(&footer.top));
        let fields = schema.root_schema().get_fields();
        let named = options.with_digits_as_names(|name| fields.iter().any(|it| it.name() == name));
        let columns = named.as_ref().unwrap_or(options).chosen();
        let leaves: Vec<_> =
            columns.iter().map(|chosen| find(schema, &writer, chosen)).collect::<Result<_, _>>()?;
        let doubt = columns.iter().find_map(|chosen| namesake(schema, chosen));
        let part = (rows > 0).then(|| part(schema, &columns, &leaves));
        let (first_legacy_row, most_page_bytes) = (u64::MAX.into(), 0.into());
        let directory = Directory { footer, leaves, rows, first_legacy_row, most_page_bytes };
        Ok(Started { directory: directory.into(), doubt, part })
    })?;
    let (groups, first) = (Groups(started.directory.clone()), started.directory.first_frame());
    Ok((decoders.frames(Arc::new(groups), first, meter), Box::new(started)))
}

pub(super) fn open(
    rows: ParquetRows,
    origin: Origin,
    options: &Options,
    (aside, parts): (&Aside, &mut Parts),
) -> Result<Packer, Error> {
    let origin = origin.counted_in("row");
    let (chunks, started) = rows.map_err(|fault| origin.error(0, fault))?;
    let Started { directory, doubt, part } = *started.downcast().expect("`start` made it");
    let layout = Layout::new(origin.clone(), options, Shape::TypedCells);
    let rows =
        GroupSource { chunks, directory, origin: origin.clone(), aside: aside.clone(), rows: 0 };
    let mut packer = Packer::new(Box::new(rows), layout, "Parquet");
    let doubts = doubt.into_iter().chain(part.and_then(|part| parts.add(part)));
    doubts.for_each(|doubt| packer.notes.add(doubt, &origin, 0));
    Ok(packer)
}

struct GroupSource {
    chunks: Chunks,
    directory: Arc<Directory>,
    origin: Origin,
    aside: Aside,
    /// How many have been taken.
    rows: u64,
}

impl RowSource for GroupSource {
    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Error> {
        let chunk = self.chunks.next().map_err(|error| match error.downcast() {
            Ok(RowFault(row, fault)) => self.origin.error(row, fault),
            Err(other) => self.origin.error(0, other.into()),
        })?;
        let Some(mut chunk) = chunk else {
            let bytes = self.directory.most_page_bytes.load(Relaxed);
            self.aside.with(|notes| notes.force(bytes, Forced::Pages));
            return Ok(());
        };
        cells.swap(&mut chunk.buffer, chunk.rows);
        self.rows += chunk.rows;
        // Whether a later row has been decoded by now depends on timing, so it has to wait.
        let legacy_row = self.directory.first_legacy_row.load(Relaxed);
        if legacy_row <= self.rows {
            notes.add(Doubt::LegacyCalendar, &self.origin, legacy_row);
        }
        Ok(())
    }
}

/// The number of rows in a file, and where its last column ends.
fn survey(footer: &Footer) -> Result<(u64, u64), Fault> {
    let (mut place, mut rows, mut end) = (footer.groups.start, 0u64, 0);
    while place < footer.groups.end {
        let group;
        (group, place) = footer.group_at(place)?;
        rows = rows.saturating_add(group.num_rows().max(0) as u64);
        let ranges = group.columns().iter().map(|chunk| chunk.byte_range());
        end = ranges.map(|(start, length)| start + length).fold(end, u64::max);
    }
    Ok((rows, end))
}

fn part(schema: &SchemaDescriptor, columns: &[Chosen], leaves: &[Leaf]) -> Part {
    let name = |index: usize| schema.column(index).path().string().to_lowercase();
    let found = |(chosen, leaf): (&Chosen, &Leaf)| Found {
        kind: (leaf.value_type == ValueType::Bytes)
            .then(|| leaf.spelling.kind(&schema.column(leaf.index))),
        name: matches!(chosen.column, Some(Column::Number(_))).then(|| name(leaf.index)),
    };
    let chosen = Vec::from_iter(columns.iter().zip(leaves).map(found));
    let count =
        if chosen.iter().any(|found| found.name.is_some()) { schema.num_columns() } else { 0 };
    Part { chosen, names: (0..count).map(name).collect() }
}

/// Whether one file ends and another starts, as after `cat *.parquet`. The last file's directory
/// then points into the first, whose pages may well decode.
///
/// What stands before the last file is no longer than what its columns leave over. So the search
/// ends there, and in a lone file it reads about as much as the directory has.
fn is_joined(file: &SharedFile, end_of_columns: u64) -> io::Result<bool> {
    const SEAM: &[u8] = b"PAR1PAR1\x15";
    let left_over = file.size.saturating_sub(end_of_columns);
    let (mut start, mut piece) = (file.from(0).take(left_over), Vec::new());
    while (&mut start).take(1 << 20).read_to_end(&mut piece)? > 0 {
        if memchr::memmem::find(&piece, SEAM).is_some() {
            return Ok(true);
        }
        piece.drain(..piece.len().saturating_sub(SEAM.len()));
    }
    Ok(false)
}

/// The doubt about a column that is chosen by a number which is another column's name. pandas
/// names the columns of a table with no header `0`, `1` and so on.
fn namesake(schema: &SchemaDescriptor, chosen: &Chosen) -> Option<Doubt> {
    let Some(Column::Number(number)) = chosen.column else { return None };
    let (number, fields) = (number.get(), schema.root_schema().get_fields());
    let namesake = 1 + fields.iter().position(|field| field.name() == number.to_string())?;
    (namesake != number).then_some(Doubt::NumberAsName { number, namesake })
}

fn find(schema: &SchemaDescriptor, writer: &Writer<'_>, chosen: &Chosen) -> Result<Leaf, Fault> {
    let (leaves, fields) = (schema.columns(), schema.root_schema().get_fields());
    let paths: Vec<_> = leaves.iter().map(|leaf| leaf.path().string()).collect();
    let names = || {
        let listed: Vec<_> = paths.iter().take(50).map(|path| quote(path.as_bytes())).collect();
        listed.join(", ") + if paths.len() > 50 { ", ..." } else { "" }
    };
    let those = |keep: &dyn Fn(usize) -> bool| (0..leaves.len()).filter(|&at| keep(at)).collect();
    let mut found: Vec<usize> = Vec::new();
    match &chosen.column {
        None if fields.len() > 1 || leaves.len() != 1 => {
            return Err(Fault::NoParquetColumn(names()));
        }
        None => found.push(0),
        Some(Column::Number(number)) => {
            found = those(&|at| schema.get_column_root_idx(at) + 1 == number.get());
        }
        Some(Column::Name(name)) => {
            // From the closest kind of match to the loosest. The last finds a list or a group.
            let matches: [&dyn Fn(usize) -> bool; 4] = [
                &|at| leaves[at].path().parts() == [name.as_str()],
                &|at| paths[at] == *name,
                &|at| is_named(paths[at].as_bytes(), name),
                &|at| paths[at].starts_with(&format!("{name}.")),
            ];
            let mut lists = matches.into_iter().map(those);
            found = lists.find(|list: &Vec<_>| !list.is_empty()).unwrap_or_default();
        }
    }
    let name = chosen.column.as_ref().map_or_else(names, Column::to_string);
    let Some(&index) = found.first() else {
        return Err(Fault::UnknownColumn { name, names: names(), way_out: "give one of them" });
    };
    let is_path = chosen.name().is_some_and(|name| is_named(paths[index].as_bytes(), name));
    let cause = match Spelling::of(&leaves[index]) {
        _ if leaves[index].max_rep_level() > 0 => "is a list or a map; make each item a row first",
        _ if leaves[index].path().parts().len() > 1 && !is_path => {
            "is a group; give the path of one of its fields, such as NAME.FIELD"
        }
        _ if found.len() > 1 => return Err(Fault::RepeatedColumn(name)),
        None => "has a type with no text; cast it to a string first",
        Some(mut spelling) => {
            // Whoever asks for a number gets the one that is stored.
            if matches!(spelling, Spelling::Plain) && chosen.value_type == ValueType::Bytes {
                let refuse = |of_type| Fault::ParquetType { name: name.clone(), of_type };
                spelling = writer.spelling(&leaves[index]).map_err(refuse)?;
            }
            let has_legacy_calendar = writer.has_legacy_calendar(&leaves[index]);
            return Ok(Leaf {
                index,
                name,
                spelling,
                has_legacy_calendar,
                value_type: chosen.value_type,
            });
        }
    };
    Err(Fault::ParquetColumn { name, cause })
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        Self::Damaged { format: "Parquet", cause: printable(error.to_string().as_bytes()) }
    }
}

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread will become an error about a damaged file. The process's panic
/// hook belongs to the program, which can ask this to keep such a panic quiet.
pub fn is_panic_caught() -> bool {
    IS_GUARDED.get()
}

/// Runs the Parquet crate, which panics on some damaged files, and makes that a fault.
fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(ParquetError::General("it cannot be decoded".into()).into()))
}
