//! marisa, a compressed trie that gives each key an id of its own choosing.

use std::ffi::{CString, c_char, c_void};
use std::path::Path;

use anyhow::Result;

use crate::{Bytes, Contestant, Size};

unsafe extern "C" {
    fn bridge_build(
        keys: *const *const u8,
        lengths: *const usize,
        count: usize,
        path: *const c_char,
    ) -> *mut c_void;
    fn bridge_id(trie: *const c_void, key: *const u8, length: usize) -> u64;
    fn bridge_key_length(trie: *const c_void, id: usize) -> usize;
    fn bridge_free(trie: *mut c_void);
}

pub struct Marisa {
    trie: *mut c_void,
    bytes: u64,
}

// SAFETY: lookups only read the trie, and each thread has its own agent.
unsafe impl Sync for Marisa {}

impl Marisa {
    pub fn build(keys: &[Bytes], dir: &Path) -> Result<Self> {
        let file = tempfile::NamedTempFile::new_in(dir)?;
        let path = CString::new(file.path().as_os_str().as_encoded_bytes())?;
        let (starts, lengths): (Vec<_>, Vec<_>) =
            keys.iter().map(|key| (key.as_ptr(), key.len())).unzip();
        // SAFETY: both arrays have an entry for each key, and the path ends with a NUL.
        let trie =
            unsafe { bridge_build(starts.as_ptr(), lengths.as_ptr(), keys.len(), path.as_ptr()) };
        file.as_file().sync_all()?;
        Ok(Self { trie, bytes: file.as_file().metadata()?.len() })
    }
}

impl Contestant<Bytes> for Marisa {
    #[inline(always)]
    fn id(&self, key: Bytes) -> u64 {
        // SAFETY: the trie is open, and the key has that length.
        unsafe { bridge_id(self.trie, key.as_ptr(), key.len()) }
    }

    #[inline(always)]
    fn key_length(&self, id: u64, _: &mut Vec<u8>) -> Option<usize> {
        // SAFETY: the trie is open, and the race gives only ids that it has.
        Some(unsafe { bridge_key_length(self.trie, id as usize) })
    }

    fn size(&self) -> Size {
        Size::of(self.bytes as usize)
    }
}

impl Drop for Marisa {
    fn drop(&mut self) {
        // SAFETY: the trie is open, and is not used again.
        unsafe { bridge_free(self.trie) }
    }
}
