//! Takes a program's summary, its flags and their values from its manual page, or else from its `--help`.

use bstr::ByteSlice;

use super::{flag_values, help_output, sandbox};
use crate::arguments::candidates::{Candidate, matching};
use crate::arguments::completion::{self, Requester};
use crate::arguments::definition::Parser;
use crate::value::Text;
use crate::vm::Vm;

/// A flag's description is cut at the first full stop that is followed by a space. These replacements keep common
/// abbreviations from ending it early.
const ABBREVIATIONS: [(&str, &str); 6] = [
    ("i.e. ", "i.e., "),
    ("I.e. ", "I.e., "),
    ("e.g. ", "e.g., "),
    ("E.g. ", "E.g., "),
    (" vs. ", " vs "),
    ("cf. ", "cf "),
];
/// The page width to ask `man` for. It is wide enough to keep the first sentence about a flag on one line.
const WIDTH: &str = "400";
/// The sections of the manual that describe programs.
const SECTIONS: &str = "1:8:6";

/// How much a completion depends on the manual page, which decides how long to wait for it and what else to try.
#[derive(Clone, Copy, PartialEq)]
pub enum PageUse {
    /// The page is the only source. Wait for it, and fall back to `--help` if there is no page.
    Full,
    /// Wait for the page, to add to the common flags that a built-in completion file lists.
    AddsFlags,
    /// There are completions already, so give up on the page if it is slow to format.
    Extra,
    /// Use only the page and never run the program. This is for autosuggestions while the user types.
    PageOnly,
}

/// Merges the flags in the manual page with those already `known`. A known flag keeps its spelling, so that Tab
/// inserts the same text whether or not the page was available.
pub fn flags(
    vm: &mut Vm,
    command: &[u8],
    earlier: &[Text],
    word: &[u8],
    known: Vec<Candidate>,
    page_use: PageUse,
) -> Vec<Candidate> {
    let mut known = completion::without_optional_signs(known);
    let page_use = if known.is_empty() && page_use != PageUse::PageOnly { PageUse::Full } else { page_use };
    let parser = parser(&documentation(vm, command, earlier, page_use));
    let mut offers = |word| completion::complete(vm, &parser, &[], word, Requester::Menu).unwrap_or_default();
    let listed = offers(word);
    if listed.is_empty() && known.is_empty() && word.starts_with(b"--") {
        return matching(offers(b"--"), &word[2..], |flag| &flag.text[2..]);
    }
    // With `PageUse::Extra`, a page that is slow to format is skipped. So add no long flags from it, or whether Tab
    // finds a unique match would depend on timing.
    let adds_flags = page_use != PageUse::Extra || !word.starts_with(b"--");
    let mut found = Vec::new();
    for described in listed {
        let name = |flag: &Candidate| flag.text.trim_end_with(|last| last == '=').to_vec();
        let same =
            known.iter().position(|flag| name(flag) == name(&described)).map(|index| known.remove(index));
        if adds_flags {
            // Drop the other spellings of this flag, since `-a, --all` needs only one row in the menu.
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

/// Completes the value of a long flag from the manual page, as in `--sort=si` or `--sort si`.
pub fn values(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    values_by(vm, command, earlier, word, if word.contains(&b'=') { PageUse::Full } else { PageUse::Extra })
}

/// Like [`values`], but never runs the program with `--help`.
pub fn values_in_page(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    values_by(vm, command, earlier, word, PageUse::PageOnly)
}

fn values_by(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8], page_use: PageUse) -> Vec<Candidate> {
    let attached = word.split_once_str("=");
    let (flag, typed) = attached.unwrap_or((earlier.last().map_or(&[], |last| &last[..]), word));
    let Some(flag) = flag.to_str().ok().filter(|flag| flag.len() > 2 && flag.starts_with("--")) else {
        return Vec::new();
    };
    let text = documentation(vm, command, earlier, page_use);
    let takes_next_word =
        || parser(&text).definition().flag(flag.as_bytes()).is_some_and(|flag| flag.parameter.kind.is_some());
    if attached.is_none() && !takes_next_word() {
        return Vec::new();
    }
    let mut values = flag_values::of(&text, flag);
    // Keep only prefix matches. The page may have been misread, and a word with no match is better completed as a
    // path.
    values.retain(|value| value.text.starts_with(typed));
    values.into_iter().map(|value| value.after(&word[..word.len() - typed.len()])).collect()
}

/// Describes each program that starts with `word` by the one-line summary of its manual page.
pub fn describe_programs(vm: &Vm, word: &[u8], programs: &mut [Candidate]) {
    let is_undescribed =
        |program: &Candidate| program.description.is_none() && program.text.starts_with(word);
    let Some(start) = sandbox::safe_word(word).filter(|start| !start.is_empty()) else { return };
    if !programs.iter().any(is_undescribed) || sandbox::drop_relative_directories(vm).is_err() {
        return;
    }
    let mut whatis = sandbox::with_timeout(vm, "whatis");
    let Ok(output) = whatis.args(["-l", "-w", "-s", SECTIONS, "--", &format!("{start}*")]).output() else {
        return;
    };
    // Each line looks like `ls (1) - list directory contents`. The lines are read in reverse, so that the first page
    // listed for a name overwrites the others.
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

/// Returns the text of the command's manual page or `--help`. A subcommand's own page, such as `git-log`, is
/// preferred.
fn documentation(vm: &Vm, command: &[u8], earlier: &[Text], page_use: PageUse) -> String {
    // On a system installed without manual pages, `man` may print a notice and succeed. So require a line with a
    // flag.
    let has_flags = |text: &String| text.lines().any(|line| line.trim_start().starts_with('-'));
    let page = |name: &[u8]| page(vm, name, page_use == PageUse::Extra).filter(has_flags);
    let verb = earlier.iter().find(|word| !word.starts_with(b"-")).map(|verb| &verb[..]);
    let of_verb = verb.and_then(|verb| {
        // Run the subcommand's `--help` only if there is no other source, since pip takes a second to print it.
        let help = || (page_use == PageUse::Full).then(|| help_output::of_verb(vm, command, verb))?;
        page(&[command, b"-", verb].concat()).or_else(help)
    });
    match of_verb {
        None if page_use == PageUse::PageOnly => page(command),
        // Use the program's general page only if no other completer has answered or there is no subcommand. That page
        // does not say which flags belong to the subcommand.
        None if page_use == PageUse::Full || verb.is_none() => {
            page(command).or_else(|| help_output::of(vm, command))
        }
        text => text,
    }
    .unwrap_or_default()
}

fn page(vm: &Vm, name: &[u8], has_timeout: bool) -> Option<String> {
    let mut man = if has_timeout { sandbox::with_timeout(vm, "man") } else { sandbox::program(vm, "man") };
    man.args(["-S", SECTIONS, "--", sandbox::safe_word(name)?]);
    // Turn off justification and hyphenation, whose extra spaces and breaks would be misread as columns.
    man.env("MANOPT", "--nj --nh")
        .env("MANWIDTH", WIDTH)
        .env("MANPAGER", "cat")
        .env_remove("MAN_KEEP_FORMATTING");
    let output = man.output().ok().filter(|output| output.status.success())?;
    let mut text = String::new();
    for character in String::from_utf8_lossy(&output.stdout).chars() {
        match character {
            // `man` writes bold and underlined text as a character, a backspace and another character. Keep only the
            // last.
            '\x08' => drop(text.pop()),
            '\u{2010}' | '\u{2212}' => text.push('-'),
            _ => text.push(character),
        }
    }
    Some(text)
}
