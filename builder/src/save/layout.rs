//! Lays the sections out behind the header, and has all threads sum and write them.

use std::ops::Range;

use keyrack_reader::format::header::{ALIGN, Entry, Header, directory_end};

use super::disk::BUFFER_ALIGN;
use crate::job::{Job, ranges};
use crate::sections::checksum::{self, Checksum};
use crate::sections::{Built, Section};
use crate::{Error, Phase, Report};

/// The bytes of one write. Each starts at a multiple of this.
pub(super) const STEP: usize = 1 << 20;

/// So many threads outrun any disk. More would only need more buffers.
const MOST_WRITERS: u64 = 16;

/// Writes bytes at an offset, on any thread.
pub(super) type Sink<'s> = &'s (dyn Fn(u64, &[u8]) -> Result<(), Error> + Sync);

impl Built {
    /// Each section with its place in the file.
    fn places(&self) -> impl Iterator<Item = (&Section, Range<u64>)> {
        let mut end = directory_end(self.sections.len()) as u64;
        self.sections.iter().map(move |section| {
            let start = end.next_multiple_of(ALIGN);
            end = start + section.len();
            (section, start..end)
        })
    }

    pub(super) fn file_bytes(&self) -> u64 {
        self.places().last().map_or(directory_end(0) as u64, |(_, place)| place.end)
    }

    /// The file's bytes from an offset on, with zeros in place of the header.
    fn read_at(&self, at: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let (end, mut filled) = (at + bytes.len() as u64, 0);
        let within = |offset: u64| (offset.clamp(at, end) - at) as usize;
        for (section, Range { mut start, .. }) in self.places() {
            for spool in &section.spools {
                let part = within(start)..within(start + spool.len());
                if !part.is_empty() {
                    bytes[filled..part.start].fill(0);
                    filled = part.end;
                    spool.read_at(at.saturating_sub(start), &mut bytes[part])?;
                }
                start += spool.len();
            }
        }
        bytes[filled..].fill(0);
        Ok(())
    }

    /// Reports progress short of the whole, which is for the destination to report.
    pub(super) fn write(&self, job: &Job, sink: Sink<'_>) -> Result<Report, Error> {
        let (file_bytes, places) = (self.file_bytes(), Vec::from_iter(self.places()));
        let mut checksums = Vec::from_iter(places.iter().map(|_| Checksum::new()));
        job.map(
            &mut job.workers(MOST_WRITERS.min(file_bytes / STEP as u64), Vec::new),
            ranges(0..file_bytes, STEP as u64),
            |buffer, range| {
                // A block of a checksum belongs to the task in which it starts, and may end later.
                let len = (file_bytes - range.start).min((STEP + checksum::BLOCK) as u64) as usize;
                buffer.resize(buffer.len().max(len + BUFFER_ALIGN), 0);
                let aligned = buffer.as_ptr().addr().wrapping_neg() % BUFFER_ALIGN;
                let bytes = &mut buffer[aligned..][..len];
                self.read_at(range.start, bytes)?;
                let sums_of = |(_, place): &(_, Range<u64>)| {
                    checksum::sum_blocks(job.simd, place, &range, bytes)
                };
                let sums = Vec::from_iter(places.iter().map(sums_of));
                sink(range.start, &bytes[..(range.end - range.start) as usize])?;
                Ok((sums, range.start))
            },
            |(sums, done)| {
                checksums.iter_mut().zip(&sums).for_each(|(checksum, sums)| checksum.add(sums));
                job.report(Phase::Write, done, Some(file_bytes))
            },
        )?;

        let mut entries = Vec::new();
        for ((section, place), checksum) in places.into_iter().zip(checksums) {
            let (offset, len) = (place.start, place.end - place.start);
            let end = &mut [0; checksum::BLOCK][..len.min(checksum::BLOCK as u64) as usize];
            self.read_at(place.end - end.len() as u64, end)?;
            let (kind, width, checksum) =
                (section.kind as u16, section.width, checksum.finish(len, end));
            let required = section.kind.is_required();
            entries.push(Entry { kind, required, width, offset, len, checksum });
        }
        let (key_type, preset, seed) = (job.options.key_type, job.options.preset, job.options.seed);
        let mut head = vec![0; directory_end(entries.len())];
        Header { key_type, preset, keys: self.keys, seed }.write(&entries, &mut head);
        sink(0, &head)?;
        let (spilled_bytes, warnings) = (job.storage.most_spilled(), Vec::new());
        Ok(Report { keys: self.keys, repeats: self.repeats, file_bytes, spilled_bytes, warnings })
    }
}
