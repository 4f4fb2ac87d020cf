//! The one table of the kinds of section.

/// How often a file may list a kind.
enum Listed {
    Once,
    PerColumn,
}

/// What a release that does not know a kind must do with a file that has it.
enum OldReaders {
    Refuse,
    Skip,
}

macro_rules! kinds {
    ($($number:literal $kind:ident $name:literal $listed:ident $old_readers:ident;)*) => {
        /// A kind of section. As a `u16`, it is the number in the directory.
        #[allow(missing_docs)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $($kind = $number),*
        }

        const KINDS: &[(Kind, &str, Listed, OldReaders)] =
            &[$((Kind::$kind, $name, Listed::$listed, OldReaders::$old_readers)),*];
    };
}

kinds! {
     1 Levels        "levels"         Once      Refuse;
     2 Seeds         "seeds"          Once      Refuse;
     3 Remap         "remap"          Once      Refuse;
     4 Fingerprints  "fingerprints"   Once      Refuse;
     5 Ranks         "ranks"          Once      Refuse;
     6 KeyBytes      "key_bytes"      Once      Refuse;
     7 KeyLengths    "key_lengths"    Once      Refuse;
     8 KeyNumbers    "key_numbers"    Once      Refuse;
     9 ValueBytes    "value_bytes"    Once      Refuse;
    10 ValueLengths  "value_lengths"  Once      Refuse;
    11 ValueNumbers  "value_numbers"  Once      Refuse;
    12 Columns       "columns"        Once      Refuse;
    13 ColumnNumbers "column_numbers" PerColumn Refuse;
    14 ColumnBytes   "column_bytes"   PerColumn Refuse;
    15 ColumnLengths "column_lengths" PerColumn Refuse;
    16 ColumnPicks   "column_picks"   PerColumn Refuse;
    17 TokenCodes    "token_codes"    PerColumn Refuse;
    18 TokenLengths  "token_lengths"  PerColumn Refuse;
    19 Tokens        "tokens"         PerColumn Refuse;
    20 RowStarts     "row_starts"     Once      Refuse;
    21 Dumps         "dumps"          Once      Skip;
    22 Frames        "frames"         Once      Skip;
    23 Windows       "windows"        Once      Skip;
}

impl Kind {
    pub(super) const COUNT: usize = KINDS.len();

    /// The kind with this number, unless only a later release knows it.
    pub fn of(number: u16) -> Option<Self> {
        KINDS.iter().map(|row| row.0).find(|&kind| kind as u16 == number)
    }

    pub(super) fn row(self) -> usize {
        KINDS.iter().take_while(|row| row.0 != self).count()
    }

    /// Its name in format-spec.md.
    pub fn name(self) -> &'static str {
        KINDS[self.row()].1
    }

    /// Whether a file may list it more than once.
    pub fn may_repeat(self) -> bool {
        matches!(KINDS[self.row()].2, Listed::PerColumn)
    }

    /// The flag *required* that a writer gives it in the directory.
    pub fn is_required(self) -> bool {
        matches!(KINDS[self.row()].3, OldReaders::Refuse)
    }
}
