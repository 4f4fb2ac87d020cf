//! One column of a store.

use core::fmt;

use crate::batch::{Ids, fill_checked, present};
use crate::coded::Coded;
use crate::entry::Entry;
use crate::types::{Coding, ValueType};

/// The stored keys, or one column of values: an entry for each id. Reading it touches no other column.
///
/// ```
/// use keyrack_reader::{Entry, Store};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-columns.kr");
/// let store = Store::from_bytes(bytes)?;
/// let latitudes = store.column("lat").unwrap();
/// let id = store.get("key 7").unwrap();
/// assert!(matches!(latitudes.get(id), Some(Entry::F64(-3.25))));
/// assert_eq!(latitudes.get_many(&[id, store.len()]).flatten().count(), 1);
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Column<'a> {
    name: &'a str,
    coded: Coded<'a>,
    len: u64,
}

impl<'a> Column<'a> {
    #[inline]
    pub(super) fn new(name: &'a str, coded: Coded<'a>, len: u64) -> Self {
        Self { name, coded, len }
    }

    /// The name. The keys have none, and neither has a lone column of values.
    pub fn name(&self) -> Option<&'a str> {
        Some(self.name).filter(|name| !name.is_empty())
    }

    /// The type of every entry.
    pub fn value_type(&self) -> ValueType {
        self.coded.value_type
    }

    /// How the entries are stored. Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    pub fn coding(&self) -> Coding {
        self.coded.coding()
    }

    /// The entry of an id. `None` if the id is out of range, or the file is damaged there.
    #[inline]
    pub fn get(&self, id: u64) -> Option<Entry<'a>> {
        if id < self.len { self.coded.get(id) } else { None }
    }

    /// [`Self::get`] for each id, with the cache misses overlapped.
    pub fn get_many<'i>(
        &self,
        ids: &'i [u64],
    ) -> impl ExactSizeIterator<Item = Option<Entry<'a>>> + use<'a, 'i> {
        let Self { coded, len, .. } = *self;
        let fill = move |given: &[u64], ids: &mut [u64], _: &mut _| {
            fill_checked(len, given, ids);
            coded.prefetch(present(ids));
        };
        Ids::new(ids, fill).map(move |id| coded.get(id?))
    }

    /// Every entry in id order. In a damaged file they may end early.
    pub fn iter(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let coded = self.coded;
        (0..self.len).map_while(move |id| coded.get(id))
    }
}

impl fmt::Debug for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Column")
            .field("name", &self.name())
            .field("value_type", &self.value_type())
            .field("coding", &self.coding())
            .finish_non_exhaustive()
    }
}
