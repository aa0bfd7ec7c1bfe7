//! Syntax highlighting, for the prompt and for whole scripts. Colours come from the parser's tokens, and no code is
//! run.

mod bad_paths;
pub mod theme;

use hashbrown::{HashMap, HashSet};
use reedline::StyledText;

use crate::exec::find_program;
use crate::line::escaped_byte;
use crate::sh::{self, Host, Provenance};
use crate::source::{Source, Span, is_printable};
use crate::stdlib::prompt::name_lookup;
use crate::syntax::{self, Dialect, Mark, Options, Parsed, ProblemKind, Role};
use crate::sys::path::as_path;
use crate::vm::Shell;

use theme::{ColorRole, Theme};

/// The longest line, in bytes, that is highlighted at the prompt. The limit keeps typing fast.
const MAX_LENGTH: usize = 32 << 10;

/// Parses a line and records its tokens. Aliases are not expanded, so the tokens' spans are offsets in `text` itself.
pub fn parse(shell: &Shell, text: &str) -> Parsed {
    let options = Options { marks: true, ..Options::new(Dialect::CommandLine) };
    syntax::parse(&Source::new("prompt", text), &shell.symbols.borrow(), shell.library, options)
}

/// Highlights text. It caches which programs and files exist, so a new one should be made for each prompt.
#[derive(Default)]
pub struct Highlighter {
    programs: HashMap<String, ColorRole>,
    arguments: HashMap<String, ColorRole>,
}

impl Highlighter {
    pub fn highlight(&mut self, shell: &Shell, theme: Theme, text: &str) -> StyledText {
        if theme != Theme::Colored || text.is_empty() || text.len() > MAX_LENGTH {
            return in_one_color(theme, ColorRole::Plain, text);
        }
        let parsed = parse(shell, text);
        let bad_paths = bad_paths::find(shell, text, &parsed.marks);
        let mut color_roles = self.color_roles(shell, parsed);
        bad_paths.into_iter().for_each(|range| color_roles[range].fill(ColorRole::Unknown));
        let mut styled = StyledText::new();
        let mut start = 0;
        for end in (1..=text.len()).filter(|&end| text.is_char_boundary(end)) {
            if color_roles.get(end) != Some(&color_roles[start]) {
                styled.push((theme.style(color_roles[start]), visible(&text[start..end])));
                start = end;
            }
        }
        styled
    }

    /// Returns the colour of each byte of the parsed text.
    pub fn color_roles(&mut self, shell: &Shell, parsed: Parsed) -> Vec<ColorRole> {
        let source = &parsed.written;
        let text = &source.text;
        if parsed.tree.dialect == Dialect::CommandLine {
            if parsed.has_sh_construct() {
                return self.sh_color_roles(shell, text, Precedence::Function);
            }
            // Highlight an unfinished sh header such as `if a; th` as sh. Otherwise it would be shown as an error
            // until `then` is complete.
            if parsed.is_wrong()
                && let Some(opened) = sh::syntax::Parser::complete_then_or_do(text)
            {
                return self.sh_color_roles(shell, &opened, Precedence::Function)[..text.len()].to_vec();
            }
        }
        let mut color_roles = paint(text, &parsed.marks, |role, word| self.color_role(shell, role, word));
        for range in parsed.explicit_sh() {
            color_roles[range.clone()].copy_from_slice(&self.sh_color_roles(
                shell,
                &text[range],
                Precedence::Program,
            ));
        }
        if let Some(problem) = parsed
            .verdict()
            .filter(|problem| matches!(problem.kind, ProblemKind::Wrong | ProblemKind::Refused))
            && let Some(location) = &problem.diagnostic.location
            && location.source.path == source.path
        {
            paint_syntax_error(&mut color_roles, text, location.span);
        }
        color_roles
    }

    fn sh_color_roles(&mut self, shell: &Shell, text: &[u8], precedence: Precedence) -> Vec<ColorRole> {
        let source = Source::new("prompt", text);
        let (mut marks, problem) = sh::syntax::Parser::marks(&source);
        let mut defined = HashSet::new();
        for mark in &mut marks {
            let word = source.slice(mark.span);
            match mark.role {
                Role::Function => drop(defined.insert(word)),
                Role::Program if defined.contains(word) => mark.role = Role::Function,
                _ => {}
            }
        }
        let mut color_roles = paint(text, &marks, |role, word| match role {
            Role::Program => self.sh_command_role(shell, word, precedence),
            role => self.color_role(shell, role, word),
        });
        if let Some((sh::syntax::ProblemKind::Wrong, diagnostic)) = problem
            && let Some(location) = &diagnostic.location
        {
            paint_syntax_error(&mut color_roles, text, location.span);
        }
        color_roles
    }

    /// Returns the colour of a command name in sh text, looking the name up in the same order as sh does.
    fn sh_command_role(&mut self, shell: &Shell, word: &str, precedence: Precedence) -> ColorRole {
        if shell.symbols.borrow().aliases.contains_key(word) {
            return ColorRole::Program;
        }
        let Some(name) = literal(shell, word) else { return ColorRole::Plain };
        if shell.sh.has_function(&name) {
            return ColorRole::Function;
        } else if shell.library.builtin(&name).is_some() {
            return ColorRole::Program;
        }
        let color_role = match sh::syntax::is_bash_builtin(&name) {
            true => ColorRole::Program,
            false => self.color_role(shell, Role::Program, word),
        };
        match Host::function(shell, &name) {
            Some(Provenance::User) if precedence == Precedence::Function => ColorRole::Function,
            Some(_) if color_role == ColorRole::Unknown => ColorRole::Function,
            _ => color_role,
        }
    }

    fn color_role(&mut self, shell: &Shell, role: Role, word: &str) -> ColorRole {
        match role {
            Role::Keyword => ColorRole::Keyword,
            Role::Variable | Role::Expansion => ColorRole::Variable,
            Role::Function | Role::Type | Role::Module => ColorRole::Function,
            Role::Alias | Role::Builtin => ColorRole::Program,
            Role::Program => *self.programs.entry_ref(word).or_insert_with(|| program_role(shell, word)),
            Role::Argument => *self.arguments.entry_ref(word).or_insert_with(|| argument_role(shell, word)),
            Role::Number => ColorRole::Number,
            Role::String | Role::Regex => ColorRole::Text,
            Role::Comment => ColorRole::Comment,
            Role::Field | Role::Operator => ColorRole::Plain,
        }
    }
}

/// What sh text runs when a program and a user's Elk function have the same name.
#[derive(Clone, Copy, PartialEq)]
enum Precedence {
    Function,
    Program,
}

/// Returns the colour of each byte of `text`. `color_role_of` chooses the colour of a token from its role and its text.
fn paint(
    text: &[u8],
    marks: &[Mark],
    mut color_role_of: impl FnMut(Role, &str) -> ColorRole,
) -> Vec<ColorRole> {
    let mut color_roles = vec![ColorRole::Plain; text.len()];
    for mark in Mark::outermost_first(marks) {
        let Some(word) = text.get(mark.span.range()) else { continue };
        let color_role = color_role_of(mark.role, &String::from_utf8_lossy(word));
        if color_role != ColorRole::Plain || !matches!(mark.role, Role::Argument | Role::Program) {
            color_roles[mark.span.range()].fill(color_role);
        }
    }
    color_roles
}

/// Colours the span of a syntax error, widened to whole characters and to at least one character.
fn paint_syntax_error(color_roles: &mut [ColorRole], text: &[u8], span: Span) {
    let (start, length) = (span.range().start, span.range().len().max(1));
    let cut_off = text.iter().skip(start + length).take_while(|&&byte| byte & 0xc0 == 0x80).count();
    color_roles
        .iter_mut()
        .skip(start)
        .take(length + cut_off)
        .for_each(|color_role| *color_role = ColorRole::Mistake);
}

pub fn in_one_color(theme: Theme, color_role: ColorRole, text: &str) -> StyledText {
    StyledText { buffer: vec![(theme.style(color_role), visible(text))] }
}

/// Replaces the characters that must not reach the terminal, other than control characters, which reedline escapes
/// itself. Each replacement has the same length in bytes, so that the cursor's offset stays valid.
fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => shown += &format!("\\x{byte:02x}"),
            None if character.is_control() || is_printable(character) => shown.push(character),
            None => shown += &"?".repeat(character.len_utf8()),
        }
    }
    shown
}

fn program_role(shell: &Shell, word: &str) -> ColorRole {
    let is_abbreviation =
        || shell.session.jobs.borrow().has_prompt && name_lookup::abbreviation(shell, word).is_some();
    match literal(shell, word) {
        Some(name) if shell.sh.has_function(&name) => ColorRole::Function,
        Some(name) if find_program(&name, &shell.session.environment.borrow()).is_ok() => ColorRole::Program,
        Some(_) if is_abbreviation() => ColorRole::Program,
        Some(_) => ColorRole::Unknown,
        None => ColorRole::Plain,
    }
}

fn argument_role(shell: &Shell, word: &str) -> ColorRole {
    let exists = literal(shell, word).is_some_and(|path| as_path(&path).symlink_metadata().is_ok());
    if exists { ColorRole::Path } else { ColorRole::Plain }
}

/// Returns a word's value with quotes removed and `~` expanded, or `None` if it needs any other expansion.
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
            (b'\\', None) => text.extend(Some(bytes.next()?).filter(|&escaped| escaped != b'\n')),
            (b'$' | b'`', None | Some(b'"')) => return None,
            _ => text.push(byte),
        }
    }
    Some(text)
}
