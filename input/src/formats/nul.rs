//! Keys that end with NUL, as `find -print0` writes them.

use std::io::{BufRead, BufReader, Read};

use crate::block::cells::{Cells, Packer, RowSource};
use crate::block::{Layout, Shape};
use crate::bytes::lines;
use crate::error::{Error, Fault, Origin};
use crate::notes::{Doubt, Notes};
use crate::options::{MOST_FIELD_BYTES, Options};
use crate::source::Stream;

struct Keys {
    stream: BufReader<Stream>,
    origin: Origin,
    eager: bool,
    key: Vec<u8>,
    record: u64,
}

pub(super) fn open(stream: Stream, origin: Origin, options: &Options) -> Packer {
    let (stream, origin) =
        (BufReader::with_capacity(64 << 10, stream), origin.counted_in("record"));
    let layout = Layout::new(origin.clone(), options, Shape::Cells);
    let keys = Keys { stream, origin, eager: options.eager, key: Vec::new(), record: 0 };
    Packer::new(Box::new(keys), layout, "keys that end with NUL")
}

impl RowSource for Keys {
    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Error> {
        while !cells.is_full() {
            self.key.clear();
            self.record += 1;
            let refuse = |fault| self.origin.error(self.record, fault);
            let mut limited = (&mut self.stream).take(MOST_FIELD_BYTES as u64 + 1);
            limited.read_until(0, &mut self.key).map_err(|error| refuse(error.into()))?;
            let key = match self.key.strip_suffix(b"\0") {
                Some([]) => {
                    notes.add_blank(&self.origin, self.record);
                    continue;
                }
                Some(key) => key,
                None if self.key.is_empty() => break,
                None if self.key.len() > MOST_FIELD_BYTES => {
                    return Err(refuse(Fault::TooLong("key")));
                }
                None => {
                    if lines::first_end(&self.key).is_some() {
                        notes.add(Doubt::NoNul, &self.origin, self.record);
                    }
                    &self.key
                }
            };
            if simdutf8::basic::from_utf8(key).is_err() {
                notes.add(Doubt::NotUtf8, &self.origin, self.record);
            }
            cells.row(self.record);
            cells.text(key);
            if self.eager && !self.stream.buffer().contains(&0) {
                break;
            }
        }
        Ok(())
    }
}
