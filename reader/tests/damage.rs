//! Damaged files: an error or ids in range, and never a panic. The seeded kin of `fuzz/`.

mod common;

use common::exercise::exercise;
use common::parts::{Parts, put, repair_header};
use common::{all_golden, golden};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Error, StoreFile, VerifyTally};

struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 += 1;
        scramble(self.0)
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    /// Flips a bit, or sets a field to a number that is random or lies on an edge.
    fn damage(&mut self, bytes: &mut [u8]) {
        if bytes.is_empty() {
            return;
        }
        let at = self.below(bytes.len());
        let end = bytes.len().min(at + 1 + self.below(8));
        let power = 1u64 << self.below(64);
        let number = [0, u64::MAX, power, power - 1, self.next()][self.below(5)];
        match self.below(3) {
            0 => bytes[at] ^= 1 << self.below(8),
            _ => put(&mut bytes[at..end], number),
        }
    }
}

fn small_golden() -> impl Iterator<Item = (String, Vec<u8>)> {
    all_golden().into_iter().filter(|(_, bytes)| bytes.len() < 4096)
}

#[test]
fn golden_files_are_sound() {
    for (name, bytes) in all_golden() {
        exercise(&bytes).expect(&name);
    }
}

#[test]
fn a_file_of_any_other_length_does_not_open() {
    for (name, mut bytes) in all_golden() {
        let whole = bytes.len();
        bytes.extend([0; 64]);
        for len in (0..bytes.len()).filter(|&len| len != whole) {
            match exercise(&bytes[..len]) {
                Err(Error::NotAnIndex { .. }) if len < 8 => {}
                Err(Error::WrongLength { found, .. }) if found == len as u64 => {}
                other => panic!("{name} at {len} bytes: {other:?}"),
            }
        }
    }
}

#[test]
fn a_change_to_any_byte_is_found() {
    for (name, mut bytes) in small_golden() {
        for at in 0..bytes.len() {
            bytes[at] ^= 1 << (at % 8);
            assert!(exercise(&bytes).is_err(), "{name}, byte {at}");
            bytes[at] ^= 1 << (at % 8);
        }
    }
}

#[test]
fn damage_to_the_header_behind_a_right_checksum_does_no_harm() {
    let (mut random, mut sound) = (Random(0), 0);
    for (_, whole) in small_golden() {
        for _ in 0..1000 {
            let mut bytes = whole.clone();
            random.damage(&mut bytes[16..64 + 32 * usize::from(whole[21])]);
            repair_header(&mut bytes);
            sound += usize::from(exercise(&bytes).is_ok());
        }
    }
    assert!(sound > 1000, "the checksum was not repaired");
}

#[test]
fn damage_to_sections_behind_right_checksums_does_no_harm() {
    let (mut random, mut sound) = (Random(0), 0);
    for (_, whole) in all_golden() {
        let whole = Parts::of(&whole).unwrap();
        for _ in 0..1000 {
            let mut parts = whole.clone();
            for _ in 0..=random.below(4) {
                let section = random.below(parts.sections.len());
                let bytes = &mut parts.sections[section].bytes;
                match random.below(12) {
                    0 => bytes.resize(random.below(bytes.len() + 40), 0xff),
                    1 => bytes.fill_with(|| random.next() as u8),
                    2 => bytes.fill([0, 0xff][random.below(2)]),
                    _ => random.damage(bytes),
                }
            }
            sound += usize::from(exercise(&parts.assemble()).is_ok());
        }
    }
    assert!(sound > 1000, "the checksums were not repaired");
}

/// With level 0 wiped, every lookup goes through the lower levels and the remap list.
#[test]
fn damage_on_the_bumped_path_does_no_harm() {
    let mut random = Random(0);
    for (name, bits) in
        [("bytes-default-levels", 12), ("u64-compact-levels", 16), ("u64-fast-levels", 8)]
    {
        let mut whole = Parts::of(&golden(name)).unwrap();
        let buckets = common::parts::number(&whole.section(1).bytes[6..12]) as usize;
        whole.section(2).bytes[..buckets * bits / 8].fill(0);
        let faults = (0..2000).filter(|_| {
            let mut parts = whole.clone();
            (0..8).for_each(|_| random.damage(&mut parts.section(3).bytes));
            exercise(&parts.assemble()).is_err()
        });
        assert!(faults.count() > 1000);
    }
}

#[test]
fn parts_run_in_any_order_give_the_error_of_verify() {
    let (mut random, mut faults) = (Random(0), std::collections::HashSet::new());
    for (name, whole) in small_golden() {
        for round in 0..150 {
            let mut parts = Parts::of(&whole).unwrap();
            for _ in 0..round % 3 {
                let section = random.below(parts.sections.len());
                random.damage(&mut parts.sections[section].bytes);
            }
            let mut bytes = parts.assemble();
            if round % 10 == 9 {
                random.damage(&mut bytes);
            }
            let Ok(file) = StoreFile::from_bytes(&bytes) else { continue };
            let (index, entries) = (file.inner(), [1, 7, 64][random.below(3)]);
            let parts: Vec<_> = index.checksum_parts().chain(index.list_parts(entries)).collect();
            let backwards = parts.iter().rev().map(|&part| index.verify_part(part, &mut || ()));
            let (results, mut total) = (backwards.collect::<Vec<_>>(), VerifyTally::default());
            let verdict = results.into_iter().rev().try_for_each(|tally| total.add(tally?));
            assert_eq!(format!("{verdict:?}"), format!("{:?}", file.verify()), "{name}");
            if let Err(Error::Damaged { fault, .. }) = verdict {
                faults.insert(fault);
            }
        }
    }
    assert_eq!(faults.len(), 7, "{faults:?}");
}
