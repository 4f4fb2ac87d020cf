//! Stage 4: has every level placed, from the top down, which gives each key a slot.

mod fields;
mod holes;
pub(crate) mod lower;
pub(crate) mod top;

pub(crate) use fields::{Fields, RowsBySlot};
