//! Reads any bytes as input, under options from the first five. Besides never panicking, the
//! parsers must agree with themselves when the text comes in small pieces, with a plain split on
//! plain lines, and with a plain search for a pattern. Advice must work as it says. If the third
//! byte has its top bit set, [`frames`] takes the bytes after the fourth instead.

#![no_main]

#[path = "input/frames.rs"]
mod frames;

use std::io::{self, Cursor, Read};
use std::sync::LazyLock;

use keyrack_input::{Advice, Block, Error, Field, Format, Goal, Input, Options, Pattern, Reader};
use keyrack_input::{ValueColumn, ValueType, quote};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

/// These are decoded by other crates, which a header may rightly ask for gigabytes.
const FOREIGN: [&[u8]; 7] =
    [b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\x2a\x4d\x18", b"\xfd7zXZ", b"BZh", b"PAR1", b"PK\x03"];

fn holds(text: &[u8], magic: &[u8]) -> bool {
    text.windows(magic.len()).any(|bytes| bytes == magic)
}

/// A line, a key, the values, and the key as messages show it.
type Row = (u64, Vec<u8>, Vec<Vec<u8>>, String);

/// Each has a search of the engine's own beside it. Compiling takes far longer than a run.
static PATTERNS: LazyLock<[(Pattern, Regex); 7]> = LazyLock::new(|| {
    let with_groups = r"^(?<k>[^ /]+)(?:[ /](?<v>.*))?";
    [r"^\S+", r"\s(\S+)", with_groups, r"^\|\|([^^]+)\^", ".*x|a", "[a-k]*", r"\b[a-z]+\b"]
        .map(|pattern| (Pattern::new(pattern), plain_search(pattern).unwrap()))
});

fn plain_search(pattern: &str) -> Option<Regex> {
    let config = Regex::config().utf8_empty(false);
    let syntax = syntax::Config::new().utf8(false);
    Regex::builder().configure(config).syntax(syntax).build(pattern).ok()
}

/// A stream that gives no more than so many bytes at a time.
struct Pieces(Cursor<Vec<u8>>, usize);

impl Read for Pieces {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

/// Each choice counts from `0`, so that the seeds are readable.
fn options(choices: [u8; 5]) -> Options {
    let [layout, columns, encoding, flags, more] =
        choices.map(|c| usize::from(c.wrapping_sub(b'0')));
    let formats = Format::NAMED.map(|(_, format)| format);
    // The first four formats and the first delimiters have the lowest numbers.
    let format =
        if layout < 200 { formats[..4].get(layout % 5) } else { formats[4..7].get(layout % 4) };
    let column = |at: usize| ["k", "v", "1", "2", "k.v"].get(at).map(|name| name.parse().unwrap());
    let label = ["latin1", "utf-8", "utf-16le", "shift_jis"].get((encoding % 16).wrapping_sub(1));
    let value = |column| ValueColumn { column, value_type: ValueType::ALL[flags / 8 % 5] };
    let keys = [column((columns % 6).wrapping_sub(1)), column(3).filter(|_| columns / 36 % 2 == 1)];
    let values = [column((columns / 6 % 6).wrapping_sub(1)), column(2).filter(|_| columns >= 144)];
    Options {
        format: format.copied(),
        pattern: PATTERNS.get((more / 16).wrapping_sub(1)).map(|pattern| pattern.0.clone()),
        skip_nulls: more & 1 != 0,
        fill_nulls: Vec::from_iter((more & 2 != 0).then(|| Some("0".into()))),
        ascii_lowercase: more & 4 != 0,
        escape: (more & 8 != 0).then(|| "\\".parse().unwrap()),
        expect: Vec::from_iter((flags >= 128).then(|| b"1".into())),
        goal: [Goal::Other, Goal::OrderedBuild, Goal::ExistingIndex][flags / 40 % 3],
        split_on_spaces: layout < 200 && layout / 5 % 8 == 6,
        ragged: encoding & 16 != 0,
        skip: (encoding >> 5 & 1) as u64,
        comment: (encoding & 64 != 0).then(|| "#".into()),
        delimiter: b",;\t| "
            .get((layout / 5 % 8).wrapping_sub(1))
            .copied()
            .filter(|_| layout < 200),
        key_columns: keys.into_iter().flatten().collect(),
        value_columns: values.into_iter().flatten().map(value).collect(),
        encoding: label.map(|label| label.parse().unwrap()),
        header: flags & 1 != 0,
        trim: flags & 2 != 0,
        u64_keys: flags & 4 != 0,
        ..Options::default()
    }
}

/// The rows that were read, and then the advice of the warnings, or the error.
type Outcome = (Vec<Row>, Result<Vec<Advice>, Error>);

fn read(name: &str, text: &[u8], options: Options, piece: usize) -> Outcome {
    let (mut block, mut rows, mut advice) = (Block::default(), Vec::new(), Vec::new());
    let owned = |field: Field<'_>| match field {
        Field::Bytes(bytes) => (bytes.to_vec(), quote(bytes)),
        Field::U64(number) => (number.to_le_bytes().into(), number.to_string()),
    };
    let stream = Box::new(Pieces(Cursor::new(text.into()), piece));
    let is_eager = options.eager;
    let ended =
        Reader::new([Input::Stream(name.into(), stream)], options).and_then(|mut reader| {
            while reader.next_block(&mut block)? {
                let notes = block.parse(|row| {
                    let (key, shown) = owned(row.key);
                    rows.push((
                        row.line,
                        key,
                        row.values.iter().map(|it| owned(it).0).collect(),
                        shown,
                    ));
                })?;
                if !is_eager {
                    advice.extend(notes.doubts().flat_map(|warning| warning.advice));
                }
            }
            Ok(advice)
        });
    if let Err(error) = &ended {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
    (rows, ended)
}

/// The keys must be the lines, or else the matches of `search` in them.
fn check_plain_lines(text: &str, search: Option<&Regex>, rows: &[Row]) {
    let (text, mut expected) = (text.replace("\r\n", "\n"), Vec::new());
    for (number, line) in (1..).zip(text.split(['\r', '\n']).map(str::as_bytes)) {
        let Some(search) = search else {
            expected.extend((!line.is_empty()).then_some((number, line)));
            continue;
        };
        for found in search.captures_iter(line).filter(|it| !it.get_match().unwrap().is_empty()) {
            let key = found.get_group(found.group_len().min(2) - 1);
            expected.extend(key.map(|key| (number, &line[key.range()])));
        }
    }
    assert_eq!(Vec::from_iter(rows.iter().map(|row| (row.0, &row.1[..]))), expected);
}

/// Advice that shows a key must give it, and that of a warning must lead to no error.
fn check_advice(name: &str, text: &[u8], options: &Options, advice: &Advice, of_warning: bool) {
    let mut options = options.clone();
    if let Some(key) = &advice.first_key {
        assert!(advice.settings.iter().all(|setting| options.follow(setting)), "{advice:?}");
        let (rows, ended) = read(name, text, Options { goal: Goal::Other, ..options }, usize::MAX);
        assert_eq!(rows.first().map(|row| &row.3), Some(key), "{advice:?}");
        assert!(ended.is_ok() || !of_warning, "{advice:?}: {ended:?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&choices @ [_, _, 0x80..=0xff, _], text)) = bytes.split_first_chunk() {
        return frames::check(choices, text);
    }
    let Some((&choices, mut text)) = bytes.split_first_chunk() else { return };
    if FOREIGN.iter().any(|magic| holds(text, magic)) {
        return;
    }
    let mut options = options(choices);
    let mut search =
        PATTERNS.iter().find(|it| options.pattern.as_ref() == Some(&it.0)).map(|it| it.1.clone());
    // The first line is the pattern. Classes of Unicode would make nearly all the time compiling.
    if choices[4] == b'!'
        && let Some(end) = text.iter().take(30).position(|&byte| byte == b'\n')
    {
        let pattern = format!("(?-u){}", String::from_utf8_lossy(&text[..end]));
        (options.pattern, options.skip_nulls) = (Some(Pattern::new(&pattern)), true);
        (search, text) = (plain_search(&pattern), &text[end + 1..]);
    }
    let name = ["input", "input.json", "input.jsonl", "input.csv"][usize::from(choices[1] / 72)];
    let (rows, ended) = read(name, text, options.clone(), usize::MAX);
    let piece = 1 + usize::from(choices[3] >> 4) + text.len() / 32;
    let (again, ended_again) = read(name, text, Options { eager: true, ..options.clone() }, piece);

    // Each member of a tar archive has its own lines and advice.
    if text.len() >= 512 && text.contains(&0) {
        return;
    }
    assert!(rows.is_sorted_by(|a, b| a.0 < b.0 || (a.0 == b.0 && options.pattern.is_some())));
    let advice = ended.as_ref().map_or_else(|error| error.advice(), Vec::as_slice);
    advice.iter().for_each(|advice| check_advice(name, text, &options, advice, ended.is_ok()));
    if ended.is_err() {
        return;
    }

    // A table's layout is detected from as much text as is at hand.
    let is_lines = options.pattern.is_some() || options.format == Some(Format::Lines);
    let is_settled = matches!(options.format, Some(Format::Jsonl | Format::Nul | Format::Cdb));
    if (is_lines || is_settled) && ended_again.is_ok() {
        assert_eq!(rows, again);
    }
    let Options { header, trim, u64_keys, ascii_lowercase, skip, .. } = options;
    let is_altered = header || trim || u64_keys || ascii_lowercase || skip > 0;
    let has_columns = !options.key_columns.is_empty() || !options.value_columns.is_empty();
    if is_lines
        && !(is_altered || has_columns || options.encoding.is_some() || options.comment.is_some())
        && let Ok(text) = str::from_utf8(text)
        && !text.contains(['\u{feff}', '\x1a'])
    {
        check_plain_lines(text, search.as_ref(), &rows);
    }
});
