//! Collects the sections that describe the dumps, while a reader goes through them.

use std::path::{Path, PathBuf};

use super::paths;
use super::sections::{self, Description, DumpSections};
use super::syntax::Syntax;
use crate::block::Layout;
use crate::error::{Error, Fault, Unreachable};
use crate::source::{Input, PassedFrames, RegularFile};

pub(crate) struct Recorder {
    arguments: Vec<PathBuf>,
    /// The file that is being opened, with its argument, until its first block shows its layout.
    opening: Option<(usize, RegularFile)>,
    /// The files that have been described.
    files: usize,
    window_bytes: u64,
    /// What has not been handed over yet.
    sections: DumpSections<Vec<u8>>,
}

impl Recorder {
    /// Refuses arguments that have no lasting path, before any of them is opened.
    pub(crate) fn new(inputs: &[Input]) -> Result<Self, Error> {
        let is_special =
            |path: &Path| path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        let path_of = |input: &Input| match input {
            Input::Path(path) if !paths::is_descriptor(path) && !is_special(path) => {
                Ok(path.clone())
            }
            _ => Err(Error::new(&input.name(), None, Fault::NoWayBack(Unreachable::Pipe))),
        };
        let arguments = inputs.iter().map(path_of).collect::<Result<_, _>>()?;
        Ok(Self {
            arguments,
            opening: None,
            files: 0,
            window_bytes: 0,
            sections: DumpSections::default(),
        })
    }

    pub(crate) fn arguments(&self) -> &[PathBuf] {
        &self.arguments
    }

    /// The first bytes of the section `dumps`, for an index in `folder`.
    pub(crate) fn head(&self, folder: &Path) -> Result<Vec<u8>, Error> {
        let relative = |path: &PathBuf| {
            let unreadable =
                |error| Error::new(&Input::Path(path.clone()).name(), None, Fault::Io(error));
            paths::relative(path, folder).map_err(unreadable)
        };
        let mut head = Vec::new();
        sections::put_arguments(
            &mut head,
            &self.arguments.iter().map(relative).collect::<Result<Vec<_>, _>>()?,
        );
        Ok(head)
    }

    /// Sees the next file. The frames of the one before must have been added.
    pub(crate) fn open(&mut self, argument: usize, file: RegularFile) {
        self.opening = Some((argument, file));
    }

    /// Sees the layout of a block of the current file.
    pub(crate) fn see(&mut self, layout: &Layout) {
        let Some((argument, RegularFile { path, identity, compression })) = self.opening.take()
        else {
            return;
        };
        let inner_path = path
            .strip_prefix(&self.arguments[argument])
            .expect("a folder's files lie in it")
            .into();
        let description =
            Description { argument, inner_path, identity, compression, syntax: Syntax::of(layout) };
        description.put(&mut self.sections.dumps);
        self.files += 1;
    }

    /// Adds the frames that have passed, which belong to the last file that was described.
    pub(crate) fn add_frames(&mut self, passed: &PassedFrames) {
        for frame in passed.take() {
            sections::put_frame(
                &mut self.sections.frames,
                self.files - 1,
                &frame,
                self.window_bytes,
            );
            self.sections.windows.extend_from_slice(&frame.window);
            self.window_bytes += frame.window.len() as u64;
        }
    }

    /// The bytes that each section has gained since the last call.
    pub(crate) fn take(&mut self) -> DumpSections<Vec<u8>> {
        std::mem::take(&mut self.sections)
    }
}
