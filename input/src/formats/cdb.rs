//! The text that `cdbmake` reads and `cdb -d` writes: `+3,1:oak->7` a record, then an empty line.

use std::io::{BufRead, BufReader, Read};

use crate::block::cells::{Cells, Packer, RowSource};
use crate::block::{Layout, Shape};
use crate::bytes::field::decimal;
use crate::error::{Error, Fault, Origin};
use crate::notes::Notes;
use crate::options::{Chosen, Column, MOST_FIELD_BYTES, Options};
use crate::source::Stream;

const CUT_OFF: Fault = Fault::CutOff("cdb");

struct Records {
    stream: BufReader<Stream>,
    origin: Origin,
    eager: bool,
    /// For each chosen column, 0 for the record's key and 1 for its value.
    sides: Vec<usize>,
    fields: [Vec<u8>; 2],
    record: u64,
    /// Nothing has come since the start, or since an empty line.
    is_whole: bool,
}

pub(super) fn open(stream: Stream, origin: Origin, options: &Options) -> Result<Packer, Error> {
    let origin = origin.counted_in("record");
    let layout = Layout::new(origin.clone(), options, Shape::Cells);
    let sides = layout.columns.iter().map(side_of).collect::<Result<_, _>>();
    let records = Records {
        stream: BufReader::with_capacity(64 << 10, stream),
        sides: sides.map_err(|fault| origin.error(0, fault))?,
        origin,
        eager: options.eager,
        fields: Default::default(),
        record: 0,
        is_whole: true,
    };
    Ok(Packer::new(Box::new(records), layout, "records of cdbmake"))
}

/// Which side of a pair a column is: 0 for `key` or 1, and 1 for `value` or 2.
pub(super) fn side_of(chosen: &Chosen) -> Result<usize, Fault> {
    match &chosen.column {
        None => Ok(0),
        Some(Column::Name(name)) if name.eq_ignore_ascii_case("key") => Ok(0),
        Some(Column::Name(name)) if name.eq_ignore_ascii_case("value") => Ok(1),
        Some(Column::Number(number)) if number.get() <= 2 => Ok(number.get() - 1),
        Some(other) => Err(Fault::UnknownColumn {
            name: other.to_string(),
            names: "`key`, `value`".into(),
            way_out: "give one of them",
        }),
    }
}

impl Records {
    /// Reads the next record into `fields`. False at the end.
    fn read(&mut self) -> Result<bool, Fault> {
        loop {
            match self.byte()? {
                None if self.is_whole => return Ok(false),
                None => return Err(CUT_OFF),
                Some(b'\n' | b'\r') => self.is_whole = true,
                Some(b'+') => break,
                Some(_) => return Err(Fault::Cdb("it does not start with +")),
            }
        }
        self.is_whole = false;
        let lengths = [self.length(b',')?, self.length(b':')?];
        self.field(0, lengths[0])?;
        if [self.byte()?.ok_or(CUT_OFF)?, self.byte()?.ok_or(CUT_OFF)?] != *b"->" {
            return Err(Fault::Cdb("the key is not as long as it says"));
        }
        self.field(1, lengths[1])?;
        let mut end = self.byte()?;
        if end == Some(b'\r') {
            end = self.byte()?;
        }
        match end.ok_or(CUT_OFF)? {
            b'\n' => Ok(true),
            _ => Err(Fault::Cdb("the value is not as long as it says")),
        }
    }

    fn byte(&mut self) -> Result<Option<u8>, Fault> {
        Ok((&mut self.stream).bytes().next().transpose()?)
    }

    fn length(&mut self, end: u8) -> Result<u64, Fault> {
        let digits = &mut self.fields[0];
        digits.clear();
        (&mut self.stream).take(24).read_until(end, digits)?;
        let length = digits.strip_suffix(&[end]).and_then(decimal);
        length.ok_or(Fault::Cdb("it does not have two lengths"))
    }

    fn field(&mut self, side: usize, length: u64) -> Result<(), Fault> {
        if length > MOST_FIELD_BYTES as u64 {
            return Err(Fault::TooLong(["key", "value"][side]));
        }
        self.fields[side].clear();
        let read = (&mut self.stream).take(length).read_to_end(&mut self.fields[side])?;
        if read as u64 == length { Ok(()) } else { Err(CUT_OFF) }
    }
}

impl RowSource for Records {
    fn fill(&mut self, cells: &mut Cells<'_>, _: &mut Notes) -> Result<(), Error> {
        while !cells.is_full() {
            self.record += 1;
            if !self.read().map_err(|fault| self.origin.error(self.record, fault))? {
                break;
            }
            cells.row(self.record);
            self.sides.iter().for_each(|&side| cells.text(&self.fields[side]));
            if self.eager && self.stream.buffer().trim_ascii().is_empty() {
                break;
            }
        }
        Ok(())
    }
}
