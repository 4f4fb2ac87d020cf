//! Files are cut into pieces of 256 KiB, which are loaded in any order.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use keyrack_input::{Block, Error, Joiner};
use proptest::prelude::*;

use super::*;
use crate::properties::{TABLE, config, soup};

pub const PIECE: usize = 256 << 10;

/// Reads as a build does, with several blocks under way. `meanwhile` runs after each is fetched.
pub fn read_in_steps(mut reader: Reader, mut meanwhile: impl FnMut(&Reader)) -> Outcome {
    let (mut records, mut notes, mut joiner) = (Vec::new(), Notes::default(), Joiner::default());
    let mut blocks: [Block; 3] = Default::default();
    let mut round = || {
        let (mut count, mut more) = (0, Ok(true));
        while count < blocks.len() && matches!(more, Ok(true)) {
            more = reader.fetch(&mut blocks[count]);
            count += usize::from(matches!(more, Ok(true)));
            meanwhile(&reader);
        }
        blocks[..count].iter_mut().rev().for_each(Block::load);
        for block in &mut blocks[..count] {
            joiner.join(block)?;
            notes.merge(block.parse(|r| {
                records.push((owned(r.key), r.values.iter().next().map(owned), r.line))
            })?);
        }
        more
    };
    while round().map_err(|error: Error| error.to_string())? {}
    Ok((records, notes))
}

fn open(path: &Path, options: &Options) -> Reader {
    Reader::new([Input::Path(path.into())], options.clone()).unwrap()
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn a_cut_may_fall_anywhere(
        body in soup(TABLE, 25),
        before_cut in 0..40usize,
        long in prop_oneof![5 => Just(0), 1 => 0..3 * PIECE],
        is_table: bool,
    ) {
        // The filler is as many lines at any length, so the records and their lines must stay the same.
        let text = |filler: usize, long: usize| {
            let (filler, long) = ("f".repeat(filler / 2), "l".repeat(long + filler % 2));
            format!("key\n{filler}\n\"{filler}\n{long}l\"\n{body}")
        };
        let options = match is_table {
            true => Options { delimiter: Some(b';'), ..columns("key", "") },
            false => Options { header: true, format: Some(keyrack_input::Format::Lines), ..plain() },
        };
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.csv");
        let outcome = |text: String| {
            fs::write(&path, text).unwrap();
            read_in_steps(open(&path, &options), |_| {}).map_err(|it| cause(&it)).map(|(mut records, notes)| {
                records.iter_mut().for_each(|it| it.0.retain(|byte| !b"fl".contains(byte)));
                (records, Vec::from_iter(notes.warnings().iter().map(|it| cause(it))), notes.blank_rows)
            })
        };
        let filler = (4 * PIECE - long - before_cut - 8) % PIECE + 2;
        prop_assert_eq!(outcome(text(filler, long)), outcome(text(2, 0)));
    }
}

#[test]
fn a_file_that_changes_gives_an_error_or_a_true_prefix() {
    let folder = tempfile::tempdir().unwrap();
    let (path, row) = (folder.path().join("w"), format!("{}\n", "k".repeat(999)));
    let read_while = |change: &dyn Fn(File)| {
        fs::write(&path, row.repeat(1000)).unwrap();
        let mut file = Some(File::options().append(true).open(&path).unwrap());
        read_in_steps(open(&path, &plain()), |_| file.take().into_iter().for_each(change))
    };
    let (records, _) = read_while(&|mut file| file.write_all(b"more\n").unwrap()).unwrap();
    assert_eq!((records.len(), &records[1000].0[..]), (1001, &b"more"[..]));
    // Windows does not shorten a file through a handle that only appends.
    let shorten = |_| File::options().write(true).open(&path).unwrap().set_len(500_000).unwrap();
    assert_has(&read_while(&shorten).unwrap_err(), &["became shorter"]);
}
