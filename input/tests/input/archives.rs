//! Folders, zip and tar, and the ends of gzip streams.

use std::fs;
use std::io::Write;

use super::*;
use crate::streams::PACKERS;

pub type Members<'a> = &'a [(&'a str, &'a [u8])];

const PARTS: Members<'_> =
    &[("a.txt", b"oak\npine"), ("_SUCCESS", b"no"), ("b/.c/d", b"no"), ("b/e.csv", b"\"fir\"")];

pub fn tar(members: Members<'_>) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, data) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(data.len() as u64);
        archive.append_data(&mut header, name, *data).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn zip(members: Members<'_>) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, data) in members {
        let method = rawzip::CompressionMethod::DEFLATE;
        let (mut entry, config) =
            archive.new_file(*name).compression_method(method).start().unwrap();
        let mut writer =
            config.wrap(flate2::write::DeflateEncoder::new(&mut entry, Default::default()));
        writer.write_all(data).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

#[test]
fn the_members_of_a_zip_are_decoded_at_once_and_keep_their_order() {
    let texts = (0..40)
        .map(|at| (format!("{}{at}", ["", "."][at % 2]), format!("{at:099}\n").repeat(at * 100)));
    let texts: Vec<_> = texts.collect();
    let members: Vec<_> = texts.iter().map(|(name, text)| (&name[..], text.as_bytes())).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, zip(&members)).unwrap();
    let (records, notes) = frames::read_every_way(file.path(), &plain()).unwrap();
    let keys = texts.iter().step_by(2).flat_map(|(_, text)| text.lines().map(str::as_bytes));
    assert!(records.iter().map(|record| &record.0[..]).eq(keys));
    assert_eq!(notes.skipped(), [(20, "hidden or special file")]);
}

#[test]
fn each_member_and_each_file_is_an_input() {
    let folder = tempfile::tempdir().unwrap();
    for (name, data) in PARTS.iter().rev() {
        let path = folder.path().join("parts").join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, data)).unwrap();
    }
    fs::write(folder.path().join("parts.zip"), zip(PARTS)).unwrap();
    let long = "long/".repeat(40) + "in.zip";
    let streams = [
        tar(PARTS),
        zip(PARTS),
        PACKERS[0].1(&tar(&[(&long, &zip(PARTS))])),
        [tar(&PARTS[..1]), tar(&PARTS[1..])].concat(),
    ];
    let paths = ["parts", "parts.zip"].map(|name| Input::Path(folder.path().join(name)));
    for input in streams.map(|data| dripped("w", data, vec![700])).into_iter().chain(paths) {
        let (records, notes) = read_all([input], &plain()).unwrap();
        let keys: Vec<_> = records.into_iter().map(|it| String::from_utf8(it.0).unwrap()).collect();
        assert_eq!(keys, ["oak", "pine", "fir"]);
        assert_eq!(
            (notes.skipped(), notes.warnings()),
            (vec![(2, "hidden or special file")], vec![])
        );
    }
}

#[test]
fn an_archive_that_is_cut_or_changed_is_refused() {
    let (tar, zip) = (tar(PARTS), zip(PARTS));
    for length in (512..=tar.len() - 1024).step_by(64) {
        assert_refused("w", &tar[..length], &plain(), &["cut off"]);
    }
    for length in (4..zip.len()).step_by(5) {
        assert_refused("w", &zip[..length], &plain(), &["zip"]);
    }
    for at in 4..zip.len() {
        let mut changed = zip.clone();
        changed[at] ^= 0x20;
        if let Ok((records, _)) = read("w", changed, &plain()) {
            let known = [&b"oak"[..], b"pine", b"fir", b"\"fir\"", b"no"];
            assert!(records.iter().all(|record| known.contains(&&record.0[..])), "{at}");
        }
    }
}

#[test]
fn joined_zip_archives_are_refused() {
    let (short, long, empty) = (zip(&PARTS[..1]), zip(PARTS), zip(&[]));
    let pairs = [[&short[..], &long], [&long, &short], [&short, &long[..40]]];
    for pair in pairs {
        assert_refused("w", pair.concat(), &plain(), &["joined", "separate inputs"]);
    }
    // Here the last directory seems to lie in the first archive.
    for data in [short.repeat(2), [long, empty].concat()] {
        assert_refused("w", data, &plain(), &["zip", "other bytes follow"]);
    }
    assert_eq!(clean("w", [short, vec![0; 9]].concat(), &plain()), ["oak", "pine"]);
}

#[test]
fn a_table_that_keeps_its_old_files_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("_delta_log")).unwrap();
    fs::write(folder.path().join("part"), "oak").unwrap();
    let members: Members<'_> = &[("t/.hoodie/0.commit", b"{}"), ("t/part", b"oak")];
    let archives = [tar(members), zip(members)].map(|data| dripped("w", data, vec![700]));
    for input in archives.into_iter().chain([Input::Path(folder.path().into())]) {
        let (_, notes) = read_all([input], &plain()).unwrap();
        assert!(notes.warnings().concat().contains("Delta Lake or Hudi"), "{notes:?}");
    }
}

#[test]
fn spreadsheets_and_endless_archives_are_refused() {
    assert_refused("w", zip(&[("[Content_Types].xml", b"<a/>")]), &plain(), &["spreadsheet"]);
    let deep = (0..9).fold(b"a".to_vec(), |inner, _| tar(&[("in", &inner)]));
    assert_refused("w", deep, &plain(), &["8 deep"]);
}

#[test]
fn the_end_of_a_gzip_stream_is_checked() {
    let block = |data: &[u8]| {
        let header = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
        let mut packed = Vec::new();
        header.read(data, Default::default()).read_to_end(&mut packed).unwrap();
        packed
    };
    assert_eq!(clean("w", [block(b"a\n"), block(b""), vec![0; 99]].concat(), &plain()), ["a"]);
    assert_refused("w", block(b"a\n"), &plain(), &["BGZF", "cut off", "zcat"]);
    assert_refused("w", [block(b""), vec![0, 0, 1]].concat(), &plain(), &["other bytes"]);
}
