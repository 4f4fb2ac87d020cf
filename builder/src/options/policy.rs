//! What becomes of the rows of one key. `repeats/reducer.rs` carries it out.

/// What to do with a key that comes more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Duplicates {
    /// Keep it once. If its values differ, fail with [`Error::Conflict`](crate::Error::Conflict).
    #[default]
    Merge,
    /// Keep it once, with its first value.
    First,
    /// Keep it once, with its last value. In an ordered index it keeps its first position.
    Last,
    /// Fail with [`Error::Repeat`](crate::Error::Repeat).
    Error,
    /// Keep the values of all its rows, in the order of the input, equal ones too. The key still has
    /// one id. The file needs release 1.2 or later, whose readers have `all_values`.
    ///
    /// ```
    /// use keyrack_builder::{Builder, Duplicates, Value, ValueType};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("pages.kr");
    /// let builder = Builder::new().value_type(ValueType::U64).duplicates(Duplicates::All);
    /// let mut writer = builder.writer(&path)?;
    /// for (word, page) in [("oak", 12), ("fir", 3), ("oak", 7)] {
    ///     writer.push_value(word, page)?;
    /// }
    /// writer.finish()?;
    ///
    /// let index = keyrack_reader::Index::load(&path)?;
    /// assert!(index.all_values("oak").eq([Value::U64(12), Value::U64(7)]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    All,
    /// Keep it once, with the sum of its numbers in each column. Floats are added in the order of the
    /// input, as `f64`. A sum that its column cannot hold fails with
    /// [`Error::Overflow`](crate::Error::Overflow).
    Sum,
    /// Keep it once, with the number of its rows as its one value, a `u64`. Set no value type, and
    /// give no values.
    Count,
}

/// What [`Duplicates`] means in one build. Without values, for example, `Last` is the same as `First`.
///
/// It also says what the *tag* of a row's tuple is:
///
/// | Policy | Tag |
/// |---|---|
/// | `RequireEqualValues` | A digest of the row's values. |
/// | `KeepLast` | How many rows later the values to keep are. It starts at 0. |
/// | `Sum` | One of the row's numbers. A row has a tuple for each column. |
/// | `Count` | How many rows the tuple stands for. |
/// | Others | 0. |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Policy {
    KeepFirst,
    KeepLast,
    RequireEqualValues,
    Refuse,
    KeepAll,
    Sum,
    Count,
}

impl Policy {
    pub fn new(duplicates: Duplicates, has_values: bool) -> Self {
        match duplicates {
            Duplicates::Error => Self::Refuse,
            Duplicates::Merge if has_values => Self::RequireEqualValues,
            Duplicates::Last if has_values => Self::KeepLast,
            Duplicates::Merge | Duplicates::First | Duplicates::Last => Self::KeepFirst,
            Duplicates::All => Self::KeepAll,
            Duplicates::Sum => Self::Sum,
            Duplicates::Count => Self::Count,
        }
    }

    /// Whether the keys go to the log even if they are not stored: for an error to show, or for a
    /// count to compare.
    pub fn needs_keys(self) -> bool {
        matches!(self, Self::RequireEqualValues | Self::Refuse | Self::Sum | Self::Count)
    }

    /// Whether the intake must give each row a digest of its values as its tag.
    pub fn compares_values(self) -> bool {
        self == Self::RequireEqualValues
    }

    /// Whether numbers travel as tags, and not in the log.
    pub fn adds_up(self) -> bool {
        matches!(self, Self::Sum | Self::Count)
    }

    /// Whether a key's values are found through the reducer's log of results.
    pub fn has_results(self) -> bool {
        self.adds_up() || self == Self::KeepAll
    }

    /// Whether a key's values can come from elsewhere than its first row.
    pub fn moves_values(self) -> bool {
        self == Self::KeepLast || self.has_results()
    }

    /// Where the values of a reduced key are: a row of the results if there are any, or else of the log.
    #[inline(always)]
    pub fn value_row(self, row: u64, tag: u64) -> u64 {
        match self {
            Self::KeepLast => row + tag,
            Self::KeepAll | Self::Sum | Self::Count => tag,
            Self::KeepFirst | Self::RequireEqualValues | Self::Refuse => row,
        }
    }

    /// What [`Self::value_row`] stays below, among so many rows.
    pub fn value_rows(self, rows: u64) -> u64 {
        if self == Self::KeepAll { 2 * rows } else { rows }
    }
}
