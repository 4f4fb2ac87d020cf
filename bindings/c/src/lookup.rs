//! From keys to ids, and from ids to values and keys.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr;

use keyrack_reader::{Coding, Column, Entry, KeyType, OpenedIndex, Value, ValueType};

use crate::index::{keyrack_index, keyrack_index_key_type};
use crate::status::keyrack_status::{self, KEYRACK_MISS, KEYRACK_WRONG_TYPE};
use crate::status::{Result, fail, guard, required};
use crate::types::*;
use crate::values::number_of;

#[cold]
pub fn wrong_type(what: &str, found: keyrack_type) -> keyrack_status {
    let message = match found {
        KEYRACK_TYPE_BYTES => {
            format!("the index has {what} of type bytes; drop `_u64` from the call")
        }
        KEYRACK_TYPE_U64 => format!("the index has {what} of type u64; use the call with `_u64`"),
        _ => format!("the index does not store {what}; build it with them"),
    };
    fail(KEYRACK_WRONG_TYPE, message)
}

/// The index, if it has keys of this type.
#[inline(always)]
pub fn with_keys(index: Option<&keyrack_index>, wanted: KeyType) -> Result<&OpenedIndex<'static>> {
    let file = required(index, "index")?.file();
    match file.key_type() == wanted {
        true => Ok(file.inner()),
        false => Err(wrong_type("keys", keyrack_index_key_type(index))),
    }
}

#[inline(always)]
fn answer(id: Option<u64>, place: OutPointer<'_, u64>) -> Result {
    required(place, "id")?.write(id.unwrap_or(KEYRACK_NO_ID));
    id.map(drop).ok_or(KEYRACK_MISS)
}

#[inline(always)]
pub fn fill<T>(places: &mut [MaybeUninit<T>], items: impl Iterator<Item = T>) -> Result {
    items.enumerate().for_each(|(at, item)| _ = places[at].write(item));
    Ok(())
}

/// Finds the id of a key. A miss is KEYRACK_MISS, with KEYRACK_NO_ID in `*id`.
///
/// A key outside the set is always a miss if keys are stored, and nearly always if there are
/// fingerprints. Otherwise it gets an arbitrary id, or a miss.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_get(
    index: Option<&keyrack_index>,
    key: *const c_void,
    len: usize,
    id: *mut u64,
) -> keyrack_status {
    guard(|| {
        let index = with_keys(index, KeyType::Bytes)?;
        // SAFETY: the rules for pointers.
        unsafe { answer(index.get(Value::Bytes(array(key.cast(), len, "key")?)), out(id)) }
    })
}

/// keyrack_index_get for an index of integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_get_u64(
    index: Option<&keyrack_index>,
    key: u64,
    id: *mut u64,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    guard(|| answer(with_keys(index, KeyType::U64)?.get(Value::U64(key)), unsafe { out(id) }))
}

/// Finds the ids of `count` keys, with the cache misses overlapped. A miss is KEYRACK_NO_ID in
/// `ids`, and leaves the status KEYRACK_OK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_get_many(
    index: Option<&keyrack_index>,
    keys: *const keyrack_bytes,
    count: usize,
    ids: *mut u64,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (keys, ids) = unsafe { (strings(keys, count, "keys")?, out_array(ids, count, "ids")?) };
        let found = with_keys(index, KeyType::Bytes)?.get_many_bytes(keys)?;
        fill(ids, found.map(|id| id.unwrap_or(KEYRACK_NO_ID)))
    })
}

/// keyrack_index_get_many for an index of integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_get_many_u64(
    index: Option<&keyrack_index>,
    keys: *const u64,
    count: usize,
    ids: *mut u64,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (keys, ids) = unsafe { (array(keys, count, "keys")?, out_array(ids, count, "ids")?) };
        let found = with_keys(index, KeyType::U64)?.get_many_u64(keys)?;
        fill(ids, found.map(|id| id.unwrap_or(KEYRACK_NO_ID)))
    })
}

/// Has the disk read, many at a time, the pages that hold the ids and the values of `count` keys.
/// Lookups of the keys then need not wait for one page after another. This suits a mapped file that
/// is larger than memory, after keyrack_index_advise_random. It first tries a few of the keys, and
/// returns if their pages were in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_announce(
    index: Option<&keyrack_index>,
    keys: *const keyrack_bytes,
    count: usize,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let keys = unsafe { strings(keys, count, "keys")? };
        with_keys(index, KeyType::Bytes)?.announce(
            count,
            &|at| Value::Bytes(keys[at].as_ref()),
            true,
        );
        Ok(())
    })
}

/// keyrack_index_announce for an index of integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_announce_u64(
    index: Option<&keyrack_index>,
    keys: *const u64,
    count: usize,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let keys = unsafe { array(keys, count, "keys")? };
        with_keys(index, KeyType::U64)?.announce(count, &|at| Value::U64(keys[at]), true);
        Ok(())
    })
}

/// keyrack_index_announce for the stored keys and the values of `count` ids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_announce_ids(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        required(index, "index")?.file().announce_ids(unsafe { array(ids, count, "ids")? });
        Ok(())
    })
}

/// How C takes a stored key or value that needs no buffer.
trait Lent {
    const TYPE: ValueType;
    fn from(entry: Option<Entry<'_>>) -> Self;
}

impl Lent for keyrack_bytes {
    const TYPE: ValueType = ValueType::Bytes;

    #[inline(always)]
    fn from(entry: Option<Entry<'_>>) -> Self {
        let bytes = if let Some(Entry::Bytes(bytes)) = entry { bytes.as_slice() } else { None };
        match bytes {
            Some(bytes) => Self { data: bytes.as_ptr().cast(), len: bytes.len() },
            None => Self { data: ptr::null(), len: 0 },
        }
    }
}

impl Lent for u64 {
    const TYPE: ValueType = ValueType::U64;

    #[inline(always)]
    fn from(entry: Option<Entry<'_>>) -> Self {
        if let Some(Entry::U64(number)) = entry { number } else { 0 }
    }
}

#[derive(Clone, Copy)]
enum Side {
    Keys,
    Values,
}

impl Side {
    /// What one entry is called, and what several are.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Keys => ("key", "keys"),
            Self::Values => ("value", "values"),
        }
    }

    /// The column, if it is the only one and can lend its entries as `T`.
    #[inline(always)]
    fn within<T: Lent>(self, index: Option<&keyrack_index>) -> Result<Column<'_>> {
        let file = required(index, "index")?.file();
        let column = match self {
            Self::Keys => file.key_column(),
            Self::Values if file.columns().len() > 1 => {
                return Err(self.unlent("in several columns"));
            }
            Self::Values => file.column_at(0),
        };
        let column = column.ok_or_else(|| wrong_type(self.names().1, KEYRACK_TYPE_NONE))?;
        match column.value_type() {
            ValueType::Bytes if file.is_compressed() || column.coding() == Coding::Tokens => {
                Err(self.unlent("that are compressed"))
            }
            found if found == T::TYPE => Ok(column),
            found @ (ValueType::Bytes | ValueType::U64) => {
                Err(wrong_type(self.names().1, number_of(found)))
            }
            found => Err(self.unlent(&format!("of type {}", found.name()))),
        }
    }

    #[cold]
    fn unlent(self, form: &str) -> keyrack_status {
        let (one, many) = self.names();
        fail(
            KEYRACK_WRONG_TYPE,
            format_args!("the index has {many} {form}; use keyrack_index_read_{one}"),
        )
    }

    #[inline(always)]
    fn at<T: Lent>(
        self,
        index: Option<&keyrack_index>,
        id: u64,
        place: OutPointer<'_, T>,
    ) -> keyrack_status {
        guard(|| {
            let entry = self.within::<T>(index)?.get(id);
            required(place, self.names().0)?.write(T::from(entry));
            entry.map(drop).ok_or(KEYRACK_MISS)
        })
    }

    /// The pointers must follow the rules.
    unsafe fn at_many<T: Lent>(
        self,
        index: Option<&keyrack_index>,
        (ids, count): (*const u64, usize),
        places: *mut T,
    ) -> keyrack_status {
        guard(|| {
            let column = self.within::<T>(index)?;
            // SAFETY: the caller vouches for the pointers.
            let (ids, places) =
                unsafe { (array(ids, count, "ids")?, out_array(places, count, self.names().1)?) };
            fill(places, column.get_many(ids).map(T::from))
        })
    }
}

/// Finds the value of an id, borrowed from the index. An id out of range, such as KEYRACK_NO_ID, is
/// KEYRACK_MISS. For compressed bytes or several columns, use keyrack_index_read_value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_value_at(
    index: Option<&keyrack_index>,
    id: u64,
    value: *mut keyrack_bytes,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    Side::Values.at(index, id, unsafe { out(value) })
}

/// keyrack_index_value_at for integer values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_value_at_u64(
    index: Option<&keyrack_index>,
    id: u64,
    value: *mut u64,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    Side::Values.at(index, id, unsafe { out(value) })
}

/// Finds the values of `count` ids, with the cache misses overlapped. An id out of range gets NULL,
/// and leaves the status KEYRACK_OK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_value_at_many(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
    values: *mut keyrack_bytes,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { Side::Values.at_many(index, (ids, count), values) }
}

/// keyrack_index_value_at_many for integer values. An id out of range gets 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_value_at_many_u64(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
    values: *mut u64,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { Side::Values.at_many(index, (ids, count), values) }
}

/// Finds the stored key of an id, as keyrack_index_value_at finds its value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_key_at(
    index: Option<&keyrack_index>,
    id: u64,
    key: *mut keyrack_bytes,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    Side::Keys.at(index, id, unsafe { out(key) })
}

/// keyrack_index_key_at for integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_key_at_u64(
    index: Option<&keyrack_index>,
    id: u64,
    key: *mut u64,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    Side::Keys.at(index, id, unsafe { out(key) })
}

/// Finds the stored keys of `count` ids, as keyrack_index_value_at_many finds their values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_key_at_many(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
    keys: *mut keyrack_bytes,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { Side::Keys.at_many(index, (ids, count), keys) }
}

/// keyrack_index_key_at_many for integer keys. An id out of range gets 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_key_at_many_u64(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
    keys: *mut u64,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { Side::Keys.at_many(index, (ids, count), keys) }
}
