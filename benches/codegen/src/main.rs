//! The measurements behind `docs/codegen.md`. Each prints a Markdown table.

mod lookups;
mod random;
mod searches;

use std::process::ExitCode;

fn main() -> ExitCode {
    match std::env::args().nth(1).as_deref() {
        Some("lookups") => lookups::run(),
        Some("rates") => searches::rates(),
        Some("times") => searches::times(),
        _ => {
            eprintln!("usage: cargo run --release -- lookups|rates|times");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
