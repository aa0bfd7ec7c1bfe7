//! Takes a program's flags from its manual page.

use super::shelter;
use crate::stdlib::cli::candidates::Candidate;
use crate::stdlib::cli::completion::{self, Occasion};
use crate::stdlib::cli::definition::Parser;
use crate::value::Text;
use crate::vm::Vm;

/// Wide enough that the first sentence about a flag is on one line.
const WIDTH: &str = "400";

/// A verb's own page, such as `git-log`, comes before the program's.
pub fn flags(vm: &mut Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    let verb = earlier.iter().find(|word| !word.starts_with(b"-"));
    let verbs_page = verb.map(|verb| [command, b"-", verb].concat());
    let Some(text) = verbs_page.and_then(|name| page(vm, &name)).or_else(|| page(vm, command)) else {
        return Vec::new();
    };
    let parser = Parser::new(Text::new(command)).with_listed_flags(text.as_bytes(), None);
    completion::complete(vm, &parser, &[], word, Occasion::Tab).unwrap_or_default()
}

fn page(vm: &Vm, name: &[u8]) -> Option<String> {
    let mut man = shelter::program(vm, "man");
    man.args(["-S", "1:8:6", "--", shelter::inert(name)?]);
    // Justified or hyphenated text would look like columns.
    man.env("MANOPT", "--nj --nh")
        .env("MANWIDTH", WIDTH)
        .env("MANPAGER", "cat")
        .env_remove("MAN_KEEP_FORMATTING");
    let output = man.output().ok().filter(|output| output.status.success())?;
    let mut text = String::new();
    for character in String::from_utf8_lossy(&output.stdout).chars() {
        match character {
            // Bold and underline are written by striking a character over another.
            '\x08' => drop(text.pop()),
            '\u{2010}' | '\u{2212}' => text.push('-'),
            _ => text.push(character),
        }
    }
    Some(text)
}
