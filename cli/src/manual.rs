//! Makes the man page from the definition of the command line, and keeps it current.

use std::io::{self, Write};
use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use crate::commands::{AFTER_HELP, Cli};

/// One page, with a section for each subcommand.
fn page() -> io::Result<String> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let (top, mut page) = (Man::new(command.clone()), Vec::new());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_description_section(&mut page)?;
    writeln!(page, ".PP\n{}", AFTER_HELP.replace('-', "\\-").replace("\n\n", "\n.PP\n"))?;
    for subcommand in command.get_subcommands() {
        let (man, mut part) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        writeln!(page, ".SH \"KEYRACK {}\"", subcommand.get_name().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&part).replace(".SH ", ".SS ").bytes());
    }
    // Each section repeats the definition of an apostrophe, and one is enough.
    let page = String::from_utf8_lossy(&page);
    let (defining, rest): (Vec<_>, Vec<_>) = page.lines().partition(|line| line.contains(".ds Aq"));
    Ok(defining.iter().take(2).chain(&rest).map(|line| format!("{}\n", line.trim_end())).collect())
}

#[test]
fn the_man_page_is_current() -> io::Result<()> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/keyrack.1");
    if std::env::var_os("KEYRACK_UPDATE").is_some() {
        std::fs::write(&path, page()?)?;
    }
    assert!(
        std::fs::read_to_string(path)? == page()?,
        "docs/keyrack.1 is stale; run `KEYRACK_UPDATE=1 cargo test -p keyrack --bins man_page`"
    );
    Ok(())
}
