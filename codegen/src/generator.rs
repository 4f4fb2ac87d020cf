//! The options, and the way from keys to source.

use crate::error::quoted;
use crate::keys::KeySet;
use crate::methods::{Solution, auto, displace, letters, linear, rows};
use crate::{Error, Language, Method, source};

/// The options for generating a lookup.
///
/// ```
/// use keyrack_codegen::{Generator, Language, Method};
///
/// let days = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
/// let code = Generator::new("day", Language::C).method(Method::Letters).generate(days)?;
/// assert_eq!(code.table_size, 7);
/// assert!(code.source.contains("static inline long day_index(const char *key, size_t len)"));
/// # Ok::<(), keyrack_codegen::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    name: String,
    language: Language,
    method: Method,
    ignore_case: bool,
    table_size: Option<usize>,
    width: Option<u64>,
    terms: Option<usize>,
    ratio: Option<f64>,
}

/// A generated file, and its measurements.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generated {
    /// The whole file. It is ASCII, whatever the keys are.
    pub source: String,
    /// The method that made it, never [`Method::Auto`].
    pub method: Method,
    /// The number of distinct keys.
    pub keys: usize,
    /// The number of slots.
    pub table_size: usize,
    /// The size of all the tables, the stored keys included.
    pub table_bytes: usize,
    /// What the method chose, as names and values. They describe its search, and may change in any
    /// release, as may the choice of [`Method::Auto`].
    pub parameters: Vec<(&'static str, u64)>,
}

impl Generated {
    /// The value that `name` has in [`parameters`](Self::parameters).
    pub fn parameter(&self, name: &str) -> Option<u64> {
        self.parameters.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }
}

impl Generator {
    /// Prepares to write the function `NAME_index`. The name must be an ASCII identifier.
    pub fn new(name: impl Into<String>, language: Language) -> Self {
        Self {
            name: name.into(),
            language,
            method: Method::Auto,
            ignore_case: false,
            table_size: None,
            width: None,
            terms: None,
            ratio: None,
        }
    }

    /// Chooses the method. The default is [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Makes the lookup treat `A` to `Z` as `a` to `z`. Other bytes must still match exactly.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Allows [`Method::Letters`] this many slots if it finds no minimal table.
    pub fn table_size(self, slots: usize) -> Self {
        Self { table_size: Some(slots), ..self }
    }

    /// Fixes the side of the square in [`Method::Rows`], which otherwise tries many.
    pub fn width(self, width: u64) -> Self {
        Self { width: Some(width), ..self }
    }

    /// Sets how many table entries [`Method::Linear`] adds up, from 2 to 5. More terms make a
    /// smaller table and a slower lookup.
    pub fn terms(self, terms: usize) -> Self {
        Self { terms: Some(terms), ..self }
    }

    /// Fixes the table entries a key in [`Method::Linear`], from 1 to 10. By default the table is
    /// the smallest that the search can solve.
    pub fn ratio(self, ratio: f64) -> Self {
        Self { ratio: Some(ratio), ..self }
    }

    /// Generates the lookup for strings or byte strings. A repeated key is kept once, and the
    /// keys after it move up: positions count distinct keys.
    pub fn generate(&self, keys: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Generated, Error> {
        self.check_options()?;
        let owners: Vec<_> = keys.into_iter().collect();
        let keys: Vec<&[u8]> = owners.iter().map(AsRef::as_ref).collect();
        self.run(&KeySet::bytes(&keys, self.ignore_case)?)
    }

    /// Generates the lookup for integers. Repeats are treated as in [`generate`](Self::generate).
    pub fn generate_u64(&self, keys: impl IntoIterator<Item = u64>) -> Result<Generated, Error> {
        self.check_options()?;
        if self.ignore_case {
            return Err(Error::invalid_option("ignore_case", "does not apply to integer keys"));
        }
        self.run(&KeySet::numbers(keys))
    }

    fn check_options(&self) -> Result<(), Error> {
        let name = self.name.as_bytes();
        let starts_well = name.first().is_some_and(|first| !first.is_ascii_digit());
        if !starts_well || !name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            let rule = "must be ASCII letters, digits and underscores, with no digit first";
            return Err(Error::invalid_option("name", format!("{rule}, not {}", quoted(name))));
        }
        for (option, given, method) in [
            ("table_size", self.table_size.is_some(), Method::Letters),
            ("width", self.width.is_some(), Method::Rows),
            ("terms", self.terms.is_some(), Method::Linear),
            ("ratio", self.ratio.is_some(), Method::Linear),
        ] {
            if given && method != self.method {
                let reason = format!("needs the method `{method}`, not `{}`", self.method);
                return Err(Error::invalid_option(option, reason));
            }
        }
        if let Some(terms) = self.terms.filter(|terms| !(2..=5).contains(terms)) {
            return Err(Error::invalid_option(
                "terms",
                format!("must be from 2 to 5, not {terms}"),
            ));
        }
        if let Some(ratio) = self.ratio.filter(|ratio| !(1.0..=10.0).contains(ratio)) {
            return Err(Error::invalid_option(
                "ratio",
                format!("must be from 1 to 10, not {ratio}"),
            ));
        }
        Ok(())
    }

    fn plan(&self, keys: &KeySet) -> Result<Solution, Error> {
        match (self.method, keys) {
            (Method::Letters, KeySet::Numbers(_)) => {
                Err(Error::unsuitable(Method::Letters, "it takes strings, and they are integers"))
            }
            (Method::Rows, KeySet::Bytes { .. }) => Err(Error::unsuitable(
                Method::Rows,
                "it takes the key type u64, and they are strings",
            )),
            (Method::Auto, _) if keys.len() == 0 => Ok(Solution::empty(Method::Displace)),
            (method, _) if keys.len() == 0 => Ok(Solution::empty(method)),
            (Method::Letters, KeySet::Bytes { keys, ignore_case }) => {
                letters::plan(keys, *ignore_case, self.table_size)
            }
            (Method::Rows, KeySet::Numbers(keys)) => rows::plan(keys, self.width),
            (Method::Linear, _) => linear::plan(keys, self.terms, self.ratio),
            (Method::Displace, _) => Ok(displace::plan(keys)),
            (Method::Auto, _) => Ok(auto::plan(keys)),
        }
    }

    fn run(&self, keys: &KeySet) -> Result<Generated, Error> {
        let plan = self.plan(keys)?;
        let (method, table_size, parameters) =
            (plan.method, plan.table_size, plan.parameters.clone());
        let (source, table_bytes) = source::write(&self.name, self.language, keys, plan);
        Ok(Generated { source, method, keys: keys.len(), table_size, table_bytes, parameters })
    }
}
