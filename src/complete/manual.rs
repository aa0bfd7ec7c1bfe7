//! Takes a program's summary, its flags and their values from its manual page, or else from its `--help`.

use bstr::ByteSlice;

use super::{flag_values, help_output, precautions};
use crate::arguments::candidates::{Candidate, matching};
use crate::arguments::completion::{self, Occasion};
use crate::arguments::definition::Parser;
use crate::value::Text;
use crate::vm::Vm;

/// A description ends at the first dot before a space, so these get a spelling that has none.
const ABBREVIATIONS: [(&str, &str); 6] = [
    ("i.e. ", "i.e., "),
    ("I.e. ", "I.e., "),
    ("e.g. ", "e.g., "),
    ("E.g. ", "E.g., "),
    (" vs. ", " vs "),
    ("cf. ", "cf "),
];
/// Wide enough that the first sentence about a flag is on one line.
const WIDTH: &str = "400";
/// The sections about programs.
const SECTIONS: &str = "1:8:6";

/// How far the page is relied on.
#[derive(Clone, Copy, PartialEq)]
pub enum Reliance {
    /// It is waited for, and `--help` is read if there is none.
    Full,
    /// It is waited for, to add to the usual flags that a built-in file lists.
    AddsFlags,
    /// There is an answer without it, so it is given up if it is slow.
    Extra,
    /// For a suggestion while typing, which never starts the program itself.
    PageOnly,
}

/// The page's flags and those `known`. A known one keeps its spelling, so Tab inserts the same with or without the page.
pub fn flags(
    vm: &mut Vm,
    command: &[u8],
    earlier: &[Text],
    word: &[u8],
    known: Vec<Candidate>,
    reliance: Reliance,
) -> Vec<Candidate> {
    let mut known = completion::without_optional_signs(known);
    let reliance = if known.is_empty() && reliance != Reliance::PageOnly { Reliance::Full } else { reliance };
    let parser = parser(&documentation(vm, command, earlier, reliance));
    let mut offers = |word| completion::complete(vm, &parser, &[], word, Occasion::Menu).unwrap_or_default();
    let listed = offers(word);
    if listed.is_empty() && known.is_empty() && word.starts_with(b"--") {
        return matching(offers(b"--"), &word[2..], |flag| &flag.text[2..]);
    }
    // A page that may not come in time must not decide whether a long flag is the only one.
    let adds_flags = reliance != Reliance::Extra || !word.starts_with(b"--");
    let mut found = Vec::new();
    for described in listed {
        let name = |flag: &Candidate| flag.text.trim_end_with(|last| last == '=').to_vec();
        let same =
            known.iter().position(|flag| name(flag) == name(&described)).map(|index| known.remove(index));
        if adds_flags {
            // `-a, --all` needs only one row.
            known.retain(|flag| !described.label.split_str(", ").any(|spelling| spelling == name(flag)));
        }
        match same {
            Some(flag) => {
                let description = described.description.or(flag.description);
                found.push(Candidate { label: described.label, description, ..flag });
            }
            None if adds_flags => found.push(described),
            None => {}
        }
    }
    found.append(&mut known);
    found
}

/// The values that the page names for a long flag, in `--sort=si` or in `--sort si`.
pub fn values(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    values_by(vm, command, earlier, word, if word.contains(&b'=') { Reliance::Full } else { Reliance::Extra })
}

/// As [`values`], but the program is never started.
pub fn values_in_page(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    values_by(vm, command, earlier, word, Reliance::PageOnly)
}

fn values_by(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8], reliance: Reliance) -> Vec<Candidate> {
    let attached = word.split_once_str("=");
    let (flag, typed) = attached.unwrap_or((earlier.last().map_or(&[], |last| &last[..]), word));
    let Some(flag) = flag.to_str().ok().filter(|flag| flag.len() > 2 && flag.starts_with("--")) else {
        return Vec::new();
    };
    let text = documentation(vm, command, earlier, reliance);
    let takes_next_word =
        || parser(&text).definition().flag(flag.as_bytes()).is_some_and(|flag| flag.parameter.kind.is_some());
    if attached.is_none() && !takes_next_word() {
        return Vec::new();
    }
    let mut values = flag_values::of(&text, flag);
    // The page may be misread, so a word that fits no value well is left to be a path.
    values.retain(|value| value.text.starts_with(typed));
    values.into_iter().map(|value| value.after(&word[..word.len() - typed.len()])).collect()
}

/// Gives each program that starts with the word the summary of its page.
pub fn describe_programs(vm: &Vm, word: &[u8], programs: &mut [Candidate]) {
    let is_undescribed =
        |program: &Candidate| program.description.is_none() && program.text.starts_with(word);
    let Some(start) = precautions::inert(word).filter(|start| !start.is_empty()) else { return };
    if !programs.iter().any(is_undescribed) || precautions::drop_relative_directories(vm).is_err() {
        return;
    }
    let mut whatis = precautions::hurried(vm, "whatis");
    let Ok(output) = whatis.args(["-l", "-w", "-s", SECTIONS, "--", &format!("{start}*")]).output() else {
        return;
    };
    // A line reads `ls (1)    - list directory contents`. Of a name's pages, the first is to win.
    let summaries: hashbrown::HashMap<&[u8], &[u8]> = (output.stdout.lines().rev())
        .filter_map(|line| Some((line.split_once_str(" (")?.0, line.split_once_str(" - ")?.1)))
        .collect();
    for program in programs.iter_mut().filter(|program| is_undescribed(program)) {
        program.description = summaries.get(&program.text[..]).map(|summary| summary.to_vec());
    }
}

fn parser(text: &str) -> Parser {
    let text = ABBREVIATIONS.iter().fold(text.to_owned(), |text, (short, safe)| text.replace(short, safe));
    Parser::new(Text::default()).with_listed_flags(text.as_bytes(), None)
}

/// A verb's own page, such as `git-log`, comes first.
fn documentation(vm: &Vm, command: &[u8], earlier: &[Text], reliance: Reliance) -> String {
    // Where the pages have been left out, `man` may print a notice and succeed.
    let has_flags = |text: &String| text.lines().any(|line| line.trim_start().starts_with('-'));
    let page = |name: &[u8]| page(vm, name, reliance == Reliance::Extra).filter(has_flags);
    let verb = earlier.iter().find(|word| !word.starts_with(b"-")).map(|verb| &verb[..]);
    let of_verb = verb.and_then(|verb| {
        // pip takes a second to print its help.
        let help = || (reliance == Reliance::Full).then(|| help_output::of_verb(vm, command, verb))?;
        page(&[command, b"-", verb].concat()).or_else(help)
    });
    match of_verb {
        None if reliance == Reliance::PageOnly => page(command),
        // Whoever has answered knows which flags go with the verb, and the general page does not.
        None if reliance == Reliance::Full || verb.is_none() => {
            page(command).or_else(|| help_output::of(vm, command))
        }
        text => text,
    }
    .unwrap_or_default()
}

fn page(vm: &Vm, name: &[u8], is_hurried: bool) -> Option<String> {
    let mut man = if is_hurried { precautions::hurried(vm, "man") } else { precautions::program(vm, "man") };
    man.args(["-S", SECTIONS, "--", precautions::inert(name)?]);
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
