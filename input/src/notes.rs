//! What was skipped or doubtful in input that was read all the same.

use std::collections::BTreeMap;

use crate::error::Origin;

/// Something that the user should hear about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each warning documents its variant")]
pub enum Doubt {
    NotUtf8,
    AlreadyUtf8,
    Nul,
    InnerMark,
    MixedLineEnds,
    SpacedKey,
    SpacedValue,
    QuotedKey,
    QuotedValue,
    EmptyKey,
    ReturnInKey,
    DataAboveHeader,
    RepeatedHeader,
    TitleAsHeader,
    LoneHeader,
    RowsInCell,
    OtherDelimiter { used: char, other: char },
    NumberAsName { number: usize, namesake: usize },
}

impl Doubt {
    fn warning(self) -> String {
        let fixed = match self {
            Self::NotUtf8 => {
                "bytes that are not UTF-8 were kept as they are; to convert them, give --encoding \
                 LABEL, such as --encoding latin1"
            }
            Self::AlreadyUtf8 => {
                "this looks like UTF-8 already, which --encoding garbles; leave the option out \
                 unless you are sure"
            }
            Self::Nul => {
                "NUL bytes were kept as they are; if they end keys, turn them into newlines with \
                 tr, and if this is UTF-16, give --encoding utf-16le"
            }
            Self::InnerMark => {
                "there is a byte-order mark, as where files were joined; it is dropped at the \
                 start of a line and kept elsewhere; give such files as separate inputs"
            }
            Self::MixedLineEnds => {
                "a lone carriage return was taken as a line end, although other lines end in a \
                 line feed; if it is part of a key, use quoted CSV or JSON Lines"
            }
            Self::SpacedKey => "spaces round a key were kept; --trim drops them",
            Self::SpacedValue => "spaces round a value were kept; --trim drops them",
            Self::QuotedKey => {
                "quotes round a key were kept, as TSV has no quoting; --format csv drops them"
            }
            Self::QuotedValue => {
                "quotes round a value were kept, as TSV has no quoting; --format csv drops them"
            }
            Self::EmptyKey => "the key is empty, and was kept; check --key-column",
            Self::ReturnInKey => "a carriage return in a quoted key was kept as part of it",
            Self::DataAboveHeader => {
                "this row was skipped as a title above the header, but is as wide as the table; \
                 if it is data, give the columns by number"
            }
            Self::RepeatedHeader => {
                "this row repeats the header, and was read as data; give joined files as separate \
                 inputs"
            }
            Self::TitleAsHeader => {
                "this row was skipped as the header, but has empty cells like a title; if the \
                 header is further down, it was read as data, so give the columns by name"
            }
            Self::LoneHeader => {
                "this lone name was taken as the header, but the rows under it look wider; if it \
                 is a title, give a name from the real header, or else give --delimiter or name \
                 the other columns"
            }
            Self::RowsInCell => {
                "a quoted cell that starts here holds lines that look like rows, which gave no \
                 keys; if its quotes are ditto or inch marks, give --format tsv and --delimiter"
            }
            Self::OtherDelimiter { used, other } => {
                return format!(
                    "the delimiter was taken to be {used:?}, but it may be {other:?}, with this \
                     row out of shape; choose one with --delimiter"
                );
            }
            Self::NumberAsName { number, namesake } => {
                return format!(
                    "column {number} was read, as digits are a position; for column {namesake}, \
                     which is named `{number}`, put a space before the digits: ' {number}'"
                );
            }
        };
        fixed.into()
    }
}

/// Counts and warnings from some blocks. Merging gives the same notes in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// Blank lines, and rows with only empty cells, that were skipped.
    pub blank_rows: u64,
    /// Rows above a header that were skipped.
    pub title_rows: u64,
    /// The first input that is CSV or TSV, and how it was read.
    pub(crate) first_table: Option<(usize, String)>,
    /// The input and the line where each doubt first arose.
    first: BTreeMap<Doubt, (Origin, u64)>,
}

impl Notes {
    /// Adds the notes of other blocks.
    pub fn merge(&mut self, other: Self) {
        self.blank_rows += other.blank_rows;
        self.title_rows += other.title_rows;
        self.first_table = self.first_table.take().into_iter().chain(other.first_table).min();
        for (doubt, (origin, line)) in other.first {
            self.add(doubt, &origin, line);
        }
    }

    /// The index of the input, and the line, where a doubt first arose.
    pub fn first(&self, doubt: Doubt) -> Option<(usize, u64)> {
        self.first.get(&doubt).map(|(origin, line)| (origin.input, *line))
    }

    /// A sentence on how the first CSV or TSV input was read: its delimiter, header and first key.
    pub fn reading(&self) -> Option<String> {
        self.first_table.as_ref().map(|(_, how)| format!("Read {how}."))
    }

    /// One line for each kind of doubt, with the first place where it arose.
    pub fn warnings(&self) -> Vec<String> {
        let text = |(doubt, (origin, line)): (&Doubt, &(Origin, u64))| {
            format!("{}, {} {line}: {}", origin.name, origin.unit, doubt.warning())
        };
        self.first.iter().map(text).collect()
    }

    pub(crate) fn add(&mut self, doubt: Doubt, origin: &Origin, line: u64) {
        if self.first(doubt).is_none_or(|first| (origin.input, line) < first) {
            self.first.insert(doubt, (origin.clone(), line));
        }
    }
}
