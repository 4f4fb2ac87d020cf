//! Reads several inputs, one after another, as blocks.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::block::Block;
use crate::cutter::Cutter;
use crate::error::{Error, Fault, Origin};
use crate::notes::Notes;
use crate::options::{Format, Options};
use crate::record::Record;
use crate::source::{self, Input};

/// Reads inputs in order, as blocks of whole records.
///
/// To parse in parallel, share the reader behind a mutex. Each thread fills its own [`Block`] under
/// the lock and parses it outside, so that one thread decompresses while the others parse.
pub struct Reader {
    waiting: std::iter::Enumerate<std::vec::IntoIter<Input>>,
    current: Option<Cutter>,
    names: Vec<String>,
    options: Options,
    consumed: Arc<AtomicU64>,
    total: Option<u64>,
}

impl Reader {
    /// Checks that the inputs exist. Each is opened when its turn comes.
    pub fn new(inputs: impl IntoIterator<Item = Input>, options: Options) -> Result<Self, Error> {
        let inputs: Vec<_> = inputs.into_iter().collect();
        let (mut total, mut stdins) = (Some(0), 0);
        for input in &inputs {
            let refuse = |fault| Error::new(&input.name(), None, fault);
            total = total.zip(input.size().map_err(refuse)?).map(|(total, size)| total + size);
            stdins += usize::from(matches!(input, Input::Stdin));
            let conflict = match options.delimiter {
                _ if stdins > 1 => "it can be read only once; give - once",
                _ if options.format == Some(Format::Lines) && options.wants_table() => {
                    "--format lines has no columns; give --format csv, tsv or jsonl"
                }
                Some(b'"' | b'\n' | b'\r' | 0x80..) => {
                    "--delimiter must be an ASCII character other than a quote or a line end"
                }
                _ => continue,
            };
            return Err(refuse(Fault::Option(conflict.into())));
        }
        let names = inputs.iter().map(Input::name).collect();
        let waiting = inputs.into_iter().enumerate();
        Ok(Self { waiting, current: None, names, options, consumed: Arc::default(), total })
    }

    /// The options.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The inputs' names, by [`Block::input`].
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The bytes read so far, as stored: before decompression.
    pub fn bytes_read(&self) -> u64 {
        self.consumed.load(Ordering::Relaxed)
    }

    /// What [`Self::bytes_read`] will reach, if every input is a file.
    pub fn total_bytes(&self) -> Option<u64> {
        self.total
    }

    /// Fills a block with about 256 KiB of records, or with one longer record. Returns `false`
    /// after the last block, and after an error has been returned.
    pub fn next_block(&mut self, block: &mut Block) -> Result<bool, Error> {
        let filled = self.fill(block);
        if !matches!(filled, Ok(true)) {
            (self.waiting, self.current) = (Vec::new().into_iter().enumerate(), None);
            *block = Block::default();
        }
        filled
    }

    fn fill(&mut self, block: &mut Block) -> Result<bool, Error> {
        loop {
            if let Some(cutter) = &mut self.current
                && cutter.next(block)?
            {
                return Ok(true);
            }
            self.current = None;
            let Some((index, input)) = self.waiting.next() else { return Ok(false) };
            let name = &self.names[index];
            let text = (input.open(self.consumed.clone()).map_err(Fault::Io))
                .and_then(|raw| source::open(raw, name, &self.options))
                .map_err(|fault| Error::new(name, None, fault))?;
            let origin = Origin { input: index, name: name.as_str().into(), unit: "line" };
            self.current = Some(Cutter::new(text, origin, &self.options)?);
        }
    }

    /// Calls `each` with the index of the input and the record, for every record, on this thread.
    pub fn for_each(&mut self, mut each: impl FnMut(usize, Record<'_>)) -> Result<Notes, Error> {
        let (mut block, mut notes) = (Block::default(), Notes::default());
        while self.next_block(&mut block)? {
            notes.merge(block.parse(|record| each(block.input(), record))?);
        }
        Ok(notes)
    }
}
