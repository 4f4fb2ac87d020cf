//! Gives each key of the lower levels a hole of level 0, and fills in that slot's fields.

use bytemuck::cast_slice;
use keyrack_reader::format::packed::{PADDING, section_len};

use super::Fields;
use crate::job::{Job, ranges};
use crate::partition::Partition;
use crate::partition::tuple::Landed;
use crate::sections::{RemapEncoder, Section};
use crate::storage::Spool;
use crate::{Error, Phase};

/// The slots whose fields one task fills. They are a whole number of bytes at any width.
const STEP: u64 = 1 << 16;

/// The k-th of the lower levels' `slots` that has a key gets the k-th hole, so the list never falls.
/// Returns the section `remap`, and the keys in the order of their holes.
pub(super) fn assign(
    job: &Job,
    mut landed: Partition<Landed>,
    slots: u64,
    holes: &Spool,
) -> Result<(Section, Spool), Error> {
    landed.seal(job)?;
    let (mut remap, mut all) = (RemapEncoder::new(job), Spool::new(&job.storage));
    let (mut holes, mut used) = (holes.cursor(), 0..);
    landed.each_bin(
        (job, Phase::Place),
        &mut vec![(); job.budget.workers],
        |(), bin| {
            let mut keys = Spool::new(&job.storage);
            bin.sorted(|sorted| keys.append(cast_slice(sorted))).map(|()| keys)
        },
        |keys| {
            let mut cursor = keys.cursor();
            for (at, used) in (0..keys.len() / size_of::<Landed>() as u64).zip(&mut used) {
                remap.set(cursor.item::<Landed>(at)?.slot, holes.item(used)?)?;
            }
            all.join(keys)
        },
    )?;
    Ok((remap.finish(slots)?, all))
}

/// Completes the fields of level 0's `slots` with those of the keys that [`assign`] returned.
pub(super) fn fill(
    job: &Job,
    (fields, widths): (Fields<Spool>, Fields<u32>),
    slots: u64,
    (landed, holes): (&Spool, &Spool),
) -> Result<Fields<Spool>, Error> {
    let mut filled = Fields::from_fn(|| Spool::new(&job.storage));
    let slots = if widths == Fields::default() { 0 } else { slots };
    let new = || (Fields::<Vec<u8>>::default(), landed.cursor(), holes.cursor());
    job.map(
        &mut job.workers(slots / STEP, new),
        ranges(0..slots, STEP),
        |(buffers, keys, hole_at), slots| {
            for ((bytes, spool), &width) in
                buffers.each_mut().into_iter().zip(fields.each()).zip(widths.each())
            {
                let len = section_len(slots.end - slots.start, width) as usize;
                bytes.resize(len, 0);
                spool.read_at(
                    slots.start * u64::from(width) / 8,
                    &mut bytes[..len - PADDING as usize],
                )?;
            }
            let before = |slot| holes.partition_point(|hole: u64| hole < slot);
            let mut open = buffers.each_mut().map(|bytes| &mut bytes[..]);
            for at in before(slots.start)?..before(slots.end)? {
                let (key, hole): (Landed, u64) = (keys.item(at)?, hole_at.item(at)?);
                widths.fill(hole - slots.start, key.first, [key.row, key.value_row], &mut open);
            }
            buffers
                .try_map(|bytes| Spool::of(&job.storage, &bytes[..bytes.len() - PADDING as usize]))
        },
        |piece| filled.join(piece).and_then(|()| job.heed()),
    )?;
    filled.each_mut().into_iter().try_for_each(|spool| spool.append(&[0; PADDING as usize]))?;
    Ok(filled)
}
