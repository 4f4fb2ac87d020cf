//! The steps that need one machine: join the chunks, place the bumped keys, add columns, write.

use std::path::Path;

use keyrack_reader::format::MAX_KEYS;
use keyrack_reader::format::header::Kind;

use super::tasks::{place, unpack, widths};
use crate::columns::{self, ColumnEncoders, Layout};
use crate::intake::{Packed, pack};
use crate::levels::lower;
use crate::levels::top::{self, TopLevel};
use crate::options::check_len;
use crate::pipeline::Build;
use crate::save::{Destination, Output};
use crate::sections::{Built, Section};
use crate::sources::table::Table;
use crate::storage::{IO_BYTES, Spool};
use crate::{Builder, Error, Report};

/// Level 0 of an index that is not ordered, put together from chunks that were placed elsewhere.
pub struct Assembly {
    build: Build,
    /// One for each plan that is tried.
    tries: Vec<TopLevel>,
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
        let build = Build::open(builder, Output::new(path)?)?;
        let job = &build.job;
        let plans = top::plans(job, keys).into_iter();
        let tries = plans.map(|plan| TopLevel::new(job, plan.level, widths(job), 1));
        let tries = tries.collect::<Result<_, _>>()?;
        Ok(Self { build, tries, keys, next_chunk: 0 })
    }

    /// Adds what [`place`] returned. Chunks come in order; those with no keys may be left out.
    pub fn push(mut self, number: u64, placed: &[u8]) -> Result<Self, Error> {
        self.skip_to(number)?;
        self.append(placed).map(|()| self)
    }

    fn skip_to(&mut self, number: u64) -> Result<(), Error> {
        assert!(self.next_chunk <= number, "chunks come once each, in order");
        (self.next_chunk..number).try_for_each(|empty| {
            self.append(&place(&self.build.job.options, self.keys, empty, &[])?)
        })
    }

    fn append(&mut self, mut placed: &[u8]) -> Result<(), Error> {
        for top in &mut self.tries {
            let (piece, mut bumped, rest) = unpack(placed);
            top.filled.join(piece.put_away(&self.build.job)?)?;
            bumped.try_for_each(|key| top.bumped.shards[0].push(key))?;
            placed = rest;
        }
        self.next_chunk += 1;
        Ok(())
    }

    /// Places the bumped keys, within the memory budget. Every key then has its id.
    pub fn finish(mut self) -> Result<Columns, Error> {
        self.skip_to(1 << super::chunk_bits(&self.build.job.options, self.keys))?;
        let Self { build, tries, keys, .. } = self;
        let built = Built { keys, repeats: 0, sections: lower::finish(&build.job, tries)?.0 };
        Ok(Columns {
            columns: ColumnEncoders::new(&build.job, &Layout::whole(&build.job)),
            build,
            built,
        })
    }
}

/// An index that lacks only its stored keys and values, if it is to have any.
pub struct Columns {
    build: Build,
    built: Built,
    columns: ColumnEncoders,
}

impl Columns {
    /// Writes an index that holds nothing but the same ids, for tasks to look keys up in.
    pub fn save_function(&self, path: &Path) -> Result<(), Error> {
        let function = self.built.sections.iter().filter(|it| it.kind != Kind::Fingerprints);
        let sections = function.map(|section| self.copy(section)).collect::<Result<_, _>>()?;
        Output::new(path)?.save(&self.build.job, &Built { sections, ..self.built }).map(drop)
    }

    fn copy(&self, section: &Section) -> Result<Section, Error> {
        let mut copy = Spool::new(&self.build.job.storage);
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
        let mut packed = Vec::new();
        for row in 0..table.rows() {
            let key = self.build.job.options.store_keys.then(|| table.key(row));
            packed.clear();
            for entry in key.into_iter().chain(table.values(row)) {
                check_len(entry.as_bytes().unwrap_or_default(), row as u64)?;
                pack(entry, &mut packed);
            }
            self.columns.push_stored(Packed(&packed))?;
        }
        Ok(self)
    }

    /// Writes the index. If it has columns, the caller must have pushed one row for every id.
    pub fn save(mut self) -> Result<Report, Error> {
        columns::finish(&self.build.job, self.columns.take()?, &mut self.built.sections)?;
        self.build.save(self.built)
    }
}
