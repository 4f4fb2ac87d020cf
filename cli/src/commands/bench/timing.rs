//! Times pieces of work that take turns, so that a change in the machine's load reaches them all.

use std::time::{Duration, Instant};

use anyhow::Result;

/// Short work is repeated to make a turn this long, which the clock measures well.
const TURN: Duration = Duration::from_millis(5);
/// Work that is shorter than this runs untimed before each turn. Otherwise its time would depend on what
/// the turn before had left in the cache.
const SHORT: Duration = Duration::from_millis(100);
const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 8;
/// No further round starts once the rounds have taken this long for each piece of work.
const PATIENCE: Duration = Duration::from_secs(1);

/// Something to time, and the number of keys that it handles.
pub struct Work<'a> {
    pub keys: usize,
    pub run: Box<dyn Fn() -> Result<()> + 'a>,
}

/// How long some work takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// In the best round, in nanoseconds a key.
    pub best: f64,
    /// Three rounds in four took at most this much longer, as a fraction of `best`.
    pub spread: f64,
}

impl Time {
    fn of(mut rounds: Vec<f64>) -> Self {
        rounds.sort_by(f64::total_cmp);
        let (best, most) = (rounds[0], rounds[(3 * rounds.len()).div_ceil(4) - 1]);
        Self { best, spread: most / best - 1.0 }
    }
}

/// The time of each piece of work.
pub fn take_turns(works: &[Work<'_>]) -> Result<Vec<Time>> {
    let (began, patience) = (Instant::now(), PATIENCE * works.len() as u32);
    let (mut repeats, mut rounds) = (vec![1; works.len()], vec![Vec::<f64>::new(); works.len()]);
    for round in 0..MOST_ROUNDS {
        if round >= FEWEST_ROUNDS && began.elapsed() > patience {
            break;
        }
        for ((work, repeats), times) in works.iter().zip(&mut repeats).zip(&mut rounds) {
            if times.last().is_some_and(|ns| ns * (work.keys as f64) < SHORT.as_nanos() as f64) {
                (work.run)()?;
            }
            times.push(take_turn(work, repeats)?);
        }
    }
    Ok(rounds.into_iter().map(Time::of).collect())
}

/// The nanoseconds a key in one turn. It raises `repeats` until the turn is long enough.
fn take_turn(work: &Work<'_>, repeats: &mut u32) -> Result<f64> {
    loop {
        let start = Instant::now();
        (0..*repeats).try_for_each(|_| (work.run)())?;
        let time = start.elapsed();
        if time >= TURN {
            return Ok(time.as_nanos() as f64 / f64::from(*repeats) / work.keys as f64);
        }
        *repeats *= 2;
    }
}

#[test]
fn a_spread_leaves_out_the_slowest_quarter() {
    let time = Time::of(vec![9.0, 2.5, 2.0, 3.0, 40.0, 2.0, 2.25, 2.5]);
    assert_eq!(time, Time { best: 2.0, spread: 0.5 });
    assert_eq!(Time::of(vec![4.0, 5.0, 4.5]), Time { best: 4.0, spread: 0.25 });
}
