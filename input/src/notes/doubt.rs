//! The warnings.

use crate::advice::{Advice, Setting, advise, any, delimiter, flag, named, number, text};
use crate::options::ValueType;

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
    SecondHeader,
    TotalRow,
    EmptyAboveHeader,
    HeaderIgnored,
    OtherGuess,
    Divided,
    Comment { prefix: &'static str, format: &'static str },
    Count,
    Flags,
    Filters,
    Marked,
    Hosts,
    Json,
    NotJson,
    Quoted,
    Cdb,
    Gperf,
    LfsPointer,
    Markup,
    RowsInside,
    LoneRow,
    RowAmongLines,
    BecameZero(ValueType),
    Thousands,
    NeverThere(usize),
    NoNul,
    EndOfFileMark,
    Versioned,
    MemberTwice,
    UnreadLink,
    UnlikeWidths,
    UnlikeParts { here: &'static str, earlier: &'static str },
    MovedColumn,
    LegacyCalendar,
    UncutComment,
    UnloweredKey,
    BlankShifts,
    RepeatsShift,
    CutIntoRepeats,
    Renumbered,
}

/// What a warning says about the one place where its doubt first arose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    None,
    /// A cell or a name, as messages show it.
    Text(String),
    /// The options that seem to read the input as it was meant.
    Settings(Vec<Setting>),
}

impl Doubt {
    /// The cause of a doubt on `line`, and every way out that may help.
    pub(super) fn words(self, line: u64, evidence: &Evidence) -> (String, Vec<Advice>) {
        let shown = if let Evidence::Text(text) = evidence { text.as_str() } else { "" };
        let cause = match self {
            Self::OtherDelimiter { used, other } => format!(
                "the delimiter was taken to be {used:?}, but it may be {other:?}, with this row out \
                 of shape"
            ),
            Self::NumberAsName { number, namesake } => format!(
                "column {number} was read, as digits are a position; for column {namesake}, which \
                 is named `{number}`, put a space before the digits: ' {number}'"
            ),
            Self::BecameZero(value_type) => {
                format!("{shown} is too small for {}, and was stored as 0", value_type.name())
            }
            Self::UnlikeWidths => format!(
                "its width is {shown}, so a column's number may mean something else in each"
            ),
            Self::UnlikeParts { here, earlier } => format!(
                "a chosen column has {here} here and {earlier} in an earlier file, so equal values \
                 may be spelt differently, as 2 and 2.0 are; cast it to one type, or read it as numbers"
            ),
            Self::Thousands => format!(
                "{shown} was read without its zeros; if the point divides thousands, save the \
                 numbers without it"
            ),
            Self::NeverThere(_) => {
                format!("no row has the column {shown}, so it is null in all; check its name")
            }
            _ => self.cause().into(),
        };
        let found = if let Evidence::Settings(settings) = evidence { &settings[..] } else { &[] };
        (cause, self.advice(line, found))
    }

    fn cause(self) -> &'static str {
        match self {
            Self::NotUtf8 => "bytes that are not UTF-8 were not converted",
            Self::AlreadyUtf8 => {
                "this looks like UTF-8 already, which a change of encoding garbles"
            }
            Self::Nul => "NUL bytes were kept as they are",
            Self::InnerMark => {
                "there is a byte-order mark, as where files were joined; it is dropped at the \
                 start of a line and kept elsewhere; give such files as separate inputs"
            }
            Self::MixedLineEnds => {
                "a lone carriage return was taken as a line end, although other lines end in a \
                 line feed; if it is part of a key, use quoted CSV or JSON Lines"
            }
            Self::SpacedKey => "spaces round a key were kept",
            Self::SpacedValue => "spaces round a value were kept",
            Self::QuotedKey => "quotes round a key were kept, as TSV has no quoting",
            Self::QuotedValue => "quotes round a value were kept, as TSV has no quoting",
            Self::EmptyKey => "the key is empty, and was kept",
            Self::ReturnInKey => "a carriage return in a quoted key was kept as part of it",
            Self::DataAboveHeader => {
                "this row was skipped as a title above the header, but is as wide as the table"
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
                "this lone name was taken as the header, but the rows under it look wider"
            }
            Self::RowsInCell => {
                "a quoted cell that starts here holds lines that look like rows, which gave no keys"
            }
            Self::SecondHeader => "this row looks like a header, and was read as data",
            Self::TotalRow => "the last row looks like a total, and was read as data",
            Self::EmptyAboveHeader => {
                "this row is empty, so the next one was skipped as the header"
            }
            Self::HeaderIgnored => "--header was ignored, as a row that is an object is data",
            Self::OtherGuess => {
                "another delimiter was guessed here than in an earlier input, so the keys may be cut \
                 differently"
            }
            Self::Divided => {
                "each whole line became a key, but the lines look like rows of a table"
            }
            Self::Comment { .. } => "this looks like a comment, and was read as data",
            Self::Count => "the first line looks like a count of the others, and became a key",
            Self::Flags => {
                "this looks like a count and then words with flags, as in a Hunspell dictionary, \
                 but each whole line became a key"
            }
            Self::Filters => {
                "these look like Adblock filters, which block some domains and allow others, but \
                 each whole line became a key"
            }
            Self::Marked => {
                "marked lines seem to name the lines under them, as in FASTA and FASTQ, but all \
                 became keys"
            }
            Self::Hosts => {
                "this looks like a hosts file, with names after an address, but each whole line \
                 became a key"
            }
            Self::Json => "this looks like JSON, but each line became a key",
            Self::NotJson => "this is not JSON, despite its name, so each line became a key",
            Self::Quoted => "the lines are in quotes, which became parts of the keys",
            Self::Cdb => "these look like records of cdbmake, but each line became a key",
            Self::Gperf => "this looks like a gperf file, whose declarations became keys",
            Self::LfsPointer => "this is a Git LFS pointer, and not the file that it stands for",
            Self::Markup => "this looks like an HTML or XML page, as a failed download leaves",
            Self::RowsInside => {
                "the keys are the few names in this object, but one of them holds a longer list"
            }
            Self::LoneRow => {
                "each member of this object became a row, but one is named like the key's column"
            }
            Self::RowAmongLines => {
                "each member of this one line became a row, although other inputs have one row a line"
            }
            Self::NoNul => "no NUL ends this key, and it holds line ends",
            Self::EndOfFileMark => {
                "the last byte is 0x1A, the end-of-file mark of DOS, and was kept; remove it unless \
                 it is part of the data"
            }
            Self::Versioned => {
                "this belongs to an Iceberg, Delta Lake or Hudi table, whose old files hold rows that \
                 were deleted or replaced, and all its files were read; export the table, or give its \
                 current files"
            }
            Self::MemberTwice => {
                "the archive has this name more than once, and every version was read, though unpacking \
                 keeps only the last; unpack the archive, and give the folder"
            }
            Self::UnreadLink => {
                "this is a hard link, which has no bytes of its own, so its rows are missing; unpack \
                 the archive and give the folder, or pack it with tar --hard-dereference"
            }
            Self::MovedColumn => {
                "a column that was chosen by its number has another place here than in an earlier \
                 file; give the columns by name"
            }
            Self::LegacyCalendar => {
                "Spark wrote this date or time in its legacy calendar, so it was read some days or \
                 minutes off; write the file again with Spark 3.1 or later, whose rebase mode must be \
                 CORRECTED, or cast the column to a string"
            }
            Self::UncutComment => "this key to remove was not found, and holds a comment",
            Self::UnloweredKey => "this key to remove was not found, and holds capitals",
            Self::BlankShifts => {
                "a blank gets no id, so the later ids do not match their lines or rows"
            }
            Self::RepeatsShift => {
                "a repeated key gets no id, so the later ids do not match their lines or rows"
            }
            Self::CutIntoRepeats => {
                "this row has another width, so keys may have been cut short; some keys are \
                 repeats, which get no id, so the later ids shift from their positions"
            }
            Self::Renumbered => {
                "the numbers beside the keys are 0..n in another order, but the ids follow the \
                 order of the rows"
            }
            Self::OtherDelimiter { .. }
            | Self::NumberAsName { .. }
            | Self::BecameZero(_)
            | Self::Thousands
            | Self::UnlikeWidths
            | Self::UnlikeParts { .. }
            | Self::NeverThere(_) => unreachable!("these have their own words"),
        }
    }

    fn advice(self, line: u64, found: &[Setting]) -> Vec<Advice> {
        let by_hand = |words| advise(words, []);
        let format = |words, name| advise(words, [text("format", name)]);
        let not_lines = |first| vec![first, format("give {} for whole lines", "lines")];
        let true_lines = || advise("give {} to store each key's line", [flag("line-numbers")]);
        let accept = || advise("give {} to accept the shift", [text("duplicates", "merge")]);
        let show = || advise("give {} to see the repeat", [text("duplicates", "error")]);
        match self {
            Self::NotUtf8 => {
                vec![advise("give their encoding, such as {}", [text("encoding", "latin1")])]
            }
            Self::UnlikeWidths => vec![
                advise("choose the files with {}", [any("include", "GLOB")]),
                advise("give {} if they belong together", [flag("ragged")]),
            ],
            Self::UncutComment => vec![advise("{} would cut that", [named("comment")])],
            Self::UnloweredKey => vec![advise("{} would lower those", [named("ascii-lowercase")])],
            Self::AlreadyUtf8 => vec![advise("drop {} unless you are sure", [named("encoding")])],
            Self::Nul => vec![
                format("give {} if they end keys", "nul"),
                advise("give {} if this is UTF-16", [text("encoding", "utf-16le")]),
            ],
            Self::SpacedKey | Self::SpacedValue => {
                vec![advise("give {} to drop them", [flag("trim")])]
            }
            Self::QuotedKey | Self::QuotedValue => vec![format("give {} to drop them", "csv")],
            Self::EmptyKey => vec![advise("check {}", [named("key-column")])],
            Self::DataAboveHeader => vec![
                by_hand("give the columns by number if it is data"),
                advise("give {} if it is not", [number("skip", line)]),
            ],
            Self::LoneHeader => vec![
                by_hand("give a name from the real header if this is a title"),
                by_hand("name the other columns"),
                advise("give {}", [any("delimiter", "CHAR")]),
            ],
            Self::RowsInCell => vec![
                by_hand("close the quote if it was left open"),
                advise(
                    "give {} if the quotes are ditto or inch marks",
                    [text("format", "tsv"), any("delimiter", "CHAR")],
                ),
            ],
            Self::OtherDelimiter { used, other } => vec![
                advise("give {} if the guess was right", [delimiter(used)]),
                advise("give {}", [delimiter(other)]),
                advise("choose another {}, and mend this row", [named("delimiter")]),
            ],
            Self::SecondHeader => vec![
                advise("give {} if the rows above it are titles", [number("skip", line - 1)]),
                by_hand("give joined tables as separate inputs"),
                advise(
                    "give the columns by number, and {} the header, if it is data",
                    [named("skip")],
                ),
            ],
            Self::TotalRow => vec![by_hand("remove it"), format("give {} to keep it", "csv")],
            Self::EmptyAboveHeader => vec![advise(
                "say how many lines stand above the data with {}, and declare no header",
                [any("skip", "N")],
            )],
            Self::HeaderIgnored => vec![advise("give {} to drop a line", [any("skip", "N")])],
            Self::OtherGuess => vec![advise("give {}", [any("delimiter", "CHAR")])],
            Self::Divided if found.iter().all(|it| it.option != "pattern") => vec![
                advise("give {} for one column", found),
                advise("take the keys out with {}", [any("pattern", "REGEX")]),
                format("give {} for whole lines", "lines"),
            ],
            Self::Json => vec![
                advise("give {}", found),
                advise("give {} for one field", [found, &[any("key-column", "NAME")]].concat()),
                format("give {} for whole lines", "lines"),
            ],
            Self::Divided | Self::Flags | Self::Filters | Self::Marked | Self::Hosts => {
                not_lines(advise("give {} for the keys alone", found))
            }
            Self::Quoted | Self::Cdb => not_lines(advise("give {}", found)),
            Self::Comment { prefix, format: own } => vec![
                advise("give {} to drop comments", [text("comment", prefix)]),
                format("give {} to keep them", own),
            ],
            Self::Count => not_lines(advise("give {} to drop it", [number("skip", line)])),
            Self::NotJson => {
                not_lines(advise("give {} to hear what is wrong", [any("format", "json")]))
            }
            Self::Gperf => not_lines(by_hand("give only the keywords, one a line")),
            Self::LfsPointer => not_lines(by_hand("run `git lfs pull`")),
            Self::Markup => not_lines(by_hand("fetch the raw file")),
            Self::RowsInside => vec![
                by_hand("take the rows out first if they are in there, as `jq -c '.NAME[]'` does"),
                advise("give {} if the names are the keys", [text("key-column", "key")]),
            ],
            Self::LoneRow => vec![
                format("give {} if the object is one row", "jsonl"),
                advise("drop {} or give it as a number", [named("key-column")]),
            ],
            Self::RowAmongLines => vec![
                format("give {} if it is one row", "jsonl"),
                format("give {} if it is a document", "json"),
            ],
            Self::BecameZero(ValueType::F32) => {
                vec![advise("give {} for its column", [any("value-type", "f64")])]
            }
            Self::NoNul => vec![advise("drop {} for one key a line", [any("format", "nul")])],
            Self::BlankShifts => vec![true_lines(), accept()],
            Self::RepeatsShift => vec![true_lines(), show(), accept()],
            Self::CutIntoRepeats => vec![
                advise("use {} in place of columns if keys hold the delimiter", [named("pattern")]),
                show(),
                accept(),
            ],
            Self::Renumbered => vec![advise("give {} to store those numbers", found)],
            _ => Vec::new(),
        }
    }
}
