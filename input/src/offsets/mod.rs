//! `--offsets`: what an index records of its dumps, and the way back from there to a record.
//!
//! | File | Job |
//! |---|---|
//! | `syntax` | How the keys were read out of a dump's records, and reading them out again. |
//! | `paths` | The paths of dumps, relative to the index. |
//! | `sections` | The bytes of the sections `dumps`, `frames` and `windows`. |
//! | `recorder` | Collects those sections during a build. |
//! | `dumps` | Opens and checks the dumps, and reads records from them. |

mod dumps;
mod paths;
mod recorder;
mod sections;
mod syntax;

pub use self::dumps::{DumpCursor, Dumps, Place};
pub(crate) use self::recorder::Recorder;
pub use self::sections::{DumpSections, SectionFlaw};
