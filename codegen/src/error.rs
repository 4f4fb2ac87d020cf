//! Why no source was generated.

use std::fmt;

use crate::Method;

/// Why no source was generated.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range, or does not go with the method or the keys.
    #[non_exhaustive]
    InvalidOption {
        /// The option, as [`Generator`](crate::Generator) spells it.
        option: &'static str,
        /// What is wrong, as the rest of a sentence that starts with the option.
        reason: String,
    },
    /// Case is ignored, and two keys differ by nothing else.
    #[non_exhaustive]
    CaseClash {
        /// The two keys, the earlier first.
        keys: [Vec<u8>; 2],
        /// Where they are in the input, from 0, with repeats counted.
        rows: [usize; 2],
    },
    /// The method cannot serve these keys. [`Method::Auto`] and [`Method::Displace`] always can.
    #[non_exhaustive]
    Unsuitable {
        /// The method that was asked for.
        method: Method,
        /// What stopped it.
        reason: String,
        /// An option whose larger value may let it succeed.
        raise: Option<&'static str>,
    },
}

impl Error {
    pub(crate) fn invalid_option(option: &'static str, reason: impl Into<String>) -> Self {
        Self::InvalidOption { option, reason: reason.into() }
    }

    pub(crate) fn unsuitable(method: Method, reason: impl Into<String>) -> Self {
        Self::Unsuitable { method, reason: reason.into(), raise: None }
    }

    pub(crate) fn too_tight(method: Method, reason: String, raise: &'static str) -> Self {
        Self::Unsuitable { method, reason, raise: Some(raise) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidOption { option, reason } => write!(f, "`{option}` {reason}"),
            Self::CaseClash { keys: [first, second], .. } => write!(
                f,
                "the keys {} and {} differ only by case; remove one, or do not ignore case",
                quoted(first),
                quoted(second)
            ),
            Self::Unsuitable { method, reason, raise } => {
                write!(f, "the method `{method}` cannot serve these keys: {reason}; ")?;
                if let Some(option) = raise {
                    write!(f, "raise `{option}`, or ")?;
                }
                write!(f, "use the method `displace`, which takes any set")
            }
        }
    }
}

impl std::error::Error for Error {}

/// A key as it stands in a message: quoted, escaped and cut to a readable length.
pub(crate) fn quoted(key: &[u8]) -> String {
    const SHOWN: usize = 100;
    let shown = &key[..key.len().min(SHOWN)];
    let more = if key.len() > SHOWN { "..." } else { "" };
    match str::from_utf8(shown) {
        Ok(text) => format!("{text:?}{more}"),
        Err(_) => format!("\"{}\"{more}", shown.escape_ascii()),
    }
}
