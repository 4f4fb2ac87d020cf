//! Errors, warnings and summaries, on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::HumanCount;
use keyrack_input::{Notes, Waiting, printable};

/// Prints one line, with control characters escaped. If it cannot, there is nobody to tell.
pub fn say(text: impl Display) {
    let line = printable(text.to_string().as_bytes()) + "\n";
    let _ = Waiting(io::stderr()).write_all(line.as_bytes());
}

pub fn error(text: impl Display) {
    say(format_args!("error: {text}"));
}

pub fn warn(text: impl Display) {
    say(format_args!("warning: {text}"));
}

pub fn warn_of(notes: &Notes) {
    notes.warnings().into_iter().for_each(warn);
}

/// Counts the repeats and whatever else of the input gave no key, if there was any.
pub fn say_dropped(repeats: u64, notes: &Notes) {
    let dropped = (repeats > 0).then_some((repeats, "repeat")).into_iter().chain(notes.skipped());
    let dropped: Vec<_> = dropped.map(|(number, thing)| count(number, thing)).collect();
    if !dropped.is_empty() {
        say(format_args!("Dropped {}.", dropped.join(", ")));
    }
}

/// `1 key`, `2,000 keys`.
pub fn count(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", HumanCount(number), if number == 1 { "" } else { "s" })
}

/// What a key outside the set gets from an index.
pub fn unknown_key_gets(stores_keys: bool, fingerprint_bits: u32) -> String {
    match fingerprint_bits {
        _ if stores_keys => "a miss, always".into(),
        0 => "an arbitrary id, or a miss".into(),
        bits => format!("a miss, except for about 1 in {}", HumanCount(1 << bits)),
    }
}
