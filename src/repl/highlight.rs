//! Colours a line by what the parser takes each part to be. Nothing is run.

use hashbrown::HashMap;
use reedline::StyledText;

use super::theme::{Ink, Theme};
use crate::exec::find_program;
use crate::source::{Source, is_printable};
use crate::stdlib::prompt::line::hidden_byte;
use crate::syntax::{self, Dialect, Options, Parsed, ProblemKind, Role};
use crate::sys::path::as_path;
use crate::vm::Shell;

/// Longer text is left plain, so that typing stays quick.
const MAX_LENGTH: usize = 32 << 10;

/// The marks are places in `text` itself, since aliases are not replaced.
pub fn parse(shell: &Shell, text: &str) -> Parsed {
    let options = Options { marks: true, ..Options::new(Dialect::CommandLine) };
    syntax::parse(&Source::new("prompt", text), &shell.symbols.borrow(), shell.library, options)
}

/// Remembers what it has looked up, so it should last for one prompt.
#[derive(Default)]
pub struct Highlighter {
    programs: HashMap<String, Ink>,
    arguments: HashMap<String, Ink>,
}

impl Highlighter {
    pub fn highlight(&mut self, shell: &Shell, theme: Theme, text: &str) -> StyledText {
        if theme != Theme::Colored || text.is_empty() || text.len() > MAX_LENGTH {
            return in_one_ink(theme, Ink::Plain, text);
        }
        let inks = self.inks(shell, parse(shell, text));
        let mut styled = StyledText::new();
        let mut start = 0;
        for end in (1..=text.len()).filter(|&end| text.is_char_boundary(end)) {
            if inks.get(end) != Some(&inks[start]) {
                styled.push((theme.style(inks[start]), visible(&text[start..end])));
                start = end;
            }
        }
        styled
    }

    /// One for each byte.
    pub fn inks(&mut self, shell: &Shell, mut parsed: Parsed) -> Vec<Ink> {
        let source = parsed.written.clone();
        let text = &source.text;
        let mut inks = vec![Ink::Plain; text.len()];
        // Inner marks are painted over outer ones.
        parsed.marks.sort_by_key(|mark| std::cmp::Reverse(mark.span.range().len()));
        for mark in &parsed.marks {
            let Some(word) = text.get(mark.span.range()).map(String::from_utf8_lossy) else { continue };
            let word = &*word;
            let ink = match mark.role {
                Role::Keyword => Ink::Keyword,
                Role::Variable | Role::Expansion => Ink::Variable,
                Role::Function | Role::Type | Role::Module => Ink::Function,
                Role::Alias | Role::Builtin => Ink::Program,
                Role::Program => *self.programs.entry_ref(word).or_insert_with(|| program_ink(shell, word)),
                Role::Argument => {
                    *self.arguments.entry_ref(word).or_insert_with(|| argument_ink(shell, word))
                }
                Role::Number => Ink::Number,
                Role::String | Role::Regex => Ink::Text,
                Role::Comment => Ink::Faint,
                Role::Field | Role::Operator => Ink::Plain,
            };
            let painted = &mut inks[mark.span.range()];
            if ink != Ink::Plain || mark.role != Role::Argument {
                painted.fill(ink);
            }
        }
        if let Some(problem) = parsed
            .verdict()
            .filter(|problem| matches!(problem.kind, ProblemKind::Wrong | ProblemKind::Refused))
            && let Some(location) = &problem.diagnostic.location
            && location.source.path == source.path
        {
            let range = location.span.range();
            let length = range.len().max(1);
            inks.iter_mut().skip(range.start).take(length).for_each(|ink| *ink = Ink::Mistake);
        }
        inks
    }
}

pub fn in_one_ink(theme: Theme, ink: Ink, text: &str) -> StyledText {
    StyledText { buffer: vec![(theme.style(ink), visible(text))] }
}

/// reedline spells out only control characters, and finds the cursor by its offset. So each of the
/// other things that must not reach the terminal gives way to a sign of the same number of bytes.
fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match hidden_byte(character) {
            Some(byte) => shown += &format!("\\x{byte:02x}"),
            None if character.is_control() || is_printable(character) => shown.push(character),
            None => shown += &"?".repeat(character.len_utf8()),
        }
    }
    shown
}

fn program_ink(shell: &Shell, word: &str) -> Ink {
    match literal(shell, word).map(|name| find_program(&name, &shell.session.environment.borrow())) {
        Some(Ok(_)) => Ink::Program,
        Some(Err(_)) => Ink::Unknown,
        None => Ink::Plain,
    }
}

fn argument_ink(shell: &Shell, word: &str) -> Ink {
    let exists = literal(shell, word).is_some_and(|path| as_path(&path).symlink_metadata().is_ok());
    if exists { Ink::Path } else { Ink::Plain }
}

/// What a word stands for, unless it takes an expansion to know.
fn literal(shell: &Shell, word: &str) -> Option<Vec<u8>> {
    let (mut text, rest) = match word.strip_prefix('~') {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => (shell.session.home()?.to_vec(), rest),
        Some(_) => return None,
        None => (Vec::new(), word),
    };
    let mut bytes = rest.bytes();
    let mut quote = None;
    while let Some(byte) = bytes.next() {
        match (byte, quote) {
            (b'\'' | b'"', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            (b'\\', None) => text.push(bytes.next()?),
            (b'$' | b'`', None | Some(b'"')) => return None,
            _ => text.push(byte),
        }
    }
    Some(text)
}
