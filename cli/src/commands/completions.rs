use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Outcome};
use crate::rows;

/// Print a script that completes keyrack's options in a shell
///
/// For bash, add `source <(keyrack completions bash)` to ~/.bashrc.
#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "keyrack", &mut script);
        rows::print(script)?;
        Ok(Outcome::Success)
    }
}
