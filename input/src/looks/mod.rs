//! Notices when plain lines look like something else, such as a table or JSON.

mod options;
mod rules;

use std::collections::HashSet;
use std::sync::OnceLock;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use self::rules::{HOST, NUM, RULES, Sign, Verdict};
use crate::advice::{Setting, text};
use crate::bytes::field::decimal;
use crate::notes::Doubt;
use crate::table::csv::Dialect;
use crate::table::profile::Profile;

/// What some lines look like without their comments, and the options that would read them. Rules
/// whose marks have all been `tried` as delimiters are left out.
pub(crate) fn shape(lines: &Profile<'_>, tried: &[u8]) -> Option<(Doubt, Vec<Setting>)> {
    let prefix = comment(lines).map(|found| found.1);
    let bare = |&(at, line)| Some((at, cut(line, prefix)?));
    let lines = Profile(lines.0.iter().filter_map(bare).collect());
    let all = lines.texts().flat_map(|line| [line, b"\n"]).collect::<Vec<_>>().concat();
    let is_there = |&mark: &u8| !tried.contains(&mark) && memchr::memchr(mark, &all).is_some();
    let (verdict, marks, keys) = RULES.iter().enumerate().find_map(|(at, rule)| {
        let marks: Vec<_> = rule.0.bytes().filter(is_there).collect();
        holds(at, *marks.first()?, &lines, &all).map(|keys| (&rule.2, marks, keys))
    })?;
    let (doubt, settings) = match *verdict {
        Verdict::Keys => return None,
        Verdict::Other(doubt, format) => (doubt, vec![text("format", format)]),
        Verdict::Within(doubt, or) => (doubt, options::find(&lines, &marks, &keys, doubt, or)),
    };
    let prefix = prefix.or((doubt == Doubt::Hosts && all.contains(&b'#')).then_some("#"));
    Some((doubt, prefix.map(|it| text("comment", it)).into_iter().chain(settings).collect()))
}

/// A line, and the key that a rule found in it.
type Found<'a> = (&'a [u8], &'a [u8]);

/// If a rule's sign shows in some lines, which are `all` when joined: the keys that it found.
fn holds<'a>(rule: usize, mark: u8, lines: &Profile<'a>, all: &[u8]) -> Option<Vec<Found<'a>>> {
    let (_, sign, verdict) = &RULES[rule];
    let (share, regex) = match *sign {
        Sign::Top(top) => return compiled(rule, top, "").is_match(all).then(Vec::new),
        Sign::Even => return lines.divided(Dialect::guessed(mark)).is_even().then(Vec::new),
        Sign::Lines(share, each) => (share, compiled(rule, each, r"\s*$")),
        Sign::Falling(each) => (90, compiled(rule, each, r"\s*$")),
    };
    let has_header = !regex.is_match(lines.0[0].1);
    let rows = lines.0.len() - usize::from(has_header);
    let mut misses = lines.texts().skip(1).filter(|line| !regex.is_match(line));
    let is_rare = rows == 0 || misses.nth(rows * (100 - share) / 100).is_some();
    if is_rare || (has_header && matches!(verdict, Verdict::Keys)) {
        return None;
    }
    let mut groups = regex.create_captures();
    let key = |line: &'a [u8]| {
        regex.captures(line, &mut groups);
        Some((line, &line[groups.get_group(1)?.range()]))
    };
    let keys: Vec<_> = lines.texts().filter_map(key).take(100).collect();
    let distinct = keys.iter().map(|found| found.1).collect::<HashSet<_>>().len();
    let counts = keys.iter().rev().map(|&(line, key)| {
        let rest = str::from_utf8(line.strip_prefix(key).unwrap_or(line)).ok()?;
        rest.split_whitespace().next()?.parse::<f64>().ok()
    });
    let falls = || counts.clone().is_sorted() && counts.clone().next() < counts.clone().next_back();
    let is_in_order = !matches!(sign, Sign::Falling(_)) || falls();
    (is_in_order && (keys.is_empty() || 2 * distinct > keys.len().max(4))).then_some(keys)
}

/// A rule's expression. Each is compiled when an input first has its marks.
fn compiled(rule: usize, expression: &str, end: &str) -> &'static Regex {
    static COMPILED: [OnceLock<Regex>; RULES.len()] = [const { OnceLock::new() }; _];
    COMPILED[rule].get_or_init(|| {
        let whole = format!("^(?:{}){end}", expression.replace("NUM", NUM).replace("HOST", HOST));
        let bytes = syntax::Config::new().unicode(false).utf8(false);
        Regex::builder().syntax(bytes).build(&whole).expect("the rules are valid")
    })
}

/// The number and the prefix of the first line that looks like a comment. `# ` and `// ` count on
/// any line. Other prefixes start keys too often, so they count only on a remark above a list.
pub(crate) fn comment(lines: &Profile<'_>) -> Option<(u64, &'static str)> {
    let opens = |line: &[u8], prefix: &str| {
        matches!(line.trim_ascii().strip_prefix(prefix.as_bytes()), Some([b' ' | b'\t', ..]))
    };
    let (top, first) = *lines.0.first()?;
    let heads = |&prefix: &&str| {
        let mut rest = lines.texts().filter_map(|line| cut(line, Some(prefix))).peekable();
        let is_remark = first.starts_with(prefix.as_bytes()) && first.contains(&b' ');
        is_remark && rest.peek().is_some() && (prefix == "#" || rest.all(|it| !it.contains(&b' ')))
    };
    let heading = ["#", ";", "!", "%", "--"].into_iter().find(heads).map(|prefix| (top, prefix));
    let candidates = lines.0.iter().flat_map(|&line| [(line, "#"), (line, "//")]);
    heading.or(candidates.filter(|it| opens(it.0.1, it.1)).map(|it| (it.0.0, it.1)).next())
}

/// What `--comment` would leave of a line, if anything.
fn cut<'a>(line: &'a [u8], prefix: Option<&str>) -> Option<&'a [u8]> {
    let is_apart = |&at: &usize| at == 0 || line[at - 1].is_ascii_whitespace();
    let end = prefix.and_then(|prefix| memchr::memmem::find_iter(line, prefix).find(is_apart));
    Some(line[..end.unwrap_or(line.len())].trim_ascii_end()).filter(|rest| !rest.is_empty())
}

/// The number on the first line, if it stands above lines that are mostly words.
pub(crate) fn count(lines: &Profile<'_>) -> Option<u64> {
    let words = || lines.texts().filter(|line| !options::is_number(line)).count();
    decimal(lines.0.first()?.1.trim_ascii()).filter(|&it| it > 2 && 2 * words() > lines.0.len())
}
