//! The rivals, each at its best documented setting, and the loops that time any contestant.
//!
//! Nothing here depends on keyrack, so a change to keyrack does not compile the rivals again.

mod cdb;
mod contestant;
mod functions;
mod key;
mod marisa;
mod stores;

pub use contestant::{Built, Contestant, Entrant, MISS, Pace, Size, Timed};
pub use functions::Rivals;
pub use key::{Bytes, Key};
pub use stores::stores;
