//! Lays the sections out, and streams them into the file behind its header.

use std::io::{self, Seek, Write};

use keyrack_reader::format::header::{ALIGN, Entry, Header, directory_end};
use xxhash_rust::xxh3::Xxh3Default;

use crate::job::Job;
use crate::sections::Built;
use crate::{Error, Phase, Report};

const STEP: u64 = 1 << 20;

impl Built {
    pub(super) fn file_bytes(&self) -> u64 {
        let start = directory_end(self.sections.len()) as u64;
        self.sections.iter().fold(start, |end, section| end.next_multiple_of(ALIGN) + section.len())
    }

    /// Reports progress short of the whole, which is for the destination to report.
    pub(super) fn write(
        self,
        job: &Job,
        out: &mut (impl Write + Seek),
        failed: &dyn Fn(io::Error) -> Error,
    ) -> Result<Report, Error> {
        let file_bytes = self.file_bytes();
        let mut head = vec![0; directory_end(self.sections.len())];
        out.write_all(&head).map_err(failed)?;
        let (mut end, mut entries) = (head.len() as u64, Vec::new());
        for section in self.sections {
            let (offset, len) = (end.next_multiple_of(ALIGN), section.len());
            out.write_all(&[0; ALIGN as usize][..(offset - end) as usize]).map_err(failed)?;
            end = offset;
            let mut checksum = Xxh3Default::new();
            for spool in section.spools {
                let mut cursor = spool.cursor();
                for start in (0..spool.len().div_ceil(STEP)).map(|step| step * STEP) {
                    job.report(Phase::Write, end, Some(file_bytes))?;
                    let bytes = cursor.bytes(start..spool.len().min(start + STEP))?;
                    checksum.update(bytes);
                    out.write_all(bytes).map_err(failed)?;
                    end += bytes.len() as u64;
                }
            }
            let (kind, width, checksum) = (section.kind as u16, section.width, checksum.digest());
            let required = section.kind.is_required();
            entries.push(Entry { kind, required, width, offset, len, checksum });
        }

        let (key_type, preset, seed) = (job.options.key_type, job.options.preset, job.options.seed);
        Header { key_type, preset, keys: self.keys, seed }.write(&entries, &mut head);
        out.rewind().and_then(|()| out.write_all(&head)).map_err(failed)?;
        let spilled_bytes = job.storage.most_spilled();
        Ok(Report {
            keys: self.keys,
            repeats: self.repeats,
            file_bytes,
            spilled_bytes,
            warnings: Vec::new(),
        })
    }
}
