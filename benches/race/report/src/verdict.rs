//! keyrack's targets, and whether the results meet them.

use crate::Measure::{self, *};
use crate::text::{keys_of, markdown};
use crate::{Heat, Race, Row};

/// A rival must be smaller than this, in bits a key, to count as the best rival.
const RIVAL_BITS: f64 = 3.1;

/// What a figure of keyrack's is held against.
#[derive(Clone, Copy)]
enum Bar {
    /// A fixed number.
    AtMost(f64),
    AtLeast(f64),
    /// At most this multiple of a rival's figure.
    Times(f64, Rival),
    /// At least this many times as fast as a rival.
    Faster(f64, Rival),
    /// At most this multiple of its own figure at 10^4 keys.
    TimesSmall(f64),
}

#[derive(Clone, Copy)]
enum Rival {
    Best,
    Named(&'static str),
}

struct Target {
    race: Race,
    set: &'static str,
    /// `None` for a real set, which has one size.
    keys: Option<usize>,
    ours: &'static str,
    measure: Measure,
    bar: Bar,
}

fn targets() -> Vec<Target> {
    use Bar::*;
    use Rival::*;
    let mut all = Vec::new();
    let mut add = |race, sets: &[&'static str], power: Option<u32>, rows: &[_]| {
        for &(ours, measure, bar) in rows {
            let keys = power.map(|power| 10usize.pow(power));
            all.extend(sets.iter().map(|&set| Target { race, set, keys, ours, measure, bar }));
        }
    };
    let both = &["u64", "urls"];
    let main = [
        ("keyrack", Bits, AtMost(1.83)),
        ("keyrack-compact", Bits, AtMost(1.72)),
        ("keyrack", Build, Faster(2.0, Best)),
        ("keyrack-avx2", Build, Faster(1.3, Best)),
        ("keyrack-portable", Build, Faster(0.7, Best)),
        ("keyrack-compact", Build, Faster(1.0, Named("phastr-10"))),
        ("keyrack", Loop, Times(1.1, Best)),
        ("keyrack", Latency, Times(1.1, Best)),
        ("keyrack", Batch, Times(1.0, Best)),
        ("keyrack-8", Loop, Times(1.0, Named("signed-8"))),
        ("keyrack-8", Miss, Times(1.0, Named("signed-8"))),
        ("keyrack-16", Loop, Times(1.0, Named("signed-16"))),
        ("keyrack-16", Miss, Times(1.0, Named("signed-16"))),
    ];
    add(Race::Functions, both, Some(7), &main);
    let shares = |ours, [build, single, batch]: [f64; 3]| {
        [(Build, build), (Loop, single), (Batch, batch)]
            .map(|(measure, most)| (ours, measure, Times(most, Best)))
    };
    let (fast, default) =
        (shares("keyrack-fast", [0.5, 0.95, 0.9]), shares("keyrack", [0.6, 1.1, 1.0]));
    add(Race::Functions, &["u64"], Some(7), &shares("keyrack-fast", [0.4, 0.9, 0.65]));
    add(Race::Functions, &["u64"], Some(7), &[("keyrack", Batch, Times(0.7, Best))]);
    add(Race::Functions, &["urls"], Some(7), &fast);
    add(Race::Functions, &["polish"], None, &fast);
    add(Race::Functions, &["polish", "polish-start"], None, &default);
    add(Race::Functions, &["u64"], Some(8), &default);
    add(Race::Idle, &["u64"], Some(7), &[("keyrack", Build, Times(0.7, Best))]);
    for (set, power, ours, [single, batch]) in [
        ("polish-shuffled", None, "keyrack-fast", [1.0, 0.9]),
        ("polish-shuffled", None, "keyrack", [1.1, 0.9]),
        ("u64", Some(4), "keyrack", [1.4, 1.0]),
    ] {
        let rows = [(ours, Loop, Times(single, Best)), (ours, Batch, Times(batch, Best))];
        add(Race::Functions, &[set], power, &rows);
    }
    let sizes = [("keyrack-fast", Bits, AtMost(2.0)), ("keyrack-thorough", Bits, AtMost(1.6))];
    add(Race::Functions, both, Some(7), &sizes);
    add(
        Race::Functions,
        both,
        Some(7),
        &[("keyrack-thorough", Build, Times(12.0, Named("keyrack-compact")))],
    );
    let huge = [("keyrack", Build, Faster(1.5, Best)), ("keyrack", Peak, AtMost(14.0))];
    add(Race::Functions, both, Some(8), &huge);
    add(
        Race::Threads,
        both,
        Some(8),
        &[("keyrack", Gain16, AtLeast(12.0)), ("keyrack", Gain64, AtLeast(25.0))],
    );
    for power in 3..=5 {
        let small = ("keyrack", FunctionBits, Times(1.0, Named("phastr")));
        add(Race::Functions, both, Some(power), &[small]);
    }
    // "The same cost", with a fifth allowed for noise.
    add(Race::Open, &["u64"], Some(8), &[("keyrack-map", Open, TimesSmall(1.2))]);
    let (cdb, fst) = (Named("tinycdb"), Named("fst"));
    let store = [
        ("keyrack", Bits, Times(1.0, cdb)),
        ("keyrack", Build, Faster(1.0, cdb)),
        ("keyrack", Loop, Faster(1.0, cdb)),
        ("keyrack", Loop, Faster(1.0, fst)),
        ("keyrack", Shuffled, Faster(1.0, cdb)),
        ("keyrack", Shuffled, Faster(1.0, fst)),
    ];
    add(Race::Store, &["english", "polish"], None, &store);
    let (ours, plain) = ("keyrack-compressed", Named("keyrack-keys"));
    for measure in [Shuffled, Key] {
        let bars = [Times(2.0, plain), Times(1.0, Named("fst-ranks")), Times(1.0, Named("marisa"))];
        add(Race::Store, &["english", "polish"], None, &bars.map(|bar| (ours, measure, bar)));
    }
    add(Race::Store, &["english", "polish"], None, &[(ours, Build, Times(3.0, plain))]);
    add(
        Race::Spill,
        &["urls"],
        Some(8),
        &[("keyrack-spilled", Build, Times(1.5, Named("keyrack")))],
    );
    let spill = [
        ("keyrack-spilled", Build, Times(2.0, Named("keyrack"))),
        ("keyrack-spilled", Build, Faster(1.0, Named("phastr-offline"))),
        ("keyrack-spilled", Spill, AtMost(24.0)),
    ];
    add(Race::Spill, both, Some(8), &spill);
    let cold = [
        ("keyrack", Bits, AtMost(1.85)),
        ("keyrack", Build, Faster(12.0, Named("cmph-chd"))),
        ("keyrack", Peak, AtMost(24.0)),
    ];
    add(Race::Cold, &["polish"], None, &cold);
    add(Race::Count, &["text"], None, &[("keyrack", Build, Times(1.0, Named("duckdb")))]);
    for keys in [1000, 3162, 10_000, 31_623, 100_000, 316_228, 1_000_000].map(Some) {
        let (race, ours, measure, bar) = (Race::Functions, "keyrack", Build, Times(1.0, Best));
        all.extend(both.map(|set| Target { race, set, keys, ours, measure, bar }));
    }
    all
}

impl Rival {
    /// Its name and figure in a heat.
    fn find(self, heat: &Heat, measure: Measure) -> Option<(&str, f64)> {
        let counts = |row: &&Row| match self {
            Self::Named(name) => row.contestant == name,
            Self::Best => !row.is_ours() && row.figure(Bits).is_some_and(|bits| bits < RIVAL_BITS),
        };
        // A rival's plain loop is also a way to look up a batch.
        let measures = if measure == Batch { vec![Batch, Loop] } else { vec![measure] };
        let rows = heat.rows.iter().filter(counts);
        rows.flat_map(|row| {
            measures.iter().filter_map(|&m| Some((&*row.contestant, row.figure(m)?)))
        })
        .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

impl Target {
    fn heat<'h>(&self, heats: &'h [Heat], keys: Option<usize>) -> Option<&'h Heat> {
        let sized = |heat: &Heat| keys.is_none_or(|keys| keys == heat.keys);
        heats.iter().rfind(|heat| heat.race == self.race && heat.set == self.set && sized(heat))
    }

    /// The figures in words, and whether they meet the target.
    fn judge(&self, heats: &[Heat]) -> Option<(String, bool)> {
        let heat = self.heat(heats, self.keys)?;
        let ours = heat.figure(self.ours, self.measure)?;
        let show = |value| self.measure.show(value);
        let (name, theirs) = match self.bar {
            Bar::AtMost(limit) => return Some((show(ours), ours <= limit)),
            Bar::AtLeast(limit) => return Some((show(ours), ours >= limit)),
            Bar::Times(_, rival) | Bar::Faster(_, rival) => rival.find(heat, self.measure)?,
            Bar::TimesSmall(_) => {
                ("10^4 keys", self.heat(heats, Some(10_000))?.figure(self.ours, self.measure)?)
            }
        };
        let (ratio, met) = match self.bar {
            Bar::Faster(least, _) | Bar::AtLeast(least) => (theirs / ours, theirs / ours >= least),
            Bar::Times(most, _) | Bar::TimesSmall(most) | Bar::AtMost(most) => {
                (ours / theirs, ours / theirs <= most)
            }
        };
        Some((format!("{ratio:.2}x: {} against {} ({name})", show(ours), show(theirs)), met))
    }

    fn goal(&self) -> String {
        let name = |rival| match rival {
            Rival::Best => "the best rival",
            Rival::Named(name) => name,
        };
        match self.bar {
            Bar::AtMost(limit) => format!("at most {limit}"),
            Bar::AtLeast(limit) => format!("at least {limit}"),
            Bar::Times(most, rival) => format!("at most {most}x {}", name(rival)),
            Bar::Faster(least, rival) => format!("{least}x as fast as {}", name(rival)),
            Bar::TimesSmall(most) => format!("at most {most}x that at 10^4 keys"),
        }
    }
}

/// A table of the targets. Those that the heats do not cover are listed if `with_unmeasured`.
pub fn verdicts(heats: &[Heat], with_unmeasured: bool) -> String {
    let heading = ["Race", "Keys", "Contestant", "Measure", "Target", "Result", "Verdict"];
    let mut rows = vec![heading.map(String::from).to_vec()];
    for target in targets() {
        let (result, verdict) = match target.judge(heats) {
            Some((result, met)) => (result, if met { "met" } else { "MISSED" }),
            None if with_unmeasured => (String::new(), "not measured"),
            None => continue,
        };
        rows.push(vec![
            format!("{:?}", target.race).to_lowercase(),
            target.keys.map_or(target.set.into(), |keys| keys_of(target.set, keys)),
            target.ours.into(),
            target.measure.heading().into(),
            target.goal(),
            result,
            verdict.into(),
        ]);
    }
    match rows.len() {
        1 => String::new(),
        _ => format!("### Targets\n\n{}", markdown(&rows, |_| false)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Machine;

    #[test]
    fn the_best_rival_is_the_fastest_small_one() {
        let row = |(name, bits, build, lookup, batch): (_, _, _, _, Option<f64>)| {
            let mut row = Row::new(name);
            [(Bits, bits), (Build, build), (Build, 99.0), (Loop, lookup)]
                .into_iter()
                .chain(batch.map(|batch| (Batch, batch)))
                .for_each(|(measure, value)| row.record(measure, value));
            row
        };
        let rows = [
            ("keyrack", 1.8, 10.0, 4.0, Some(4.0)),
            ("keyrack-avx2", 1.8, 20.0, 1.0, None),
            ("large", 3.2, 1.0, 1.0, None),
            ("small", 2.0, 25.0, 3.0, None),
            ("slow", 2.0, 50.0, 9.0, Some(5.0)),
        ];
        let machine = Machine { processor: String::new(), simd: String::new(), threads: 2 };
        let (race, set, rows) = (Race::Functions, "u64".into(), rows.map(row).to_vec());
        let heats = [Heat { race, set, keys: 10_000_000, machine, other_load: 0.0, rows }];
        let judge = |ours, measure| {
            targets().iter().find(|t| t.ours == ours && t.measure == measure)?.judge(&heats)
        };
        let expect = |text: &str, met| Some((text.to_owned(), met));
        assert_eq!(judge("keyrack", Build), expect("2.50x: 10.0 against 25.0 (small)", true));
        assert_eq!(judge("keyrack-avx2", Build), expect("1.25x: 20.0 against 25.0 (small)", false));
        assert_eq!(judge("keyrack", Batch), expect("1.33x: 4.00 against 3.00 (small)", false));
        assert_eq!(judge("keyrack", Latency), None);
    }
}
