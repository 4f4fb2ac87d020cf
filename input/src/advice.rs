//! Ways out of a warning or an error, as data, so that each front end can spell its own options.

use std::fmt::{self, Write};
use std::sync::Arc;

/// One option, as advice names it. It displays as on the command line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    /// The command's name for the option, without the leading dashes.
    pub option: &'static str,
    /// What to give it.
    pub argument: Argument,
}

/// What advice gives an option.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// The option is a flag.
    On,
    /// Exactly this text.
    Text(String),
    /// Exactly this number.
    Number(u64),
    /// Something that only the user knows. This word stands for it, as in `--pattern REGEX`.
    Any(&'static str),
    /// Nothing, as the advice only speaks of the option, as in "drop `--encoding`".
    Unsaid,
}

pub(crate) fn flag(option: &'static str) -> Setting {
    Setting { option, argument: Argument::On }
}

pub(crate) fn text(option: &'static str, text: impl Into<String>) -> Setting {
    Setting { option, argument: Argument::Text(text.into()) }
}

pub(crate) fn number(option: &'static str, number: u64) -> Setting {
    Setting { option, argument: Argument::Number(number) }
}

pub(crate) fn any(option: &'static str, word: &'static str) -> Setting {
    Setting { option, argument: Argument::Any(word) }
}

pub(crate) fn named(option: &'static str) -> Setting {
    Setting { option, argument: Argument::Unsaid }
}

/// `--delimiter` for a character, where a space stands for runs of spaces.
pub(crate) fn delimiter(delimiter: char) -> Setting {
    match delimiter {
        '\t' => text("delimiter", "tab"),
        ' ' => text("delimiter", "space"),
        other => text("delimiter", other),
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
        write!(f, "--{}", self.option)?;
        match &self.argument {
            Argument::On | Argument::Unsaid => Ok(()),
            Argument::Text(text) if text.chars().all(is_bare) => write!(f, " {text}"),
            Argument::Text(text) => write!(f, " '{}'", text.replace('\'', r"'\''")),
            Argument::Number(number) => write!(f, " {number}"),
            Argument::Any(word) => write!(f, " {word}"),
        }
    }
}

/// How a front end spells options that are to be given together.
pub type Spelling = fn(&[Setting]) -> String;

/// The [`Spelling`] of the command line.
pub(crate) fn as_flags(settings: &[Setting]) -> String {
    settings.iter().map(Setting::to_string).collect::<Vec<_>>().join(" ")
}

/// One way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    /// A clause, in which `{}` stands for the settings.
    words: &'static str,
    /// The options to give, beside those that were given. There are none for work by hand.
    pub settings: Vec<Setting>,
    /// The first key that they give, as messages show it, if they were tried on the input.
    pub first_key: Option<String>,
}

pub(crate) fn advise(words: &'static str, settings: impl Into<Vec<Setting>>) -> Advice {
    Advice { words, settings: settings.into(), first_key: None }
}

/// A whole message: its cause, and then each way out.
pub(crate) fn message(cause: &impl fmt::Display, advice: &[Advice], spelling: Spelling) -> String {
    let mut message = cause.to_string();
    for (at, Advice { words, settings, first_key }) in advice.iter().enumerate() {
        message += if at == 0 { "; " } else { "; or " };
        message += &words.replace("{}", &spelling(settings));
        if let Some(key) = first_key {
            let _ = write!(message, " (first key {key})");
        }
    }
    message
}

/// Tries advice on the start of one input, and returns the advice that helps. `formats::trial`
/// makes one for each input.
pub(crate) type Adviser = Arc<dyn Fn(Vec<Advice>, About) -> Vec<Advice> + Send + Sync>;

/// What some advice is meant to end.
#[derive(Clone, Copy)]
pub(crate) enum About {
    Warning,
    /// With the error's line, or 0.
    Error(u64),
}
