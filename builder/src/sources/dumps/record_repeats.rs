//! A key that comes twice, in a build of whole records or of their offsets.
//!
//! Other builds with values log every key, so that an error about a repeat can show it. For offsets
//! the keys would be most of the log. But their inputs are files, so the one key is read again.

use keyrack_input::{Options, Reader, Records};

use super::{Error, LINE_BITS};
use crate::{Builder, Duplicates};

/// Records can be neither added up nor replaced by a count.
pub(super) fn check_policy(input: &Options, options: &Builder) -> Result<(), Error> {
    if input.records.is_some() && matches!(options.duplicates, Duplicates::Sum | Duplicates::Count)
    {
        let fault =
            "--offsets and --store-records keep records, so give --duplicates all, first or last";
        return Err(Error::Columns(fault.into()));
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub(super) struct RecordRepeats {
    /// The index has records or offsets, and the user has chosen no policy.
    is_merge: bool,
    rereads_keys: bool,
}

impl RecordRepeats {
    /// Sets the builder's options for repeats. Without records, it leaves them as they are.
    pub(super) fn settle(input: &Options, options: &mut Builder) -> Result<Self, Error> {
        check_policy(input, options)?;
        let is_merge = input.records.is_some() && options.duplicates == Duplicates::Merge;
        // A pattern may find several keys on one line, so there a line does not tell the key.
        options.rereads_keys = input.records == Some(Records::Offsets) && input.pattern.is_none();
        if options.rereads_keys && is_merge {
            // No two rows have the same place, so there is no need to compare them.
            options.duplicates = Duplicates::Error;
        }
        Ok(Self { is_merge, rereads_keys: options.rereads_keys })
    }

    /// The error that a build with logged keys would have given.
    pub(super) fn with_key(self, error: crate::Error, reader: &Reader) -> crate::Error {
        match error {
            crate::Error::Repeat { first_row, second_row, .. } if self.rereads_keys => {
                let (input, line) =
                    ((first_row >> LINE_BITS) as usize, first_row % (1 << LINE_BITS));
                // It is gone only if the dump has changed meanwhile, and the lines still tell much.
                let key = reader.key_on_line(input, line).unwrap_or_default();
                match self.is_merge {
                    true => crate::Error::Conflict { key, first_row, second_row },
                    false => crate::Error::Repeat { key, first_row, second_row },
                }
            }
            other => other,
        }
    }
}
