//! Finds the matches of `--pattern` in a line, in time that is linear in the line.
//!
//! One search is always linear, but a search for every match need not be. To be sure of each match
//! of `.*x|a` in `aaaa`, a search must read on to the line's end, in case an `x` comes. So in a long
//! line we first walk the pattern's automaton ourselves, and note its state at every 256th byte. If
//! a later walk comes to such a place in the same state, it will find no more than the earlier walk
//! did, and stops there. The idea is from Reps, "Maximal-munch" tokenization in linear time (1998).
//!
//! That fails if walks keep coming in new states, as those of `[ab]*a[ab]{20}x|a` do. Then the line
//! is given up, once it has been walked [`MOST_PASSES`] times over.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use regex_automata::hybrid::{self, LazyStateID};
use regex_automata::nfa::thompson;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, PatternID, meta};

use crate::error::quote;

const MOST_PATTERN_BYTES: usize = 64 << 10;
/// The limit of the crate `regex`.
const MOST_AUTOMATON_BYTES: usize = 10 << 20;
/// The slowest engine keeps each group's ends for each state, in every thread.
const MOST_STATES_BY_GROUPS: usize = 256 << 10;
/// The bytes between the places where a walk notes its state.
const STRIDE: usize = 256;
const MOST_NOTED: usize = 1 << 18;
const MOST_PASSES: usize = 32;

/// A regular expression, which is compiled when a [`Reader`](crate::Reader) first needs it.
#[derive(Clone)]
pub struct Pattern(Arc<(String, OnceLock<Result<Compiled, String>>)>);

impl Pattern {
    /// Takes the syntax of the crate `regex`.
    pub fn new(text: &str) -> Self {
        Self(Arc::new((text.into(), OnceLock::new())))
    }

    /// The pattern as it was given.
    pub fn as_str(&self) -> &str {
        &self.0.0
    }

    /// The error is a whole message.
    pub(crate) fn compiled(&self) -> Result<&Compiled, String> {
        let compiled = self.0.1.get_or_init(|| Compiled::new(self.as_str())).as_ref();
        compiled.map_err(|cause| format!("the pattern {} {cause}", quote(self.as_str().as_bytes())))
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

pub(crate) struct Compiled {
    regex: meta::Regex,
    automaton: hybrid::dfa::DFA,
    /// A match can only start where a line does.
    is_anchored: bool,
    /// The caches of the matchers that have ended, for those of later blocks.
    spare: Mutex<Vec<Caches>>,
}

type Caches = Box<(meta::Cache, hybrid::dfa::Cache)>;

impl Compiled {
    fn new(text: &str) -> Result<Self, String> {
        const TOO_LARGE: &str = "is too large; give fewer groups, or smaller counts of repeats, or \
                                 classes such as [a-z] in place of \\w, which has all of Unicode";
        if text.is_empty() {
            return Err("is empty, so it gives no keys".into());
        } else if text.len() > MOST_PATTERN_BYTES {
            return Err("is too large, as the limit is 64 KiB".into());
        }
        let mut parser = regex_syntax::ParserBuilder::new().utf8(false).build();
        let syntax = parser.parse(text).map_err(|error| {
            let (cause, at) = match &error {
                regex_syntax::Error::Parse(it) => (it.kind().to_string(), it.span().start.column),
                regex_syntax::Error::Translate(it) => {
                    (it.kind().to_string(), it.span().start.column)
                }
                _ => ("bad syntax".into(), 1),
            };
            format!("is not a valid regular expression: {cause}, at character {at}")
        })?;
        let limit = Some(MOST_AUTOMATON_BYTES);
        let states = thompson::Compiler::new()
            .configure(thompson::Config::new().utf8(false).nfa_size_limit(limit))
            .build_from_hir(&syntax)
            .ok()
            .filter(|it| {
                it.states().len().saturating_mul(it.group_info().all_group_len())
                    <= MOST_STATES_BY_GROUPS
            })
            .ok_or(TOO_LARGE)?;
        let regex = meta::Builder::new()
            .configure(meta::Config::new().utf8_empty(false).nfa_size_limit(limit))
            .build_from_hir(&syntax)
            .map_err(|_| TOO_LARGE)?;
        let is_anchored = states.is_always_start_anchored();
        let lenient =
            hybrid::dfa::Config::new().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let automaton = hybrid::dfa::Builder::new()
            .configure(lenient)
            .build_from_nfa(states)
            .map_err(|_| TOO_LARGE)?;
        Ok(Self { regex, automaton, is_anchored, spare: Mutex::default() })
    }

    /// The name of each group, from group 1 on.
    pub(crate) fn group_names(&self) -> Vec<Option<&str>> {
        self.regex.group_info().pattern_names(PatternID::ZERO).skip(1).collect()
    }

    /// A matcher for one thread, which knows the groups up to `last_group`.
    pub(crate) fn matcher(&self, last_group: usize) -> Matcher<'_> {
        let spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let new = || Box::new((self.regex.create_cache(), self.automaton.create_cache()));
        Matcher {
            pattern: self,
            caches: Some(spare.unwrap_or_else(new)),
            bounds: vec![None; 2 * (last_group + 1)],
            noted: HashSet::new(),
            strides: 0,
        }
    }
}

pub(crate) struct Matcher<'a> {
    pattern: &'a Compiled,
    /// Only dropping takes them.
    caches: Option<Caches>,
    /// The start and the end of each group in the last match.
    bounds: Vec<Option<NonMaxUsize>>,
    /// Where walks in this line have been: the place, the state, and how often the automaton had
    /// numbered its states anew by then.
    noted: HashSet<(usize, LazyStateID, usize)>,
    /// How many places they have noted.
    strides: usize,
}

/// The automaton cannot tell `\b` beside a character that is not ASCII.
struct Undecided;

impl Matcher<'_> {
    /// Whether a line may have another match after one that ends at `end`.
    #[inline]
    pub(crate) fn may_go_on(&self, line: &[u8], end: usize) -> bool {
        end < line.len() && !self.pattern.is_anchored
    }

    /// Whether the search in a line has been given up, as it would take square time. What
    /// [`Self::find`] then returns means nothing.
    pub(crate) fn has_given_up(&self, line: &[u8]) -> bool {
        self.strides > MOST_PASSES * (line.len() / STRIDE + STRIDE)
    }

    /// Finds the next match that is not empty, and returns its end. `from` is 0 for a new line, or
    /// else the last match's end.
    #[inline]
    pub(crate) fn find(&mut self, line: &[u8], mut from: usize) -> Option<usize> {
        if from == 0 && self.strides > 0 {
            (self.noted, self.strides) = (HashSet::new(), 0);
        }
        // Most matches start at once, or after one delimiter. If no groups are wanted, a walk from
        // there says all, and sooner than a search, which also has to find the start.
        for _ in 0..if self.bounds.len() == 2 { 2 } else { 0 } {
            let Ok(end) = self.walk(line, from, Anchored::Yes) else { break };
            if let Some(end) = end.filter(|&end| end > from) {
                self.bounds.copy_from_slice(&[from, end].map(NonMaxUsize::new));
                return Some(end);
            } else if !self.may_go_on(line, from) {
                return None;
            }
            from += 1;
        }
        loop {
            let mut input = Input::new(line).range(from..);
            if from > 0
                && line.len() - from > STRIDE
                && let Ok(end) = self.walk(line, from, Anchored::No)
            {
                input.set_end(end?);
            }
            let cache = &mut self.caches.as_mut()?.0;
            self.pattern.regex.search_slots_with(cache, &input, &mut self.bounds)?;
            let Range { start, end } = self.group(0)?;
            if start < end {
                return Some(end);
            } else if !self.may_go_on(line, end) {
                return None;
            }
            from = end + 1;
        }
    }

    /// Where a group lies in the last match, if it took part.
    #[inline]
    pub(crate) fn group(&self, group: usize) -> Option<Range<usize>> {
        Some(self.bounds[2 * group]?.get()..self.bounds[2 * group + 1]?.get())
    }

    /// The end of the first match from `from` on.
    #[inline]
    fn walk(
        &mut self,
        line: &[u8],
        from: usize,
        anchored: Anchored,
    ) -> Result<Option<usize>, Undecided> {
        if self.has_given_up(line) {
            return Ok(None);
        }
        let automaton = &self.pattern.automaton;
        let cache = &mut self.caches.as_mut().ok_or(Undecided)?.1;
        let input = Input::new(line).range(from..).anchored(anchored);
        let mut state = automaton.start_state_forward(cache, &input).map_err(|_| Undecided)?;
        let (mut at, mut end) = (from, None);
        while at < line.len() {
            let stretch = &line[..line.len().min((at + 1).next_multiple_of(STRIDE))];
            while at < stretch.len() {
                // Most bytes leave the state as it is. In this loop none waits for the one before.
                let (start, mut next) = (at, state);
                while at < stretch.len() {
                    next =
                        automaton.next_state(cache, state, stretch[at]).map_err(|_| Undecided)?;
                    at += 1;
                    if next != state {
                        break;
                    }
                }
                // A state tells of a match one byte after its end.
                if next.is_match() {
                    end = Some(at - 1);
                } else if state.is_match() && at - 1 > start {
                    end = Some(at - 2);
                }
                if next.is_dead() {
                    return Ok(end);
                } else if next.is_quit() {
                    self.noted.clear();
                    return Err(Undecided);
                }
                state = next;
            }
            if self.noted.len() == MOST_NOTED {
                self.noted.clear();
            }
            if from > 0 && at < line.len() {
                if !self.noted.insert((at, state, cache.clear_count())) {
                    return Ok(end);
                }
                self.strides += 1;
            }
        }
        let last = automaton.next_eoi_state(cache, state).map_err(|_| Undecided)?;
        Ok(if last.is_match() { Some(line.len()) } else { end })
    }
}

impl Drop for Matcher<'_> {
    fn drop(&mut self) {
        self.pattern
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(self.caches.take());
    }
}
