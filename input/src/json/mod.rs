//! Picks the key and the values out of one row of JSON, and checks the rest of it.

mod syntax;

use std::num::NonZero;

use self::syntax::{Raw, Scanner, UNCLOSED};
use crate::bytes::field::{decimal, find_named, is_named};
use crate::error::{Fault, quote};
use crate::options::{Chosen, Column, OnNull};
use crate::row::{Picked, Slot};

/// The search for one column among the members of a row.
#[derive(Clone, Copy, Default)]
struct Search<'a> {
    /// The best match so far, and whether its name is exact.
    found: Option<(Raw<'a>, bool)>,
    repeated: bool,
}

impl<'a> Search<'a> {
    #[inline]
    fn offer(
        &mut self,
        column: Option<&Column>,
        position: usize,
        name: Option<&[u8]>,
        value: Raw<'a>,
    ) {
        match (column, name) {
            (Some(Column::Name(wanted)), Some(name)) => self.offer_named(wanted, name, value),
            // The members of an object have no order, so there a number can only be a name.
            (Some(Column::Number(n)), Some(name)) if name == n.to_string().as_bytes() => {
                self.take(value, true);
            }
            (Some(Column::Number(n)), None) if n.get() == position => self.take(value, true),
            (None, _) if position == 1 => self.take(value, true),
            _ => {}
        }
    }

    #[inline]
    fn offer_named(&mut self, wanted: &str, name: &[u8], value: Raw<'a>) {
        let exact = name == wanted.as_bytes();
        if exact || is_named(name, wanted) {
            self.take(value, exact);
        }
    }

    fn take(&mut self, value: Raw<'a>, exact: bool) {
        match self.found {
            Some((_, best)) if best == exact => self.repeated = true,
            Some((_, true)) => {}
            _ => (self.found, self.repeated) = (Some((value, exact)), false),
        }
    }

    /// Searches an object, which has parsed before, for one name.
    fn member(object: &'a [u8], wanted: &str) -> Self {
        let (mut search, mut scratch) = (Self::default(), Vec::new());
        let _ = Scanner::new(object).row(|name, value| {
            if let Some(name) = name {
                search.offer_named(wanted, name.text(&mut scratch).unwrap_or(name.0), value);
            }
        });
        search
    }

    /// Follows a path such as `meta.url` into an object. Names may hold dots, and longer ones win.
    fn nested(object: &'a [u8], path: &str) -> Option<Self> {
        path.rmatch_indices('.').find_map(|(dot, _)| {
            let (outer, rest) = (Self::member(object, &path[..dot]), &path[dot + 1..]);
            let inner = outer.found?.0.0;
            let found = Some(Self::member(inner, rest)).filter(|search| search.found.is_some());
            let found = found.or_else(|| Self::nested(inner, rest))?;
            Some(Self { repeated: found.repeated || outer.repeated, ..found })
        })
    }

    fn slot(
        self,
        row: &'a [u8],
        chosen: &Chosen,
        scratch: &mut Vec<u8>,
    ) -> Result<Slot<'a>, Fault> {
        let name = || chosen.column.as_ref().map_or("1".into(), Column::to_string);
        let nested = || Self::nested(row, chosen.name()?);
        let search = if self.found.is_some() { Some(self) } else { nested() };
        let Some(Self { found: Some((raw, _)), repeated }) = search else {
            return match chosen.on_null {
                OnNull::Refuse => Err(Fault::MissingField { name: name(), row: quote(row) }),
                OnNull::Skip | OnNull::Fill(_) => Ok(Slot::Absent),
            };
        };
        let cause = match raw.0 {
            _ if repeated => "occurs twice",
            b"null" => return Ok(Slot::Null),
            [b'{', ..] if chosen.is_key => {
                "is an object, which cannot be a key, though NAME.FIELD can"
            }
            [b'[', ..] if chosen.is_key => "is an array, which cannot be a key",
            [b'"', contents @ .., b'"'] if !contents.contains(&b'\\') => {
                return Ok(Slot::Text(contents));
            }
            [b'"', ..] => match raw.text(&mut Vec::new()) {
                Some(text) => {
                    scratch.extend_from_slice(text);
                    return Ok(Slot::Unescaped(scratch.len() - text.len()..scratch.len()));
                }
                None => "has half of a surrogate pair, which is no character",
            },
            written => return Ok(Slot::Text(written)),
        };
        Err(Fault::JsonField { name: name(), cause })
    }
}

/// Picks the chosen fields of a row. Returns `false` if it is blank or all its members are empty.
pub(crate) fn pick<'a>(
    row: &'a [u8],
    columns: &[Chosen],
    picked: &mut Picked<'a>,
) -> Result<bool, Fault> {
    if row.trim_ascii().is_empty() {
        return Ok(false);
    }
    let (mut few, mut many) = ([Search::default(); 4], Vec::new());
    let searches = few.get_mut(..columns.len()).unwrap_or_else(|| {
        many.resize(columns.len(), Search::default());
        &mut many
    });
    let (mut members, mut blank, mut scratch) = (0, true, Vec::new());
    let mut scanner = Scanner::new(row);
    let scanned = scanner.row(|name, raw| {
        members += 1;
        blank &= raw.is_empty();
        let name = name.map(|name| name.text(&mut scratch).unwrap_or(name.0));
        for (search, chosen) in searches.iter_mut().zip(columns) {
            search.offer(chosen.column.as_ref(), members, name, raw);
        }
    });
    scanned.map_err(|cause| Fault::Json { at: scanner.at + 1, cause })?;
    if blank {
        return Ok(false);
    }
    if columns[0].column.is_none() && members > 1 {
        return Err(Fault::NoKeyColumn(quote(row)));
    }
    for (at, (search, chosen)) in searches.iter().zip(columns).enumerate() {
        picked.slots[at] = search.slot(row, chosen, &mut picked.scratch)?;
    }
    Ok(true)
}

/// What becomes of the first row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Header {
    None,
    Skipped,
    /// A header was declared, but the row is an object, which names its own fields.
    Ignored,
}

/// Judges the first row. An array that has the columns' names is a header, and gives their numbers.
pub(crate) fn header(
    row: &[u8],
    is_declared: bool,
    columns: &mut [Chosen],
) -> Result<Header, Fault> {
    if row.trim_ascii_start().starts_with(b"{") {
        return Ok(if is_declared { Header::Ignored } else { Header::None });
    }
    let mut is_header = is_declared;
    for chosen in columns {
        let Some(name) = chosen.name() else { continue };
        let cells = |each: &mut dyn FnMut(&[u8])| {
            let mut scratch = Vec::new();
            let _ = Scanner::new(row).row(|_, it| each(it.text(&mut scratch).unwrap_or_default()));
        };
        match find_named(name, cells)[..] {
            [] => {}
            [only] => {
                (chosen.column, is_header) = (NonZero::new(only + 1).map(Column::Number), true)
            }
            _ => return Err(Fault::RepeatedColumn(quote(name.as_bytes()))),
        }
    }
    Ok(if is_header { Header::Skipped } else { Header::None })
}

/// Whether a line can be read as the first of JSON Lines: as a header, or as a row with the columns.
pub(crate) fn is_first_row(line: &[u8], is_header: bool, mut columns: Vec<Chosen>) -> bool {
    // An absent field is no null here, as it shows that the rows lie further in.
    columns.iter_mut().for_each(|chosen| chosen.on_null = OnNull::Refuse);
    let mut picked = Picked::new(columns.len(), 1);
    matches!(header(line, is_header, &mut columns), Ok(Header::Skipped))
        || pick(line, &columns, &mut picked).is_ok()
}

/// If a row is a string and a whole number that is not the `key`: that number, and its column.
pub(crate) fn number_beside(row: &[u8], key: &[u8]) -> Option<(u64, Column)> {
    let (mut members, mut strings, mut found) = (0, 0, None);
    let scanned = Scanner::new(row).row(|name, raw| {
        (members, strings) = (members + 1, strings + usize::from(raw.0[0] == b'"'));
        if let Some(number) = decimal(raw.0).filter(|_| !std::ptr::eq(raw.0, key)) {
            found = Some((number, name, members));
        }
    });
    let (number, name, place) =
        found.filter(|_| scanned.is_ok() && (members, strings) == (2, 1))?;
    let name = name.and_then(|name| String::from_utf8(name.text(&mut Vec::new())?.into()).ok());
    Some((number, name.map(Column::Name).or(NonZero::new(place).map(Column::Number))?))
}

/// What the start of some text is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Survey {
    /// A value that ends here.
    Whole(usize),
    /// The start of a value that may go on.
    Unfinished,
    Wrong,
}

pub(crate) fn survey(text: &[u8]) -> Survey {
    /// A longer text may have been cut within a string, a word or an escape.
    const SHORT: usize = 1024;
    let mut scanner = Scanner::new(text);
    match scanner.value(0) {
        Ok(_) => Survey::Whole(scanner.at),
        Err(_) if scanner.at >= text.len() => Survey::Unfinished,
        Err(cause) if text.len() > SHORT && (cause == UNCLOSED || scanner.at + 6 > text.len()) => {
            Survey::Unfinished
        }
        Err(_) => Survey::Wrong,
    }
}
