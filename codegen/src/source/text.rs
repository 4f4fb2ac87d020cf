//! Text handling that both languages share.

use super::SourceFile;

/// A helper function's name and template. In a template:
///
/// - `$` comes before the name of a helper;
/// - `@{` and `}@` enclose bytes of the key, which are lowered if case is ignored;
/// - a line that starts with `lowered?` is kept only if case is ignored, `exact?` only if not.
pub(super) type Helper = (&'static str, &'static str);

/// The text of the helpers that `body` needs. A helper calls only those listed before it.
pub(super) fn helpers_for(body: &str, helpers: &[Helper], file: &SourceFile) -> Vec<String> {
    let mut needed: Vec<String> = Vec::new();
    for (name, template) in helpers.iter().rev() {
        let call = format!("${name}(");
        if body.contains(&call) || needed.iter().any(|text| text.contains(&call)) {
            needed.insert(0, expand(template, file));
        }
    }
    needed
}

fn expand(template: &str, file: &SourceFile) -> String {
    let mut text = String::new();
    for line in template.trim_start().lines() {
        let (keep, line) = match line.split_once('?') {
            Some(("exact", rest)) => (!file.ignore_case, rest),
            Some(("lowered", rest)) => (file.ignore_case, rest),
            _ => (true, line),
        };
        if keep {
            text.extend([line, "\n"]);
        }
    }
    let (open, close) = if file.ignore_case { ("$lower(", ")") } else { ("", "") };
    text.replace("@{", open).replace("}@", close)
}

/// Lines of at most 100 columns, each number followed by `suffix` and a comma.
pub(super) fn number_lines(numbers: impl IntoIterator<Item = u64>, suffix: &str) -> String {
    const INDENT: &str = "       ";
    let (mut text, mut line_start) = (String::from(INDENT), 0);
    for number in numbers {
        let item = format!(" {number}{suffix},");
        if text.len() - line_start + item.len() > 100 {
            line_start = text.len() + 1;
            text.extend(["\n", INDENT]);
        }
        text += &item;
    }
    text
}

/// A string as lines for a literal. Every byte that could end it, start an escape, a trigraph or
/// a comment, or be dropped as space, is written by `escape`.
pub(super) fn literal_lines(
    string: &[u8],
    escape: fn(u8) -> String,
) -> impl Iterator<Item = String> {
    string.chunks(80).map(move |chunk| {
        let mut line = String::new();
        for &byte in chunk {
            if byte.is_ascii_graphic() && !br#""\?*"#.contains(&byte) {
                line.push(char::from(byte));
            } else {
                line += &escape(byte);
            }
        }
        line
    })
}
