//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use race_report::Measure;

use crate::sets::Set;

/// Races keyrack against its rivals. Lists are separated by commas.
#[derive(Parser)]
pub struct Options {
    #[command(subcommand)]
    pub command: Command,
    /// Write the results here as JSON, after each heat
    #[arg(long, global = true, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Rounds of every timing [default: 9, and fewer for long builds]
    #[arg(long, global = true, value_parser = count)]
    pub rounds: Option<usize>,
    /// Threads of every build [default: one for each core]
    #[arg(long, global = true, value_parser = count)]
    pub threads: Option<usize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Hash functions: size, build time, memory and lookups
    Functions {
        /// The key sets
        #[arg(
            long,
            value_delimiter = ',',
            default_value = "u64,urls,polish,polish-start,polish-shuffled,paths,real-urls"
        )]
        sets: Vec<Set>,
        /// The sizes of the generated sets
        #[arg(long, value_delimiter = ',', value_parser = count)]
        #[arg(default_value = "1e3,3162,1e4,31623,1e5,316228,1e6,1e7,1e8")]
        sizes: Vec<usize>,
        /// Run these contestants alone, in every round at any size
        #[arg(long, value_delimiter = ',', value_name = "NAMES")]
        only: Vec<String>,
        /// What to measure. Size always is
        #[arg(long, value_delimiter = ',', default_value = "build,peak,loop,latency,batch,miss")]
        measures: Vec<Measure>,
    },
    /// Builds of 10^7 integers, each after five idle seconds
    Idle,
    /// Word to line number or id, with the words stored, against tinycdb, fst and marisa
    Store {
        /// The real key sets
        #[arg(long, value_delimiter = ',', default_value = "english,polish")]
        sets: Vec<Set>,
        /// Run these contestants alone
        #[arg(long, value_delimiter = ',', value_name = "NAMES")]
        only: Vec<String>,
    },
    /// A build under a memory budget, against one in memory and sux's offline builder
    Spill {
        #[command(flatten)]
        keys: Huge,
        /// keyrack's budget, in MiB
        #[arg(long, default_value = "128")]
        memory: u64,
    },
    /// Estimates of the gain from 16 and 64 cores, after a check of the method
    Threads(Huge),
    /// The same estimate for any command, such as `keyrack build urls.txt -o urls.kr --threads 64`
    Cores {
        /// The program and its arguments
        #[arg(required = true, trailing_var_arg = true)]
        command: Vec<std::ffi::OsString>,
    },
    /// The cost of opening a file
    Open {
        /// The numbers of keys
        #[arg(long, value_delimiter = ',', value_parser = count, default_value = "1e4,1e8")]
        sizes: Vec<usize>,
    },
    /// The whole `keyrack build` process against `cmph -g -a chd`, on Polish words
    Cold {
        /// A release build of the keyrack command
        keyrack: PathBuf,
    },
    /// The whole `keyrack build --duplicates count` process against DuckDB, on a skewed text
    Count {
        /// A release build of the keyrack command
        keyrack: PathBuf,
        /// A Python that has the package duckdb
        #[arg(long, default_value = "python3")]
        python: PathBuf,
    },
    /// Merge results, and print their tables and a verdict on each target
    Report {
        /// JSON results. A later heat replaces an earlier one on the same keys
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// Draw the SVG plots into this directory
        #[arg(long, value_name = "DIR")]
        plots: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Huge {
    /// The key sets
    #[arg(long, value_delimiter = ',', default_value = "u64,urls")]
    pub sets: Vec<Set>,
    /// The sizes of the generated sets
    #[arg(long, value_delimiter = ',', value_parser = count, default_value = "1e8")]
    pub sizes: Vec<usize>,
}

fn count(text: &str) -> Result<usize, &'static str> {
    match text.parse::<f64>() {
        Ok(number) if (1.0..=4e9).contains(&number) && number.fract() == 0.0 => Ok(number as usize),
        _ => Err("expected a whole number from 1 to 4e9, such as 1000 or 1e7"),
    }
}
