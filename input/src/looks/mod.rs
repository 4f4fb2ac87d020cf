//! Notices when plain lines look like something else, such as a table or JSON.

mod options;
mod rules;

use std::collections::HashSet;
use std::sync::OnceLock;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use self::rules::{RULES, Sign, Verdict};
use crate::advice::{Setting, text};
use crate::bytes::field::decimal;
use crate::notes::Doubt;
use crate::table::csv::Dialect;
use crate::table::profile::Profile;

/// What some lines look like without their comments, and the options that would read them. Rules
/// whose marks have all been `tried` as delimiters are left out.
pub(crate) fn shape(lines: &Profile<'_>, tried: &[u8]) -> Option<(Doubt, Vec<Setting>)> {
    let prefix = comment(lines).map(|found| found.1);
    let lines =
        Profile(lines.0.iter().filter_map(|&(at, it)| Some((at, cut(it, prefix)?))).collect());
    let all = lines.texts().flat_map(|line| [line, b"\n"]).collect::<Vec<_>>().concat();
    let is_there = |&mark: &u8| !tried.contains(&mark) && memchr::memchr(mark, &all).is_some();
    let (doubt, mut settings) =
        RULES.iter().enumerate().find_map(|(rule, (marks, _, verdict))| {
            let marks: Vec<_> = marks.bytes().filter(is_there).collect();
            let keys = holds(rule, *marks.first()?, &lines, &all)?;
            Some(match *verdict {
                Verdict::Keys => None,
                Verdict::Other(doubt, format) => Some((doubt, vec![text("format", format)])),
                Verdict::Within(doubt, or) => {
                    Some((doubt, options::find(&lines, &marks, &keys, doubt, or)))
                }
            })
        })??;
    let prefix = prefix.or((doubt == Doubt::Hosts && all.contains(&b'#')).then_some("#"));
    settings.splice(..0, prefix.map(|prefix| text("comment", prefix)));
    Some((doubt, settings))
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
    let matching: Vec<_> = lines.texts().filter(|line| regex.is_match(line)).collect();
    let has_header = matching.first() != Some(&lines.0[0].1);
    let is_common =
        100 * matching.len() >= share * (lines.0.len() - usize::from(has_header)).max(1);
    if !is_common || (has_header && matches!(verdict, Verdict::Keys)) {
        return None;
    }
    let mut groups = regex.create_captures();
    let key = |&line: &&'a [u8]| {
        regex.captures(line, &mut groups);
        Some((line, &line[groups.get_group(1)?.range()]))
    };
    let keys: Vec<_> = matching.iter().take(100).filter_map(key).collect();
    let distinct = keys.iter().map(|found| found.1).collect::<HashSet<_>>().len();
    let counts = keys.iter().rev().map(|(line, key)| decimal(line[key.len()..].trim_ascii()));
    let falls = || counts.clone().is_sorted() && counts.clone().min() < counts.clone().max();
    let is_in_order = !matches!(sign, Sign::Falling(_)) || falls();
    (is_in_order && (keys.is_empty() || 2 * distinct > keys.len().max(4))).then_some(keys)
}

/// A rule's expression. Each is compiled when an input first has its marks.
fn compiled(rule: usize, expression: &str, end: &str) -> &'static Regex {
    static COMPILED: [OnceLock<Regex>; RULES.len()] = [const { OnceLock::new() }; _];
    COMPILED[rule].get_or_init(|| {
        let whole = expression.replace("NUM", r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?");
        let whole = format!("^(?:{}){end}", whole.replace("HOST", r"[\w.-]*[a-z][\w.-]*"));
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
    let heads = |line: &[u8], prefix: &str| {
        let mut rest = lines.texts().filter_map(|line| cut(line, Some(prefix))).peekable();
        let is_remark = line.starts_with(prefix.as_bytes()) && line.contains(&b' ');
        is_remark && rest.peek().is_some() && (prefix == "#" || rest.all(|it| !it.contains(&b' ')))
    };
    lines.0.iter().find_map(|&(at, line)| {
        let is_top = at == lines.0[0].0;
        let prefix = ["#", "//"].into_iter().find(|it| opens(line, it));
        let heading =
            || ["#", ";", "!", "%", "--"].into_iter().find(|it| is_top && heads(line, it));
        Some((at, prefix.or_else(heading)?))
    })
}

/// What `--comment` would leave of a line, if anything.
fn cut<'a>(line: &'a [u8], prefix: Option<&str>) -> Option<&'a [u8]> {
    let is_apart = |&at: &usize| at == 0 || line[at - 1].is_ascii_whitespace();
    let end = prefix.and_then(|prefix| memchr::memmem::find_iter(line, prefix).find(is_apart));
    Some(line[..end.unwrap_or(line.len())].trim_ascii_end()).filter(|rest| !rest.is_empty())
}

/// The number on the first line, if it stands above lines that are mostly words.
pub(crate) fn count(lines: &Profile<'_>) -> Option<u64> {
    let count = decimal(lines.0.first()?.1.trim_ascii()).filter(|&count| count > 2)?;
    (2 * lines.texts().filter(|line| !options::is_number(line)).count() > lines.0.len())
        .then_some(count)
}
