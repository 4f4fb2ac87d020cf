//! Compression, files that are not text, and several inputs.

use super::*;

type Pack = fn(&[u8]) -> Vec<u8>;

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

pub const PACKERS: [(&str, Pack); 4] = [
    ("w.gz", |data| drain(flate2::read::GzEncoder::new(data, flate2::Compression::fast()))),
    ("w.zst", |data| zstd::encode_all(data, 1).unwrap()),
    ("w.xz", |data| drain(liblzma::read::XzEncoder::new(data, 0))),
    ("w.bz2", |data| drain(bzip2::read::BzEncoder::new(data, bzip2::Compression::fast()))),
];

#[test]
fn every_member_is_read() {
    for (name, pack) in PACKERS {
        let data =
            [pack(b""), pack(b"\xef\xbb\xbfa\r"), pack(b"\nb"), pack(b""), pack(b"c\n")].concat();
        assert_eq!(clean("no suffix", &data, &plain()), ["a", "bc"], "{name}");
        assert_eq!(clean("twice", pack(&data), &plain()), ["a", "bc"], "{name}");
        let marked = pack("\u{feff}a\n".as_bytes()).repeat(2);
        assert_eq!(texts(name, marked, &plain()).0, ["a", "a"]);
    }
    let skippable = [b"\x50\x2a\x4d\x18\x01\0\0\0x", &PACKERS[1].1(b"a\n")[..]].concat();
    assert_eq!(clean("w", skippable, &plain()), ["a"]);
}

#[test]
fn a_stream_cut_anywhere_is_refused() {
    for (name, pack) in PACKERS {
        let (first, second) = (pack(b"one\ntwo\n"), pack(b"three\nfour\n"));
        let data = [&first[..], &second].concat();
        for length in (0..data.len()).filter(|&length| length != first.len()) {
            assert_refused(name, &data[..length], &plain(), &["copy the file again"]);
        }
    }
}

#[test]
fn bytes_after_a_stream_are_refused() {
    for (name, pack) in PACKERS {
        for tail in ["x", "more\n", "many more keys\nthan a header has bytes\n"] {
            let data = [&pack(b"a\n")[..], tail.as_bytes()].concat();
            assert_refused(name, data, &plain(), &["stream"]);
        }
    }
}

#[test]
fn text_that_resembles_a_magic_number_is_text() {
    for word in ["BZh", "BZh9", "BZh91AY", "PAR1", "PK", "ARROW1", "Obj", "LZIP", "]", "sep=;"] {
        assert_eq!(clean("w", format!("{word}\nb\n"), &plain()), [word, "b"]);
    }
    assert_eq!(clean("unpacked.csv.gz", "k\na\n", &columns("k", "")), ["a"]);
}

#[test]
fn other_kinds_of_file_are_named() {
    let noise: Vec<_> = (0..400u32).map(|at| (at.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect();
    for (data, what) in [
        (&b"PK\x03\x04\x14\0"[..], "zip"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"\x89keyrack\x01", "keyrack index"),
        (b"\x04\x22\x4d\x18\x64", "LZ4"),
        (&noise, "binary data"),
        (&PACKERS[0].1(&noise), "--format lines"),
    ] {
        assert_refused("w", data, &plain(), &[what]);
    }
}

#[test]
fn each_input_has_its_own_mark_header_and_lines() {
    let inputs = [
        dripped("a.csv", "\u{feff}k,v\na,1", vec![]),
        dripped("empty.csv", "", vec![]),
        dripped("B.TSV.gz", PACKERS[0].1("\u{feff}v\tk\n2\t\"b\n".as_bytes()), vec![]),
    ];
    let (records, notes) = read_all(inputs, &columns("k", "v")).unwrap();
    assert_eq!(
        records,
        [(b"a".into(), Some(b"1".into()), 2), (b"\"b".into(), Some(b"2".into()), 2)]
    );
    assert_eq!((notes.blank_rows, notes.title_rows, notes.warnings().len()), (0, 0, 0));
}

#[test]
fn files_are_checked_first_and_measured() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.gz");
    let size =
        std::fs::write(&path, PACKERS[0].1(b"a\n")).and_then(|()| path.metadata()).unwrap().len();
    let open = |second| Reader::new([Input::Path(path.clone()), Input::Path(second)], plain());
    assert_has(&open(folder.path().join("absent")).err().unwrap().to_string(), &["absent"]);

    let (mut reader, mut inputs) = (open(path.clone()).unwrap(), Vec::new());
    reader.for_each(|input, _| inputs.push(input)).unwrap();
    assert_eq!(inputs, [0, 1]);
    assert_eq!((reader.bytes_read(), reader.total_bytes()), (2 * size, Some(2 * size)));
}
