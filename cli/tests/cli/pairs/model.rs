//! What an index must hold: a plain map, with its keys in the order in which they first came.

use std::collections::HashMap;

use super::case::Case;
use super::dump::{Dump, Row};

/// One row's values.
pub enum Values {
    Numbers(Vec<f64>),
    Text(String),
    Record(String),
}

impl Values {
    /// `None` if the row is skipped.
    fn of(case: &Case, row: &Row) -> Option<Self> {
        let whole = || Some(row.whole.or(case.has("fill-null").then_some(-7))? as f64);
        Some(match () {
            () if case.has("text") => Self::Text(row.text.clone()),
            () if case.has_records() => Self::Record(row.record.clone()),
            () if case.has("number") => Self::Numbers(vec![whole()?]),
            () if case.has("numbers") => Self::Numbers(vec![whole()?, row.float]),
            () if case.has("line-numbers") => Self::Numbers(vec![row.line as f64]),
            () if case.has("count") => Self::Numbers(vec![1.0]),
            () => Self::Numbers(Vec::new()),
        })
    }
}

#[derive(Default)]
pub struct Model {
    order: Vec<String>,
    rows: HashMap<String, Vec<Values>>,
}

impl Model {
    pub fn keys(&self) -> impl Iterator<Item = (&String, &Vec<Values>)> {
        self.order.iter().map(|key| (key, &self.rows[key]))
    }

    /// Settles a dump's own repeats as the case says, and then adds its keys as `--existing` says.
    pub fn add(&mut self, case: &Case, dump: &Dump, existing: &str) {
        let policies = [("last", "replace"), ("all", "append"), ("sum", "sum"), ("count", "sum")];
        let policy = policies.into_iter().find(|it| case.has(it.0)).map_or("keep", |it| it.1);
        let mut own = Self::default();
        for row in &dump.rows {
            Values::of(case, row).into_iter().for_each(|it| own.put(&row.key, vec![it], policy));
        }
        for key in &own.order {
            self.put(key, own.rows.remove(key).unwrap(), existing);
        }
    }

    fn put(&mut self, key: &str, new: Vec<Values>, policy: &str) {
        let Some(old) = self.rows.get_mut(key) else {
            self.order.push(key.into());
            self.rows.insert(key.into(), new);
            return;
        };
        match (policy, &mut old[0], &new[0]) {
            ("replace", ..) => *old = new,
            ("append", ..) => old.extend(new),
            ("sum", Values::Numbers(sums), Values::Numbers(more)) => {
                sums.iter_mut().zip(more).for_each(|(sum, number)| *sum += number);
            }
            _ => {}
        }
    }

    /// A removal reads no values, so it also takes the keys of rows whose values are null.
    pub fn remove(&mut self, dump: &Dump) {
        dump.rows.iter().for_each(|row| _ = self.rows.remove(&row.key));
        self.order.retain(|key| self.rows.contains_key(key));
    }

    /// The option that expects the oldest key. A test's arguments cannot hold the tab of a longer key.
    pub fn expectation(&self, case: &Case) -> String {
        let key = self.order.first().filter(|_| case.has("expect") && !case.has("two keys"));
        key.map(|key| format!("--expect {key}")).unwrap_or_default()
    }
}
