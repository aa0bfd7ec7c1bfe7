//! Takes a program's flags from its manual page.

use bstr::ByteSlice;

use super::precautions;
use crate::arguments::candidates::Candidate;
use crate::arguments::completion::{self, Occasion};
use crate::arguments::definition::Parser;
use crate::value::Text;
use crate::vm::Vm;

/// Wide enough that the first sentence about a flag is on one line.
const WIDTH: &str = "400";
/// How long to wait for a page that only adds to what is known. Large ones take seconds to format.
const SECONDS_TO_SPARE: &str = "0.7";

/// The page's flags, and those `known` that it lacks. A verb's own page, such as `git-log`, comes first.
pub fn flags(
    vm: &mut Vm,
    command: &[u8],
    earlier: &[Text],
    word: &[u8],
    mut known: Vec<Candidate>,
) -> Vec<Candidate> {
    let page = |name: &[u8]| page(vm, name, !known.is_empty());
    let verb = earlier.iter().find(|word| !word.starts_with(b"-"));
    let text = match verb.and_then(|verb| page(&[command, b"-", verb].concat())) {
        // bash-completion knows which flags go with the words so far, and the general page does not.
        None if verb.is_none() || known.is_empty() => page(command),
        text => text,
    };
    let parser = Parser::new(Text::new(command)).with_listed_flags(text.unwrap_or_default().as_bytes(), None);
    let mut found = completion::complete(vm, &parser, &[], word, Occasion::Tab).unwrap_or_default();
    known.retain(|flag| {
        let name = flag.text.strip_suffix(b"=").unwrap_or(&flag.text);
        !found.iter().any(|described| described.label.split_str(", ").any(|spelling| spelling == name))
    });
    found.append(&mut known);
    found
}

fn page(vm: &Vm, name: &[u8], is_hurried: bool) -> Option<String> {
    let mut man = precautions::program(vm, if is_hurried { "timeout" } else { "man" });
    if is_hurried {
        man.args([SECONDS_TO_SPARE, "man"]);
    }
    man.args(["-S", "1:8:6", "--", precautions::inert(name)?]);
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
