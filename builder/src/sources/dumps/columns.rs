//! Matches the columns of an update's dumps with those of its index.

use keyrack_input::{Column, Options, ValueColumn, quote};

use super::{Error, types_of};
use crate::{Builder, Duplicates, ValueType};

/// The options that read a dump's columns in the order, and with the types, of an index's.
pub(super) fn matched(
    mut input: Options,
    has_types: bool,
    line_numbers: bool,
    index: &Builder,
) -> Result<Options, Error> {
    let refuse =
        |fault: &str| Err(Error::Columns(format!("the index has {}; {fault}", index.shape())));
    let mut given = input.values();
    if index.duplicates == Duplicates::Count {
        let has_values = line_numbers || !given.is_empty();
        return if has_values {
            refuse("--duplicates count goes with no other values")
        } else {
            Ok(input)
        };
    } else if input.records.is_some() {
        let is_text = matches!(index.values[..], [(_, ValueType::Bytes)]);
        return if is_text {
            Ok(input)
        } else {
            refuse("--store-records needs one column of text")
        };
    } else if line_numbers {
        let is_number = matches!(index.values[..], [(_, ValueType::U64)]);
        return if is_number {
            Ok(input)
        } else {
            refuse("--line-numbers needs one column of u64")
        };
    } else if given.is_empty() && index.values.len() > 1 {
        let named = |(name, _): &(String, _)| {
            let column = name.parse().unwrap_or_else(|_| Column::Name(name.clone()));
            ValueColumn { column, value_type: keyrack_input::ValueType::Bytes }
        };
        given = index.values.iter().map(named).collect();
        input.digits_may_be_names = true;
    } else if given.is_empty() && matches!(index.values[..], [(_, ValueType::Bytes)]) {
        return refuse(
            "give a --value-column for each of its columns, or --store-records if it holds records",
        );
    } else if given.len() != index.values.len() {
        return refuse("give a --value-column for each of its columns, and no more");
    }
    let position = |column: &ValueColumn| match &column.column {
        Column::Name(name) => {
            let names = || index.values.iter().map(|own| &own.0);
            let in_any_case = || names().position(|own| own.eq_ignore_ascii_case(name));
            names().position(|own| own == name).or_else(in_any_case)
        }
        Column::Number(_) => None,
    };
    // The columns go by name if every name is one of the index's, and otherwise in the order given.
    let mut places: Vec<_> = given.iter().map(position).zip(given.iter().cloned()).collect();
    if (0..given.len()).all(|at| places.iter().any(|place| place.0 == Some(at))) {
        places.sort_by_key(|place| place.0);
    }
    let mut columns = Vec::new();
    for (at, ((place, column), (name, wanted))) in places.into_iter().zip(&index.values).enumerate()
    {
        // A column that is given twice is meant to fill two.
        let is_also_there = |place: usize| given[place].column == column.column;
        if place.is_some_and(|place| place != at && !is_also_there(place)) {
            let [given, name] = [&column.name(), name].map(|name| quote(name.as_bytes()));
            return refuse(&format!(
                "{given} would fill {name} by its place, but another column by its name; give all the \
                 index's names, or the columns by number and in the index's order"
            ));
        }
        let (value_type, _) =
            types_of().find(|types| types.1 == *wanted).expect("both have every type");
        if has_types && column.value_type != value_type {
            let name = quote(column.name().as_bytes());
            return refuse(&format!(
                "the column {name} cannot be {}, so drop --value-type",
                column.value_type.name()
            ));
        }
        columns.push(ValueColumn { value_type, ..column });
    }
    Ok(input.with_values(columns))
}
