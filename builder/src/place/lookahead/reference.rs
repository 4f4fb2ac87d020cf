//! Surveys with no tricks, which price one seed at a time. All code paths must agree.

use std::cell::Cell;

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::level::{WORD, place_in_window};

use super::field::PRICELESS;
use super::rounds::search_with;
use super::survey::{FEW_KEYS, Loops, Survey, WEIGHTS};
use crate::job::simd::Simd;
use crate::options::Geometry;
use crate::place::outlook::{Outlook, outlooks};
use crate::place::search::Work;
use crate::place::tuning::Tuning;
use crate::place::{Chunk, Plan};

struct Reference;

impl Loops for Reference {
    fn weight(&self, prices: &[[u8; 64]], least: u8) -> u32 {
        let weight = |&price: &u8| WEIGHTS.get(usize::from(price - least));
        prices.as_flattened().iter().filter_map(weight).map(|&weight| u32::from(weight)).sum()
    }

    fn at_most(&self, prices: &[u8; 64], limit: u8) -> u64 {
        (0..64).filter(|&lane| prices[lane] <= limit).map(|lane| 1 << lane).sum()
    }

    fn price(&self, survey: &mut Survey, hashes: &[u32]) -> u16 {
        let (preset, mask) = (survey.geometry.preset(), survey.window as u32 - 1);
        let price = |seed: u32| {
            let place = |&hash: &u32| place_in_window(preset, hash, seed, mask) as usize;
            let prices = hashes.iter().map(|hash| survey.slots[place(hash)]);
            let is_new =
                |key: usize| hashes[..key].iter().all(|it| place(it) != place(&hashes[key]));
            let fits = prices.clone().all(|it| it != PRICELESS) && (0..hashes.len()).all(is_new);
            fits.then(|| prices.map(u16::from).sum::<u16>())
        };
        let prices: Vec<_> = (0..survey.seeds.len() as u32).map(price).collect();
        let is_wide = hashes.len() > FEW_KEYS && survey.geometry != Geometry::Fast;
        let taken_off = prices.iter().flatten().copied().min().filter(|_| is_wide).unwrap_or(0);
        for (byte, price) in survey.seeds.iter_mut().zip(prices) {
            *byte =
                price.and_then(|price| (price - taken_off).try_into().ok()).unwrap_or(PRICELESS);
        }
        taken_off
    }
}

/// The seeds and the free slots that `search` leaves in a level of one chunk.
fn outcome(plan: &Plan<'_>, sizes: &[u32], search: impl Fn(Work<'_>)) -> (Vec<u16>, Vec<u32>) {
    let order: Vec<u32> = (0..).zip(sizes).map(|(bucket, size)| bucket << 8 | size).collect();
    let keys = 0..sizes.iter().sum::<u32>().into();
    let mut hashes: Vec<u32> = keys.map(|key| scramble(key + 1) as u32).collect();
    // A pair that collides under every seed.
    hashes[0] = hashes[1];
    let slots = 0..plan.level.slots();
    let (mut seeds, mut free) = (vec![0; sizes.len()], vec![u32::MAX; (slots.end / WORD) as usize]);
    let (order, hashes) = (&order[..], &hashes[..]);
    let (first_bucket, first_slot) = (0, 0);
    search(Work {
        plan,
        first_bucket,
        first_slot,
        slots,
        order,
        hashes,
        free: &mut free,
        seeds: &mut seeds,
    });
    (seeds, free)
}

#[test]
fn every_code_path_agrees_with_the_reference() {
    for geometry in [Geometry::Default, Geometry::Compact, Geometry::Fast] {
        for outlook in outlooks(geometry) {
            // The reference is slow, so it gets fewer buckets the more seeds they have.
            let (buckets, survey_every) = match geometry {
                Geometry::Default => (outlook.window.min(512) / 8, 20),
                Geometry::Compact => (6, 20),
                Geometry::Fast => (outlook.window / 4, outlook.survey_every),
            };
            let outlook = Outlook { open: 24, survey_every, ..*outlook };
            let tuning = Tuning::thorough(geometry, outlook);
            let plan = Plan::tuned(geometry, u64::from(outlook.window) * 5 / 4, &tuning);
            let sizes = [3, 8, 17, 1, 5, 9, 4, 6, 12, 7, 2].into_iter().cycle();
            let sizes: Vec<_> =
                sizes.take(plan.level.buckets().min(buckets.into()) as usize).collect();

            let watch = &|_| Ok(());
            let plain = |work: Work<'_>| search_with(work, &outlook, watch, Reference).unwrap();
            let expected = outcome(&plan, &sizes, plain);
            assert_eq!(expected.0[0], 0);
            assert!(
                expected.0.iter().filter(|&&seed| seed != 0).count() > sizes.len() / 2,
                "{outlook:?} {:?}",
                expected.0
            );
            for (name, simd) in Simd::available() {
                let search = |work: Work<'_>| super::search(simd, work, &outlook, watch).unwrap();
                assert_eq!(outcome(&plan, &sizes, search), expected, "{name}, {outlook:?}");
            }
        }
    }
}

#[test]
fn crowds_and_long_gaps_leave_every_key_a_slot_or_bumped() {
    let keys = 200_000;
    // A few narrow ranges of hashes, from a few keys a bucket to more than any bucket can place.
    let crowd =
        |crowd: u64| (0..1500).map(move |i| (crowd << 61) + (scramble(i + 1) >> (6 + crowd)));
    let mut hashes: Vec<u64> = (0..8).flat_map(crowd).collect();
    for geometry in [Geometry::Default, Geometry::Fast] {
        let plan = Plan::tuned(geometry, keys, Tuning::thorough_of(geometry, keys).unwrap());
        let (mut chunk, heard) = (Chunk::default(), Cell::new(0));
        let watch = |more| {
            heard.set(heard.get() + more);
            Ok(())
        };
        chunk.place(&plan, 0, (Simd::choose().unwrap(), &watch), &mut hashes[..]).unwrap();
        assert_eq!(heard.get(), plan.level.buckets());
        let mut slots: Vec<_> = chunk.holes().collect();
        assert!(slots.len() < keys as usize - 3000);
        let add = |_: &u64, slot| {
            slots.extend(slot);
            Ok(())
        };
        chunk.route(&hashes, add).unwrap();
        slots.sort_unstable();
        assert!(slots.into_iter().eq(0..keys));
    }
}
