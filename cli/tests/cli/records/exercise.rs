//! What must hold when any bytes at all are taken for the index of the golden dumps. The fuzz target
//! `fetch` shares this file.

use std::path::Path;

use keyrack_builder::dumps::{FetchError, Fetcher};
use keyrack_reader::{KeyType, StoreFile, Value};

use super::parts::{Parts, number, put};

const FRAMES: u16 = 22;
const WINDOWS: u16 = 23;

/// Fetches each of the golden keys and a stranger, one at a time and then together. Returns each
/// record that came, after the number of its key.
pub fn exercise(bytes: &[u8], dumps: &Path) -> Vec<(usize, Vec<u8>)> {
    let Ok(index) = StoreFile::from_bytes(bytes) else { return Vec::new() };
    let Ok(fetcher) = Fetcher::new(&index, Path::new("index.kr"), &[dumps.into()]) else {
        return Vec::new();
    };
    let words = Vec::from_iter((0..13).map(|number| format!("key {number}")));
    let key = |number: usize| match index.key_type() {
        KeyType::U64 => Value::U64(number as u64),
        _ => Value::Bytes(words[number].as_bytes()),
    };
    let fetch = |first: usize, count: usize| {
        let mut found = Vec::new();
        let fetched = fetcher.fetch::<FetchError>(
            &index,
            (count, &|at| key(first + at)),
            &mut |at, record| {
                found.push((first + at, record.to_vec()));
                Ok(())
            },
        );
        fetched.map(|()| found)
    };
    let singly =
        Vec::from_iter((0..words.len()).flat_map(|number| fetch(number, 1).unwrap_or_default()));
    // Even a record that the index has been forged to reach must hold its key.
    for (number, record) in &singly {
        assert!(record.contains(&(b'0' + (number % 10) as u8)), "{number}: {record:?}");
    }
    singly.into_iter().chain(fetch(0, words.len()).unwrap_or_default()).collect()
}

/// The file with every checksum made right, so that a change reaches the decoders.
pub fn repaired(mut parts: Parts) -> Vec<u8> {
    let windows =
        parts.sections.iter().find(|part| part.kind == WINDOWS).cloned().unwrap_or_default().bytes;
    for part in parts.sections.iter_mut().filter(|part| part.kind == FRAMES) {
        for entry in part.bytes.chunks_exact_mut(40) {
            let (at, length) = (number(&entry[24..30]) as usize, number(&entry[30..32]) as usize);
            let mut sum = flate2::Crc::new();
            sum.update(&entry[..36]);
            sum.update(windows.get(at..at + length).unwrap_or_default());
            put(&mut entry[36..], sum.sum().into());
        }
    }
    parts.assemble()
}
