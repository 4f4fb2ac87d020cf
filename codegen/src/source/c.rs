//! Spells a lookup as a header for C99 and C++.

use super::text::{Helper, helpers_for, literal_lines, number_lines};
use super::{Pool, SourceFile};
use crate::hash::hash_bytes;
use crate::lookup::{Expr, LookupTable, Statement, entry_bytes};

/// The longest string literal that a C99 compiler must accept.
const MAX_LITERAL: usize = 4095;

const HELPERS: &[Helper] = &[
    (
        "lower",
        r"
/* Turns each byte from A to Z into lower case. */
static inline uint64_t $lower(uint64_t word)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    const uint64_t low = word & (ones * 0x7f);
    return word | (((low + ones * 0x3f) & ~(low + ones * 0x25) & ~word & (ones * 0x80)) >> 2);
}",
    ),
    (
        "load2",
        r"
static inline uint64_t $load2(const unsigned char *at)
{
    return (uint16_t)(at[0] | (unsigned)at[1] << 8);
}",
    ),
    (
        "load4",
        r"
static inline uint64_t $load4(const unsigned char *at)
{
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    uint32_t word;
    memcpy(&word, at, 4);
    return word;
#else
    return at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 | (uint64_t)at[3] << 24;
#endif
}",
    ),
    (
        "load8",
        r"
static inline uint64_t $load8(const unsigned char *at)
{
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    uint64_t word;
    memcpy(&word, at, 8);
    return word;
#else
    return $load4(at) | $load4(at + 4) << 32;
#endif
}",
    ),
    (
        "mix",
        r"
static inline uint64_t $mix(uint64_t word)
{
    word *= UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ (word >> 32)) * UINT64_C(0xd6e8feb86659fd93);
    return word ^ (word >> 32);
}",
    ),
    (
        "hash",
        r"
static inline uint64_t $hash(const unsigned char *key, size_t len, uint64_t salt)
{
    uint64_t hash = salt * ((uint64_t)len + 1), tail = 0;
    if (len >= 8) {
        for (size_t at = 0; at < len - 8; at += 8)
            hash = $mix(hash ^ @{$load8(key + at)}@);
        tail = $load8(key + len - 8);
    } else if (len >= 4) {
        tail = $load4(key) | $load4(key + len - 4) << 32;
    } else if (len > 0) {
        tail = key[0] | (uint64_t)key[len / 2] << 8 | (uint64_t)key[len - 1] << 16;
    }
    return $mix(hash ^ @{tail}@);
}",
    ),
    (
        "equal",
        r"
static inline int $equal(const unsigned char *key, const unsigned char *stored, size_t len)
{
exact?    return len == 0 || memcmp(key, stored, len) == 0;
lowered?    uint64_t diff = 0;
lowered?    if (len < 4) {
lowered?        for (size_t at = 0; at < len; at++) diff |= $lower(key[at]) ^ stored[at];
lowered?    } else if (len < 8) {
lowered?        diff = $lower($load4(key)) ^ $load4(stored);
lowered?        diff |= $lower($load4(key + len - 4)) ^ $load4(stored + len - 4);
lowered?    } else {
lowered?        diff = $lower($load8(key + len - 8)) ^ $load8(stored + len - 8);
lowered?        for (size_t at = 0; at < len - 8; at += 8)
lowered?            diff |= $lower($load8(key + at)) ^ $load8(stored + at);
lowered?    }
lowered?    return diff == 0;
}",
    ),
];

/// How many bytes of strings a row of the pool holds, and its size. Rows are string literals,
/// which compile far quicker than lists of numbers, unless a key is too long for one.
pub(super) fn row_size(strings: &[Vec<u8>], total: usize) -> (usize, usize) {
    let fits = strings.iter().all(|string| string.len() <= MAX_LITERAL);
    let room = if fits { total.min(MAX_LITERAL) } else { total };
    (room, room + 1)
}

pub(super) fn write(file: &SourceFile) -> String {
    let name = file.name;
    let prefixed = |text: &str| text.replace('$', &format!("{name}_"));
    let body = body(file);
    let parameters = if file.numbers { "uint64_t key" } else { "const char *key, size_t len" };
    let [origin, returns, counted] = &file.about;

    let mut code = String::new();
    for helper in helpers_for(&body, HELPERS, file) {
        code += &(prefixed(&helper) + "\n");
    }
    code += &format!("/* {returns}\n   {counted} Any other key gives -1. */\n");
    code += &format!("static inline long {name}_index({parameters})\n{{\n");
    code.extend(file.lookup.tables.iter().map(table));
    code.extend(file.pool.iter().map(pool));
    code += &prefixed(&body);
    // Two different files under one name must clash, not let the first answer for both.
    let guard = format!("KEYRACK_{name}_{:016X}", hash_bytes(code.as_bytes(), 1));
    let includes = "#include <stddef.h>\n#include <stdint.h>\n#include <string.h>\n";
    format!("/* {origin} */\n#ifndef {guard}\n#define {guard}\n\n{includes}\n{code}}}\n\n#endif\n")
}

fn body(file: &SourceFile) -> String {
    let Some(position) = &file.position else {
        let len = if file.numbers { "" } else { "    (void)len;\n" };
        return format!("    (void)key;\n{len}    return -1;\n");
    };
    let mut lines = Vec::new();
    if !file.numbers {
        lines.push("const unsigned char *const bytes = (const unsigned char *)key;".to_owned());
        lines.push("const uint64_t length = len;".to_owned());
    }
    lines.extend(file.lookup.statements.iter().map(|statement| match statement {
        Statement::Define(name, value) => format!("const uint64_t {name} = {};", expr(value)),
        Statement::Reject(tests) => {
            let tests: Vec<_> = tests
                .iter()
                .map(|(a, test, b)| format!("{} {test} {}", expr(a), expr(b)))
                .collect();
            format!("if ({}) return -1;", tests.join(" || "))
        }
    }));
    if file.pool.is_some() {
        let start = "(const unsigned char *)&pool + starts[slot]";
        lines.push(format!("if (!$equal(bytes, {start}, len)) return -1;"));
    }
    lines.push(format!("return (long){};", expr(position).trim_start_matches("(uint64_t)")));
    lines.iter().flat_map(|line| ["    ", line, "\n"]).collect()
}

fn expr(value: &Expr) -> String {
    match value {
        Expr::Name(name) => (*name).to_owned(),
        Expr::Number(number @ 0..=0xffff_ffff) => number.to_string(),
        Expr::Number(number) => format!("UINT64_C({number:#x})"),
        Expr::Piece(1, at) => format!("(uint64_t)bytes[{}]", expr(at)),
        Expr::Piece(width, at) => format!("$load{width}(&bytes[{}])", expr(at)),
        Expr::Hash(salt) => format!("$hash(bytes, len, {})", expr(&Expr::Number(*salt))),
        Expr::Entry(table, index) => format!("(uint64_t){table}[{}]", expr(index)),
        Expr::Call(helper, argument) => format!("${helper}({})", expr(argument)),
        Expr::Min(a, b) => format!("({0} < {1} ? {0} : {1})", operand(a), operand(b)),
        Expr::Infix(left, operator, right) => {
            let chained = matches!(&**left, Expr::Infix(_, inner, _) if inner == operator);
            format!(
                "{} {operator} {}",
                if chained { expr(left) } else { operand(left) },
                operand(right)
            )
        }
    }
}

fn operand(value: &Expr) -> String {
    if matches!(value, Expr::Infix(..)) { format!("({})", expr(value)) } else { expr(value) }
}

fn table(LookupTable { name, entries }: &LookupTable) -> String {
    let bits = 8 * entry_bytes(entries);
    let lines = number_lines(entries.iter().copied(), if bits == 64 { "u" } else { "" });
    format!("    static const uint{bits}_t {name}[{}] = {{\n{lines}\n    }};\n", entries.len())
}

fn pool(Pool { rows, row_bytes }: &Pool) -> String {
    if *row_bytes > MAX_LITERAL + 1 {
        let lines = number_lines(rows[0].concat().into_iter().map(u64::from), "");
        return format!(
            "    static const unsigned char pool[{row_bytes}] = {{\n{lines}\n    }};\n"
        );
    }
    let mut text = format!("    static const char pool[{}][{row_bytes}] = {{", rows.len());
    for row in rows {
        for line in
            row.iter().flat_map(|string| literal_lines(string, |byte| format!("\\{byte:03o}")))
        {
            text.extend(["\n        \"", &line, "\""]);
        }
        text.push(',');
    }
    text + "\n    };\n"
}
