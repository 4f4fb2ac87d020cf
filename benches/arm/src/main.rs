//! `counted-build PRESET KEYS [thorough]` builds an index of the integers from 1, in memory and on one
//! thread, and writes its file to standard output.

use std::error::Error;
use std::io::Write;

use keyrack_builder::{Builder, Preset};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (preset, keys, thorough) = match &arguments[..] {
        [preset, keys] => (preset, keys, false),
        [preset, keys, last] if last == "thorough" => (preset, keys, true),
        _ => return Err("usage: counted-build PRESET KEYS [thorough]".into()),
    };
    let presets = [Preset::Fast, Preset::Default, Preset::Compact];
    let preset = presets.into_iter().find(|it| it.name() == preset).ok_or("no such preset")?;
    let keys: Vec<u64> = (1..=keys.parse()?).collect();
    let file = Builder::new().preset(preset).thorough(thorough).threads(1).build_to_vec(&keys)?;
    Ok(std::io::stdout().write_all(&file)?)
}
