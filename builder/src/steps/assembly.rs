//! The steps that need one machine: join the chunks, place the bumped keys, add columns, write.

use std::path::Path;

use keyrack_reader::format::MAX_KEYS;
use keyrack_reader::format::hash::level_hash;
use keyrack_reader::format::header::Kind;

use super::Table;
use super::tasks::{place, unpack};
use crate::columns::{Column, Role};
use crate::dedupe::{Keys, Streamed};
use crate::job::Job;
use crate::output::Output;
use crate::pipeline::Built;
use crate::place::Plan;
use crate::record::Bumped;
use crate::storage::{IO_BYTES, Spool};
use crate::top_level::TopLevel;
use crate::value::check_len;
use crate::write::Section;
use crate::{Builder, Error, KeyType, Report, ValueType, lower_levels};

/// Level 0 of an index that is not ordered, put together from chunks that were placed elsewhere.
pub struct Assembly {
    job: Job,
    output: Output,
    top: TopLevel,
    keys: u64,
    next_chunk: u64,
}

impl Assembly {
    /// Starts an index of `keys` distinct keys.
    pub fn new(builder: &Builder, path: &Path, keys: u64) -> Result<Self, Error> {
        assert!(!builder.ordered, "tasks keep no rows to order by");
        if keys > MAX_KEYS {
            return Err(Error::TooManyKeys { keys });
        }
        let output = Output::new(path)?;
        let job = Job::new(builder, output.folder())?;
        let top = TopLevel::new(&job, Plan::top(builder.preset, keys).level, 0, 1)?;
        Ok(Self { job, output, top, keys, next_chunk: 0 })
    }

    /// Adds what [`place`] returned. Chunks come in order; those with no keys may be left out.
    pub fn push(mut self, number: u64, placed: &[u8]) -> Result<Self, Error> {
        self.skip_to(number)?;
        self.append(placed).map(|()| self)
    }

    fn skip_to(&mut self, number: u64) -> Result<(), Error> {
        assert!(self.next_chunk <= number, "chunks come once each, in order");
        (self.next_chunk..number)
            .try_for_each(|empty| self.append(&place(&self.job.options, self.keys, empty, &[])?))
    }

    fn append(&mut self, placed: &[u8]) -> Result<(), Error> {
        let (top, (piece, mut bumped)) = (&mut self.top, unpack(placed));
        piece.append_to(&mut top.seeds, &mut top.holes, &mut top.fields)?;
        self.next_chunk += 1;
        bumped.try_for_each(|key| {
            let place = level_hash(key.first, key.second, 1);
            top.bumped.shards[0].push(Bumped { place, ..Streamed.describe(&key) })
        })
    }

    /// Places the bumped keys, within the memory budget. Every key then has its id.
    pub fn finish(mut self) -> Result<Columns, Error> {
        self.skip_to(1 << super::chunk_bits(self.keys))?;
        let Self { job, output, top, keys, .. } = self;
        let built = Built { keys, repeats: 0, sections: lower_levels::finish(&job, top)?.0 };
        let options = &job.options;
        let keys = options.store_keys.then(|| Column::new(&job, options.key_type == KeyType::U64));
        let values = options.values.map(|values| Column::new(&job, values == ValueType::U64));
        Ok(Columns { job, output, built, keys, values })
    }
}

/// An index that lacks only its stored keys and values, if it is to have any.
pub struct Columns {
    job: Job,
    output: Output,
    built: Built,
    keys: Option<Column>,
    values: Option<Column>,
}

impl Columns {
    /// Writes an index that holds nothing but the same ids, for tasks to look keys up in.
    pub fn save_function(&self, path: &Path) -> Result<(), Error> {
        let function = self.built.sections.iter().filter(|it| it.kind != Kind::Fingerprints);
        let sections = function.map(|section| self.copy(section)).collect::<Result<_, _>>()?;
        Built { sections, ..self.built }.save(&self.job, Output::new(path)?).map(drop)
    }

    fn copy(&self, section: &Section) -> Result<Section, Error> {
        let mut copy = Spool::new(&self.job.storage);
        for spool in &section.spools {
            let mut cursor = spool.cursor();
            for start in (0..spool.len()).step_by(IO_BYTES) {
                copy.append(cursor.bytes(start..spool.len().min(start + IO_BYTES as u64))?)?;
            }
        }
        Ok(Section::new(section.kind, section.width, [copy]))
    }

    /// Adds the rows of the next ids, which must be of the options' types. Their keys are not read
    /// unless keys are stored.
    pub fn push(mut self, table: &impl Table) -> Result<Self, Error> {
        for row in 0..table.rows() {
            let (key, value) = table.row(row);
            for bytes in [Some(key), value].into_iter().filter_map(|entry| entry?.as_bytes()) {
                check_len(bytes, row as u64)?;
            }
            self.keys.iter_mut().try_for_each(|keys| keys.push(key))?;
            self.values.iter_mut().zip(value).try_for_each(|(values, value)| values.push(value))?;
        }
        Ok(self)
    }

    /// Writes the index. If it has columns, the caller must have pushed one row for every id.
    pub fn save(mut self) -> Result<Report, Error> {
        for (column, role) in [(self.keys, Role::Key), (self.values, Role::Value)] {
            if let Some(column) = column {
                self.built.sections.extend(column.finish(&self.job, role)?);
            }
        }
        self.built.save(&self.job, self.output)
    }
}
