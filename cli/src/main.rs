//! The `keyrack` command.

mod commands;
mod disk;
mod fields;
mod keys;
#[cfg(test)]
mod manual;
mod messages;
mod options;
mod output;
mod parts;
mod progress;
mod records;
mod rows;
mod signals;
mod summary;

use std::io;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::{Cli, Outcome};

fn main() -> ExitCode {
    signals::survive_file_size_limit();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !keyrack_input::is_panic_caught() {
            report(panic);
        }
    }));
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
