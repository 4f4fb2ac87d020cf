//! Reads any bytes as input, under options from the first four. Besides never panicking, the
//! parsers must agree with themselves when the text comes in small pieces, and with a plain split
//! on plain lines. If the third byte has its top bit set, [`frames`] takes the bytes instead.

#![no_main]

#[path = "input/frames.rs"]
mod frames;

use std::io::{self, Cursor, Read};

use keyrack_input::{Block, Error, Field, Format, Input, Options, Reader};

/// These are decoded by other crates, which a header may rightly ask for gigabytes.
const FOREIGN: [&[u8]; 7] =
    [b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\x2a\x4d\x18", b"\xfd7zXZ", b"BZh", b"PAR1", b"PK\x03"];

fn holds(text: &[u8], magic: &[u8]) -> bool {
    text.windows(magic.len()).any(|bytes| bytes == magic)
}

/// A line, a key and a value.
type Row = (u64, Vec<u8>, Option<Vec<u8>>);

/// A stream that gives no more than so many bytes at a time.
struct Pieces(Cursor<Vec<u8>>, usize);

impl Read for Pieces {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

/// Each choice counts from `0`, so that the seeds are readable.
fn options(choices: [u8; 4]) -> Options {
    let [layout, columns, encoding, flags] = choices.map(|c| usize::from(c.wrapping_sub(b'0')));
    let formats = Format::NAMED.map(|(_, format)| format);
    // The first four formats and the first delimiters have the lowest numbers.
    let format =
        if layout < 200 { formats[..4].get(layout % 5) } else { formats[4..7].get(layout % 4) };
    let column = |at: usize| ["k", "v", "1", "2", "k.v"].get(at).map(|name| name.parse().unwrap());
    let label = ["latin1", "utf-8", "utf-16le", "shift_jis"].get((encoding % 16).wrapping_sub(1));
    Options {
        format: format.copied(),
        split_on_spaces: layout < 200 && layout / 5 % 8 == 6,
        ragged: encoding & 16 != 0,
        skip: (encoding >> 5 & 1) as u64,
        comment: (encoding & 64 != 0).then(|| "#".into()),
        delimiter: b",;\t| "
            .get((layout / 5 % 8).wrapping_sub(1))
            .copied()
            .filter(|_| layout < 200),
        key_column: column((columns % 6).wrapping_sub(1)),
        value_column: column((columns / 6 % 6).wrapping_sub(1)),
        encoding: label.map(|label| label.parse().unwrap()),
        header: flags & 1 != 0,
        trim: flags & 2 != 0,
        u64_keys: flags & 4 != 0,
        u64_values: flags & 8 != 0,
        ..Options::default()
    }
}

fn read(text: &[u8], options: Options, piece: usize) -> Result<Vec<Row>, Error> {
    let name = if options.ragged { "input.json" } else { "input" };
    let stream = Pieces(Cursor::new(text.into()), piece);
    let mut reader = Reader::new([Input::Stream(name.into(), Box::new(stream))], options)?;
    let (mut block, mut rows) = (Block::default(), Vec::new());
    while reader.next_block(&mut block)? {
        let (before, mut sizes) = (rows.len(), [0, 0]);
        let notes = block.parse(|record| {
            let mut owned = |side: usize, field| match field {
                Field::Bytes(bytes) => {
                    sizes[side] += bytes.len();
                    bytes.to_vec()
                }
                Field::U64(number) => number.to_le_bytes().into(),
            };
            rows.push((record.line, owned(0, record.key), record.value.map(|it| owned(1, it))));
        })?;
        notes.warnings();
        assert!(rows.len() - before <= block.most_records());
        assert!(sizes.iter().all(|&size| size <= block.text_bytes()));
    }
    // Each member of a tar archive counts its lines from 1.
    assert!(text.len() >= 512 || rows.is_sorted_by(|a, b| a.0 < b.0));
    Ok(rows)
}

fn check_plain_lines(text: &str, mut rows: Vec<Row>) {
    let blank = |key: &[u8]| str::from_utf8(key).unwrap().trim().is_empty();
    rows.retain(|row| !blank(&row.1));
    let text = text.replace("\r\n", "\n");
    let lines = (1..).zip(text.split(['\r', '\n'])).map(|(line, key)| (line, key.into(), None));
    assert_eq!(rows, lines.filter(|row: &Row| !blank(&row.1)).collect::<Vec<_>>());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choices, text)) = bytes.split_first_chunk() else { return };
    if choices[2] >= 0x80 {
        return frames::check(choices, text);
    } else if FOREIGN.iter().any(|magic| holds(text, magic)) {
        return;
    }
    let options = options(choices);
    let whole = read(text, options.clone(), usize::MAX);
    let piece = 1 + usize::from(choices[3] >> 4) + text.len() / 32;
    let pieces = read(text, Options { eager: true, ..options.clone() }, piece);
    for error in [&whole, &pieces].into_iter().filter_map(|result| result.as_ref().err()) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
    let Ok(rows) = whole else { return };

    // A table's layout is detected from as much text as is at hand.
    if let (Some(Format::Lines | Format::Jsonl | Format::Nul | Format::Cdb), Ok(again)) =
        (options.format, pieces)
        && (text.len() < 512 || !text.contains(&0))
    {
        assert_eq!(rows, again);
    }
    let altered = options.header || options.trim || options.u64_keys || options.encoding.is_some();
    let plain = options.format == Some(Format::Lines) && !altered && options.skip == 0;
    let plain = plain && options.comment.is_none() && (text.len() < 512 || !text.contains(&0));
    if let Some(text) = str::from_utf8(text).ok().filter(|t| plain && !t.contains('\u{feff}')) {
        check_plain_lines(text, rows);
    }
});
