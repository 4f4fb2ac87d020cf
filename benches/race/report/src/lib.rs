//! A race's results, and the tables, verdicts and plots made from them.

mod plot;
mod results;
mod table;
mod text;
mod verdict;

pub use plot::draw_plots;
pub use results::{Heat, Machine, Measure, Race, Row, load, save};
pub use table::{report, table};
pub use verdict::verdicts;
