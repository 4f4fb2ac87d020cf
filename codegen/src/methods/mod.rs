//! The ways to give each key a slot of its own.

pub(crate) mod auto;
pub(crate) mod displace;
mod elimination;
pub(crate) mod letters;
pub(crate) mod linear;
mod places;
pub(crate) mod rows;

use crate::Method;
use crate::lookup::{Expr, Lookup};

/// What a method found.
pub(crate) struct Solution {
    pub method: Method,
    /// Each key's slot.
    pub slots: Vec<usize>,
    pub table_size: usize,
    /// For any key at all, this rejects it or defines `slot`, below `table_size`.
    pub lookup: Lookup,
    pub compared: Compared,
    pub parameters: Vec<(&'static str, u64)>,
}

/// How much of a string a lookup has compared with the key in its slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compared {
    Nothing,
    Length,
    All,
}

impl Solution {
    pub fn new(method: Method, slots: Vec<usize>, lookup: Lookup) -> Self {
        let table_size = slots.iter().max().map_or(0, |last| last + 1);
        Self {
            method,
            slots,
            table_size,
            lookup,
            compared: Compared::Nothing,
            parameters: Vec::new(),
        }
    }

    pub fn empty(method: Method) -> Self {
        Self::new(method, Vec::new(), Lookup::default())
    }

    pub fn with(mut self, parameter: &'static str, value: usize) -> Self {
        self.parameters.push((parameter, value as u64));
        self
    }

    /// Adds a table that has, in each key's slot, `value` of the key's position.
    pub fn store(&mut self, table: &'static str, value: impl Fn(usize) -> u64) -> Expr {
        // An empty slot holds key 0. That key goes to its own slot, so nothing can match here.
        let mut entries = vec![value(0); self.table_size];
        for (position, &slot) in self.slots.iter().enumerate() {
            entries[slot] = value(position);
        }
        self.lookup.table(table, entries);
        Expr::entry(table, Expr::SLOT)
    }

    /// Adds such a table, and rejects a key for which `seen` is not what it holds.
    pub fn require_stored(
        &mut self,
        table: &'static str,
        seen: Expr,
        value: impl Fn(usize) -> u64,
    ) {
        let stored = self.store(table, value);
        self.lookup.require_equal(stored, seen);
    }
}

/// The steps that a search may still take. Steps, unlike seconds, are the same on every machine.
pub(crate) struct StepBudget(pub u64);

impl StepBudget {
    /// Takes `steps` from the budget, or empties it and returns `None`.
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(steps as u64);
        (self.0 > 0).then_some(())
    }
}
