//! Streams that do not block.

use std::io::{self, ErrorKind, Read, Write};

#[cfg(unix)]
use std::os::fd::AsRawFd as Descriptor;

/// Waits where a stream answers that it is not ready (EAGAIN).
///
/// Another program can leave a pipe or a terminal in that mode. The mode belongs to every process
/// that shares the stream, so it is not ours to change.
pub struct Waiting<T>(pub T);

impl<T: Descriptor + Read> Read for Waiting<T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.retry(Ready::ToRead, |stream| stream.read(out))
    }
}

impl<T: Descriptor + Write> Write for Waiting<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Ready::ToWrite, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Ready::ToWrite, T::flush)
    }
}

#[derive(Clone, Copy)]
enum Ready {
    ToRead,
    ToWrite,
}

impl<T: Descriptor> Waiting<T> {
    fn retry<R>(
        &mut self,
        ready: Ready,
        mut call: impl FnMut(&mut T) -> io::Result<R>,
    ) -> io::Result<R> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => wait(&self.0, ready)?,
                result => return result,
            }
        }
    }
}

#[cfg(unix)]
fn wait(stream: &impl Descriptor, ready: Ready) -> io::Result<()> {
    let events = match ready {
        Ready::ToRead => libc::POLLIN,
        Ready::ToWrite => libc::POLLOUT,
    };
    let mut request = libc::pollfd { fd: stream.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one request, as the count says.
    let failure = (unsafe { libc::poll(&mut request, 1, -1) } < 0).then(io::Error::last_os_error);
    failure.filter(|error| error.kind() != ErrorKind::Interrupted).map_or(Ok(()), Err)
}

#[cfg(not(unix))]
pub trait Descriptor {}

#[cfg(not(unix))]
impl<T> Descriptor for T {}

#[cfg(not(unix))]
fn wait(_: &impl Descriptor, _: Ready) -> io::Result<()> {
    std::thread::sleep(std::time::Duration::from_millis(10));
    Ok(())
}
