//! Updates an index from dumps and from other indexes.

use std::path::PathBuf;

use keyrack_input::{Column, Format, Goal, Input, Notes, Options, Reader, ValueColumn, quote};
use keyrack_reader::StoreFile;

use super::{Error, LINE_BITS, REMOVAL_ADVICE, Rules, feed, types_of, with_lines};
use crate::{Builder, Changes, KeyType, Update, ValueType};

/// What to add and to remove.
pub struct Request {
    /// Dumps and indexes, in order. `-` is standard input.
    pub add: Vec<PathBuf>,
    /// How to read those dumps. The key type is the index's, and so are the columns unless named.
    pub input: Options,
    /// Whether the types in `input` were asked for. Otherwise the index's take their place.
    pub has_types: bool,
    /// Lists of one key a line.
    pub remove: Vec<PathBuf>,
    /// `expects_repeats` is not used.
    pub rules: Rules,
}

/// Finishes an update. Returns what it did, and the notes on each run of dumps.
pub fn update(update: Update, request: Request) -> Result<(Changes, Vec<Notes>), Error> {
    let Request { add, mut input, has_types, remove, rules } = request;
    let (mut update, mut all_notes, mut places) =
        (update.strict(input.strict), Vec::new(), Vec::new());
    input.u64_keys = update.options().key_type == KeyType::U64;
    (input.temp_dir, input.goal) = (Some(update.folder()), Goal::ExistingIndex);
    if add.iter().chain(&remove).filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Error::Columns("standard input can be read only once; give - once".into()));
    }
    if !remove.is_empty() {
        let Options { u64_keys, strict, ref temp_dir, .. } = input;
        // Where a list looks like something else, the reader's advice is to give this format.
        let format = input.format.filter(|&format| format == Format::Lines);
        let temp_dir = temp_dir.clone();
        let lines = Options { format, u64_keys, strict, temp_dir, ..Options::default() };
        let mut reader = Reader::new(remove.iter().map(Input::from_argument), lines)?;
        let mut notes = update
            .removals()?
            .with_intake(|job, intake| feed(job, intake, &mut reader, false, 0))
            .map_err(of_removal)?;
        reader.check(&notes).map_err(|error| of_removal(error.into()))?;
        notes.advice = Some(REMOVAL_ADVICE);
        all_notes.push(notes);
    }
    // SAFETY: the map is dropped at once, and only its header is read.
    let is_index = |path: &PathBuf| match unsafe { StoreFile::map(path) } {
        Err(keyrack_reader::Error::NotAnIndex { .. } | keyrack_reader::Error::Io { .. }) => false,
        _ => path.as_os_str() != "-",
    };
    for run in add.chunk_by(|one, next| !is_index(one) && !is_index(next)) {
        let first = places.len();
        if is_index(&run[0]) {
            places.push((keyrack_input::printable(run[0].as_os_str().as_encoded_bytes()), "id"));
            update.add_index_from(&run[0], (first as u64) << LINE_BITS)?;
            continue;
        }
        let options = matched(input.clone(), has_types, rules.line_numbers, update.options())?;
        let mut reader = Reader::new(run.iter().map(Input::from_argument), options)?;
        let notes = (update.additions()?)
            .with_intake(|job, intake| feed(job, intake, &mut reader, rules.line_numbers, first))?;
        reader.check(&notes)?;
        places.extend((0..reader.inputs()).map(|at| (reader.name(at).to_owned(), reader.unit(at))));
        all_notes.push(notes);
    }
    let changes =
        update.finish_if(|keys| rules.check_count(keys)).map_err(|error| match error {
            Error::Build(error) => with_lines(error, |input| places[input].clone()),
            other => other,
        })?;
    Ok((changes, all_notes))
}

/// Marks an error about a list to remove, if it advises an option.
fn of_removal(error: Error) -> Error {
    match error {
        Error::Input(error) if error.advice().iter().any(|it| !it.settings.is_empty()) => {
            Error::Removal(error)
        }
        other => other,
    }
}

/// The options that read a dump's columns in the order, and with the types, of an index's.
fn matched(
    input: Options,
    has_types: bool,
    line_numbers: bool,
    index: &Builder,
) -> Result<Options, Error> {
    let refuse =
        |fault: &str| Err(Error::Columns(format!("the index has {}; {fault}", index.shape())));
    let mut given = input.values();
    if line_numbers {
        let is_number = matches!(index.values[..], [(_, ValueType::U64)]);
        return if is_number {
            Ok(input)
        } else {
            refuse("--line-numbers needs one column of u64")
        };
    } else if given.is_empty() && index.values.len() > 1 {
        let named = |(name, _): &(String, _)| {
            let column = name.parse().unwrap_or_else(|_| Column::Name(name.clone()));
            ValueColumn { column, value_type: keyrack_input::ValueType::Bytes }
        };
        given = index.values.iter().map(named).collect();
    } else if given.len() != index.values.len() {
        return refuse("give a --value-column for each of its columns, and no more");
    }
    // A name that the index has goes to that column, and the others fill the rest in order.
    let position = |column: &ValueColumn| match &column.column {
        Column::Name(name) => {
            let names = || index.values.iter().map(|own| &own.0);
            let in_any_case = || names().position(|own| own.eq_ignore_ascii_case(name));
            names().position(|own| own == name).or_else(in_any_case)
        }
        Column::Number(_) => None,
    };
    let (mut ordered, mut others) = (vec![None; given.len()], Vec::new());
    for column in given {
        match position(&column).filter(|&at| ordered[at].is_none()) {
            Some(at) => ordered[at] = Some(column),
            None => others.insert(0, column),
        }
    }
    let mut columns = Vec::new();
    for (column, (_, wanted)) in ordered.into_iter().zip(&index.values) {
        let column = column.or_else(|| others.pop()).expect("there are as many of each");
        let (value_type, _) =
            types_of().find(|types| types.1 == *wanted).expect("both have every type");
        if has_types && column.value_type != value_type {
            let name = quote(column.name().as_bytes());
            return refuse(&format!(
                "the column {name} cannot be {}, so drop --value-type",
                column.value_type.name()
            ));
        }
        columns.push(ValueColumn { value_type, ..column });
    }
    Ok(input.with_values(columns))
}
