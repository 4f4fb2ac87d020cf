//! Builds from iterators, and from slices with values. Each feeds a [`Writer`](crate::Writer).

use std::path::Path;

use crate::{AsValue, Builder, Error, Report};

impl Builder {
    /// Builds an index of `keys`, in which `keys[i]` has the value `values[i]`.
    ///
    /// ```
    /// use keyrack_builder::{Builder, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("days.kr");
    /// Builder::new().build_with_values(&["april", "may"], &[30, 31], &path)?;
    ///
    /// let index = keyrack_reader::Index::load(&path)?;
    /// assert_eq!(index.value("may"), Some(Value::U64(31)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Slices of different lengths are an [`Error::WrongType`]. The rest is as for
    /// [`Self::build_from_pairs`].
    pub fn build_with_values<K: AsValue, V: AsValue>(
        &self,
        keys: &[K],
        values: &[V],
        path: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        let row = keys.len().min(values.len());
        let reason = match (keys.get(row), values.get(row)) {
            (None, None) => return self.build_from_pairs(keys.iter().zip(values), path),
            (Some(_), _) => "the key has no value, as there are fewer values than keys",
            (None, _) => "the value has no key, as there are more values than keys",
        };
        Err(Error::WrongType { row: row as u64, reason })
    }

    /// Builds an index of the keys that an iterator gives, within the memory budget.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("users.kr");
    /// let names = (0..1000).map(|number| format!("user {number}"));
    /// let report = keyrack_builder::Builder::new().build_from_iter(names, &path)?;
    /// assert_eq!(report.keys, 1000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The file is the one that [`Self::build`] writes. The Rust type settles the key type, but
    /// [`Value`](crate::Value)s need [`Self::key_type`].
    ///
    /// If reading a key can fail, use a [`Writer`](crate::Writer) and return at the error. An
    /// iterator that merely stopped there would replace the old index with a part of the keys.
    pub fn build_from_iter<K: AsValue>(
        &self,
        keys: impl IntoIterator<Item = K>,
        path: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        let mut writer = self.with_keys_of::<K>().writer(path)?;
        keys.into_iter().try_for_each(|key| writer.push(key))?;
        writer.finish()
    }

    /// Builds an index of keys with their values, such as those of a map.
    ///
    /// ```
    /// use std::collections::HashMap;
    ///
    /// use keyrack_builder::{Builder, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("statuses.kr");
    /// let statuses = HashMap::from([(200, "OK"), (404, "Not Found")]);
    /// Builder::new().build_from_pairs(&statuses, &path)?;
    ///
    /// let index = keyrack_reader::U64Index::load(&path)?;
    /// assert_eq!(index.value(404), Some(Value::Bytes(b"Not Found")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The Rust type settles the value type, but [`Value`](crate::Value)s need
    /// [`Self::value_type`]. The rest is as for [`Self::build_from_iter`].
    pub fn build_from_pairs<K: AsValue, V: AsValue>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
        path: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        let options = V::TYPE.into_iter().fold(self.with_keys_of::<K>(), Self::value_type);
        let mut writer = options.writer(path)?;
        pairs.into_iter().try_for_each(|(key, value)| writer.push_value(key, value))?;
        writer.finish()
    }

    fn with_keys_of<K: AsValue>(&self) -> Self {
        self.clone().key_type(K::KEY_TYPE.unwrap_or(self.key_type))
    }
}
