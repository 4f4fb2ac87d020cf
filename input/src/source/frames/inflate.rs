//! A decoder of deflate that stops between blocks, and that can start from such a place.

use std::ffi::{CStr, c_int};
use std::io;

use libz_rs_sys as zlib;

/// The most text that deflate refers back to.
pub(super) const WINDOW_BYTES: usize = 32 << 10;
const WINDOW_BITS: c_int = 15;
/// Added to the window's bits, this has zlib read the header and the trailer of gzip.
const GZIP: c_int = 16;

/// Every call of zlib is sound for one reason: `new` has set the stream up, its box keeps it in
/// place, and only `drop` ends it.
pub(super) struct Inflater(Box<zlib::z_stream>);

// SAFETY: the stream owns its state, and uses its other pointers only during a call.
unsafe impl Send for Inflater {}

/// What a call of [`Inflater::decode`] did.
pub(super) struct Decoded {
    pub(super) read: usize,
    pub(super) written: usize,
    pub(super) has_ended: bool,
    /// If another block starts here: how many bits of it have been read.
    pub(super) next_block: Option<u64>,
}

impl Inflater {
    /// For a whole member of gzip.
    pub(super) fn of_member() -> io::Result<Self> {
        Self::new(GZIP + WINDOW_BITS)
    }

    /// For the blocks that follow a `window` of text. The first starts with `count` `bits`, up to 8.
    pub(super) fn within_member(window: &[u8], bits: u8, count: u8) -> io::Result<Self> {
        let mut this = Self::new(-WINDOW_BITS)?;
        let window = &window[window.len().saturating_sub(WINDOW_BYTES)..];
        // SAFETY: see the type. The pointer and the length are those of a slice.
        let statuses = unsafe {
            [
                zlib::inflatePrime(&mut *this.0, count.into(), bits.into()),
                zlib::inflateSetDictionary(&mut *this.0, window.as_ptr(), window.len() as _),
            ]
        };
        if statuses == [zlib::Z_OK; 2] { Ok(this) } else { Err(this.error()) }
    }

    fn new(window_bits: c_int) -> io::Result<Self> {
        let (mut stream, size) = (Box::<zlib::z_stream>::default(), size_of::<zlib::z_stream>());
        // SAFETY: the stream has the default allocator, and the version is the library's own.
        match unsafe {
            zlib::inflateInit2_(&mut *stream, window_bits, zlib::zlibVersion(), size as _)
        } {
            zlib::Z_OK => Ok(Self(stream)),
            _ => Err(io::ErrorKind::OutOfMemory.into()),
        }
    }

    /// Decodes until the input is used up, the output is full or a block ends.
    pub(super) fn decode(&mut self, input: &[u8], output: &mut [u8]) -> io::Result<Decoded> {
        let [given, room] = [input.len(), output.len()].map(|length| length.min(1 << 30));
        let stream = &mut *self.0;
        (stream.next_in, stream.avail_in) = (input.as_ptr(), given as _);
        (stream.next_out, stream.avail_out) = (output.as_mut_ptr(), room as _);
        // SAFETY: see the type. The stream's pointers and lengths lie within the two slices.
        let status = unsafe { zlib::inflate(stream, zlib::Z_BLOCK) };
        if !matches!(status, zlib::Z_OK | zlib::Z_STREAM_END | zlib::Z_BUF_ERROR) {
            return Err(self.error());
        }
        // zlib's manual: 128 is set between blocks, 64 in the last, and below are the unused bits.
        let next_block = (stream.data_type & 192 == 128).then_some(stream.data_type as u64 & 63);
        let (read, written) = (given - stream.avail_in as usize, room - stream.avail_out as usize);
        Ok(Decoded { read, written, has_ended: status == zlib::Z_STREAM_END, next_block })
    }

    /// The last text that was decoded, up to [`WINDOW_BYTES`].
    pub(super) fn window(&self) -> Vec<u8> {
        let (mut window, mut length) = (vec![0; WINDOW_BYTES], 0);
        // SAFETY: see the type. The buffer has room for the largest window.
        unsafe { zlib::inflateGetDictionary(&*self.0, window.as_mut_ptr(), &mut length) };
        window.truncate(length as usize);
        window
    }

    fn error(&self) -> io::Error {
        // SAFETY: a message is a static string that ends with NUL.
        let message = (!self.0.msg.is_null()).then(|| unsafe { CStr::from_ptr(self.0.msg) });
        io::Error::other(message.unwrap_or(c"corrupt deflate stream").to_string_lossy())
    }
}

impl Drop for Inflater {
    fn drop(&mut self) {
        // SAFETY: see the type.
        unsafe { zlib::inflateEnd(&mut *self.0) };
    }
}
