//! Tries advice on the start of an input, before the user sees it.
//!
//! A warning or an error lists every way out that might help. Here each is followed: the input's
//! first bytes are read again with those options. Advice that was given already, or that would be
//! refused, is dropped, and the rest gains the first key that it gives.

use std::sync::Arc;

use crate::advice::{About, Advice, Adviser, Argument, Setting};
use crate::block::{Block, Blocks};
use crate::cutter::Joiner;
use crate::error::{Error, Fault, Origin};
use crate::notes::Aside;
use crate::options::Options;
use crate::source::{Head, Stream};

/// Starts to read text. It is handed in, as it is what calls this module.
type Open = fn((Stream, u64), Origin, &Options, &Aside) -> Result<Box<dyn Blocks>, Error>;

struct Trial {
    /// Parquet has none, so its advice is judged by the options alone.
    head: Option<Head>,
    origin: Origin,
    options: Options,
    open: Open,
}

pub(super) fn adviser(
    head: Option<Head>,
    origin: &Origin,
    options: &Options,
    open: Open,
) -> Adviser {
    let options = Options { eager: false, ..options.clone() };
    let trial = Trial { head, origin: origin.clone(), options, open };
    Arc::new(move |advice, about| {
        advice.into_iter().filter_map(|it| trial.run(it, about)).collect()
    })
}

impl Trial {
    /// The advice as the user should see it, if it helps.
    fn run(&self, mut advice: Advice, about: About) -> Option<Advice> {
        let (mut options, mut is_exact, mut new) = (self.options.clone(), true, Vec::new());
        for setting in &advice.settings {
            let Setting { option, argument } = setting;
            let before = options.clone();
            let is_followed = options.follow(setting);
            let is_settled = *argument != Argument::Unsaid && self.options.has_settled(option);
            // The rest of the advice may still help, with what the user chose for this part.
            let is_left_to_user = ["key-column", "delimiter"].contains(option);
            if is_followed && options == before || is_settled && is_left_to_user {
                options = before;
            } else if is_settled {
                return None;
            } else {
                is_exact &= is_followed;
                new.push(setting.clone());
            }
        }
        if advice.settings.is_empty() {
            return Some(advice);
        } else if new.is_empty() || options.conflict().is_some() {
            return None;
        }
        advice.settings = new;
        let Some(head) = self.head.as_ref().filter(|_| is_exact) else { return Some(advice) };
        let read = self.read(head, &options, &mut advice.first_key);
        let Some(error) = read.err().filter(|error| !is_of_the_cut(head, error)) else {
            return Some(advice);
        };
        // Advice that gets past an error has helped, though the input has another.
        let is_later = matches!(about, About::Error(line) if error.line() > Some(line));
        (is_later && advice.first_key.is_some()).then_some(advice)
    }

    fn read(
        &self,
        head: &Head,
        options: &Options,
        first_key: &mut Option<String>,
    ) -> Result<(), Error> {
        let text = head.reopen(options).map_err(|fault| self.origin.error(0, fault))?;
        let mut blocks = (self.open)(
            (text.stream, text.mark_bytes),
            self.origin.clone(),
            options,
            &Aside::default(),
        )?;
        let (mut block, mut joiner) = (Block::default(), Joiner::default());
        while blocks.next(&mut block)? {
            block.load();
            joiner.join(&mut block)?;
            block.parse(|row| {
                first_key.get_or_insert_with(|| row.key.shown());
            })?;
        }
        Ok(())
    }
}

/// Whether an error may only mean that the head ends too soon.
fn is_of_the_cut(head: &Head, error: &Error) -> bool {
    let is_at_end =
        matches!(error.fault(), Fault::CutOff(_) | Fault::UnclosedQuote | Fault::Undecodable(_));
    head.cuts_first_line() || (head.is_cut && is_at_end)
}

/// An input whose blocks and errors carry its adviser.
pub(super) struct Advised(Box<dyn Blocks>, Adviser);

impl Advised {
    pub(super) fn wrap(
        opened: Result<Box<dyn Blocks>, Error>,
        adviser: Adviser,
    ) -> Result<Box<dyn Blocks>, Error> {
        let blocks = opened.map_err(|error| error.tried_by(Some(&adviser)))?;
        Ok(Box::new(Self(blocks, adviser)))
    }
}

impl Blocks for Advised {
    fn origin(&self) -> &Origin {
        self.0.origin()
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
        block.adviser = Some(self.1.clone());
        self.0.next(block).map_err(|error| error.tried_by(Some(&self.1)))
    }
}
