//! Reads several inputs, one after another, as blocks.

use std::path::Path;

use crate::block::{Block, Blocks, Shape};
use crate::cutter::Joiner;
use crate::decoders::Decoders;
use crate::error::{Error, Fault, Origin};
use crate::formats::{self, ParquetParts};
use crate::names::InputNames;
use crate::notes::{Doubt, Evidence, Notes};
use crate::offsets::{DumpSections, Recorder};
use crate::options::{Column, Goal, Options, Records};
use crate::row::{Field, Row};
use crate::source::{Input, Sources};

/// The most inputs that a reader takes, with the files in folders and the members of archives.
pub const MOST_INPUTS: usize = 1 << 20;

/// Reads inputs in order, as blocks of whole rows.
///
/// One thread calls [`Self::next_block`]. Many threads take the steps of [`Self::fetch`].
pub struct Reader {
    sources: Sources,
    current: Option<Box<dyn Blocks>>,
    /// For [`Self::next_block`].
    joiner: Joiner,
    names: InputNames,
    /// For each argument so far, the number of inputs up to its last.
    ends: Vec<usize>,
    /// Whether the current input is a member whose width is yet to be compared with `first_width`,
    /// which is that of the argument's first table.
    compares_width: bool,
    first_width: Option<usize>,
    parquet: ParquetParts,
    /// Set with [`Records::Offsets`].
    recorder: Option<Recorder>,
    options: Options,
}

impl Reader {
    /// Checks that the inputs exist. Opens none of them.
    pub fn new(inputs: impl IntoIterator<Item = Input>, options: Options) -> Result<Self, Error> {
        let inputs: Vec<_> = inputs.into_iter().collect();
        let refuse =
            |name: &str, conflict: &str| Error::new(name, None, Fault::Option(conflict.into()));
        if let Some((name, conflict)) = inputs.first().map(Input::name).zip(options.conflict()) {
            return Err(refuse(&name, &conflict));
        }
        if inputs.iter().filter(|input| matches!(input, Input::Stdin)).count() > 1 {
            return Err(refuse(&Input::Stdin.name(), "it can be read only once; give - once"));
        }
        let has_offsets = options.records == Some(Records::Offsets);
        let recorder = has_offsets.then(|| Recorder::new(&inputs)).transpose()?;
        let sources = Sources::new(inputs, &options, formats::start_parquet)?;
        let (current, joiner, ends, compares_width, first_width, parquet) = Default::default();
        let names = InputNames::new(&options);
        Ok(Self {
            sources,
            current,
            joiner,
            names,
            ends,
            compares_width,
            first_width,
            parquet,
            recorder,
            options,
        })
    }

    /// Sets [`Options::counts_rows`]. Call it before the first block.
    pub fn count_rows(&mut self) {
        self.options.counts_rows = true;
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

    /// Says what the rows are for. Call it before the first block.
    pub fn set_goal(&mut self, goal: Goal) {
        self.options.goal = goal;
    }

    /// The names of the inputs as they were given. A folder or an archive is one.
    pub fn arguments(&self) -> &[String] {
        self.sources.arguments()
    }

    /// The name of each [`Block::input`] so far. Each file in a folder or an archive is one.
    pub fn names(&self) -> &InputNames {
        &self.names
    }

    /// [`Self::names`], without the rest of the reader.
    pub fn into_names(self) -> InputNames {
        self.names
    }

    /// Adds a warning of the caller's own about a line of an input.
    pub fn doubt(&self, notes: &mut Notes, doubt: Doubt, input: usize, line: u64) {
        notes.add(doubt, &self.names.origin(input), line);
    }

    /// With [`Records::Offsets`]: the first bytes of the section `dumps`, for an index in `folder`.
    pub fn dumps_head(&self, folder: &Path) -> Result<Vec<u8>, Error> {
        self.recorder.as_ref().map_or(Ok(Vec::new()), |recorder| recorder.head(folder))
    }

    /// The bytes that the sections on the dumps have gained since the last call.
    pub fn take_dump_sections(&mut self) -> DumpSections<Vec<u8>> {
        self.recorder.as_mut().map(Recorder::take).unwrap_or_default()
    }

    /// With [`Records::Offsets`]: reads the inputs again, for the first key on a line of one. A
    /// number comes in decimal.
    pub fn key_on_line(&self, input: usize, line: u64) -> Option<Vec<u8>> {
        let paths = self.recorder.as_ref()?.arguments().iter().cloned().map(Input::Path);
        let mut again = Self::new(paths, self.options.clone().keys_only()).ok()?;
        let (mut block, mut found) = (Block::default(), None);
        while found.is_none() && again.next_block(&mut block).ok()? && block.input() <= input {
            if block.input() < input {
                again.skip_input();
            } else if block.first_line + block.lines >= line {
                let parsed = block.parse(|row| match row.key {
                    _ if row.line != line => {}
                    Field::Bytes(key) => found = Some(key.to_vec()),
                    Field::U64(key) => found = Some(key.to_string().into()),
                });
                parsed.ok()?;
            }
        }
        found
    }

    /// The bytes read so far, as stored: before decompression.
    pub fn bytes_read(&self) -> u64 {
        self.sources.opener.meter.bytes()
    }

    /// About what [`Self::bytes_read`] will reach, if every input is a file.
    pub fn total_bytes(&self) -> Option<u64> {
        self.sources.total_bytes()
    }

    /// Fills a block with about 256 KiB of rows, or with one longer row. Returns `false`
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
    /// | [`Block::parse`] | In parallel | Gives the rows. |
    ///
    /// Of several errors, that of the earliest block is the first in the input.
    pub fn fetch(&mut self, block: &mut Block) -> Result<bool, Error> {
        let filled = self.fill(block);
        if !matches!(filled, Ok(true)) {
            self.close(block);
        }
        let aside = self.sources.opener.aside.with(std::mem::take);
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
                if std::mem::take(&mut self.compares_width) {
                    self.compare_width(block);
                }
                if let Some((recorder, layout)) = self.recorder.as_mut().zip(block.layout.as_ref())
                {
                    recorder.see(layout);
                    recorder.add_frames(&self.sources.opener.passed);
                }
                return Ok(true);
            }
            self.current = None;
            self.recorder.iter_mut().for_each(|it| it.add_frames(&self.sources.opener.passed));
            let Some(source) = self.sources.next(&self.options)? else { return Ok(false) };
            let input = self.names.count();
            if input == MOST_INPUTS {
                return Err(Error::new(&source.name, None, Fault::TooManyInputs(MOST_INPUTS)));
            }
            let (origin, aside) = (
                Origin { input, name: source.name.into(), unit: "line" },
                &self.sources.opener.aside,
            );
            let may_choose = source.is_member && self.options.include.is_empty();
            let blocks =
                formats::open(source.content, origin, &self.options, aside, &mut self.parquet)
                    .map_err(|error| if may_choose { error.of_member() } else { error })?;
            if let Some((recorder, file)) = self.recorder.as_mut().zip(source.file) {
                recorder.open(source.argument, file);
            }
            self.names.push(blocks.origin());
            self.first_width.take_if(|_| source.argument >= self.ends.len());
            self.ends.resize(source.argument, input);
            self.ends.push(input + 1);
            (self.current, self.compares_width) =
                (Some(blocks), may_choose && !self.options.ragged);
        }
    }

    /// With no header, only the widths can show that the members of an archive are different tables.
    fn compare_width(&mut self, block: &mut Block) {
        let Some(layout) = &block.layout else { return };
        let by_number =
            layout.columns.iter().any(|it| matches!(it.column, Some(Column::Number(_))));
        if let Shape::Table(table) = &layout.shape
            && table.header.is_none()
            && by_number
        {
            let (here, earlier) =
                (table.widths[0], *self.first_width.get_or_insert(table.widths[0]));
            if here != earlier {
                let widths =
                    || Evidence::Text(format!("{here}, and an earlier file's is {earlier}"));
                block.notes.add_with(Doubt::UnlikeWidths, &layout.origin, 0, widths);
            }
        }
    }

    /// Calls `each` with the index of the input and the row, for every row, on this thread.
    pub fn for_each(&mut self, mut each: impl FnMut(usize, Row<'_>)) -> Result<Notes, Error> {
        let (mut block, mut notes) = (Block::default(), Notes::default());
        while self.next_block(&mut block)? {
            notes.merge(block.parse(|row| each(block.input(), row))?);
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
        let end = |argument| self.ends.get(argument).copied().unwrap_or(self.names.count());
        let inputs = |argument: usize| argument.checked_sub(1).map_or(0, end)..end(argument);
        let is_empty = |&(argument, _): &(usize, _)| !inputs(argument).any(|it| notes.has_keys(it));
        match self.arguments().iter().enumerate().find(is_empty) {
            Some((_, name)) if self.options.strict && !self.options.allow_empty => {
                Err(Error::new(name, None, Fault::Strict("it has no keys".into(), Vec::new())))
            }
            _ => Ok(()),
        }
    }
}
