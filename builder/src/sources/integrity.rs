//! Checks an existing index's bytes on all threads.

use keyrack_reader::format::header;

use super::mapped::Mapped;
use crate::Builder;
use crate::job::{Job, ranges};
use crate::options::budget::MIN_BUDGET;
use crate::sections::checksum::{self, Checksum};

/// The bytes that one task sums.
const STEP: u64 = 1 << 20;

/// The threads that a builder allows for checking a file, if the file is worth starting them.
fn job_for(builder: &Builder, mapped: &Mapped) -> Option<Job> {
    let memory = builder.budget_bytes().max(MIN_BUDGET);
    let options = Builder::new().threads(builder.threads).memory(memory);
    let is_large = mapped.file().as_bytes().len() as u64 > STEP;
    is_large.then(|| Job::new(&options, &std::env::temp_dir()).ok()).flatten()
}

/// Checks each section's checksum and the padding between sections, which finds all accidents.
pub(super) fn check_sums(builder: &Builder, mapped: &Mapped) -> Result<(), keyrack_reader::Error> {
    sums_with(job_for(builder, mapped).as_ref(), mapped)
}

/// Checks every byte, as the reader's `verify` does.
#[cfg(feature = "dumps")]
pub(super) fn check_all(builder: &Builder, mapped: &Mapped) -> Result<(), keyrack_reader::Error> {
    const ENTRIES: u64 = 1 << 13;
    let (index, mut total) = (mapped.file().inner(), keyrack_reader::VerifyTally::default());
    let Some(job) = job_for(builder, mapped) else {
        return index.verify_in_steps(&mut || mapped.trim());
    };
    sums_with(Some(&job), mapped)?;
    job.map(
        &mut vec![(); job.budget.workers],
        index.list_parts(ENTRIES),
        |(), part| index.verify_part(part, &mut || mapped.trim()),
        |tally| total.add(tally),
    )
}

/// The threads only find out that all is well. Otherwise the reader looks, and words the fault.
fn sums_with(job: Option<&Job>, mapped: &Mapped) -> Result<(), keyrack_reader::Error> {
    match job.map(|job| sums_hold(job, mapped)) {
        Some(true) => Ok(()),
        _ => mapped.file().inner().verify_checksums(&mut || mapped.trim()),
    }
}

fn sums_hold(job: &Job, mapped: &Mapped) -> bool {
    let file = mapped.file().as_bytes();
    let entries = Vec::from_iter(header::directory(file));
    let mut checksums = Vec::from_iter(entries.iter().map(|_| Checksum::new()));
    let place = |entry: &header::Entry| entry.offset..entry.offset + entry.len;
    let Ok::<(), std::convert::Infallible>(()) = job.map(
        &mut job.workers(file.len() as u64 / STEP, || ()),
        ranges(0..file.len() as u64, STEP),
        |(), task| {
            mapped.trim();
            let bytes = &file[task.start as usize..];
            let sums_of = |entry| checksum::sum_blocks(job.simd, &place(entry), &task, bytes);
            Ok(Vec::from_iter(entries.iter().map(sums_of)))
        },
        |sums| {
            checksums.iter_mut().zip(&sums).for_each(|(checksum, sums)| checksum.add(sums));
            Ok(())
        },
    );
    let mut end = header::directory_end(entries.len());
    entries.iter().zip(checksums).all(|(entry, checksum)| {
        let (padding, bytes) =
            file[end..place(entry).end as usize].split_at(entry.offset as usize - end);
        end = place(entry).end as usize;
        let last = &bytes[bytes.len().saturating_sub(checksum::BLOCK)..];
        padding.iter().all(|&byte| byte == 0) && checksum.finish(entry.len, last) == entry.checksum
    })
}
