//! What tables, verdicts and plots spell alike.

/// Such as `urls, 10^7 keys`.
pub(crate) fn keys_of(set: &str, keys: usize) -> String {
    match keys.checked_ilog10() {
        Some(power) if keys == 10usize.pow(power) => format!("{set}, 10^{power} keys"),
        _ => format!("{set}, {keys} keys"),
    }
}

/// A table whose first row is its heading, padded so that it also reads well in a terminal.
pub(crate) fn markdown(rows: &[Vec<String>], is_number: impl Fn(usize) -> bool) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).fold(3, usize::max);
    let line = |cell: &dyn Fn(usize, usize) -> String| {
        let cells: Vec<_> = (0..rows[0].len()).map(|column| cell(column, width(column))).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let mut text = String::new();
    for (at, row) in rows.iter().enumerate() {
        text += &line(&|column, width| match is_number(column) {
            true => format!("{:>width$}", row[column]),
            false => format!("{:<width$}", row[column]),
        });
        if at == 0 {
            let end = |column| if is_number(column) { ":" } else { "-" };
            text += &line(&|column, width| format!("{:->width$}", end(column)));
        }
    }
    text + "\n"
}
