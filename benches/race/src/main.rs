//! Races keyrack against its rivals. `benches/README.md` has the method.

mod check;
mod cold;
mod cores;
mod count;
mod heat;
mod machine;
mod options;
mod ours;
mod sets;
mod solo;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Parser;
use race_report::{Heat, Measure, Race, Row};

use heat::{Course, Plan};
use machine::OtherLoad;
use options::{Command, Huge, Options};
use ours::OurKey;
use sets::{AnyKeys, Keys, Set};

fn main() -> Result<()> {
    machine::use_one_heap();
    let Options { command, json, rounds, threads } = Options::parse();
    rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global()?;
    if !ours::hashes_match() {
        eprintln!("warning: the rivals' hash is no longer keyrack's; update rivals/src/key.rs");
    }
    let dir = tempfile::tempdir()?;
    let (since, load) = (Instant::now(), OtherLoad::start()?);
    let mut meet = Meet { heats: Vec::new(), json, rounds, dir: dir.path(), since, load };
    match &command {
        Command::Functions { sets, sizes, only, measures } => {
            let plan = Plan { only, ..meet.plan(measures) };
            meet.on_sets(sets, sizes, &Event::Functions(Race::Functions, plan))?;
        }
        Command::Idle => {
            let only = &["keyrack", "phastr", "lexindex"].map(String::from);
            let plan = Plan { only, pause: cold::IDLE, ..meet.plan(&[Measure::Build]) };
            meet.on_sets(&[Set::U64], &[10_000_000], &Event::Functions(Race::Idle, plan))?;
        }
        Command::Spill { keys: Huge { sets, sizes }, memory } => {
            meet.on_sets(sets, sizes, &Event::Spill { memory: memory << 20 })?;
        }
        Command::Threads(Huge { sets, sizes }) => {
            meet.record_named(Race::Threads, "known".into(), 0, solo::known_gains()?)?;
            meet.on_sets(sets, sizes, &Event::Threads)?;
        }
        Command::Cores { command } => {
            let profile = cores::profile_command(
                std::process::Command::new(&command[0]).args(&command[1..]),
            )?;
            let gains = [8, 16, 64].map(|cores| format!("{:.1} on {cores}", profile.gain(cores)));
            println!("An estimate of the times as fast as on one core: {}", gains.join(", "));
        }
        Command::Store { sets, only } => sets.iter().try_for_each(|&set| meet.store(set, only))?,
        Command::Open { sizes } => meet.open(sizes)?,
        Command::Cold { keyrack } => {
            let input = &Set::Polish.files()?[0];
            let (keys, rows) = cold::run(keyrack, input, meet.dir, rounds.unwrap_or(9))?;
            meet.record(Race::Cold, Set::Polish, keys, rows)?;
        }
        Command::Count { keyrack, python } => {
            const WORDS: usize = 50_000_000;
            let rows = count::run([keyrack, python], WORDS, meet.dir, rounds.unwrap_or(5))?;
            meet.record_named(Race::Count, "text".into(), WORDS, rows)?;
        }
        Command::Report { files, plots } => {
            meet.heats = race_report::load(files)?;
            print!("{}", race_report::report(&meet.heats));
            if let Some(dir) = plots {
                std::fs::create_dir_all(dir)?;
                for file in race_report::draw_plots(&meet.heats, dir)? {
                    eprintln!("drew {}", file.display());
                }
            }
            return meet.save();
        }
    }
    print!("{}", race_report::verdicts(&meet.heats, false));
    Ok(())
}

/// A race that runs on keys of either type.
enum Event<'a> {
    Functions(Race, Plan<'a>),
    Spill { memory: u64 },
    Threads,
}

/// One run of the program: its heats so far, and what they share.
struct Meet<'a> {
    heats: Vec<Heat>,
    json: Option<PathBuf>,
    rounds: Option<usize>,
    dir: &'a Path,
    since: Instant,
    load: OtherLoad,
}

impl Meet<'_> {
    fn on_sets(&mut self, sets: &[Set], sizes: &[usize], event: &Event) -> Result<()> {
        // A missing file should stop the run now, and not after minutes.
        let files = sets.iter().map(|set| set.files()).collect::<Result<Vec<_>>>()?;
        for (&set, files) in sets.iter().zip(files) {
            let sizes = files.is_empty().then_some(sizes);
            match set.load(sizes.map_or(0, largest))? {
                AnyKeys::U64(keys) => self.on_keys(set, &keys, sizes, event)?,
                AnyKeys::Bytes(keys) => self.on_keys(set, &keys, sizes, event)?,
            }
        }
        Ok(())
    }

    /// Runs a heat on the first keys for each size, or one on all of them.
    fn on_keys<K: OurKey>(
        &mut self,
        set: Set,
        all: &Keys<K>,
        sizes: Option<&[usize]>,
        event: &Event,
    ) -> Result<()> {
        for &size in sizes.unwrap_or(&[all.known.len()]) {
            let keys = &all.known[..size];
            let strangers = &all.strangers[..size.min(all.strangers.len())];
            let course = Course { keys, strangers, shuffled: &[] };
            let (race, rows) = match event {
                Event::Functions(race, plan) => {
                    let mut entrants = ours::in_memory();
                    entrants.extend(K::rivals());
                    (*race, plan.run(&entrants, &course)?)
                }
                Event::Spill { memory } => {
                    let mut entrants = ours::to_files(self.dir, *memory);
                    entrants.push(K::offline_rival(self.dir));
                    let plan = self.plan(&[Measure::Build, Measure::Peak]);
                    (Race::Spill, plan.run(&entrants, &course)?)
                }
                Event::Threads => {
                    let entrants = || ours::in_memory().into_iter().chain(K::rivals()).collect();
                    (Race::Threads, solo::threads(entrants, keys, self.rounds.unwrap_or(1))?)
                }
            };
            self.record(race, set, size, rows)?;
        }
        Ok(())
    }

    fn store(&mut self, set: Set, only: &[String]) -> Result<()> {
        use Measure::*;
        let Keys { known, strangers } = &set.read()?;
        let course = Course { keys: known, strangers, shuffled: &sets::shuffled(known) };
        let mut entrants = ours::stores(self.dir);
        entrants.extend(race_rivals::stores(self.dir));
        let rows = Plan { only, ..self.plan(&[Build, Loop, Batch, Shuffled, Miss, Key]) }
            .run(&entrants, &course)?;
        self.record(Race::Store, set, known.len(), rows)
    }

    fn open(&mut self, sizes: &[usize]) -> Result<()> {
        let keys = keyrack_datasets::integers(0, largest(sizes));
        let heats = solo::open(&keys, sizes, self.dir, self.rounds.unwrap_or(20))?;
        sizes
            .iter()
            .zip(heats)
            .try_for_each(|(&n, rows)| self.record(Race::Open, Set::U64, n, rows))
    }

    fn plan<'m>(&self, measures: &'m [Measure]) -> Plan<'m> {
        Plan { measures, only: &[], rounds: self.rounds, pause: Duration::ZERO }
    }

    fn record(&mut self, race: Race, set: Set, keys: usize, rows: Vec<Row>) -> Result<()> {
        self.record_named(race, set.name(), keys, rows)
    }

    fn record_named(&mut self, race: Race, set: String, keys: usize, rows: Vec<Row>) -> Result<()> {
        let other_load = std::mem::replace(&mut self.load, OtherLoad::start()?).cores()?;
        let machine = machine::describe();
        let heat = Heat { race, set, keys, machine, other_load, rows };
        print!("{}", race_report::table(&heat));
        eprintln!("({:.0} s so far)\n", self.since.elapsed().as_secs_f64());
        self.heats.push(heat);
        self.save()
    }

    fn save(&self) -> Result<()> {
        self.json.as_ref().map_or(Ok(()), |path| race_report::save(&self.heats, path))
    }
}

fn largest(sizes: &[usize]) -> usize {
    sizes.iter().copied().max().unwrap_or(0)
}
