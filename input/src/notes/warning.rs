//! A doubt where it first arose, and as the user gets it.

use std::fmt;
use std::sync::OnceLock;

use super::doubt::{Doubt, Evidence};
use crate::advice::{self, About, Advice, Adviser, Spelling};
use crate::error::{Error, Fault, Origin};

/// A doubt with its place, in words, and the ways out. It displays with the command line's options.
#[derive(Clone, Debug)]
pub struct Warning {
    origin: Origin,
    /// 0 stands for the whole input.
    line: u64,
    cause: String,
    /// The ways out.
    pub advice: Vec<Advice>,
}

impl Warning {
    /// The whole message, with a front end's spelling of options.
    pub fn message(&self, spelling: Spelling) -> String {
        let (Origin { name, unit, .. }, line) = (&self.origin, self.line);
        let place = if line > 0 { format!(", {unit} {line}") } else { String::new() };
        format!("{name}{place}: {}", advice::message(&self.cause, &self.advice, spelling))
    }

    /// What `--strict` makes of it.
    pub(crate) fn into_error(self) -> Error {
        self.origin.error(self.line, Fault::Strict(self.cause, self.advice))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(advice::as_flags))
    }
}

/// Where a doubt arose. Its advice is tried only if the doubt is ever worded, and only once.
#[derive(Clone)]
pub(super) struct Raised {
    pub(super) origin: Origin,
    pub(super) line: u64,
    evidence: Evidence,
    pub(super) adviser: Option<Adviser>,
    warning: OnceLock<Warning>,
}

impl Raised {
    pub(super) fn new(origin: &Origin, line: u64, evidence: Evidence) -> Self {
        Self { origin: origin.clone(), line, evidence, adviser: None, warning: OnceLock::new() }
    }

    pub(super) fn place(&self) -> (usize, u64) {
        (self.origin.input, self.line)
    }

    pub(super) fn warning(&self, doubt: Doubt) -> Warning {
        let word = || {
            let (cause, mut advice) = doubt.words(self.line, &self.evidence);
            if let Some(adviser) = &self.adviser {
                advice = adviser(advice, About::Warning);
            }
            Warning { origin: self.origin.clone(), line: self.line, cause, advice }
        };
        self.warning.get_or_init(word).clone()
    }
}

impl PartialEq for Raised {
    fn eq(&self, other: &Self) -> bool {
        (&self.origin, self.line, &self.evidence) == (&other.origin, other.line, &other.evidence)
    }
}

impl Eq for Raised {}

impl fmt::Debug for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (&self.origin, self.line, &self.evidence).fmt(f)
    }
}
