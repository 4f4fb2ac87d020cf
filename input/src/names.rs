//! The names of the inputs that a reader has opened, for messages about their rows.

use std::io;

use crate::error::Origin;
use crate::options::Options;
use crate::source::Shelf;

/// The place of one name in so many is kept in memory.
const STRIDE: usize = 64;

/// The names of a reader's inputs. There may be a million, so most of them are on disk.
pub struct InputNames {
    /// Each item is the index of a unit, and then a name.
    shelf: Shelf,
    places: Vec<u64>,
    units: Vec<&'static str>,
    last: Option<Origin>,
}

impl InputNames {
    pub(crate) fn new(options: &Options) -> Self {
        Self { shelf: Shelf::new(options), places: Vec::new(), units: Vec::new(), last: None }
    }

    pub(crate) fn push(&mut self, origin: &Origin) {
        if origin.input.is_multiple_of(STRIDE) {
            self.places.push(self.shelf.end());
        }
        let unit = self.units.iter().position(|&unit| unit == origin.unit).unwrap_or_else(|| {
            self.units.push(origin.unit);
            self.units.len() - 1
        });
        self.shelf.push(&[&[unit as u8], origin.name.as_bytes()].concat());
        self.last = Some(origin.clone());
    }

    /// How many inputs there are.
    pub fn count(&self) -> usize {
        self.last.as_ref().map_or(0, |last| last.input + 1)
    }

    /// An input's name, and what its places are called: `line`, `row` or `record`.
    pub fn get(&self, input: usize) -> (String, &'static str) {
        let Origin { name, unit, .. } = self.origin(input);
        (name.to_string(), unit)
    }

    pub(crate) fn origin(&self, input: usize) -> Origin {
        if let Some(last) = self.last.as_ref().filter(|last| last.input == input) {
            return last.clone();
        }
        let mut mark = self.shelf.since(self.places[input / STRIDE]);
        let item: io::Result<_> =
            (0..=input % STRIDE).try_fold(None, |_, _| self.shelf.next(&mut mark));
        match item.ok().flatten().as_deref() {
            Some([unit, name @ ..]) => Origin {
                input,
                name: String::from_utf8_lossy(name).into(),
                unit: self.units[usize::from(*unit)],
            },
            // The message that needs the name matters more than the disk's fault.
            _ => Origin { input, name: format!("input {}", input + 1).into(), unit: "line" },
        }
    }
}
