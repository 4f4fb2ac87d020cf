//! Markdown tables.

use std::collections::BTreeSet;

use crate::text::{keys_of, markdown};
use crate::{Heat, Machine, Measure, Race, verdicts};

/// The load from other processes, in cores, from which a heat is marked.
const DISTURBED: f64 = 0.15;

/// The machines, the verdicts and every heat's table.
pub fn report(heats: &[Heat]) -> String {
    let mut machines = BTreeSet::new();
    for Heat { machine: Machine { processor, simd, threads }, .. } in heats {
        machines.insert(format!("Machine: {processor}, {simd}, {threads} threads.\n\n"));
    }
    let mut text: String = machines.into_iter().collect();
    text += &verdicts(heats, true);
    text.extend(heats.iter().map(table));
    text
}

/// One heat, with a column for each measure that anyone has.
pub fn table(heat: &Heat) -> String {
    let measures: BTreeSet<Measure> =
        heat.rows.iter().flat_map(|row| row.samples.keys().copied()).collect();
    let mut rows = vec![vec![String::new()]];
    rows[0].extend(measures.iter().map(|measure| measure.heading().to_owned()));
    for row in &heat.rows {
        let cell = |&measure: &Measure| {
            row.figure(measure).map(|value| measure.show(value)).unwrap_or_default()
        };
        rows.push([row.contestant.clone()].into_iter().chain(measures.iter().map(cell)).collect());
    }
    let builds = |row: &crate::Row| row.samples.get(&Measure::Build).map_or(0, Vec::len);
    let most = heat.rows.iter().map(builds).max().unwrap_or(0);
    let once = heat.rows.iter().filter(|row| most > 1 && builds(row) == 1);
    let once: Vec<&str> = once.map(|row| row.contestant.as_str()).collect();
    let mut note = match once.as_slice() {
        [] => String::new(),
        names => format!("Best of {most} builds, but one of: {}.\n\n", names.join(", ")),
    };
    if heat.other_load >= DISTURBED {
        note += &format!("Disturbed: other processes kept {:.1} cores busy.\n\n", heat.other_load);
    }
    let race = match heat.race {
        Race::Functions => "",
        Race::Idle => "After idling: ",
        Race::Store => "Stored words: ",
        Race::Spill => "Spilled builds: ",
        Race::Threads => "Threads: ",
        Race::Open => "Opening: ",
        Race::Count => "Counting words: ",
        Race::Cold => "Cold processes: ",
    };
    let keys = keys_of(&heat.set, heat.keys);
    format!("### {race}{keys}\n\n{}{note}", markdown(&rows, |column| column > 0))
}
