//! What becomes of a key that is added to an index that has it already.

use crate::{Builder, Error, ValueType};

/// What an [`Update`](crate::Update) does with an added key that the index has already. In an
/// ordered index the key always keeps its place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Existing {
    /// It takes the new values. In an index with all rows, the new rows replace all the old ones.
    #[default]
    Replace,
    /// It keeps the old values.
    Keep,
    /// The new number is added to the old one, in each column. A sum that its column cannot hold
    /// fails with [`Error::Overflow`].
    Sum,
    /// The new rows follow the old ones, in an index that was built with
    /// [`Duplicates::All`](crate::Duplicates::All).
    Append,
    /// The update fails with [`Error::Exists`].
    Error,
}

impl Existing {
    /// Fails unless this suits an index with these columns.
    pub(super) fn check(self, index: &Builder, keeps_all_rows: bool) -> Result<(), Error> {
        let has_text = index.values.iter().any(|column| column.1 == ValueType::Bytes);
        let reason = match self {
            Self::Append if !keeps_all_rows => {
                "append needs an index that keeps all rows, and this one keeps one for each key"
                    .into()
            }
            Self::Sum if keeps_all_rows => {
                "sum needs one row for each key, and this index keeps all rows; use append".into()
            }
            Self::Sum if has_text || index.values.is_empty() => {
                format!("sum needs columns of numbers, and the index has {}", index.shape())
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidOption { option: "existing", reason })
    }

    /// Whether the added values can reach the result.
    pub(super) fn takes_values(self) -> bool {
        matches!(self, Self::Replace | Self::Sum | Self::Append)
    }
}
