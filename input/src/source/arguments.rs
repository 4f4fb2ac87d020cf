//! The inputs that the arguments stand for, with each folder's files in its place.

use std::collections::VecDeque;
use std::path::PathBuf;

use super::choice::{Chooser, Include};
use super::shelf::{Bookmark, Shelf};
use super::{Input, RegularFile, folder};
use crate::error::{Error, Fault};
use crate::notes::Aside;
use crate::options::Options;

/// Where an input comes from.
#[derive(Clone, Default)]
pub(super) struct Place {
    /// The index of the argument that it is, or that it lies in.
    pub(super) argument: usize,
    /// Whether it lies in a folder or an archive.
    pub(super) is_member: bool,
    /// What chooses among its own members, if it turns out to be an archive.
    pub(super) include: Include,
    /// Set when it is opened, if the index is to have offsets into it.
    pub(super) file: Option<RegularFile>,
}

enum Argument {
    Single(Input),
    Folder(PathBuf, Bookmark),
}

pub(super) struct Arguments {
    /// An input that was put back.
    first: Option<(Place, Input)>,
    rest: VecDeque<(usize, Argument)>,
    files: Shelf,
    include: Include,
    /// The size of all the inputs, if every one is a file.
    pub(super) total_bytes: Option<u64>,
}

impl Arguments {
    /// Lists the folders, and checks that the inputs exist. Opens none of them.
    pub(super) fn new(inputs: Vec<Input>, options: &Options, aside: &Aside) -> Result<Self, Error> {
        let name = inputs.first().map(Input::name).unwrap_or_default();
        let include =
            Include::new(&options.include).map_err(|fault| Error::new(&name, None, fault))?;
        let (mut rest, mut files, mut total_bytes) =
            (VecDeque::new(), Shelf::new(options), Some(0));
        for (index, input) in inputs.into_iter().enumerate() {
            let name = input.name();
            let (size, argument) = match input {
                Input::Path(path) if path.is_dir() => {
                    let chooser = Chooser { name, include: include.clone(), aside: aside.clone() };
                    let start = files.end();
                    let size = folder::list(&path, &chooser, options, &mut files)?;
                    if files.end() == start && !include.takes_all() {
                        return Err(nothing_matches(&chooser.name, options));
                    }
                    (Some(size), Argument::Folder(path, files.since(start)))
                }
                _ => (
                    input.size().map_err(|fault| Error::new(&name, None, fault))?,
                    Argument::Single(input),
                ),
            };
            total_bytes = total_bytes.zip(size).map(|(total, size)| total + size);
            rest.push_back((index, argument));
        }
        Ok(Self { first: None, rest, files, include, total_bytes })
    }

    pub(super) fn next(&mut self) -> Result<Option<(Place, Input)>, Error> {
        while self.first.is_none()
            && let Some((argument, next)) = self.rest.pop_front()
        {
            let (folder, mut mark) = match next {
                Argument::Folder(folder, mark) => (folder, mark),
                Argument::Single(input) => {
                    let include = self.include.clone();
                    return Ok(Some((
                        Place { argument, is_member: false, include, file: None },
                        input,
                    )));
                }
            };
            let lost = |error: std::io::Error| {
                Error::new(&Input::Path(folder.clone()).name(), None, error.into())
            };
            if let Some(listed) = self.files.next(&mut mark).map_err(lost)? {
                let include = self.include.within(&listed).unwrap_or_default();
                let input = Input::Path(folder::path_of(&folder, &listed));
                self.first =
                    Some((Place { argument, is_member: true, include, file: None }, input));
                self.rest.push_front((argument, Argument::Folder(folder, mark)));
            }
        }
        Ok(self.first.take())
    }

    pub(super) fn put_back(&mut self, input: (Place, Input)) {
        self.first = Some(input);
    }

    pub(super) fn clear(&mut self) {
        (self.first, self.rest) = Default::default();
    }
}

pub(super) fn nothing_matches(argument: &str, options: &Options) -> Error {
    let patterns = options.include.iter().map(|pattern| crate::error::quote(pattern.as_bytes()));
    Error::new(argument, None, Fault::NothingIncluded(Vec::from_iter(patterns).join(" or ")))
}
