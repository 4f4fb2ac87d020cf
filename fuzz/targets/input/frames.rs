//! Packs any bytes in frames, and may damage the result. As a file, which is searched for frames and
//! decoded on several threads, it must give what a single decoder gives.

use std::io::{Cursor, Read, Write};

use keyrack_input::{Field, Format, Input, Options, Reader};
use liblzma::stream::{Action, Check, Stream};

/// In the text, this byte ends a frame.
const CUT: u8 = b'|';

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

/// Gzip and zstd hold the text as it is, so that the fuzzer can put signatures into their data.
fn pack(packing: u8, text: &[u8]) -> Vec<u8> {
    let parts = || text.splitn(8, |&byte| byte == CUT);
    let each = |pack: &dyn Fn(&[u8]) -> Vec<u8>| parts().flat_map(pack).collect();
    let gzip = |header: flate2::GzBuilder, part: &[u8]| {
        drain(header.read(part, flate2::Compression::none()))
    };
    match packing % 8 {
        0 => each(&|part| gzip(flate2::GzBuilder::new(), part)),
        1 => each(&|part| {
            let mut block = gzip(flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0"), part);
            let size = block.len() as u16 - 1;
            block[16..18].copy_from_slice(&size.to_le_bytes());
            block
        }),
        2 => each(&|part| {
            let last_raw_block = ((part.len() as u32) << 3 | 1).to_le_bytes();
            [b"\x28\xb5\x2f\xfd\0\x38", &last_raw_block[..3], part].concat()
        }),
        3 => each(&|part| drain(bzip2::read::BzEncoder::new(part, bzip2::Compression::fast()))),
        4 => {
            // One stream, with a block for each part.
            let mut encoder = bzip2::Compress::new(bzip2::Compression::fast(), 0);
            let mut packed = Vec::with_capacity(2 * text.len() + 8192);
            for part in parts() {
                encoder.compress_vec(part, &mut packed, bzip2::Action::Flush).unwrap();
            }
            encoder.compress_vec(&[], &mut packed, bzip2::Action::Finish).unwrap();
            packed
        }
        5 => each(&|part| {
            let mut encoder = Stream::new_easy_encoder(0, Check::Crc32).unwrap();
            let mut packed = Vec::with_capacity(2 * part.len() + 8192);
            let (first, second) = part.split_at(part.len() / 2);
            encoder.process_vec(first, &mut packed, Action::FullFlush).unwrap();
            encoder.process_vec(second, &mut packed, Action::Finish).unwrap();
            packed
        }),
        // The fuzzer's own bytes, behind a magic number.
        6 => [b"\x1f\x8b", text].concat(),
        _ => [b"BZh11AY&SY", text].concat(),
    }
}

/// Whether a header of zstd may ask for a window of over 32 MiB, which would be its right.
fn has_large_window(packed: &[u8]) -> bool {
    packed.windows(6).any(|header| match *header {
        [0x28, 0xb5, 0x2f, 0xfd, flags, _] if flags & 0x20 != 0 => flags >= 0x80,
        [0x28, 0xb5, 0x2f, 0xfd, _, window] => window >= 0x80,
        _ => false,
    })
}

fn read(input: Input, threads: usize) -> Result<Vec<(u64, Vec<u8>)>, String> {
    let options = Options { format: Some(Format::Lines), ..Options::default() };
    let (mut reader, mut rows) = (Reader::new([input], options).unwrap(), Vec::new());
    reader.decode_ahead(threads, 64 << 20);
    let notes = reader.for_each(|_, row| match row.key {
        Field::Bytes(key) => rows.push((row.line, key.to_vec())),
        Field::U64(_) => unreachable!("the keys are bytes"),
    });
    notes.map(|_| rows).map_err(|error| error.to_string())
}

/// The choices are the packing, the place of the damage, its kind and the bits that it flips.
pub fn check([packing, place, kind, bits]: [u8; 4], text: &[u8]) {
    // A stream within the text would be unpacked too, by decoders that may ask for gigabytes.
    if super::FOREIGN[2..].iter().any(|magic| super::holds(text, magic)) {
        return;
    }
    let mut packed = pack(packing, text);
    let at = (usize::from(place) << 4 | usize::from(kind >> 2 & 15)) % packed.len();
    match kind % 4 {
        1 => packed[at] ^= bits,
        2 => packed.truncate(at),
        3 => packed.insert(at, bits),
        _ => {}
    }
    if has_large_window(&packed) || has_large_window(text) {
        return;
    }
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&packed).unwrap();
    let path = || Input::Path(file.path().into());
    let expected = read(Input::Stream(path().name(), Box::new(Cursor::new(packed))), 1);
    let found = read(path(), 1);
    assert_eq!(read(path(), 3), found);
    // A block of bzip2 that starts within a byte is decoded without the file's last few bits. If its
    // damage shows only in those, it is called cut off.
    let says =
        |outcome: &Result<_, String>, words| outcome.as_ref().is_err_and(|it| it.contains(words));
    let has_later_blocks = matches!(packing % 8, 4 | 7);
    if !(has_later_blocks && says(&found, "cut off") && says(&expected, "invalid data")) {
        assert_eq!(found, expected);
    }
}
