//! Which files of a folder, and which members of an archive, are read.

use std::fs;
use std::path::Path;

use tar::EntryType;

use super::*;
use crate::archives::{Members, tar, zip};
use crate::streams::PACKERS;

fn unpack(folder: &Path, members: Members<'_>) {
    for (name, data) in members {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, data)).unwrap();
    }
}

/// The keys, joined by spaces, and the warnings.
fn keys_of(input: Input, options: &Options) -> Result<(String, String), String> {
    let (records, notes) = read_all([input], options)?;
    let keys = Vec::from_iter(records.into_iter().map(|it| String::from_utf8(it.0).unwrap()));
    Ok((keys.join(" "), notes.warnings().join("\n")))
}

/// What some members give as a folder, as a tar archive and as a zip archive.
fn each_way(members: Members<'_>, options: &Options) -> [Result<(String, String), String>; 3] {
    let folder = tempfile::tempdir().unwrap();
    unpack(folder.path(), members);
    let archives = [tar(members), zip(members)].map(|data| dripped("w", data, vec![]));
    let [tar, zip] = archives.map(|input| keys_of(input, options));
    [keys_of(Input::Path(folder.path().into()), options), tar, zip]
}

fn including(patterns: &str) -> Options {
    Options { include: patterns.split(' ').map(Into::into).collect(), ..plain() }
}

/// A tar archive of headers with a type, a size and a link's target, each before some bytes.
fn raw_tar(members: &[(&str, EntryType, u64, &str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, kind, size, target, data) in members {
        let mut header = tar::Header::new_ustar();
        header.set_entry_type(kind);
        header.set_size(size);
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_link_name_literal(target).unwrap();
        header.set_cksum();
        archive.append(&header, data).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn hidden_names_are_those_of_spark() {
    let members: Members<'_> = &[
        (".day=0/a", b"no"),
        ("_SUCCESS", b"no"),
        ("_day=1/a", b"oak"),
        ("_day=1/b._COPYING_", b"fi"),
        ("_temporary/day=2/a", b"no"),
    ];
    each_way(members, &plain())
        .into_iter()
        .for_each(|it| assert_eq!(it, Ok(("oak".into(), "".into()))));
}

#[test]
fn include_takes_paths_and_last_names_at_any_depth() {
    let inner = zip(&[("c.md", b"c"), ("in/d.txt", b"d")]);
    let members: Members<'_> = &[
        ("d/README", b"r"),
        ("d/_no.txt", b"no"),
        ("d/a.txt", b"a"),
        ("d/old/b.txt", b"b"),
        ("e.zip", &inner),
    ];
    for (patterns, keys) in [
        ("*.txt", "a b d"),
        ("d/a.txt", "a"),
        ("./d/*.txt", "a"),
        ("d/**/*.txt", "a b"),
        ("[b-c].* READ??", "r b c"),
        ("*.zip", "c d"),
        ("in/*", "d"),
        ("e.zip/c.md", "c"),
    ] {
        each_way(members, &including(patterns))
            .into_iter()
            .for_each(|it| assert_eq!(it.unwrap().0, keys));
    }
    for pattern in ["*.csv", "d", "_no.txt", "[a"] {
        for outcome in each_way(members, &including(pattern)) {
            assert_has(&outcome.unwrap_err(), &["--include", pattern]);
        }
    }
    let inputs = [("one", zip(&[("a.md", b"a")])), ("two", zip(&[("b.txt", b"b")]))];
    let error =
        read_all(inputs.map(|it| dripped(it.0, it.1, vec![])), &including("*.txt")).unwrap_err();
    assert!(error.starts_with("one: nothing"), "{error}");
    assert_eq!(clean("lone.md", "a", &including("*.txt")), ["a"]);
}

#[test]
fn members_of_unlike_widths_get_advice_if_nothing_else_tells_them_apart() {
    let members: Members<'_> =
        &[("a", b"nld\tDutch\n"), ("b", b"1\tEik\tnl\n"), ("c", b"2\tEk\tsv\tx\n")];
    for outcome in each_way(members, &columns("2", "")) {
        let (keys, warnings) = outcome.unwrap();
        assert_has(&warnings, &["/b:", "--include"]);
        assert_eq!((&keys[..], warnings.lines().count()), ("Dutch Eik Ek", 1));
    }
    let chosen = Options { include: vec!["?".into()], ..columns("2", "") };
    for options in [Options { ragged: true, ..columns("2", "") }, chosen] {
        each_way(members, &options).into_iter().for_each(|it| assert_eq!(it.unwrap().1, ""));
    }
    each_way(members, &columns("3", ""))
        .into_iter()
        .for_each(|it| assert_has(&it.unwrap_err(), &["--include"]));
    let apart = members.iter().map(|(name, data)| dripped(name, data, vec![]));
    assert!(read_all(apart, &columns("2", "")).unwrap().1.warnings().is_empty());
}

#[test]
fn a_part_of_a_table_that_keeps_its_old_files_gets_a_warning() {
    for (log, warns) in
        [("_delta_log/0.json", true), ("metadata/v1.metadata.json", true), ("metadata/a", false)]
    {
        let table = tempfile::tempdir().unwrap();
        unpack(table.path(), &[(log, b""), ("data/day=1/part", b"oak")]);
        let warnings = |path| keys_of(Input::Path(table.path().join(path)), &plain()).unwrap().1;
        for path in ["", "data", "data/day=1"] {
            assert_eq!(warnings(path).contains("Delta Lake"), warns, "{log} {path}");
        }
        assert_eq!(warnings("data/day=1/part"), "");
    }
}

#[cfg(unix)]
#[test]
fn each_link_to_a_folder_is_followed_once() {
    let top = tempfile::tempdir().unwrap();
    unpack(top.path(), &[("30/keys", b"oak")]);
    for depth in 0..30 {
        fs::create_dir(top.path().join(depth.to_string())).unwrap();
        for name in ["a", "b"] {
            let link = top.path().join(format!("{depth}/{name}"));
            std::os::unix::fs::symlink(format!("../{}", depth + 1), link).unwrap();
        }
    }
    let keys = |folder, options| keys_of(Input::Path(top.path().join(folder)), &options).unwrap().0;
    assert_eq!([keys("0", plain()), keys("29", including("b/*"))], ["oak oak", "oak"]);
}

#[test]
fn a_tar_header_that_is_no_file_hides_no_members() {
    use EntryType::{Directory, Fifo, Link, Regular, Symlink};
    for (name, kind) in
        [("d", Directory), ("d/", Regular), ("s", Symlink), ("f", Fifo), ("l", Link)]
    {
        for (size, data) in [(1024, &b""[..]), (7, b""), (600, &[b'x'; 600])] {
            let file = |name: &'static str| (name, Regular, 1, "", name.as_bytes());
            let special = (name, kind, size, "a", data);
            let archive = raw_tar(&[file("a"), special, file("b"), file("c"), special]);
            assert_eq!(clean("w", archive, &plain()), ["a", "b", "c"], "{name} {size}");
        }
    }
}

#[test]
fn a_hard_link_gets_a_warning_if_its_rows_are_missed() {
    let archive = |target: &str| {
        let members = [
            (target, EntryType::Regular, 3, "", &b"oak"[..]),
            ("a.txt", EntryType::Link, 0, target, b""),
        ];
        raw_tar(&[members[0], members[1], ("b.txt", EntryType::Regular, 3, "", b"elm")])
    };
    assert_eq!(clean("w", archive("./x"), &plain()), ["oak", "elm"]);
    let counting = Options { counts_rows: true, ..plain() };
    for (target, options) in [(".cache/x", plain()), ("x", including("*.txt")), ("x", counting)] {
        assert_has(&texts("w", archive(target), &options).1, &["w/a.txt:", "hard link"]);
    }
    assert_eq!(clean("w", archive(".cache/x"), &including("b.txt")), ["elm"]);
}

#[test]
fn a_name_that_was_added_again_gets_a_warning() {
    let members: Members<'_> = &[("k.txt", b"old"), ("other", b"a"), ("./k.txt", b"new")];
    for archive in [tar(members), zip(members)] {
        assert_has(&texts("w", archive, &plain()).1, &["w/k.txt:", "more than once"]);
    }
    assert_eq!(
        clean("w", [tar(&members[..1]), tar(&members[2..])].concat(), &plain()),
        ["old", "new"]
    );
}

#[test]
fn very_many_members_keep_their_order_their_names_and_their_notes() {
    let names = Vec::from_iter((0..2500).map(|at| format!("{}{at}", "long/".repeat(60))));
    let text = |at: usize| if at.is_multiple_of(3) { String::new() } else { format!("{at}") };
    let texts = Vec::from_iter((0..names.len()).map(text));
    let members =
        Vec::from_iter(names.iter().zip(&texts).map(|(name, text)| (&name[..], text.as_bytes())));
    let inputs = [
        ("a", tar(&members[..1100])),
        ("b", tar(&members[1100..1102])),
        ("c", zip(&members[1102..])),
    ];
    let options = Options { strict: true, ..plain() };
    let mut reader = Reader::new(inputs.map(|it| dripped(it.0, it.1, vec![])), options).unwrap();
    let mut keys = Vec::new();
    let notes = reader.for_each(|input, record| keys.push((input, owned(record.key)))).unwrap();
    assert!(
        keys.into_iter().eq((0..2500).map(|at| (at, text(at).into())).filter(|it| it.0 % 3 > 0))
    );
    assert!((0..2500).step_by(37).all(|at| reader.names().get(at).0[2..] == names[at]));
    reader.check(&notes).unwrap();
    assert!(matches!(&notes.reading()[..], [only] if only.contains("first key `1`")));
}

#[test]
fn a_split_zip_with_one_part_is_read() {
    // From `zip -s 64k`, whose offsets count the mark.
    let whole = zip(&[("a", b"oak")]);
    let (end, directory) =
        (whole.len() - 22, whole.windows(4).position(|it| it == b"PK\x01\x02").unwrap());
    let mut shifted = whole.clone();
    (shifted[directory + 42], shifted[end + 16]) = (4, whole[end + 16] + 4);
    for mark in [b"PK\x07\x08", b"PK00"] {
        assert_eq!(clean("w", [mark, &shifted[..]].concat(), &plain()), ["oak"]);
        assert_refused("w", [mark, &shifted[..directory]].concat(), &plain(), &["split"]);
    }
}

#[test]
fn zeros_may_follow_any_compressed_stream() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (name, pack) in PACKERS {
        let mut data = [pack(b"oak\n"), pack(b""), pack(b"fir\n")].concat();
        data.resize(10240, 0);
        fs::write(&file, &data).unwrap();
        assert_eq!(frames::read_every_way(file.path(), &plain()).unwrap().0.len(), 2, "{name}");
        assert_eq!(clean(name, &data, &plain()), ["oak", "fir"]);
        data.extend(b"more");
        fs::write(&file, &data).unwrap();
        assert!(
            frames::read_every_way(file.path(), &plain()).is_err()
                && read(name, &data, &plain()).is_err()
        );
    }
}

#[test]
fn what_hadoop_writes_is_refused_by_name() {
    let lz4 = b"\0\0\0\x08\0\0\0\x09\x80oak\nfir\n";
    for (name, data, what) in [
        ("part.lz4", &lz4[..], "LZ4"),
        ("part", lz4, "LZ4"),
        ("empty.lz4", &[0; 4], "LZ4"),
        ("part.deflate", b"\x78\x9cKLK\x04\0", "deflate"),
        ("part.orc", b"ORCoak\nfir\n", "ORC"),
        ("part", b"ORCoak\nfir\n\x82\xf4\x03\x03ORC\x17", "ORC"),
        ("part.zst", b"ORC\n\x06\x12\x04\x08\x01P\0\xff", "ORC"),
    ] {
        assert_refused(name, data, &plain(), &[what]);
    }
    assert_eq!(clean("w.lz4", "ORCA\nORCHID\n", &plain()), ["ORCA", "ORCHID"]);
}

#[test]
fn a_window_beyond_the_budget_is_in_the_summary_and_is_no_warning() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(23).unwrap();
    io::copy(&mut format!("{:0999}\n", 0).repeat(6000).as_bytes(), &mut encoder).unwrap();
    let (_, mut notes) = read("w", encoder.finish().unwrap(), &plain()).unwrap();
    for (spare, sentences) in [(1 << 20, 2), (6 << 20, 1)] {
        notes.spare_memory = Some(spare);
        assert_eq!((notes.reading().len(), notes.warnings().len()), (sentences, 0));
    }
    notes.spare_memory = Some(0);
    assert_has(&notes.reading()[1], &["6 MiB", "window"]);
}
