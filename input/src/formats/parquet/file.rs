//! A Parquet file, as the Parquet crate reads it.

use std::fs::File;
use std::io::{BufReader, Read};
use std::sync::Arc;

use ::bytes::Bytes;
use ::parquet::errors::ParquetError;
use ::parquet::file::reader::{ChunkReader, Length};

use crate::decoders::Meter;
use crate::source::FileStream;

/// A file that is read by position. The Parquet crate would move the position that threads share.
#[derive(Clone)]
pub(super) struct SharedFile {
    pub(super) file: Arc<File>,
    pub(super) size: u64,
}

impl SharedFile {
    pub(super) fn from(&self, start: u64) -> FileStream {
        FileStream::new(self.file.clone(), start, 0, &Meter::default())
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<FileStream>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::new(self.from(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        // A damaged length must not ask for more memory than the file has bytes.
        let mut bytes = Vec::with_capacity(self.size.min(length as u64) as usize);
        match self.from(start).take(length as u64).read_to_end(&mut bytes)? {
            read if read == length => Ok(bytes.into()),
            read => {
                Err(ParquetError::EOF(format!("Expected to read {length} bytes, read only {read}")))
            }
        }
    }
}
