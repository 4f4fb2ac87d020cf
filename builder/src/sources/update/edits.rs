//! A list of changes to the rows of an index, in order of id.

use bytemuck::{Pod, Zeroable};

use crate::Error;
use crate::job::Job;
use crate::storage::Spool;

/// Drops an id's own rows, or puts others after them, or both. An id with very many new rows has
/// several edits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Edit {
    pub id: u64,
    /// The row that follows the id's own.
    pub end_row: u64,
    /// The bytes that the new rows take in [`Edits::values`].
    pub bytes: u32,
    pub rows: u16,
    drops: u16,
}

impl Edit {
    pub fn drops_own_rows(self) -> bool {
        self.drops != 0
    }

    pub fn removes_key(self) -> bool {
        self.rows == 0
    }
}

pub(super) struct Edits {
    pub list: Spool,
    /// The packed values of all the new rows, in the order of the list.
    pub values: Spool,
}

impl Edits {
    pub fn new(job: &Job) -> Self {
        Self { list: Spool::new(&job.storage), values: Spool::new(&job.storage) }
    }

    pub fn len(&self) -> u64 {
        self.list.len() / size_of::<Edit>() as u64
    }

    pub fn remove(&mut self, id: u64, end_row: u64) -> Result<(), Error> {
        self.insert((id, end_row), true, (0, &[]))
    }

    pub fn insert(
        &mut self,
        (id, end_row): (u64, u64),
        drops_own_rows: bool,
        (rows, values): (u16, &[u8]),
    ) -> Result<(), Error> {
        let (bytes, drops) = (values.len() as u32, drops_own_rows.into());
        self.list.push(Edit { id, end_row, bytes, rows, drops })?;
        self.values.append(values)
    }

    /// Takes one task's edits, in a form that [`Self::join`] does not have to copy.
    pub fn take(&mut self) -> Result<Self, Error> {
        Ok(Self { list: self.list.take()?, values: self.values.take()? })
    }

    pub fn join(&mut self, later: Self) -> Result<(), Error> {
        self.list.join(later.list)?;
        self.values.join(later.values)
    }
}
