use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use indicatif::HumanCount;
use keyrack_input::printable;
use keyrack_reader::{Column, StoreFile};
use serde_json::json;

use super::Outcome;
use crate::parts::{bits_per_key, column_bytes};
use crate::{messages, rows};

/// Show what an index holds, and the size of each part
#[derive(Args)]
pub struct Info {
    /// The index
    file: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Result<Outcome> {
        let index = rows::open_index(&self.file)?;
        rows::print(if self.json { as_json(&index) } else { as_text(&index)? })?;
        Ok(Outcome::Success)
    }
}

fn as_json(index: &StoreFile<'_>) -> String {
    let file_bytes = index.as_bytes().len() as u64;
    let sections = index.sections().map(|part| json!({"name": part.name(), "bytes": part.len()}));
    let column = |it: Column<'_>| json!({"name": it.name(), "type": it.value_type().name()});
    let info = json!({
        "format_version": index.format_version(),
        "keys": index.len(),
        "rows": index.rows(),
        "file_bytes": file_bytes,
        "bits_per_key": bits_per_key(index, file_bytes),
        "preset": index.preset().name(),
        "seed": index.seed(),
        "key_type": index.key_type().name(),
        "value_type": match index.columns().len() {
            0 | 1 => index.column_at(0).map(|column| column.value_type().name()),
            _ => Some("several"),
        },
        "columns": index.columns().map(column).collect::<Vec<_>>(),
        "column_bytes": Vec::from_iter((0..index.columns().len()).map(|at| column_bytes(index, Some(at)))),
        "stored_key_bytes": column_bytes(index, None),
        "compressed": index.is_compressed(),
        "fingerprint_bits": index.fingerprint_bits(),
        "ordered": index.is_ordered(),
        "stores_keys": index.stores_keys(),
        "sections": sections.collect::<Vec<_>>(),
    });
    format!("{info}\n")
}

fn as_text(index: &StoreFile<'_>) -> Result<String> {
    let yes_or_no = |yes| if yes { "yes" } else { "no" };
    let (stores_keys, bits) = (index.stores_keys(), index.fingerprint_bits());
    let column = |it: Column<'_>| match it.name() {
        Some(name) => format!("{} ({})", printable(name.as_bytes()), it.value_type().name()),
        None => it.value_type().name().into(),
    };
    let (columns, mut text) = (index.columns().map(column).collect::<Vec<_>>(), String::new());
    writeln!(text, "{:21}{}", "keys", HumanCount(index.len()))?;
    if index.keeps_all_rows() {
        writeln!(text, "{:21}{}", "rows", HumanCount(index.rows()))?;
    }
    for (name, fact) in [
        ("key type", index.key_type().name().into()),
        ("values", if columns.is_empty() { "none".into() } else { columns.join(", ") }),
        ("ordered", yes_or_no(index.is_ordered()).into()),
        ("stores keys", yes_or_no(stores_keys).into()),
        ("compressed", yes_or_no(index.is_compressed()).into()),
        ("fingerprint bits", bits.to_string()),
        ("an unknown key gets", messages::unknown_key_gets(stores_keys, bits)),
        ("preset", index.preset().name().into()),
        ("seed", index.seed().to_string()),
        ("format version", index.format_version().to_string()),
    ] {
        writeln!(text, "{name:21}{fact}")?;
    }
    Ok(text + &sizes(index)?)
}

/// The table of sizes: the sections that belong to no column, and then each column above its own.
fn sizes(index: &StoreFile<'_>) -> Result<String> {
    let keys = index.stores_keys().then(|| (None, "stored keys".into()));
    let values = index.columns().enumerate().map(|(position, column)| {
        let name = column.name().map(|name| format!("column {}", printable(name.as_bytes())));
        (Some(position), name.unwrap_or("values".into()))
    });
    let columns: Vec<(Option<usize>, String)> = keys.into_iter().chain(values).collect();
    let has = |column, at| index.inner().column_has(column, at);
    let sections = || index.sections().enumerate();

    let own = sections().filter(|&(at, _)| !columns.iter().any(|&(column, _)| has(column, at)));
    let mut rows: Vec<_> = own.map(|(_, it)| (it.name().to_string(), it.len())).collect();
    for (column, name) in &columns {
        rows.push((name.clone(), column_bytes(index, *column)));
        let own = sections().filter(|&(at, _)| has(*column, at));
        rows.extend(own.map(|(_, it)| (format!("  {}", it.name()), it.len())));
    }
    rows.push(("whole file".into(), index.as_bytes().len() as u64));

    let width = rows.iter().map(|(name, _)| name.chars().count()).fold(16, usize::max);
    let mut text = format!("\n{:width$}{:>18} {:>11}\n", "part", "bytes", "bits a key");
    for (name, bytes) in rows {
        let bits = bits_per_key(index, bytes);
        writeln!(text, "{name:width$}{:>18} {bits:>11.3}", HumanCount(bytes).to_string())?;
    }
    Ok(text)
}
