//! Compressed files are decoded in frames, on many threads, and give what one decoder would.

use std::fs;
use std::io::Write;
use std::path::Path;

use liblzma::stream::{Action, Check, Status, Stream};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::pieces::{PIECE, read_in_steps};
use crate::properties::{TABLE, config, soup};
use crate::streams::PACKERS;

/// Threads and their memory: none, too little to decode ahead, room for a few chunks, and plenty.
const WAYS: [(usize, usize); 4] = [(1, 0), (2, 0), (3, 2 << 20), (16, 1 << 30)];

/// Reads a path in each of the [`WAYS`], which must agree in all things, the progress included.
#[track_caller]
pub fn read_every_way(path: &Path, options: &Options) -> Outcome {
    let [first, others @ ..] = WAYS.map(|(threads, memory)| {
        let mut reader = Reader::new([Input::Path(path.into())], options.clone()).unwrap();
        reader.decode_ahead(threads, memory);
        let mut progress = Vec::new();
        (read_in_steps(reader, |reader| progress.push(reader.bytes_read())), progress)
    });
    assert!(others.iter().all(|other| *other == first), "the threads made a difference");
    first.0
}

/// What some bytes give as a file, which must be what `stream` gives to a single decoder.
#[track_caller]
fn read_like(file: &[u8], stream: &[u8], options: &Options) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    fs::write(&path, file).unwrap();
    let (outcome, expected) =
        (read_every_way(&path, options), read(path.to_str().unwrap(), stream, options));
    assert_eq!(outcome.as_ref().err(), expected.as_ref().err());
    assert!(outcome == expected, "the records or the notes differ");
    outcome
}

fn bgzf_block(text: &[u8]) -> Vec<u8> {
    let header = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
    let mut encoder = header.write(Vec::new(), flate2::Compression::fast());
    let mut block = encoder.write_all(text).and_then(|()| encoder.finish()).unwrap();
    let size = block.len() as u16 - 1;
    block[16..18].copy_from_slice(&size.to_le_bytes());
    block
}

fn xz_stream(blocks: &[&[u8]]) -> Vec<u8> {
    let mut encoder = Stream::new_easy_encoder(0, Check::Crc32).unwrap();
    let mut packed = Vec::with_capacity(blocks.concat().len() + 100 * blocks.len() + 100);
    let flushed = blocks.iter().map(|block| (*block, Action::FullFlush));
    for (text, action) in flushed.chain([(&[][..], Action::Finish)]) {
        assert_eq!(encoder.process_vec(text, &mut packed, action).unwrap(), Status::StreamEnd);
    }
    packed
}

const PACKINGS: usize = 7;

/// Packs each part of a text as a frame.
fn pack(packing: usize, parts: &[&[u8]]) -> Vec<u8> {
    let each = |pack: &dyn Fn(&[u8]) -> Vec<u8>| parts.iter().flat_map(|it| pack(it)).collect();
    match packing {
        0..4 => each(&PACKERS[packing].1),
        4 => {
            let blocks = parts.iter().flat_map(|part| part.chunks(65_000));
            blocks.chain([&[][..]]).flat_map(bgzf_block).collect()
        }
        // As pzstd does, with a skippable frame before each other one.
        5 => each(&|part| {
            [b"\x50\x2a\x4d\x18\x01\0\0\0x", &zstd::bulk::compress(part, 1).unwrap()[..]].concat()
        }),
        _ => parts.chunks(3).flat_map(|it| [xz_stream(it), vec![0; 4]].concat()).collect(),
    }
}

fn cut<'a>(text: &'a [u8], cuts: &[Index]) -> Vec<&'a [u8]> {
    let mut places: Vec<_> = cuts.iter().map(|cut| cut.index(text.len() + 1)).collect();
    places.extend([0, text.len()]);
    places.sort_unstable();
    places.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect()
}

fn table(cells: &[String], least_bytes: usize) -> Vec<u8> {
    let mut text = String::from("k,v\n");
    for (row, cell) in cells.iter().cycle().enumerate() {
        text += &format!("{row:0>80},\"{}\"\r\n", cell.replace('"', "\"\""));
        if text.len() >= least_bytes {
            break;
        }
    }
    text.into()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn frames_may_be_cut_anywhere(
        cells in vec(soup(TABLE, 12), 1..20),
        bytes in prop_oneof![6 => 0..4000usize, 1 => PIECE..5 * PIECE],
        cuts in vec(any::<Index>(), 0..12),
        packing in 0..PACKINGS,
    ) {
        // bzip2 is slow to write without optimisation.
        let text = table(&cells, if packing == 3 { bytes / 4 } else { bytes });
        read_like(&pack(packing, &cut(&text, &cuts)), &text, &columns("k", "v")).unwrap();
    }
}

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn damage_gives_the_error_of_a_single_decoder(
        cuts in vec(any::<Index>(), 0..5),
        packing in 0..PACKINGS,
        damage in vec((any::<Index>(), 0..9u8), 1..3),
    ) {
        let mut packed = pack(packing, &cut(&table(&["oak".into()], 600), &cuts));
        for (place, bit) in damage {
            let at = 10 + place.index(packed.len() - 10);
            match bit {
                8 => packed.truncate(at + 1),
                _ => packed[at] ^= 1 << bit,
            }
        }
        let _same_outcome = read_like(&packed, &packed, &columns("k", "v"));
    }
}

#[test]
fn a_signature_within_data_is_no_frame() {
    let lines = Options { format: Some(keyrack_input::Format::Lines), ..plain() };
    let check = |frame: &[u8], text: &[u8], signature: &[u8]| {
        assert!(frame[1..].windows(signature.len()).any(|bytes| bytes == signature));
        assert!(read_like(&frame.repeat(5), &text.repeat(5), &lines).unwrap().0.len() >= 5);
    };

    // Stored blocks hold whole frames of their own format.
    let inner = PACKERS[0].1(b"stowaway\n");
    let text = [&b"key "[..], &inner, b"\n"].concat().repeat(50);
    let mut stored = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    check(&stored.write_all(&text).and_then(|()| stored.finish()).unwrap(), &text, &inner);

    let inner = PACKERS[1].1(b"stowaway\n");
    let text = [&b"key "[..], &inner, b"\n"].concat().repeat(50);
    let last_raw_block = ((text.len() as u32) << 3 | 1).to_le_bytes();
    check(&[b"\x28\xb5\x2f\xfd\0\x38", &last_raw_block[..3], &text].concat(), &text, &inner);

    // A block of bzip2 lists its bytes as maps of 16 bits, which here spell a mark.
    for mark in [0x3141_5926_5359u64, 0x1772_4538_5090] {
        let used = (0..48).filter(|bit| mark >> (47 - bit) & 1 == 1).map(|bit| b' ' + bit);
        let text: Vec<_> = used.chain([b'\n']).collect();
        let frame = PACKERS[3].1(&text);
        let shifted: Vec<_> = frame.windows(2).map(|two| two[0] << 1 | two[1] >> 7).collect();
        assert!(shifted.windows(6).any(|bytes| bytes == &mark.to_be_bytes()[2..]));
        assert_eq!(read_like(&frame.repeat(5), &text.repeat(5), &lines).unwrap().0.len(), 5);
    }
}

#[test]
fn the_blocks_of_a_bzip2_stream_add_up_to_its_checksum() {
    let text = table(&["oak".into()], 250_000);
    let mut packed = PACKERS[3].1(&text);
    read_like(&packed, &text, &columns("k", "v")).unwrap();
    let in_checksum = packed.len() - 2;
    packed[in_checksum] ^= 1;
    assert_has(&read_like(&packed, &packed, &columns("k", "v")).unwrap_err(), &["damaged"]);
}

#[test]
fn files_are_decoded_at_once_and_the_first_fault_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let write = |part: usize, missing: usize| {
        let packed = pack(part % PACKINGS, &[format!("{part}\n").as_bytes(), b"7\n"]);
        fs::write(folder.path().join(format!("{part:02}")), &packed[..packed.len() - missing])
    };
    (0..40).try_for_each(|part| write(part, 0)).unwrap();
    let (records, _) = read_every_way(folder.path(), &plain()).unwrap();
    let keys = (0..40).flat_map(|part| [format!("{part}").into_bytes(), b"7".into()]);
    assert!(records.into_iter().map(|record| record.0).eq(keys));

    (23..40).try_for_each(|part| write(part, 5)).unwrap();
    assert_has(&read_every_way(folder.path(), &plain()).unwrap_err(), &["23: ", "cut off"]);
}

#[test]
fn a_pipe_is_decoded_on_a_thread_of_its_own() {
    struct Watched(io::Cursor<Vec<u8>>, std::sync::mpsc::Sender<std::thread::ThreadId>);
    impl Read for Watched {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.1.send(std::thread::current().id()).unwrap();
            self.0.read(out)
        }
    }
    for threads in [1, 2] {
        let (sender, readers) = std::sync::mpsc::channel();
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        packed.write_all(&b"key\n".repeat(100_000)).unwrap();
        let pipe = Watched(io::Cursor::new(packed.finish().unwrap()), sender);
        let mut reader = Reader::new([Input::Stream("w".into(), Box::new(pipe))], plain()).unwrap();
        reader.decode_ahead(threads, 0);
        assert_eq!(read_in_steps(reader, |_| {}).unwrap().0.len(), 100_000);
        assert_eq!(readers.try_iter().last() == Some(std::thread::current().id()), threads == 1);
    }
}
