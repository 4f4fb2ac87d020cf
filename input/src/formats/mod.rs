//! Settles the format of one input, and starts the reader for it.

mod cdb;
mod document;
mod nul;
mod parquet;
mod trial;

use std::io::Read;

use self::document::{Rows, Structure};
pub use self::parquet::is_panic_caught;
pub(crate) use self::parquet::{Parts as ParquetParts, start as start_parquet};
use self::trial::Advised;
use crate::block::{BLOCK_BYTES, Blocks};
use crate::bytes::lines;
use crate::cutter::{Cutter, Start};
use crate::error::{Error, Fault, Origin};
use crate::notes::{Aside, Doubt, Notes};
use crate::options::{Format, Options};
use crate::source::comments::{Uncommented, skip_lines};
use crate::source::{Compression, Content, Omitted, Stream, Text, rejoin, unlent};

/// How much JSON is looked at to tell a document from JSON Lines.
const JSON_HEAD_BYTES: usize = 16 * BLOCK_BYTES;

pub(crate) fn open(
    content: Content,
    origin: Origin,
    options: &Options,
    aside: &Aside,
    parts: &mut ParquetParts,
) -> Result<Box<dyn Blocks>, Error> {
    let refuse = |reason: &str| Err(origin.error(0, Fault::Option(reason.into())));
    let wants_lines = options.skip > 0 || options.comment.is_some() || options.pattern.is_some();
    match (content, options.format) {
        (Content::Parquet(..), _) if wants_lines => {
            refuse("this is Parquet, which has no lines; drop --skip, --comment and --pattern")
        }
        (Content::Parquet(..), _) if options.records.is_some() => refuse(
            "this is Parquet, which has no records; give --value-column in place of --offsets or --store-records",
        ),
        (Content::Parquet(rows), None | Some(Format::Parquet)) => {
            let adviser = trial::adviser(None, &origin, options, open_text);
            Advised::wrap(
                parquet::open(rows, origin, options, (aside, parts)).map(|it| Box::new(it) as _),
                adviser,
            )
        }
        (Content::Parquet(..), Some(_)) => refuse("this is Parquet; drop --format"),
        (Content::Text(_), Some(Format::Parquet)) => {
            refuse("this does not start as Parquet does; drop --format")
        }
        (Content::Text(Text { stream, mark_bytes, already_utf8, head }), _) => {
            if let Some(line) = already_utf8 {
                aside.with(|notes| notes.add(Doubt::AlreadyUtf8, &origin, line));
            }
            let adviser = trial::adviser(Some(head), &origin, options, open_text);
            Advised::wrap(open_text((stream, mark_bytes), origin, options, aside), adviser)
        }
    }
}

/// Takes a stream, and the bytes that are gone from its start.
fn open_text(
    (mut stream, mark_bytes): (Stream, u64),
    origin: Origin,
    options: &Options,
    aside: &Aside,
) -> Result<Box<dyn Blocks>, Error> {
    let given = options.format.or(options.pattern.as_ref().map(|_| Format::Lines));
    let mut format = given.or_else(|| format_of_name(&origin.name));
    match format {
        Some(Format::Nul) => return Ok(Box::new(nul::open(stream, origin, options))),
        Some(Format::Cdb) => return Ok(Box::new(cdb::open(stream, origin, options)?)),
        _ => {}
    }

    let unreadable = |error: std::io::Error| origin.error(0, error.into());
    let mut skipped = 0;
    if options.skip > 0 {
        (stream, skipped) = skip_lines(stream, options.skip).map_err(unreadable)?;
    }
    let omitted = options.records.map(|_| Omitted::after(mark_bytes + skipped));
    if let Some(prefix) = &options.comment {
        stream =
            unlent(Uncommented::new(stream, prefix, format, options, (aside, omitted.clone())));
    }
    let mut notes = Notes::default();
    if format == Some(Format::Jsonl) && given.is_none() {
        let (head, again) = peek(stream, b"[", options.eager).map_err(unreadable)?;
        let is_array = document::is_array(&head, options);
        stream = rejoin(head, again);
        if is_array {
            return Ok(Box::new(document::open(
                (stream, omitted),
                Rows::Elements,
                origin,
                options,
            )?));
        }
    } else if format == Some(Format::Json) || (format.is_none() && options.wants_table()) {
        let (head, again) = peek(stream, b"{[\"", options.eager).map_err(unreadable)?;
        let may_be_row = given.is_none() && document::is_lone_row(&head, options);
        let (is_named, structure) = (format.is_some(), document::recognise(&head, format, options));
        let has_bracket = matches!(head.trim_ascii_start(), [b'{' | b'[', ..]);
        stream = rejoin(head, again);
        format = match structure {
            Structure::Document(rows) => {
                let mut packer = document::open((stream, omitted), rows, origin.clone(), options)?;
                if may_be_row && rows != Rows::Values {
                    packer.notes.add(Doubt::RowAmongLines, &origin, 0);
                }
                return Ok(Box::new(packer));
            }
            Structure::Lines => {
                notes.witness(Doubt::RowAmongLines);
                Some(Format::Jsonl)
            }
            Structure::Other => None,
        };
        if format.is_none() && is_named && has_bracket && !options.wants_table() {
            notes.add(Doubt::NotJson, &origin, 0);
        }
    }
    let format = format.or((!options.wants_table()).then_some(Format::Lines));
    Ok(Box::new(Cutter::new(Start { stream, omitted, origin, format, notes }, options)?))
}

/// Reads enough of a text to tell what kind of JSON it is, if it starts with one of `marks`.
/// Returns that and the rest.
fn peek(mut stream: Stream, marks: &[u8], eager: bool) -> std::io::Result<(Vec<u8>, Stream)> {
    let (mut head, mut piece) = (Vec::new(), vec![0; 64 << 10]);
    while head.len() < JSON_HEAD_BYTES {
        let count = match stream.read(&mut piece) {
            // The cutter meets this again, and knows its line.
            Err(error) if is_undecodable(&error) => 0,
            count => count?,
        };
        head.extend_from_slice(&piece[..count]);
        let text = head.trim_ascii_start();
        let is_other = text.first().is_some_and(|first| !marks.contains(first));
        let has_line = || lines::first_end(text).is_some();
        if count == 0 || is_other || (eager && has_line()) {
            break;
        }
    }
    Ok((head, stream))
}

fn is_undecodable(error: &std::io::Error) -> bool {
    matches!(error.get_ref().and_then(|inner| inner.downcast_ref()), Some(Fault::Undecodable(_)))
}

/// The format that a file's name gives, before any compression suffixes.
fn format_of_name(name: &str) -> Option<Format> {
    let name = std::path::Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    let mut suffixes = name.split('.').skip(1).collect::<Vec<_>>().into_iter().rev();
    match suffixes.find(|suffix| Compression::of_suffix(suffix).is_none())? {
        "csv" => Some(Format::Csv),
        "tsv" => Some(Format::Tsv),
        "jsonl" | "ndjson" => Some(Format::Jsonl),
        "json" => Some(Format::Json),
        _ => None,
    }
}
