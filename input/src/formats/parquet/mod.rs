//! Parquet: reads the chosen columns alone, a page at a time.

mod column;
mod groups;
mod text;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use ::parquet::errors::ParquetError;
use ::parquet::file::metadata::ParquetMetaData;
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::schema::types::SchemaDescriptor;

use self::groups::{Groups, RowFault, SharedFile};
use self::text::Spelling;
use crate::block::cells::{Cells, Packer, RowSource};
use crate::block::{Layout, Shape};
use crate::bytes::field::is_named;
use crate::decoders::{Chunks, Decoders, Meter, Start};
use crate::error::{Error, Fault, Origin, printable, quote};
use crate::notes::{Doubt, Notes};
use crate::options::{Chosen, Column, Options, ValueType};
use crate::source::ParquetRows;

/// A chosen column of the file.
struct Leaf {
    /// Its index among the columns that hold values.
    index: usize,
    name: String,
    spelling: Spelling,
    value_type: ValueType,
}

/// Reads a file's directory, and starts to decode its row groups.
pub(crate) fn start(
    file: Arc<File>,
    options: &Options,
    decoders: &Decoders,
    meter: &Meter,
) -> ParquetRows {
    let (groups, doubt) = guarded(|| {
        let file = SharedFile { size: file.metadata()?.len(), file };
        let reader = SerializedFileReader::new(file.clone())?;
        let directory = reader.metadata();
        if is_joined(&file, directory)? {
            return Err(Fault::Joined("Parquet"));
        }
        let (schema, columns) = (directory.file_metadata().schema_descr(), options.chosen());
        let leaves = columns.iter().map(|chosen| find(schema, chosen)).collect::<Result<_, _>>()?;
        let doubt = columns.iter().find_map(|chosen| namesake(schema, chosen));
        Ok((Groups::new(file, directory, leaves), doubt))
    })?;
    Ok((decoders.frames(Arc::new(groups), Start::at(0), meter), doubt))
}

pub(super) fn open(rows: ParquetRows, origin: Origin, options: &Options) -> Result<Packer, Error> {
    let origin = origin.counted_in("row");
    let (chunks, doubt) = rows.map_err(|fault| origin.error(0, fault))?;
    let layout = Layout::new(origin.clone(), options, Shape::TypedCells);
    let mut packer = Packer::new(Box::new(Rows(chunks, origin.clone())), layout, "Parquet");
    doubt.into_iter().for_each(|doubt| packer.notes.add(doubt, &origin, 0));
    Ok(packer)
}

struct Rows(Chunks, Origin);

impl RowSource for Rows {
    fn fill(&mut self, cells: &mut Cells<'_>, _: &mut Notes) -> Result<(), Error> {
        let chunk = self.0.next().map_err(|error| match error.downcast() {
            Ok(RowFault(row, fault)) => self.1.error(row, fault),
            Err(other) => self.1.error(0, other.into()),
        })?;
        chunk.into_iter().for_each(|mut chunk| cells.swap(&mut chunk.buffer, chunk.rows));
        Ok(())
    }
}

/// Whether one file ends and another starts, as after `cat *.parquet`. The last file's directory
/// then points into the first, whose pages may well decode.
///
/// What stands before the last file is no longer than what its columns leave over. So the search
/// ends there, and in a lone file it reads about as much as the directory has.
fn is_joined(file: &SharedFile, directory: &ParquetMetaData) -> io::Result<bool> {
    const SEAM: &[u8] = b"PAR1PAR1\x15";
    let chunks = directory.row_groups().iter().flat_map(|group| group.columns());
    let end = chunks.map(|chunk| chunk.byte_range()).map(|(start, length)| start + length).max();
    let left_over = file.size.saturating_sub(end.unwrap_or(0));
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

fn find(schema: &SchemaDescriptor, chosen: &Chosen) -> Result<Leaf, Fault> {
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
        Some(spelling) => return Ok(Leaf { index, name, spelling, value_type: chosen.value_type }),
    };
    Err(Fault::ParquetColumn { name, cause })
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        Self::Damaged { format: "Parquet", cause: printable(error.to_string().as_bytes()) }
    }
}

/// Runs the Parquet crate, which panics on some damaged files, and makes that a quiet fault.
fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(ParquetError::General("it cannot be decoded".into()).into()))
}
