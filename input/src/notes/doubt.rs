//! The warnings.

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
    Divided { delimiter: char, column: usize },
    Comment(&'static str),
    Count,
    Hunspell,
    Sounds,
    Json,
    NotJson,
    Quoted,
    Cdb,
    Gperf,
    LfsPointer,
    Markup,
    RowsInside,
    LoneRow,
    NoNul,
    EndOfFileMark,
    Versioned,
    BlankShifts,
    RepeatsShift,
}

impl Doubt {
    pub(super) fn warning(self) -> String {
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
                "NUL bytes were kept as they are; if they end keys, give --format nul, and \
                 if this is UTF-16, give --encoding utf-16le"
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
                 if it is data, give the columns by number, and if not, drop it with --skip"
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
            Self::SecondHeader => {
                "this row looks like a header, and was read as data; if the rows above it are \
                 titles, drop them with --skip; if tables were joined, give them as separate \
                 inputs; if it is data, give the columns by number, and --skip the header"
            }
            Self::TotalRow => {
                "the last row looks like a total, and was read as data; remove it, or name the \
                 format, as in --format csv, to keep it"
            }
            Self::EmptyAboveHeader => {
                "this row is empty, so the next one was skipped as the header; give --skip N in \
                 place of --header to say how many lines stand above the data"
            }
            Self::HeaderIgnored => {
                "--header was ignored, as a row that is an object is data; --skip 1 drops a line"
            }
            Self::OtherGuess => {
                "another delimiter was guessed here than in an earlier input, so the keys may be cut \
                 differently; give --delimiter, or --format lines for whole lines"
            }
            Self::Count => {
                "the first line looks like a count of the others, and became a key; give --skip 1 \
                 to drop it, or --format lines to keep it"
            }
            Self::Hunspell => {
                "this looks like a Hunspell dictionary, whose count and flags became parts of the \
                 keys; give --skip 1 --delimiter / --ragged --key-column 1 for the bare words, or \
                 --format lines for whole lines"
            }
            Self::Sounds => {
                "this looks like a pronouncing dictionary, whose sounds became parts of the keys; \
                 give --delimiter space --ragged --key-column 1 for the bare words, or --format \
                 lines for whole lines"
            }
            Self::Json => {
                "this looks like JSON, but each line became a key; give --format json, or --format \
                 lines for whole lines"
            }
            Self::NotJson => {
                "this is not JSON, despite its name, so each line became a key; --format json says \
                 what is wrong with it, and --format lines says that lines are meant"
            }
            Self::Quoted => {
                "the lines are in quotes, which became parts of the keys; give --format csv to drop \
                 them, or --format lines to keep them"
            }
            Self::Cdb => {
                "these look like records of cdbmake, but each line became a key; give --format cdb, \
                 or --format lines for whole lines"
            }
            Self::Gperf => {
                "this looks like a gperf file, whose declarations became keys; give only the \
                 keywords, one a line, or --format lines for whole lines"
            }
            Self::LfsPointer => {
                "this is a Git LFS pointer, and not the file that it stands for; run `git lfs pull`, \
                 or give --format lines if its lines are the keys"
            }
            Self::Markup => {
                "this looks like an HTML or XML page, as a failed download leaves; fetch the raw \
                 file, or give --format lines if its lines are the keys"
            }
            Self::RowsInside => {
                "the keys are the few names in this object, but one of them holds a longer list; if \
                 the rows are in there, take them out first, as `jq -c '.NAME[]'` does, or else \
                 give --key-column key"
            }
            Self::LoneRow => {
                "each member of this object became a row, but one is named like the key's column; if \
                 the object is one row, give --format jsonl, or else drop --key-column or give it as \
                 a number"
            }
            Self::NoNul => {
                "no NUL ends this key, and it holds line ends; for one key a line, drop --format nul"
            }
            Self::EndOfFileMark => {
                "the last byte is 0x1A, the end-of-file mark of DOS, and was kept; remove it unless \
                 it is part of the data"
            }
            Self::Versioned => {
                "this is a Delta Lake or Hudi table, whose old files hold rows that were deleted or \
                 replaced, and all its files were read; export the table, or give its current files"
            }
            Self::BlankShifts => {
                "a blank gets no id, so the later ids do not match their lines or rows; \
                 --line-numbers stores each key's line, and --duplicates merge accepts the gaps"
            }
            Self::RepeatsShift => {
                "a repeated key gets no id, so the later ids do not match their lines or rows; \
                 --line-numbers stores each key's line, --duplicates error shows the repeat, and \
                 --duplicates merge accepts it"
            }
            Self::Comment(prefix) => {
                return format!(
                    "this looks like a comment, and was read as data; give --comment '{prefix}' to \
                     drop comments, or name the format, as in --format lines, to keep them"
                );
            }
            Self::Divided { delimiter, column } => {
                let option = match delimiter {
                    '\t' => "tab".into(),
                    ' ' => "space".into(),
                    other => format!("'{other}'"),
                };
                return format!(
                    "each whole line became a key, but {delimiter:?} divides the lines like a table; \
                     give --delimiter {option} --key-column {column} for one column, or --format \
                     lines for whole lines"
                );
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
