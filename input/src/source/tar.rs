//! The members of a tar archive, as they stream by.
//!
//! The `tar` crate decodes the headers. Its own loop over the entries lends each one out, so that
//! it cannot be handed on as a stream, and takes an archive that is cut between members for whole.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ::tar::{EntryType, Header, PaxExtensions};

use super::choice::Chooser;
use super::roll::Roll;
use super::{Archive, Lend, Loan, Stream};
use crate::error::{Fault, quote};
use crate::options::Options;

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
    /// A block that was read to see whether it is data, and is not.
    unread: Option<Vec<u8>>,
    roll: Roll,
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
    pub(super) fn new(stream: Stream, options: &Options) -> Self {
        let rest = Member(Arc::new(Mutex::new(stream.take(0))));
        Self { rest, padding: 0, unread: None, roll: Roll::new(options) }
    }

    /// The next block, which is short at the end of the stream.
    fn block(&mut self) -> io::Result<Vec<u8>> {
        let mut block = self.unread.take().unwrap_or_default();
        let missing = (BLOCK - block.len()) as u64;
        self.rest.stream().get_mut().take(missing).read_to_end(&mut block).map(|_| block)
    }

    /// Moves past the current member to the next header. It reads on after the zeros that end an
    /// archive, as another may follow, and as a decompressor checks its stream only at the end.
    fn header(&mut self, chooser: &Chooser) -> Result<Option<Header>, Fault> {
        let left = self.rest.stream().limit();
        self.rest.stream().set_limit(left.saturating_add(std::mem::take(&mut self.padding)));
        io::copy(&mut self.rest, &mut io::sink())?;
        let mut has_end = false;
        loop {
            let block = self.block()?;
            let is_zero = block.iter().all(|&byte| byte == 0);
            match <&[u8; BLOCK]>::try_from(&block[..]) {
                Ok(_) if is_zero && has_end => {}
                Ok(_) if is_zero => {
                    self.roll.call(chooser)?;
                    has_end = true;
                }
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

    /// [`Self::enter`] for a folder, a link or a device. Some writers give it a size, as the file system
    /// does, and no data. Others do write data. So what follows decides.
    fn enter_special(&mut self, size: u64) -> io::Result<()> {
        if size > 0 {
            let block = self.block()?;
            let is_data = |block: &[u8; BLOCK]| *block != [0; BLOCK] && !is_sound(block);
            if block.first_chunk().is_some_and(is_data) {
                self.enter(size.saturating_sub(BLOCK as u64));
            } else {
                self.unread = Some(block);
            }
        }
        Ok(())
    }

    /// Enters a member, and returns its path if it is to be read.
    fn member(
        &mut self,
        header: &Header,
        size: u64,
        said: Extensions,
        chooser: &Chooser,
    ) -> Result<Option<Vec<u8>>, Fault> {
        use EntryType::{
            Block, Char, Continuous, Directory, Fifo, GNUSparse, Link, Regular, Symlink,
        };
        let (kind, size) = (header.entry_type(), said.size.unwrap_or(size));
        let path = said.path.unwrap_or_else(|| header.path_bytes().into());
        let is_file = matches!(kind, Regular | Continuous);
        let is_folder = kind == Directory || path.ends_with(b"/");
        if matches!(kind, Directory | Link | Symlink | Char | Block | Fifo) || is_file && is_folder
        {
            self.enter_special(size)?;
        } else {
            self.enter(size);
        }
        if kind == GNUSparse || said.is_sparse {
            return Err(Fault::Member { name: quote(&path), cause: "is sparse".into() });
        } else if is_folder || !chooser.takes(&path) {
            return Ok(None);
        } else if is_file {
            self.roll.add_member(&path);
            return Ok(Some(path));
        } else if kind == Link {
            let target = said.target.or_else(|| header.link_name_bytes().map(Into::into));
            self.roll.add_link(&path, &target.unwrap_or_default());
        }
        chooser.skip_special();
        Ok(None)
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
    fn next(&mut self, chooser: &Chooser) -> Result<Option<(Vec<u8>, Stream)>, Fault> {
        let mut said = Extensions::default();
        while let Some(header) = self.header(chooser)? {
            let (kind, size) = (header.entry_type(), header.entry_size().map_err(damaged)?);
            let name = |bytes: Vec<u8>| bytes.split(|&byte| byte == 0).next().map(Vec::from);
            match kind {
                EntryType::GNULongName => said.path = name(self.extension(size)?),
                EntryType::GNULongLink => said.target = name(self.extension(size)?),
                EntryType::XHeader => said.add_pax(&self.extension(size)?),
                EntryType::XGlobalHeader => self.enter(size),
                _ => {
                    if let Some(path) =
                        self.member(&header, size, std::mem::take(&mut said), chooser)?
                    {
                        return Ok(Some((path, Box::new(self.rest.clone()))));
                    }
                }
            }
        }
        Ok(None)
    }
}

/// What extensions have said about the member that follows them.
#[derive(Default)]
struct Extensions {
    path: Option<Vec<u8>>,
    /// What a link leads to.
    target: Option<Vec<u8>>,
    size: Option<u64>,
    is_sparse: bool,
}

impl Extensions {
    fn add_pax(&mut self, fields: &[u8]) {
        for field in PaxExtensions::new(fields).flatten() {
            match field.key_bytes() {
                b"path" => self.path = Some(field.value_bytes().into()),
                b"linkpath" => self.target = Some(field.value_bytes().into()),
                b"size" => self.size = crate::bytes::field::decimal(field.value_bytes()),
                key => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
    }
}
