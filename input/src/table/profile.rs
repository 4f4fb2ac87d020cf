//! The first lines of an input, and how a delimiter divides them. Every guess at whether text is a
//! table, or a table with another delimiter, starts from here.

use super::csv::Dialect;

/// How many cells of each line are kept.
const KEPT_CELLS: usize = 16;

/// Lines that are not blank, each with its number.
pub(crate) struct Profile<'a>(pub(crate) Vec<(u64, &'a [u8])>);

/// A profile as one dialect divides it.
pub(crate) struct Division<'a> {
    /// How many lines stand above the first that has several cells.
    pub(crate) titles: usize,
    /// The most common number of cells, other than 1.
    pub(crate) width: usize,
    /// The number and the first cells of each line of that width.
    pub(crate) rows: Vec<(u64, Vec<&'a [u8]>)>,
    /// The number and the width of each other line below the titles.
    pub(crate) odd: Vec<(u64, usize)>,
}

impl<'a> Profile<'a> {
    pub(crate) fn texts(&self) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().map(|line| line.1)
    }

    pub(crate) fn divided(&self, dialect: Dialect) -> Division<'a> {
        let all: Vec<_> = self.0.iter().map(|&(at, line)| (at, cells(dialect, line))).collect();
        let mut widths: Vec<_> = all.iter().map(|line| line.1.0).filter(|&it| it > 1).collect();
        widths.sort_unstable();
        let width = widths.chunk_by(usize::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0]);
        let titles = all.iter().take_while(|line| line.1.0 == 1).count();
        let (rows, odd): (Vec<_>, Vec<_>) =
            all.into_iter().skip(titles).partition(|line| line.1.0 == width);
        let rows = rows.into_iter().map(|(at, cells)| (at, cells.1)).collect();
        Division { titles, width, rows, odd: odd.iter().map(|(at, it)| (*at, it.0)).collect() }
    }
}

impl Division<'_> {
    /// Whether nine lines in ten have the same number of cells. A header may differ too.
    pub(crate) fn is_even(&self) -> bool {
        let (even, others) = (self.rows.len(), self.titles + self.odd.len());
        even > 1 && others <= (even / 9).max(usize::from(even > 3))
    }
}

/// A line's number of cells, and the first of them. A cut between a pair of quotes leaves it whole.
pub(crate) fn cells(dialect: Dialect, line: &[u8]) -> (usize, Vec<&[u8]>) {
    let (mut cells, mut unpaired) = (Vec::new(), 0);
    let split = dialect.split(line, 0, |at, cell| {
        unpaired += memchr::memchr_iter(b'"', cell.raw).count() % 2;
        cells.extend((at < KEPT_CELLS).then_some(cell.raw));
    });
    match split {
        Ok(row) if unpaired < 2 && row.text.len() == line.len() => (row.cells, cells),
        _ => (1, vec![line]),
    }
}
