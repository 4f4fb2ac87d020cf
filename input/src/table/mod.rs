//! Reads the top of a table: its delimiter, its header and where its columns are.

pub(crate) mod csv;
mod delimiter;
mod header;
pub(crate) mod profile;
pub(crate) mod row_ends;
mod rows;
mod sample;
mod suspects;

use std::num::NonZero;

use self::csv::{Dialect, SplitRow};
use self::sample::{SAMPLE_ROWS, Sample, Sampled};
use crate::bytes::field::trim;
use crate::bytes::lines::Ends;
use crate::error::{Fault, quote};
use crate::notes::{Doubt, Guess};
use crate::options::{Chosen, Column, Escape, Format, Options};

/// A fault and its line.
type Refusal = (u64, Fault);

pub(crate) struct Table {
    pub(crate) dialect: Dialect,
    /// The index of the key's first column, from 0.
    key: usize,
    /// The index of each chosen column, and its place among the chosen, in order of index.
    by_index: Vec<(usize, usize)>,
    /// The numbers of cells that a row may have: the header's and the first row's. They differ
    /// where only one of them ends in delimiters.
    pub(crate) widths: [usize; 2],
    /// The header's cells, without outer spaces.
    pub(crate) header: Option<Vec<Vec<u8>>>,
    /// Whether a row may have any number of cells, if the chosen ones are there.
    ragged: bool,
    /// Whether the chosen cells that such a row lacks are nulls, and no error.
    takes_nulls: bool,
    /// The lines of the first row, and of the first row of data.
    first_lines: [u64; 2],
    /// For each cell of the first row of data, whether it is a number.
    numbers: Vec<bool>,
}

impl Table {
    /// A table with no header, whose rows may have any width. `None` unless the chosen columns are
    /// one or more numbers.
    pub(crate) fn with_columns(dialect: Dialect, columns: &[Column]) -> Option<Self> {
        let index = |(place, column): (usize, &Column)| match column {
            Column::Number(number) => Some((number.get() - 1, place)),
            Column::Name(_) => None,
        };
        let mut by_index: Vec<_> = columns.iter().enumerate().map(index).collect::<Option<_>>()?;
        let key = by_index.first()?.0;
        by_index.sort_unstable();
        let (widths, header, first_lines, numbers) = Default::default();
        Some(Self {
            dialect,
            key,
            by_index,
            widths,
            header,
            ragged: true,
            takes_nulls: true,
            first_lines,
            numbers,
        })
    }

    /// The numbers of the chosen columns, in the order in which they were chosen.
    pub(crate) fn chosen_columns(&self) -> Vec<Column> {
        let mut chosen = self.by_index.clone();
        chosen.sort_unstable_by_key(|&(_, place)| place);
        chosen
            .iter()
            .map(|&(index, _)| Column::Number(NonZero::<usize>::MIN.saturating_add(index)))
            .collect()
    }
}

/// A table, and what lies above its data.
pub(crate) struct Top {
    pub(crate) table: Table,
    pub(crate) data_start: usize,
    pub(crate) blank_rows: u64,
    pub(crate) title_rows: u64,
    /// What is doubtful about the layout, and on which lines.
    pub(crate) doubts: Vec<(Doubt, u64)>,
    /// The columns and their delimiter in words, and then the header.
    pub(crate) way: String,
    pub(crate) detail: String,
    pub(crate) guess: Option<Guess>,
}

/// Reads the top of a table from whole lines. `all` says that no more text will come; otherwise
/// `None` asks for more. With `all`, `None` means that there are no rows.
pub(crate) fn read_top(
    (text, first_line): (&[u8], u64),
    all: bool,
    format: Option<Format>,
    options: &Options,
) -> Result<Option<Top>, Refusal> {
    let (declared, start) = match delimiter::sep_line(text) {
        Some((delimiter, next)) => (Some(delimiter), (next, first_line + 1)),
        None => (None, (0, first_line)),
    };
    let delimiters = match (options.delimiter.or(declared), format) {
        _ if options.split_on_spaces => vec![b' '],
        (Some(delimiter), _) => vec![delimiter],
        (None, Some(Format::Tsv)) => vec![b'\t'],
        (None, _) => b",;\t|".to_vec(),
    };
    let sample = |delimiter| {
        let quotes = format.map_or(delimiter != b'\t', |format| format == Format::Csv);
        let dialect = match options.escape {
            Some(Escape(escape)) => Dialect { escape, ..Dialect::new(delimiter, true) },
            None => Dialect::new(delimiter, quotes),
        };
        let dialect = if options.split_on_spaces { Dialect::SPACES } else { dialect };
        let mut sample = Sample::new(text, start, dialect, all);
        match sample.broken.take_if(|it| matches!(it, (0, (_, Fault::TooManyColumns(_))))) {
            Some((_, refusal)) => Err(refusal),
            None => Ok(sample),
        }
    };
    let is_guess = delimiters.len() > 1;
    let mut samples: Vec<_> = delimiters.into_iter().map(sample).collect::<Result<_, _>>()?;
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
    let names: Vec<_> = columns.iter().filter_map(Chosen::name).collect();
    // Whether the text so far ends with the row that seems to be the header. The next row may be
    // wider, and so show that this one is only a title. Waiting for it delays no answer, since no
    // row of data has come yet.
    let ends_at = |sample: &Sample<'_>, at: usize| {
        !all && sample.seen < SAMPLE_ROWS && sample.seen == sample.rows[at].titles_above + 1
    };
    if names.is_empty() {
        let mut sample = samples.remove(delimiter::by_evenness(&samples)?);
        // With the header `id,"name`, the comma fails on the unclosed quote, so a delimiter that
        // divides nothing wins. If a loser divides the other rows evenly, report its error.
        let is_table = |it: &&mut Sample<'_>| it.evenness(0) > 0 && sample.evenness(0) == 0;
        let unclosed = |it: &mut (usize, Refusal)| matches!(it, (0, (_, Fault::UnclosedQuote)));
        let rival = samples.iter_mut().filter(is_table).find_map(|it| it.broken.take_if(unclosed));
        if let Some((_, refusal)) = sample.broken.take_if(|it| it.0 == 0).or(rival) {
            return Err(refusal);
        } else if options.header && ends_at(&sample, 0) {
            return Ok(None);
        }
        let doubt = delimiter::check_rivals(&sample, &samples, options.header)?;
        let mut top = top((&sample, 0), options.header, is_guess, options)?;
        let above = &text[start.0..sample.rows[0].start];
        if let Some(quote) = memchr::memchr(b'"', above).filter(|_| options.header) {
            top.doubts.push((Doubt::EmptyAboveHeader, start.1 + Ends::of(&above[..quote]).lines()));
        }
        top.doubts.extend(doubt);
        return Ok(Some(top));
    }
    match header::find(&samples, &names)? {
        Some((sample, at)) if ends_at(sample, at) => Ok(None),
        Some((sample, at)) => {
            let mut top = top((sample, at), true, is_guess, options)?;
            if header::is_lone_title(&samples, (sample, at)) {
                top.doubts.push((Doubt::LoneHeader, sample.rows[at].line));
            }
            Ok(Some(top))
        }
        None if options.eager && !all && samples[0].seen < SAMPLE_ROWS => Ok(None),
        None => Err(header::broken(&mut samples, &names)
            .unwrap_or_else(|| header::unknown_column(&mut samples, &names))),
    }
}

/// The index of a column, and the number of another whose name is this one's number.
fn locate(
    sample: &Sample<'_>,
    first: &Sampled<'_>,
    column: &Column,
) -> Result<(usize, Option<usize>), Fault> {
    let SplitRow { text, cells, .. } = first.row;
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
fn top(
    (sample, at): (&Sample<'_>, usize),
    is_header: bool,
    is_guess: bool,
    options: &Options,
) -> Result<Top, Refusal> {
    let first = &sample.rows[at];
    let SplitRow { text, cells, used, .. } = first.row;
    let named =
        options.with_digits_as_names(|name| is_header && !sample.find(first, name).is_empty());
    let (options, mut doubts) = (named.as_ref().unwrap_or(options), Vec::new());
    let takes_nulls = options.takes_nulls();
    let mut index = |column: &Column| {
        if let Column::Number(number) = column
            && (options.ragged && takes_nulls && !is_header)
        {
            return Ok(number.get() - 1);
        }
        let (index, namesake) =
            locate(sample, first, column).map_err(|fault| (first.line, fault))?;
        if let Some(namesake) = namesake.filter(|_| is_header) {
            doubts.push((Doubt::NumberAsName { number: index + 1, namesake }, first.line));
        }
        Ok(index)
    };
    let mut by_index = Vec::new();
    for (place, chosen) in options.chosen().iter().enumerate() {
        by_index.push(match &chosen.column {
            Some(column) => (index(column)?, place),
            None if cells == 1 => (0, place),
            None => return Err((first.line, Fault::NoKeyColumn(quote(text)))),
        });
    }
    let key = by_index[0].0;
    by_index.sort_unstable();

    let data = sample.rows.get(at + usize::from(is_header));
    let needed = used.max(by_index[by_index.len() - 1].0 + 1);
    let below = data.map(|data| data.row).filter(|row| row.cells >= needed && row.used <= cells);
    let widths = [cells, below.map_or(cells, |below| below.cells)];
    let header: Option<Vec<_>> =
        is_header.then(|| sample.cells(first).iter().map(|cell| trim(cell).to_vec()).collect());

    let wide_title = sample.rows[..at].iter().find(|title| title.row.used >= used);
    doubts.extend(wide_title.map(|title| (Doubt::DataAboveHeader, title.line)));
    let widest = sample.rows.iter().map(|row| row.row.used).max().unwrap_or(used);
    if let Some(header) = &header
        && options.chosen().iter().all(|chosen| chosen.name().is_none())
        && !options.ragged
        && header::is_like_title(header, by_index.iter().map(|it| it.0), widest)
    {
        doubts.push((Doubt::TitleAsHeader, first.line));
    }
    if is_header
        && first.row.inner_lines > 0
        && suspects::swallows_rows(sample.dialect, text, cells.max(2))
    {
        doubts.push((Doubt::RowsInCell, first.line));
    }
    let mut numbers = Vec::new();
    if let Some(data) = data {
        sample.each_cell(data, |_, cell| numbers.push(suspects::is_number(cell)));
    }
    let first_lines = [first.line, data.map_or(0, |data| data.line)];
    let (dialect, ragged) = (sample.dialect, options.ragged);
    let divider = match dialect.runs {
        true => "spaces".into(),
        false => format!("{:?}", char::from(dialect.delimiter)),
    };
    let guess = if cells == 1 { Guess::OneColumn } else { Guess::Delimiter(dialect.delimiter) };
    Ok(Top {
        table: Table {
            dialect,
            key,
            by_index,
            widths,
            header,
            ragged,
            takes_nulls,
            first_lines,
            numbers,
        },
        data_start: if is_header { first.row.next } else { first.start },
        blank_rows: first.blanks_above,
        title_rows: first.titles_above,
        doubts,
        way: match cells {
            _ if ragged => format!("columns divided by {divider}"),
            1 => "one column".into(),
            _ => format!("{cells} columns divided by {divider}"),
        },
        detail: match is_header {
            true => format!(", header on line {}", first.line),
            false => ", no header".into(),
        },
        guess: is_guess.then_some(guess),
    })
}
