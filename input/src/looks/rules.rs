//! What plain lines may look like. The first rule that holds decides.
//!
//! A false alarm teaches people to ignore warnings, so some rules know the true lists that resemble
//! a table: URLs with commas, names and addresses.

use self::{Sign::*, Verdict::*};
use crate::notes::Doubt::{self, *};

/// The marks, one of which the text must have; the sign; and what follows from it.
pub(super) type Rule = (&'static str, Sign, Verdict);

pub(super) const NUM: &str = r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?";
pub(super) const HOST: &str = r"(?:[-.\d_]*[a-z][-.\d_a-z]*|[-\w]+\.[-.\w]*[A-Za-z])";

/// Expressions match bytes. In them, [`NUM`] is a number and [`HOST`] is a host's name.
pub(super) enum Sign {
    /// The text starts so.
    Top(&'static str),
    /// This percentage of the lines are so. A first group is the key, which must vary.
    Lines(usize, &'static str),
    /// Nine lines in ten are so, and the first number beside each key falls, as in a list by frequency.
    Falling(&'static str),
    /// The mark divides nine lines in ten into the same number of cells.
    Even,
}

pub(super) enum Verdict {
    /// The lines are keys, unless the first is unlike the others, as a header is.
    Keys,
    /// The warning, and the `--format` that reads such a file, if one does.
    Other(Doubt, &'static str),
    /// The warning, and the `--pattern` to advise where no column holds the keys. In it, `{N}`
    /// counts the cells after the key.
    Within(Doubt, &'static str),
}

#[rustfmt::skip]
pub(super) const RULES: [Rule; 35] = [
    (" ", Top(r"version https://git-lfs\."), Other(LfsPointer, "")),
    ("<", Top(r"(?is)<!doctype html|<\?xml |<html.*</"), Other(Markup, "")),
    ("%", Top(r"(?ms).*^(%\S|struct ).*^%%$"), Other(Gperf, "")),
    (">", Top(r"\+\d+,\d+:.*->"), Other(Cdb, "cdb")),
    ("[{", Top(r#"[\[{\s]+"([^"\\]|\\.)*"\s*[:,\]]|\[[\[\s]*(NUM|null|true|false)\s*,|\{\}\n\{["}]"#), Other(Json, "json")),
    // A count, and then lines such as `oak/SM`.
    ("/", Top(r"([3-9]|[1-9]\d+)\n((.*\n)*[^\n/.]*[^\n/.\d]/[^\n/]+\n){2}"), Within(Flags, r"^[^/\t]+")),
    // `||ads.example^` blocks a domain, but `@@||good.example^` allows one.
    ("^", Lines(20, r"\|\|.+\^.*"), Within(Filters, r"^\|\|([^^/*]+)\^")),
    ("[", Top(r"(?i)\[adblock"), Within(Filters, r"^\|\|([^^/*]+)\^")),
    // Letters under a marked line, as in FASTA and FASTQ.
    (">", Top(r">.+\n[A-Za-z]{50}|(>.+\n([A-Za-z*-]{3,}\n)+){2}"), Within(Marked, "^[^>].*")),
    ("+", Top(r"@.+\n[A-Z]+\n\+"), Within(Marked, "^[ACGTUN]+$")),
    // `0.0.0.0 a.example b.example`, and the same with no address.
    (" \t", Lines(90, r"(?:[\d.]{7,}|\w*:\w*:\S*)\s+(HOST(?:\s+HOST)*)(?:\s+#.*)?"), Within(Hosts, r"\s(\S+)")),
    (" ", Lines(50, r"(HOST\.HOST(?: +HOST\.HOST)+)"), Within(Divided, r"\S+")),
    ("\t", Lines(51, r".*\S.*\t.*\S.*"), Within(Divided, r"^[^\t]+")),
    // A digest or a k-mer, and its count.
    (": ", Lines(90, r"([[:xdigit:]]{32,}|[ACGTN]{12,})[: ].+"), Within(Divided, "^[^: ]+")),
    // A URL is a cell of its own before a number or a phrase, or where it has no path.
    (",;|", Lines(90, r"([^\s?=@,;|]+/[^\s?=@,;|]*[^\s\d,;|])[,;|]NUM(?:[,;|].*)?"), Within(Divided, "^[^,;|]+")),
    (",;|", Lines(90, r"(?:\w+://[^/,;|]+|[\w-]+\.[^/,;|]+)/[^\s,;|]\S*"), Keys),
    // `cn=oak,dc=example` and `59.9,10.7`
    (",;|", Lines(90, r"[^,;|]*=[^,;|]*(?:[,;|][^,;|]*=[^,;|]*)+|-?\d+\.\d+[,;] ?-?\d+\.\d+"), Keys),
    // A space after the delimiter shows prose, unless numbers follow or there is a header.
    (",;", Lines(90, r"([^\s,;]*[^\s\d,;.][^\s,;]*|[a-z][^,;]*)(?:[,;] [a-z]+)*(?:[,;] NUM)+"), Within(Divided, "^[^,;]+")),
    (",;:", Lines(90, r"NUM(?:[,;] |:)([A-Z]?[a-z][^\s,;:]*)(?:[,;] NUM)*"), Within(Divided, "[,;:] ?([^,;]+)")),
    (":", Lines(90, r"\d+:([A-Za-z\x80-\xff][^:]*)"), Within(Divided, ":(.*)")),
    (",", Top(r"[a-z_]+(, [a-z_]+)+\n([A-Z\d].*, .*\n){2}"), Within(Divided, "^[^,]+")),
    (",;", Lines(90, r#"[^",;|]*[^\s,;|][,;] [^|]*"#), Keys),
    (";", Even, Within(Divided, "^[^;]+")),
    (",", Even, Within(Divided, "^[^,]+")),
    ("|", Even, Within(Divided, "^[^|]+")),
    // Colons and spaces are common in keys, so they count only between words and numbers or codes.
    (":=", Lines(90, r"([^:./]*[^\d\s:./][^:./]*?)(?:(?:: ?| = )NUM|:[^:]*:\d+:\d+:.*:/.*)"), Within(Divided, "^(.+?) ?[:=]")),
    (" ", Lines(90, r"(\S+)(?: +[A-Z]{1,2}\d?){2,}"), Within(Divided, r"^\S+")),
    (" ", Lines(90, r"(\S*[^\s\d.-]\S*)(?:(?: +NUM){8,}|(?: +-?\d+\.\d+){2,})"), Within(Divided, r"^(\S+(?: \S+){0,7}?)(?: +\S+){N} *$")),
    (" ", Falling(r"(.*[^\s\d].*) \d+"), Within(Divided, r"^(.+)\s+\S+$")),
    (" ", Falling(r"(\S*[^\s\d[:punct:]]\S*)(?: +NUM)+"), Within(Divided, r"^\S+")),
    (" ", Falling(r"\d+ (\S*[^\s\d[:punct:]]\S*)"), Within(Divided, r"^\S+ (.*)")),
    // `Oak Street 12` and `12 Oak Street`
    (" ", Lines(90, r"(?:\d+ )?(?u:\p{Lu}).* .*|\d+ (?u:\p{Lu}).*"), Keys),
    (" ", Lines(90, r"(\S*[^\s\d[:punct:]].*?)\s+NUM(?:\s.*)?"), Within(Divided, r"^(.+?)(?:\s+\S+){N}\s*$")),
    (" ", Lines(90, r"\s*NUM\s+(\S*[^\s\d[:punct:]].*)"), Within(Divided, r"^\s*\S+\s+(.*)")),
    ("\"", Top(r#"(".+"\n){2,}$"#), Other(Quoted, "csv")),
];
