//! The rounds of the search: open buckets, weigh them, and fix the surest.

use super::bucket::Bucket;
use super::field::{Field, HELD};
use super::survey::{Loops, Survey};
use crate::Error;
use crate::place::outlook::Outlook;
use crate::place::search::Work;

/// Is told of every few buckets that are done, and ends the search by returning an error.
pub type Watch<'a> = &'a dyn Fn(u64) -> Result<(), Error>;

/// Rounds between two calls of the [`Watch`]: some tens of milliseconds' worth.
const WATCH_EVERY: usize = 256;
/// Rounds before a chunk's first bucket is fixed, in which the claims settle.
const WARM_UP: usize = 32;
/// A bucket with many equal choices is never the surest, and such buckets would crowd out the rest.
/// So one that is this many windows behind the foremost is fixed at once.
const OVERDUE: usize = 3;

#[inline(always)]
pub fn search_with(
    work: Work<'_>,
    outlook: &Outlook,
    watch: Watch<'_>,
    loops: impl Loops,
) -> Result<(), Error> {
    let Work { plan, first_bucket, first_slot, order, mut hashes, free, seeds, .. } = work;
    let window = outlook.window as usize;
    let mut waiting = (order.iter())
        .map(|&entry| {
            let (number, keys) = (entry as usize >> 8, entry as usize & 0xff);
            (number, (plan.window_start(first_bucket + number as u64) - first_slot) as usize, keys)
        })
        .peekable();
    let mut field = Field::new(free, window, outlook.hole);
    let mut survey = Survey::new(plan.geometry, window);
    for (_, start, keys) in waiting.clone() {
        field.claim_evenly(start, Bucket::waiting_claim(keys, outlook));
    }

    // The open buckets, oldest first, and the boxes of fixed ones, which are used again.
    let (mut open, mut spare) = (Vec::<Box<Bucket>>::new(), Vec::<Box<Bucket>>::new());
    let (mut foremost, mut unreported) = (0, seeds.len() as u64);
    for round in 0.. {
        let mut hindmost = open.iter().map(|bucket| bucket.start).min().unwrap_or(usize::MAX);
        // After a long run of empty buckets, the next one may lie beyond what the field can hold.
        while open.len() < outlook.open
            && let Some((number, start, keys)) =
                waiting.next_if(|&(_, start, _)| start.saturating_sub(hindmost) < HELD / 2)
        {
            let own = hashes.split_off(..keys).expect("every bucket has its hashes");
            let mut bucket = spare.pop().unwrap_or_default();
            *bucket = bucket.reopen(number, start, own, outlook);
            open.push(bucket);
            (hindmost, foremost) = (hindmost.min(start), foremost.max(start));
        }
        if open.is_empty() {
            break;
        }

        field.refresh(hindmost..foremost + window);
        for bucket in open.iter_mut().rev() {
            if bucket.next_survey <= round {
                bucket.next_survey = round + outlook.survey_every;
                bucket.survey(&mut field, (&mut survey, &loops), outlook);
            }
            bucket.weigh(&mut field, outlook);
        }

        for _ in 0..if round < WARM_UP { 0 } else { outlook.fixed.min(open.len()) } {
            let overdue = open[0].start + OVERDUE * window < foremost;
            let mut bucket = open.remove(if overdue { 0 } else { surest(&open, outlook) });
            seeds[bucket.number] = fix(&mut bucket, &mut field, (&mut survey, &loops), outlook);
            spare.push(bucket);
        }
        if round % WATCH_EVERY == 0 {
            let left = (waiting.len() + open.len()) as u64;
            watch(std::mem::replace(&mut unreported, left) - left)?;
        }
    }
    watch(unreported)
}

/// The position of the bucket to fix next. Older and smaller ones need not be quite so sure.
#[inline(always)]
fn surest(open: &[Box<Bucket<'_>>], outlook: &Outlook) -> usize {
    let (mut surest, mut most) = (0, f32::MIN);
    let for_youth = outlook.haste / outlook.open as f32;
    for (position, bucket) in (0u32..).zip(open) {
        let handicap = for_youth * position as f32 + outlook.caution * bucket.hashes.len() as f32;
        if bucket.sureness - handicap > most {
            (surest, most) = (position, bucket.sureness - handicap);
        }
    }
    surest as usize
}

/// Takes the slots of a bucket's best seed, and returns that seed, or 0 if the bucket is bumped.
#[inline(always)]
fn fix(
    bucket: &mut Bucket<'_>,
    field: &mut Field<'_>,
    (survey, loops): (&mut Survey, &impl Loops),
    outlook: &Outlook,
) -> u16 {
    // Buckets that were fixed earlier in this round may have taken this one's slots. So weigh its
    // likely seeds again, and if none of them is left, survey all the seeds for others.
    for surveyed in [false, true] {
        if surveyed {
            bucket.survey(field, (survey, loops), outlook);
        }
        bucket.weigh(field, outlook);
        if bucket.best_seed().is_some() {
            break;
        }
    }
    let seed = bucket.best_seed();
    bucket.withdraw(field);
    seed.filter(|&seed| field.take(bucket.slots(seed, survey))).unwrap_or(0)
}
