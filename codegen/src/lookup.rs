//! A lookup in neither language: methods state it once, and `source/` spells it.

use std::ops;

/// A value of 64 bits, unsigned. Arithmetic wraps.
#[derive(Clone)]
pub(crate) enum Expr {
    Name(&'static str),
    Number(u64),
    /// One or two bytes of the key from an offset on, the first lowest.
    Piece(usize, Box<Expr>),
    /// The hash of the whole key, under a salt.
    Hash(u64),
    /// A table's entry.
    Entry(&'static str, Box<Expr>),
    /// A helper function of one argument.
    Call(&'static str, Box<Expr>),
    Min(Box<Expr>, Box<Expr>),
    /// An operator as C spells it. The left side is never a `Number`.
    Infix(Box<Expr>, &'static str, Box<Expr>),
}

impl Expr {
    pub const KEY: Self = Self::Name("key");
    pub const LEN: Self = Self::Name("length");
    pub const WORD: Self = Self::Name("word");
    pub const SLOT: Self = Self::Name("slot");

    pub fn entry(table: &'static str, index: Self) -> Self {
        Self::Entry(table, Box::new(index))
    }

    pub fn call(self, helper: &'static str) -> Self {
        Self::Call(helper, Box::new(self))
    }

    pub fn min(self, other: impl Into<Self>) -> Self {
        Self::Min(Box::new(self), Box::new(other.into()))
    }

    /// The generated form of [`crate::hash::scale`].
    pub fn scale(self, range: usize) -> Self {
        if range > 1 && range.is_power_of_two() {
            self >> u64::from(64 - range.ilog2())
        } else {
            ((self >> 32_u64) * range) >> 32_u64
        }
    }
}

impl From<u64> for Expr {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Expr {
    fn from(number: usize) -> Self {
        Self::Number(number as u64)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $symbol:literal,)*) => {$(
        impl<Right: Into<Expr>> ops::$name<Right> for Expr {
            type Output = Self;

            fn $method(self, right: Right) -> Self {
                match right.into() {
                    Self::Number(0) if matches!($symbol, "-" | "<<") => self,
                    right => Self::Infix(Box::new(self), $symbol, Box::new(right)),
                }
            }
        }
    )*};
}

operators! {
    Add add "+", Sub sub "-", Mul mul "*", Div div "/", Rem rem "%",
    Shl shl "<<", Shr shr ">>", BitAnd bitand "&", BitOr bitor "|", BitXor bitxor "^",
}

#[derive(Clone)]
pub(crate) enum Statement {
    Define(&'static str, Expr),
    /// Rejects the key if any of these comparisons holds.
    Reject(Vec<(Expr, &'static str, Expr)>),
}

#[derive(Clone)]
pub(crate) struct LookupTable {
    pub name: &'static str,
    pub entries: Vec<u64>,
}

/// The bytes of the narrowest unsigned type that holds all of `entries`.
pub(crate) fn entry_bytes(entries: &[u64]) -> usize {
    let largest = entries.iter().copied().max().unwrap_or(0);
    [1, 2, 4].into_iter().find(|bytes| largest >> (8 * bytes) == 0).unwrap_or(8)
}

#[derive(Clone, Default)]
pub(crate) struct Lookup {
    pub tables: Vec<LookupTable>,
    pub statements: Vec<Statement>,
}

impl Lookup {
    pub fn table(&mut self, name: &'static str, entries: Vec<u64>) {
        self.tables.push(LookupTable { name, entries });
    }

    pub fn define(&mut self, name: &'static str, value: Expr) {
        self.statements.push(Statement::Define(name, value));
    }

    pub fn require_within(&mut self, name: &'static str, low: u64, high: u64) {
        let below = (low > 0).then(|| (Expr::Name(name), "<", low.into()));
        let above = (Expr::Name(name), ">", high.into());
        self.statements.push(Statement::Reject(below.into_iter().chain([above]).collect()));
    }

    pub fn require_equal(&mut self, left: Expr, right: Expr) {
        self.statements.push(Statement::Reject(vec![(left, "!=", right)]));
    }
}
