//! The subcommands, one a file.

mod bench;
mod build;
mod completions;
mod dump;
mod fetch;
mod generate;
mod get;
mod info;
mod key;
mod preview;
mod update;
mod verify;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// Builds minimal perfect hash indexes, and looks keys up in them
///
/// An index is one small file that gives each of n keys its own id in 0..n. It can also reject
/// unknown keys, keep the order of the input, and hold a value for each key.
#[derive(Parser)]
#[command(name = "keyrack", version, max_term_width = 100, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

pub const AFTER_HELP: &str = "\
Examples:
  keyrack build words.txt -o words.kr
  keyrack get words.kr hello

The exit status is 0 for success, 1 when `get`, `key` or `fetch` missed or `verify` found a fault, and 2 for \
any other error.";

#[derive(Subcommand)]
pub enum Command {
    Build(build::BuildCommand),
    Preview(preview::Preview),
    Update(update::UpdateCommand),
    Get(get::Get),
    Fetch(fetch::Fetch),
    Key(key::KeyCommand),
    Dump(dump::Dump),
    Info(info::Info),
    Verify(verify::Verify),
    Bench(bench::Bench),
    Gen(generate::Generate),
    Completions(completions::Completions),
}

/// How a command ended, if not with an error.
pub enum Outcome {
    Success,
    /// A lookup missed, or a check found a fault.
    Negative,
}

impl Outcome {
    fn negative_if(negative: bool) -> Self {
        if negative { Self::Negative } else { Self::Success }
    }
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Build(command) => command.run(),
            Self::Preview(command) => command.run(),
            Self::Update(command) => command.run(),
            Self::Get(command) => command.run(),
            Self::Fetch(command) => command.run(),
            Self::Key(command) => command.run(),
            Self::Dump(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Gen(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
