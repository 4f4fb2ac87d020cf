//! What every format needs of raw text: line ends, white space, numbers and fast searches.

mod cpu;
pub(crate) mod field;
pub(crate) mod lines;
pub(crate) mod scan;
