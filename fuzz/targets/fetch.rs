//! Fetches from the golden dumps through any bytes as their index: as they are, and with the layout
//! and every checksum repaired, so that changes reach the descriptions, the frames and the windows.

#![no_main]

#[path = "../../cli/tests/cli/records/exercise.rs"]
mod exercise;
#[allow(dead_code)]
#[path = "../../reader/tests/common/parts.rs"]
mod parts;

use std::path::Path;

const DUMPS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../reader/tests/golden/dumps");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise::exercise(bytes, Path::new(DUMPS));
    if let Some(parts) = parts::Parts::of(bytes) {
        exercise::exercise(&exercise::repaired(parts), Path::new(DUMPS));
    }
});
