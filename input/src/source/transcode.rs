//! A stream in any encoding, read as UTF-8. Bad bytes are an error, never a replacement character.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

use super::Stream;
use crate::error::Fault;

const BUFFER: usize = 64 << 10;

pub(crate) struct Transcoder {
    source: BufReader<Stream>,
    decoder: Decoder,
    decoded: Vec<u8>,
    /// The part of `decoded` that is still to be read.
    unread: std::ops::Range<usize>,
    state: State,
}

enum State {
    Open,
    Ended,
    /// Reported only after the text before it, so that the reader knows the line.
    Malformed,
}

impl Transcoder {
    pub(crate) fn new(source: Stream, encoding: &'static Encoding) -> Self {
        Self {
            source: BufReader::with_capacity(BUFFER, source),
            decoder: encoding.new_decoder_without_bom_handling(),
            decoded: vec![0; BUFFER],
            unread: 0..0,
            state: State::Open,
        }
    }

    fn decode(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let last = bytes.is_empty();
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, &mut self.decoded, last);
        self.source.consume(read);
        self.unread = 0..written;
        self.state = match result {
            DecoderResult::Malformed(..) => State::Malformed,
            DecoderResult::InputEmpty if last => State::Ended,
            _ => State::Open,
        };
        Ok(())
    }
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.state {
                State::Open => self.decode()?,
                State::Ended => return Ok(0),
                State::Malformed => {
                    let name = self.decoder.encoding().name();
                    return Err(io::Error::other(Fault::Undecodable(name)));
                }
            }
        }
        let count = (&self.decoded[self.unread.clone()]).read(out)?;
        self.unread.start += count;
        Ok(count)
    }
}
