//! The fuzzing properties for sh's word expansion, with any words, any value in a variable and any `$IFS`.
//!
//! Invariant: the input runs only as the arguments of `set --`, so it cannot name a command or a file to write.

use std::rc::{Rc, Weak};

use bstr::{BString, ByteSlice};
use elk::exec::{Descriptors, Environment, Session, Stream};
use elk::sh::syntax::Parser;
use elk::sh::syntax::ast::{AndOr, CommandKind, Item, Operator, Part, Subscript};
use elk::sh::{Dialect, Engine, Interpreter};
use elk::source::Source;
use elk::value::Text;
use elk::vm::Shell;

/// The longest value, in characters, for which `${a#p}` is checked. The check tries every place where the value could
/// be cut, which is slow for a long value.
const MOST_CUTS: usize = 24;

/// One input, split into its fields, with the dialect and locale to run it in.
#[derive(Clone, Copy)]
struct Setting<'a> {
    words: &'a [u8],
    value: &'a [u8],
    separators: &'a [u8],
    dialect: Dialect,
    is_utf8: bool,
}

/// Checks the properties on an input that holds words, a value and `$IFS`, separated by the byte 1.
pub fn sh_expander(text: &[u8]) {
    // No variable can hold a NUL.
    let text = text.replace(b"\0", b"");
    let mut pieces = text.splitn_str(3, b"\x01");
    let [words, value, separators] =
        ["", " a:b*é  c/.", " \t\n"].map(|usual| pieces.next().unwrap_or(usual.as_bytes()));
    for (dialect, is_utf8) in [(Dialect::Posix, false), (Dialect::Bash, true)] {
        let setting = Setting { words, value, separators, dialect, is_utf8 };
        setting.words_expand_or_are_refused();
        setting.quotes_keep_a_value();
        setting.compiled_arithmetic_is_the_same_as_text();
        // POSIX leaves the result unspecified for bytes that are invalid in the locale.
        if !is_utf8 || text.is_utf8() {
            setting.splitting_is_the_standards();
            setting.trimming_agrees_with_case();
        }
    }
}

fn has_substitution(parts: &[Part]) -> bool {
    parts.iter().any(|part| match part {
        Part::Substitution { .. } | Part::Process { .. } => true,
        Part::Arithmetic { arithmetic, .. } => has_substitution(&arithmetic.parts),
        Part::Operation { operation, .. } => {
            super::sh_parser::inner_parts(operation).into_iter().any(has_substitution)
        }
        _ => false,
    })
}

/// Whether expanding `parts` could evaluate a variable's value as code. bash expands a subscript in a value when
/// arithmetic or `${!a}` reads it, and `${a@P}` expands the whole value.
fn reads_values_as_code(parts: &[Part]) -> bool {
    parts.iter().any(|part| match part {
        Part::Arithmetic { .. } => true,
        Part::Operation { operation, .. } => {
            operation.is_indirect
                || matches!(operation.subscript, Some(Subscript::One(_)))
                || matches!(operation.operator, Operator::Slice { .. } | Operator::Transform(_))
                || super::sh_parser::inner_parts(operation).into_iter().any(reads_values_as_code)
        }
        _ => false,
    })
}

impl Setting<'_> {
    /// Whether the input could put a command substitution in a value where bash would run it. A backslash escape
    /// counts, since it can produce any byte.
    fn may_hold_code(&self) -> bool {
        let input = [self.words, self.value, self.separators].concat();
        let has_any = |pieces: &[&str]| pieces.iter().any(|piece| input.contains_str(piece));
        self.dialect == Dialect::Bash
            && (has_any(&["$'", "@E", "@P"]) && has_any(&["\\"])
                || has_any(&["(", "`"]) && has_any(&["[", "@P"]))
    }

    /// Runs a script in a new shell. Returns the positional parameters that it leaves, or `None` if it failed.
    fn run(&self, script: &[u8], parameters: &[&[u8]]) -> Option<Vec<BString>> {
        let session = Rc::new(Session::new(Environment::default()));
        let engine = Engine::new(session.clone(), Rc::default(), Weak::<Shell>::new());
        engine.become_pure(self.dialect);
        let locale: &[u8] = if self.is_utf8 { b"C.UTF-8" } else { b"C" };
        let given = [("a", self.value), ("p", self.words), ("IFS", self.separators), ("LC_ALL", locale)];
        let fixed = [("HOME", "/no/home"), ("e", ""), ("i", "3"), ("j", "-2")];
        for (name, value) in given.into_iter().chain(fixed.map(|(name, value)| (name, value.as_bytes()))) {
            assert!(session.environment.borrow_mut().set(name.as_bytes(), Text::new(value)).is_ok());
        }
        session.arguments.replace([&[&b"sh"[..]], parameters].concat().into_iter().map(Text::new).collect());
        let (mut descriptors, messages) = (Descriptors::default(), Stream::memory());
        descriptors.set(2, Some(messages.clone()));

        let outcome =
            Interpreter::new(engine, descriptors).run_script(&Source::new("main.sh", script), false);
        let has_failed = !matches!(outcome, Ok(0));
        let has_message = !messages.take_memory().is_empty();
        // bash prints a message for a subscript that is out of range, but does not fail.
        let may_warn = self.dialect == Dialect::Bash && [script, self.value].concat().contains(&b'[');
        assert!(
            has_failed == has_message || may_warn && has_message,
            "a failure has a message, and nothing else has"
        );
        let fields = session.arguments.borrow();
        (!has_failed).then(|| fields[1..].iter().map(|field| BString::from(&**field)).collect())
    }

    /// Returns the script `set -- words` and the parts of its words. Returns `None` if the script would do more than
    /// that, or could run a command substitution.
    fn as_arguments(&self, words: &[u8]) -> Option<(Vec<u8>, Vec<Part>)> {
        let script = [b"set -- ", words].concat();
        let mut parser = Parser::of_source(&Source::new("main.sh", &script[..]), self.dialect);
        let first = parser.next_command().ok()??;
        let [Item::Sequential(AndOr { first: pipeline, rest, .. })] = &first.body[..] else { return None };
        let [command] = &pipeline.commands[..] else { return None };
        let CommandKind::Simple(simple) = &command.kind else { return None };
        let parts = Vec::from_iter(simple.words[2..].iter().flat_map(|word| word.parts.clone()));
        let is_alone = rest.is_empty() && command.redirections.is_empty() && parser.is_exhausted();
        (is_alone && !has_substitution(&parts) && !(self.may_hold_code() && reads_values_as_code(&parts)))
            .then_some((script, parts))
    }

    fn words_expand_or_are_refused(&self) {
        if let Some((script, _)) = self.as_arguments(self.words) {
            let fields = self.run(&script, &[self.value, b"", b"x y"]).unwrap_or_default();
            assert!(fields.iter().all(|field| !field.contains(&0)), "no argument can hold a NUL");
        }
    }

    fn quotes_keep_a_value(&self) {
        let forms =
            br#"set -- "$a" "$@" "$*" "${a-x}" ${u-"$a"} "${e:-$a}" "${u=$a}" "${a#"$a"}$a" ''"$a" '"#;
        let script = [forms, &self.value.replace("'", r"'\''")[..], b"'"].concat();
        assert_eq!(self.run(&script, &[self.value]), Some(vec![BString::from(self.value); 10]));
    }

    /// Compares `$(( x ))` with `$((${e} x ))`. The empty variable `e` keeps the shell from using the expression that
    /// it compiled in advance, so it expands the text and parses that.
    fn compiled_arithmetic_is_the_same_as_text(&self) {
        let [compiled, as_text] = [&b"$(( "[..], b"$((${e} "].map(|opener| {
            let (script, parts) = self.as_arguments(&[opener, self.words, b" ))"].concat())?;
            matches!(parts[..], [Part::Arithmetic { .. }]).then(|| self.run(&script, &[b"-1", b"010"]))
        });
        if let (Some(compiled), Some(as_text)) = (compiled, as_text) {
            assert_eq!(compiled, as_text);
        }
    }

    fn characters<'a>(&self, text: &'a [u8]) -> Vec<&'a [u8]> {
        match self.is_utf8 {
            true => text.char_indices().map(|(start, end, _)| &text[start..end]).collect(),
            false => text.chunks(1).collect(),
        }
    }

    fn splitting_is_the_standards(&self) {
        let (characters, separators) = (self.characters(self.value), self.characters(self.separators));
        let is_space =
            |character: &[u8]| separators.contains(&character) && matches!(character, [b' ' | b'\t'..=b'\r']);
        let spaces = |rest: &[&[u8]]| rest.iter().take_while(|character| is_space(character)).count();
        let (mut rest, mut fields) = (&characters[spaces(&characters)..], Vec::new());
        while !rest.is_empty() {
            let length = rest.iter().take_while(|character| !separators.contains(character)).count();
            fields.push(BString::from(rest[..length].concat()));
            // One field delimiter is a run of `$IFS` white space, with at most one other `$IFS` character in it.
            rest = &rest[length + spaces(&rest[length..])..];
            if rest.first().is_some_and(|character| separators.contains(character)) {
                rest = &rest[1 + spaces(&rest[1..])..];
            }
        }
        assert_eq!(self.run(b"set -f; set -- $a", &[]), Some(fields));
    }

    /// Checks `${a#p}`, `${a##p}`, `${a%p}` and `${a%%p}` against what `case` matches, with the input's words as the
    /// pattern.
    fn trimming_agrees_with_case(&self) {
        let characters = self.characters(self.value);
        if characters.len() > MOST_CUTS {
            return;
        }
        let cuts = Vec::from_iter(
            (0..=characters.len()).map(|count| self.value.split_at(characters[..count].concat().len())),
        );
        // Each cut is a pair of the part removed and the part left. Both lists start with the shortest removal.
        let from_end = Vec::from_iter(cuts.iter().rev().map(|&(start, end)| (end, start)));
        let mut expected = Vec::new();
        for cuts in [cuts, from_end] {
            let script = b"for x do shift; case $x in $p) set -- \"$@\" y;; *) set -- \"$@\" n; esac; done";
            let answers = self
                .run(script, &Vec::from_iter(cuts.iter().map(|cut| cut.0)))
                .expect("any pattern is valid");
            let left = Vec::from_iter(
                cuts.iter().zip(answers).filter(|(_, answer)| answer == "y").map(|(cut, _)| cut.1),
            );
            expected
                .extend([left.first(), left.last()].map(|left| BString::from(*left.unwrap_or(&self.value))));
        }
        assert_eq!(self.run(br#"set -- "${a#$p}" "${a##$p}" "${a%$p}" "${a%%$p}""#, &[]), Some(expected));
    }
}
