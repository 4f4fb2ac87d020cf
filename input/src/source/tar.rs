//! The members of a tar archive, as they stream by.
//!
//! The `tar` crate decodes the headers. Its own loop over the entries lends each one out, so that
//! it cannot be handed on as a stream, and takes an archive that is cut between members for whole.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ::tar::{EntryType, Header, PaxExtensions};

use super::folder::is_hidden;
use super::{Archive, Lend, Loan, Stream};
use crate::error::{Fault, quote};

const BLOCK: usize = 512;
/// The most bytes of a long name, or of the extensions of one member.
const MOST_EXTENSION_BYTES: u64 = 1 << 20;

/// Whether bytes start with a tar header.
pub(super) fn starts(head: &[u8]) -> bool {
    let Some(block) = head.first_chunk::<BLOCK>() else { return false };
    let is_marked = [&b"ustar\0"[..], b"ustar  \0"].iter().any(|it| block[257..].starts_with(it));
    // The oldest format has no mark.
    is_marked || (block.ends_with(&[0; 12]) && is_sound(block))
}

fn is_sound(block: &[u8; BLOCK]) -> bool {
    let mut header = Header::from_byte_slice(block).clone();
    let given = header.cksum().ok();
    header.set_cksum();
    given.is_some() && given == header.cksum().ok()
}

pub(super) struct Tar {
    rest: Member,
    /// The zeros that fill the current member's last block.
    padding: u64,
}

/// The archive's stream, and how much of it the current member still has.
#[derive(Clone)]
struct Member(Arc<Mutex<io::Take<Stream>>>);

impl Member {
    fn stream(&self) -> MutexGuard<'_, io::Take<Stream>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Member {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut stream = self.stream();
        match stream.read(out)? {
            0 if stream.limit() > 0 && !out.is_empty() => Err(io::Error::other(CUT_OFF)),
            count => Ok(count),
        }
    }
}

impl Lend for Member {
    fn lend(&mut self, most: usize) -> io::Result<Option<Loan>> {
        let mut stream = self.stream();
        let left = stream.limit();
        if left == 0 {
            return Ok(None);
        }
        let loan = stream.get_mut().lend(left.min(most as u64) as usize)?;
        stream.set_limit(left - loan.as_ref().map_or(0, Loan::len) as u64);
        Ok(loan)
    }
}

const CUT_OFF: Fault = Fault::CutOff("tar");

fn damaged(cause: impl ToString) -> Fault {
    Fault::Damaged { format: "tar", cause: crate::error::printable(cause.to_string().as_bytes()) }
}

impl Tar {
    pub(super) fn new(stream: Stream) -> Self {
        Self { rest: Member(Arc::new(Mutex::new(stream.take(0)))), padding: 0 }
    }

    /// Moves past the current member to the next header. It reads on after the zeros that end an
    /// archive, as another may follow, and as a decompressor checks its stream only at the end.
    fn header(&mut self) -> Result<Option<Header>, Fault> {
        let left = self.rest.stream().limit();
        self.rest.stream().set_limit(left.saturating_add(std::mem::take(&mut self.padding)));
        io::copy(&mut self.rest, &mut io::sink())?;
        let (mut block, mut has_end) = (Vec::with_capacity(BLOCK), false);
        loop {
            block.clear();
            self.rest.stream().get_mut().take(BLOCK as u64).read_to_end(&mut block)?;
            let is_zero = block.iter().all(|&byte| byte == 0);
            match <&[u8; BLOCK]>::try_from(&block[..]) {
                Ok(_) if is_zero => has_end = true,
                Ok(block) if is_sound(block) => {
                    return Ok(Some(Header::from_byte_slice(block).clone()));
                }
                Ok(_) => return Err(damaged("a header's checksum does not match")),
                Err(_) if has_end && is_zero => return Ok(None),
                Err(_) => return Err(CUT_OFF),
            }
        }
    }

    fn enter(&mut self, size: u64) {
        self.rest.stream().set_limit(size);
        self.padding = size.wrapping_neg() % BLOCK as u64;
    }

    fn extension(&mut self, size: u64) -> Result<Vec<u8>, Fault> {
        if size > MOST_EXTENSION_BYTES {
            return Err(damaged("a header is too long"));
        }
        self.enter(size);
        let mut bytes = Vec::new();
        self.rest.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Archive for Tar {
    fn next(&mut self, skip: &dyn Fn(&[u8])) -> Result<Option<(Vec<u8>, Stream)>, Fault> {
        // What extensions have said about the member that follows them.
        let (mut long_path, mut long_size, mut is_sparse) = (None, None, false);
        while let Some(header) = self.header()? {
            let (kind, size) = (header.entry_type(), header.entry_size().map_err(damaged)?);
            match kind {
                EntryType::GNULongName => {
                    let name = self.extension(size)?;
                    long_path = name.split(|&byte| byte == 0).next().map(Vec::from);
                    continue;
                }
                EntryType::XHeader => {
                    for field in PaxExtensions::new(&self.extension(size)?).flatten() {
                        match field.key_bytes() {
                            b"path" => long_path = Some(field.value_bytes().into()),
                            b"size" => {
                                long_size = crate::bytes::field::decimal(field.value_bytes())
                            }
                            key => is_sparse |= key.starts_with(b"GNU.sparse."),
                        }
                    }
                    continue;
                }
                EntryType::GNULongLink | EntryType::XGlobalHeader => {
                    self.enter(size);
                    continue;
                }
                _ => self.enter(long_size.take().unwrap_or(size)),
            }
            let path = long_path.take().unwrap_or_else(|| header.path_bytes().into());
            let is_file = matches!(kind, EntryType::Regular | EntryType::Continuous);
            if kind == EntryType::GNUSparse || std::mem::take(&mut is_sparse) {
                return Err(Fault::Member { name: quote(&path), cause: "is sparse".into() });
            } else if kind == EntryType::Directory || path.ends_with(b"/") {
                continue;
            } else if is_file && !is_hidden(&path) {
                return Ok(Some((path, Box::new(self.rest.clone()))));
            }
            skip(&path);
        }
        Ok(None)
    }
}
