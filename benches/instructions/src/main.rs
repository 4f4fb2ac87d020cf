//! Looks the lines of a file up in each index, in three ways, for `scripts/instructions.py`.
//!
//!     counted-lookups KEYS INDEX...

use std::error::Error;
use std::hint::black_box;

use keyrack_reader::{KeyType, Store, StoreFile, U64Store};

/// callgrind counts the instructions of each call of this function.
#[inline(never)]
#[unsafe(no_mangle)]
fn counted(work: &dyn Fn() -> u64) -> u64 {
    black_box(black_box(work)())
}

/// Defines a function that makes the three counted calls, and checks that their ids agree.
macro_rules! three_ways {
    ($name:ident, $store:ident, $key:ty) => {
        fn $name(store: &$store, keys: &[$key]) {
            /// The compiler may give each route its own copy of this loop.
            #[inline(never)]
            fn in_a_loop(store: &$store, keys: &[$key]) -> u64 {
                let mut sum = 0u64;
                for &key in keys {
                    sum = sum.wrapping_add(store.get(key).unwrap_or(u64::MAX));
                }
                sum
            }

            /// As in a service or a binding, where every lookup must pick its route.
            #[inline(never)]
            fn alone(store: &$store, key: $key) -> u64 {
                store.get(key).unwrap_or(u64::MAX)
            }

            let calls = || keys.iter().map(|&key| alone(store, key)).fold(0, u64::wrapping_add);
            let batch = || store.get_many(keys).flatten().sum();
            let sums = [counted(&|| in_a_loop(store, keys)), counted(&calls), counted(&batch)];
            assert_eq!(sums, [sums[0]; 3], "a key was missed, or the ids differ");
        }
    };
}

three_ways!(look_up_bytes, Store, &[u8]);
three_ways!(look_up_numbers, U64Store, u64);

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = std::env::args_os().skip(1);
    let text = std::fs::read_to_string(paths.next().ok_or("give the keys, and then indexes")?)?;
    let strings: Vec<_> = text.lines().map(str::as_bytes).collect();
    let numbers = text.lines().map(str::parse).collect::<Result<Vec<_>, _>>()?;
    for path in paths {
        let file = StoreFile::load(path)?;
        match file.key_type() {
            KeyType::U64 => look_up_numbers(&file.try_into()?, &numbers),
            _ => look_up_bytes(&file.try_into()?, &strings),
        }
    }
    Ok(())
}
