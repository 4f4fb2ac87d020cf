//! Reads several inputs, one after another, as blocks.

use crate::block::{Block, Blocks};
use crate::cutter::Joiner;
use crate::decoders::Decoders;
use crate::error::{Error, Fault, Origin};
use crate::formats;
use crate::notes::Notes;
use crate::options::{Goal, Options};
use crate::record::Record;
use crate::source::{Input, Sources};

/// The most inputs that a reader takes, with the files in folders and the members of archives.
pub const MOST_INPUTS: usize = 1 << 20;

/// Reads inputs in order, as blocks of whole records.
///
/// One thread calls [`Self::next_block`]. Many threads take the steps of [`Self::fetch`].
pub struct Reader {
    sources: Sources,
    current: Option<Box<dyn Blocks>>,
    /// For [`Self::next_block`].
    joiner: Joiner,
    arguments: Vec<String>,
    /// Each input so far, with the index of the argument that it came from.
    inputs: Vec<(Origin, usize)>,
    options: Options,
}

impl Reader {
    /// Checks that the inputs exist. Opens none of them.
    pub fn new(inputs: impl IntoIterator<Item = Input>, options: Options) -> Result<Self, Error> {
        let inputs: Vec<_> = inputs.into_iter().collect();
        let arguments: Vec<_> = inputs.iter().map(Input::name).collect();
        let refuse = |name, conflict: &str| Error::new(name, None, Fault::Option(conflict.into()));
        if let Some((name, conflict)) = arguments.first().zip(options.conflict()) {
            return Err(refuse(name, &conflict));
        }
        if inputs.iter().filter(|input| matches!(input, Input::Stdin)).count() > 1 {
            return Err(refuse(&Input::Stdin.name(), "it can be read only once; give - once"));
        }
        let sources = Sources::new(inputs, formats::start_parquet)?;
        let joiner = Joiner::default();
        Ok(Self { sources, current: None, joiner, arguments, inputs: Vec::new(), options })
    }

    /// Lets threads decode compressed input ahead, with about `memory` bytes between them. Call it
    /// before the first block. They keep no more than `cores` busy, along with the threads that
    /// call [`Decoders::take_core`]. With one core, no thread is started.
    pub fn decode_ahead(&mut self, cores: usize, memory: usize) -> Decoders {
        self.sources.opener.decoders = Decoders::new(cores.max(1), memory);
        self.sources.opener.decoders.clone()
    }

    /// The options.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Says what the records are for. Call it before the first block.
    pub fn set_goal(&mut self, goal: Goal) {
        self.options.goal = goal;
    }

    /// The names of the inputs as they were given. A folder or an archive is one.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// How many inputs have been opened. Each file in a folder or an archive is one.
    pub fn inputs(&self) -> usize {
        self.inputs.len()
    }

    /// The name of a [`Block::input`].
    pub fn name(&self, input: usize) -> &str {
        &self.inputs[input].0.name
    }

    /// What the places in a [`Block::input`] are called: `line`, `row` or `record`.
    pub fn unit(&self, input: usize) -> &'static str {
        self.inputs[input].0.unit
    }

    /// The bytes read so far, as stored: before decompression.
    pub fn bytes_read(&self) -> u64 {
        self.sources.opener.meter.bytes()
    }

    /// About what [`Self::bytes_read`] will reach, if every input is a file.
    pub fn total_bytes(&self) -> Option<u64> {
        self.sources.total_bytes
    }

    /// Fills a block with about 256 KiB of records, or with one longer record. Returns `false`
    /// after the last block, and after an error has been returned.
    pub fn next_block(&mut self, block: &mut Block) -> Result<bool, Error> {
        while self.fetch(block)? {
            block.load();
            self.joiner.join(block).inspect_err(|_| self.close(block))?;
            if !block.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first of the steps that [`Self::next_block`] takes. Those that touch every byte can run
    /// for many blocks at once:
    ///
    /// | Step | Runs | Job |
    /// |---|---|---|
    /// | `fetch` | One at a time | Settles which bytes the block gets. From a pipe, reads them. |
    /// | [`Block::load`] | In parallel | Reads the bytes, and finds their line ends. |
    /// | [`Joiner::join`] | In order | Mends the row that was cut in two, and numbers the lines. |
    /// | [`Block::parse`] | In parallel | Gives the records. |
    ///
    /// Of several errors, that of the earliest block is the first in the input.
    pub fn fetch(&mut self, block: &mut Block) -> Result<bool, Error> {
        let filled = self.fill(block);
        if !matches!(filled, Ok(true)) {
            self.close(block);
        }
        let aside = self.sources.aside.with(std::mem::take);
        let more = filled? || aside != Notes::default();
        block.notes.merge(aside);
        Ok(more)
    }

    fn close(&mut self, block: &mut Block) {
        self.sources.clear();
        (self.current, *block) = (None, Block::default());
    }

    /// Leaves the rest of the current input unread.
    pub fn skip_input(&mut self) {
        self.current = None;
    }

    fn fill(&mut self, block: &mut Block) -> Result<bool, Error> {
        loop {
            if let Some(blocks) = &mut self.current
                && blocks.next(block)?
            {
                if block.piece.as_ref().is_some_and(|piece| piece.fault.is_some()) {
                    // To open the next input could mean waiting for a pipe.
                    self.sources.clear();
                }
                return Ok(true);
            }
            self.current = None;
            let Some(source) = self.sources.next(&self.options)? else { return Ok(false) };
            if self.inputs.len() == MOST_INPUTS {
                return Err(Error::new(&source.name, None, Fault::TooManyInputs(MOST_INPUTS)));
            }
            let origin =
                Origin { input: self.inputs.len(), name: source.name.into(), unit: "line" };
            let blocks = formats::open(source.content, origin, &self.options, &self.sources.aside)?;
            self.inputs.push((blocks.origin().clone(), source.argument));
            self.current = Some(blocks);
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

    /// Under [`Options::strict`], fails if the notes have a warning.
    pub fn check_warnings(&self, notes: &Notes) -> Result<(), Error> {
        let first = self.options.strict.then(|| notes.doubts().next()).flatten();
        first.map_or(Ok(()), |warning| Err(warning.into_error()))
    }

    /// As [`Self::check_warnings`] for the notes of all the input, and also fails if an argument
    /// gave no keys. A folder or an archive may hold empty files beside others.
    pub fn check(&self, notes: &Notes) -> Result<(), Error> {
        self.check_warnings(notes)?;
        let mut has_keys = vec![!self.options.strict; self.arguments.len()];
        for (origin, argument) in &self.inputs {
            has_keys[*argument] |= notes.has_keys(origin.input);
        }
        let Some(empty) = has_keys.iter().position(|&has_keys| !has_keys) else { return Ok(()) };
        let fault = Fault::Strict("it has no keys".into(), Vec::new());
        Err(Error::new(&self.arguments[empty], None, fault))
    }
}
