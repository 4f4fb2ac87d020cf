use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use keyrack_builder::KeyType;
use keyrack_input::{Block, Field, Notes, Row, ValueColumn, ValueType, quote};

use super::Outcome;
use crate::options::{self, InputArgs, ValueArgs};
use crate::{messages, rows};

/// How many rows of each input are shown.
const SHOWN: usize = 10;

/// Show how input would be read, and write nothing
///
/// For each input, says how it divides into keys, and prints its first ten keys with their lines
/// and values. Only the start of each input is read, so `build` may still find a fault further on.
#[derive(Args)]
pub struct Preview {
    /// The keys, in any form that `build` reads; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// Take keys as exact bytes, or as decimal or 0x numbers
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = options::key_type())]
    key_type: KeyType,

    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Preview {
    pub fn run(self) -> Result<Outcome> {
        let input = self.values.add_to(self.input.options(self.key_type))?;
        let (columns, mut reader) =
            (input.given_values(), options::open_inputs(&self.inputs, input)?);
        let (mut block, mut notes) = (Block::default(), Notes::default());
        let (mut current, mut shown) = (None, 0);
        while reader.next_block(&mut block)? {
            let mut text = String::new();
            if let Some(way) = block.way() {
                let (name, unit) = reader.names().get(block.input());
                (current, shown) = (Some(unit), 0);
                writeln!(text, "{name}: {way}")?;
            }
            let parsed = block.parse(|row| {
                if let Some(unit) = current.filter(|_| shown < SHOWN) {
                    text += &self.line(unit, &row, &columns);
                }
                shown += 1;
            });
            rows::print(text)?;
            notes.merge(parsed?);
            if shown >= SHOWN {
                reader.skip_input();
            }
        }
        rows::print(notes.passed_over().map(|sentence| sentence + "\n").collect::<String>())?;
        reader.check(&notes)?;
        messages::warn_of(&notes);
        Ok(Outcome::Success)
    }

    fn line(&self, unit: &str, row: &Row<'_>, columns: &[ValueColumn]) -> String {
        let mut line = format!("  {unit} {}: {}", row.line, shown(row.key, ValueType::U64));
        let values = row.values.iter().zip(columns);
        let mut values: Vec<_> = values.map(|(it, column)| shown(it, column.value_type)).collect();
        if self.values.line_numbers {
            values = vec![row.line.to_string()];
        }
        if !values.is_empty() {
            line = format!("{line} -> {}", values.join(", "));
        }
        line + "\n"
    }
}

fn shown(field: Field<'_>, value_type: ValueType) -> String {
    match (field, value_type) {
        (Field::Bytes(bytes), _) => quote(bytes),
        (Field::U64(bits), ValueType::Bytes | ValueType::U64) => bits.to_string(),
        (Field::U64(bits), ValueType::I64) => bits.cast_signed().to_string(),
        (Field::U64(bits), ValueType::F32) => format!("{:?}", f32::from_bits(bits as u32)),
        (Field::U64(bits), ValueType::F64) => format!("{:?}", f64::from_bits(bits)),
    }
}
