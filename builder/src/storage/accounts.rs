//! One build's spill folder, and how much memory and disk it holds.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::Error;

#[derive(Default)]
pub(super) struct Accounts {
    pub folder: PathBuf,
    /// The memory that segments may take, and what they have taken.
    pub allowed: usize,
    pub taken: AtomicUsize,
    /// Bytes in spill files now, and the most that there have been.
    pub spilled: AtomicU64,
    pub most_spilled: AtomicU64,
}

impl Accounts {
    pub fn error(&self, source: std::io::Error) -> Error {
        Error::Spill { folder: self.folder.clone(), source }
    }
}

/// Memory taken from the budget. Dropping it gives that back.
pub(super) struct Grant {
    accounts: Arc<Accounts>,
    bytes: usize,
}

impl Grant {
    pub fn empty(accounts: &Arc<Accounts>) -> Self {
        Self { accounts: accounts.clone(), bytes: 0 }
    }

    /// Makes the grant cover `bytes`. False if the budget has no room for that.
    pub fn raise_to(&mut self, bytes: usize) -> bool {
        let (Accounts { allowed, taken, .. }, more) =
            (&*self.accounts, bytes.saturating_sub(self.bytes));
        let take = |taken: usize| taken.checked_add(more).filter(|taken| taken <= allowed);
        let granted = more == 0 || taken.fetch_update(Relaxed, Relaxed, take).is_ok();
        self.bytes += if granted { more } else { 0 };
        granted
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        self.accounts.taken.fetch_sub(self.bytes, Relaxed);
    }
}
