//! Spells a lookup as one Rust function, with its tables and helpers inside it.

use super::text::{Helper, helpers_for, literal_lines, number_lines};
use super::{Pool, SourceFile};
use crate::lookup::{Expr, LookupTable, Statement, entry_bytes};

const HELPERS: &[Helper] = &[
    (
        "lower",
        r"
// Turns each byte from A to Z into lower case.
#[inline]
fn $lower(word: u64) -> u64 {
    let ones = 0x0101_0101_0101_0101_u64;
    let low = word & (ones * 0x7f);
    word | (((low + ones * 0x3f) & !(low + ones * 0x25) & !word & (ones * 0x80)) >> 2)
}",
    ),
    (
        "load2",
        r"
#[inline]
fn $load2(bytes: &[u8], at: usize) -> u64 {
    let pair = &bytes[at..at + 2];
    u64::from(u16::from_le_bytes([pair[0], pair[1]]))
}",
    ),
    (
        "load4",
        r"
#[inline]
fn $load4(bytes: &[u8], at: usize) -> u64 {
    let mut word = [0; 4];
    word.copy_from_slice(&bytes[at..][..4]);
    u64::from(u32::from_le_bytes(word))
}",
    ),
    (
        "load8",
        r"
#[inline]
fn $load8(bytes: &[u8], at: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[at..][..8]);
    u64::from_le_bytes(word)
}",
    ),
    (
        "mix",
        r"
#[inline]
fn $mix(word: u64) -> u64 {
    let word = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    word ^ (word >> 32)
}",
    ),
    (
        "hash",
        r"
#[inline]
fn $hash(key: &[u8], salt: u64) -> u64 {
    let len = key.len();
    let mut hash = salt.wrapping_mul(len as u64 + 1);
    let tail = if len >= 8 {
        let mut at = 0;
        while at < len - 8 {
            hash = $mix(hash ^ @{$load8(key, at)}@);
            at += 8;
        }
        $load8(key, len - 8)
    } else if len >= 4 {
        $load4(key, 0) | ($load4(key, len - 4) << 32)
    } else if len > 0 {
        u64::from(key[0]) | (u64::from(key[len / 2]) << 8) | (u64::from(key[len - 1]) << 16)
    } else {
        0
    };
    $mix(hash ^ @{tail}@)
}",
    ),
    (
        "equal",
        r"
#[inline]
fn $equal(key: &[u8], stored: &[u8]) -> bool {
exact?    key == &stored[..key.len()]
lowered?    let len = key.len();
lowered?    let same4 = |at| $lower($load4(key, at)) == $load4(stored, at);
lowered?    let same8 = |at| $lower($load8(key, at)) == $load8(stored, at);
lowered?    match len {
lowered?        0..=3 => key.eq_ignore_ascii_case(&stored[..len]),
lowered?        4..=7 => same4(0) && same4(len - 4),
lowered?        _ => (0..len - 8).step_by(8).all(same8) && same8(len - 8),
lowered?    }
}",
    ),
];

pub(super) fn write(file: &SourceFile) -> String {
    let body = body(file);
    let key_type = if file.numbers { "u64" } else { "&[u8]" };
    let [origin, returns, counted] = &file.about;

    let mut code =
        format!("// {origin}\n\n/// {returns}\n/// {counted} Any other key gives `None`.\n");
    code += "#[allow(non_snake_case, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]\n";
    code += "#[rustfmt::skip]\n#[inline]\n#[must_use]\n";
    code += &format!("pub fn {}_index(key: {key_type}) -> Option<usize> {{\n", file.name);
    code.extend(file.lookup.tables.iter().map(table));
    code.extend(file.pool.iter().map(pool));
    for line in (helpers_for(&body, HELPERS, file).concat() + &body).replace('$', "").lines() {
        code.extend(["    ", line, "\n"]);
    }
    code + "}\n"
}

fn body(file: &SourceFile) -> String {
    let Some(position) = &file.position else { return "let _ = key;\nNone".to_owned() };
    let mut lines = Vec::new();
    if !file.numbers {
        lines.push("let length = key.len() as u64;".to_owned());
    }
    lines.extend(file.lookup.statements.iter().map(|statement| match statement {
        Statement::Define(name, value) => format!("let {name} = {};", expr(value)),
        Statement::Reject(tests) => {
            let tests: Vec<_> = tests
                .iter()
                .map(|(a, test, b)| format!("{} {test} {}", expr(a), expr(b)))
                .collect();
            format!("if {} {{ return None; }}", tests.join(" || "))
        }
    }));
    if file.pool.is_some() {
        let start = "&POOL[STARTS[slot as usize] as usize..]";
        lines.push(format!("if !$equal(key, {start}) {{ return None; }}"));
    }
    lines.push(format!("Some({})", index(position)));
    lines.join("\n")
}

/// The method that stands for an operator which could overflow.
fn wrapping(operator: &str) -> Option<&'static str> {
    match operator {
        "+" => Some("wrapping_add"),
        "-" => Some("wrapping_sub"),
        "*" => Some("wrapping_mul"),
        _ => None,
    }
}

fn expr(value: &Expr) -> String {
    match value {
        Expr::Name(name) => (*name).to_owned(),
        Expr::Number(number @ 0..=0xffff_ffff) => number.to_string(),
        Expr::Number(number) => format!("{number:#x}"),
        Expr::Piece(1, at) => format!("u64::from(key[{}])", index(at)),
        Expr::Piece(width, at) => format!("$load{width}(key, {})", index(at)),
        Expr::Hash(salt) => format!("$hash(key, {salt:#x})"),
        Expr::Entry(table, at) => format!("u64::from({}[{}])", table.to_uppercase(), index(at)),
        Expr::Call(helper, argument) => format!("${helper}({})", expr(argument)),
        Expr::Min(a, b) => format!("{}.min({})", operand(a), expr(b)),
        Expr::Infix(left, operator, right) => match (wrapping(operator), &**left) {
            (Some(method), _) => format!("{}.{method}({})", operand(left), expr(right)),
            (None, Expr::Infix(_, "|", _)) if *operator == "|" => {
                format!("{} | {}", expr(left), operand(right))
            }
            (None, _) => format!("{} {operator} {}", operand(left), operand(right)),
        },
    }
}

fn operand(value: &Expr) -> String {
    match value {
        Expr::Infix(_, operator, _) if wrapping(operator).is_none() => format!("({})", expr(value)),
        _ => expr(value),
    }
}

fn index(value: &Expr) -> String {
    match value {
        Expr::Number(number) => number.to_string(),
        _ => format!("{} as usize", operand(value)),
    }
}

fn table(LookupTable { name, entries }: &LookupTable) -> String {
    let (name, bits) = (name.to_uppercase(), 8 * entry_bytes(entries));
    let lines = number_lines(entries.iter().copied(), "");
    format!("    static {name}: [u{bits}; {}] = [\n{lines}\n    ];\n", entries.len())
}

fn pool(Pool { rows, row_bytes }: &Pool) -> String {
    let mut text = format!("    static POOL: [u8; {row_bytes}] = *b\"");
    for line in
        rows[0].iter().flat_map(|string| literal_lines(string, |byte| format!("\\x{byte:02x}")))
    {
        text.extend(["\\\n        ", &line]);
    }
    text + "\";\n"
}
