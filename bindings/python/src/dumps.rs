//! What an index keeps from one fetch to the next.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use keyrack_builder::dumps::Fetcher;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum GivenDumps {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

pub struct Fetching {
    /// Where the dumps are now, if the user has said.
    pub dumps: Vec<PathBuf>,
    /// Made by the first fetch. Only a thread that is attached to Python takes the lock.
    fetcher: Mutex<Option<Arc<Fetcher>>>,
}

impl Fetching {
    pub fn new(given: Option<GivenDumps>) -> PyResult<Self> {
        let dumps = match given {
            None => Vec::new(),
            Some(GivenDumps::One(path)) => vec![path],
            Some(GivenDumps::Several(paths)) => paths,
        };
        let dumps = dumps.iter().map(std::path::absolute).collect::<Result<_, _>>()?;
        Ok(Self { dumps, fetcher: Mutex::default() })
    }

    /// Lets go of the dumps, once the calls that other threads are in have ended.
    pub fn close(&self) {
        self.lock().take();
    }

    pub fn lock(&self) -> MutexGuard<'_, Option<Arc<Fetcher>>> {
        self.fetcher.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
