//! Reads the top of a table: its delimiter, its header and where its columns are.

pub(crate) mod csv;
mod delimiter;
mod header;
mod rows;
mod sample;
mod suspects;

use self::csv::{Dialect, Row};
use self::sample::{SAMPLE_ROWS, Sample, Sampled};
use crate::bytes::field::trim;
use crate::error::{Fault, quote};
use crate::notes::Doubt;
use crate::options::{Column, Format, Options};

/// A fault and its line.
type Refusal = (u64, Fault);

pub(crate) struct Table {
    pub(crate) dialect: Dialect,
    /// The index of the key's column, from 0.
    key: usize,
    /// The index of each chosen column, and its place among the chosen, in order of index.
    by_index: Vec<(usize, usize)>,
    /// The numbers of cells that a row may have: the header's and the first row's. They differ
    /// where only one of them ends in delimiters.
    pub(crate) widths: [usize; 2],
    /// The header's cells, without outer spaces.
    pub(crate) header: Option<Vec<Vec<u8>>>,
}

/// A table, and what lies above its data.
pub(crate) struct Top {
    pub(crate) table: Table,
    pub(crate) data_start: usize,
    pub(crate) blank_rows: u64,
    pub(crate) title_rows: u64,
    /// What is doubtful about the layout, and on which lines.
    pub(crate) doubts: Vec<(Doubt, u64)>,
    /// The delimiter, the header and the first key, in words.
    pub(crate) reading: String,
}

/// Reads the top of a table from whole lines. `all` says that no more text will come; otherwise
/// `None` asks for more. With `all`, `None` means that there are no rows.
pub(crate) fn read_top(
    text: &[u8],
    all: bool,
    format: Option<Format>,
    options: &Options,
) -> Result<Option<Top>, Refusal> {
    let (declared, start) = match delimiter::sep_line(text) {
        Some((delimiter, next)) => (Some(delimiter), (next, 2)),
        None => (None, (0, 1)),
    };
    let delimiters = match (options.delimiter.or(declared), format) {
        (Some(delimiter), _) => vec![delimiter],
        (None, Some(Format::Tsv)) => vec![b'\t'],
        (None, _) => b",;\t|".to_vec(),
    };
    let sample = |delimiter| {
        let quotes = format.map_or(delimiter != b'\t', |format| format == Format::Csv);
        Sample::new(text, start, Dialect { delimiter, quotes }, all)
    };
    let mut samples: Vec<_> = delimiters.into_iter().map(sample).collect();
    let wants_more = |sample: &Sample<'_>| match options.eager {
        true => sample.rows.is_empty() && sample.broken.is_none(),
        false => sample.seen < 2,
    };
    if !all && samples.iter().any(wants_more) {
        return Ok(None);
    }
    // Rows of delimiters alone are blank to one dialect, and text to the others.
    if samples.iter().any(|sample| sample.rows.is_empty() && sample.broken.is_none()) {
        return Ok(None);
    }

    let columns = options.chosen();
    let names: Vec<_> = (columns.iter().flat_map(|chosen| &chosen.column))
        .filter_map(|column| match column {
            Column::Name(name) => Some(name.as_str()),
            Column::Number(_) => None,
        })
        .collect();
    // The row under a header may show it to be a title, and there is no key to hand over yet.
    let ends_at = |sample: &Sample<'_>, at: usize| {
        !all && sample.seen < SAMPLE_ROWS && sample.seen == sample.rows[at].titles_above + 1
    };
    if names.is_empty() {
        let sample = samples.remove(delimiter::by_evenness(&samples)?);
        if let Some((0, refusal)) = sample.broken {
            return Err(refusal);
        } else if options.header && ends_at(&sample, 0) {
            return Ok(None);
        }
        let doubt = delimiter::check_rivals(&sample, &samples, options.header)?;
        let mut top = top(&sample, 0, options.header, options)?;
        top.doubts.extend(doubt);
        return Ok(Some(top));
    }
    match header::find(&samples, &names)? {
        Some((sample, at)) if ends_at(sample, at) => Ok(None),
        Some((sample, at)) => {
            let mut top = top(sample, at, true, options)?;
            if header::is_lone_title(&samples, (sample, at)) {
                top.doubts.push((Doubt::LoneHeader, sample.rows[at].line));
            }
            Ok(Some(top))
        }
        None if options.eager && !all && samples[0].seen < SAMPLE_ROWS => Ok(None),
        None => Err(header::unknown_column(&mut samples, &names)),
    }
}

/// The index of a column, and the number of another whose name is this one's number.
fn locate(
    sample: &Sample<'_>,
    first: &Sampled<'_>,
    column: &Column,
) -> Result<(usize, Option<usize>), Fault> {
    let Row { text, cells, .. } = first.row;
    let number = match column {
        Column::Number(number) => number.get(),
        Column::Name(name) => {
            return match sample.find(first, name)[..] {
                [only] => Ok((only, None)),
                _ => Err(Fault::RepeatedColumn(quote(name.as_bytes()))),
            };
        }
    };
    let named = sample.find(first, &number.to_string());
    match named.first().filter(|_| !named.contains(&(number - 1))).map(|at| at + 1) {
        namesake if number <= cells => Ok((number - 1, namesake)),
        Some(namesake) => Err(Fault::NumberAsName { number, namesake, cells }),
        None => Err(Fault::ShortRow { row: quote(text), found: cells, expected: number }),
    }
}

/// Lays the table out from its first row, which is at `at` in the sample.
fn top(sample: &Sample<'_>, at: usize, is_header: bool, options: &Options) -> Result<Top, Refusal> {
    let first = &sample.rows[at];
    let Row { text, cells, used, .. } = first.row;
    let mut doubts = Vec::new();
    let mut index = |column: &Column| {
        let (index, namesake) =
            locate(sample, first, column).map_err(|fault| (first.line, fault))?;
        if let Some(namesake) = namesake.filter(|_| is_header) {
            doubts.push((Doubt::NumberAsName { number: index + 1, namesake }, first.line));
        }
        Ok(index)
    };
    let key = match &options.key_column {
        Some(column) => index(column)?,
        None if cells == 1 => 0,
        None => return Err((first.line, Fault::NoKeyColumn(quote(text)))),
    };
    let (mut by_index, values) = (vec![(key, 0)], options.values());
    for value in &values {
        by_index.push((index(&value.column)?, by_index.len()));
    }
    by_index.sort_unstable();

    let data = sample.rows.get(at + usize::from(is_header));
    let needed = used.max(by_index[by_index.len() - 1].0 + 1);
    let below = data.map(|data| data.row).filter(|row| row.cells >= needed && row.used <= cells);
    let widths = [cells, below.map_or(cells, |below| below.cells)];
    let header: Option<Vec<_>> =
        is_header.then(|| sample.cells(first).iter().map(|cell| trim(cell).to_vec()).collect());

    let wide_title = sample.rows[..at].iter().find(|title| title.row.used >= used);
    doubts.extend(wide_title.map(|title| (Doubt::DataAboveHeader, title.line)));
    let is_name = |column: &Option<Column>| matches!(column, Some(Column::Name(_)));
    let widest = sample.rows.iter().map(|row| row.row.used).max().unwrap_or(used);
    if let Some(header) = &header
        && !options.chosen().iter().any(|chosen| is_name(&chosen.column))
        && header::is_like_title(header, by_index.iter().map(|it| it.0), widest)
    {
        doubts.push((Doubt::TitleAsHeader, first.line));
    }
    let first_key = data.and_then(|data| sample.cells(data).into_iter().nth(key));
    let first_key = first_key.as_deref().map(|key| if options.trim { trim(key) } else { key });
    Ok(Top {
        table: Table { dialect: sample.dialect, key, by_index, widths, header },
        data_start: if is_header { first.row.next } else { first.start },
        blank_rows: first.blanks_above,
        title_rows: first.titles_above,
        doubts,
        reading: reading(sample.dialect, cells, is_header.then_some(first.line), first_key),
    })
}

fn reading(dialect: Dialect, cells: usize, header: Option<u64>, key: Option<&[u8]>) -> String {
    let columns = match cells {
        1 => "one column".into(),
        _ => format!("{cells} columns divided by {:?}", char::from(dialect.delimiter)),
    };
    let header = header.map_or("no header".into(), |line| format!("header on line {line}"));
    let key = key.map(|key| format!(", first key {}", quote(key))).unwrap_or_default();
    format!("{columns}, {header}{key}")
}
