//! The `keyrack` command.

mod commands;
#[cfg(test)]
mod manual;
mod messages;
mod options;
mod output;
mod progress;
mod rows;
mod signals;

use std::io;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::{Command, Outcome};

/// Builds minimal perfect hash indexes, and looks keys up in them
///
/// An index is one small file that gives each of n keys its own id in 0..n. It can also reject
/// unknown keys, keep the order of the input, and hold a value for each key.
#[derive(Parser)]
#[command(name = "keyrack", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  keyrack build words.txt -o words.kr
  keyrack get words.kr hello

The exit status is 0 for success, 1 when `get` or `key` missed or `verify` found a fault, and 2 for \
any other error.";

fn main() -> ExitCode {
    signals::survive_file_size_limit();
    let is_closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match Cli::parse().command.run() {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Negative) => ExitCode::from(1),
        Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => ExitCode::SUCCESS,
        Err(error) => {
            messages::error(&error);
            ExitCode::from(2)
        }
    }
}
