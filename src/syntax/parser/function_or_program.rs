//! Chooses between a library function and the program or built-in command of the same name.

use bstr::ByteSlice;

use super::cursor::rough_word_length;
use super::{Parse, Parser};
use crate::syntax::ast::{Callee, Expr, Input};
use crate::syntax::{Item, NativeId, NativeSignature, ParameterType};

/// Programs that are assumed to exist, so that a call of one parses the same on a machine that lacks it.
const WELL_KNOWN_PROGRAMS: [&str; 4] = ["join", "parallel", "split", "timeout"];

/// The text arguments after the cursor, split roughly and without parsing them.
#[derive(Default)]
struct WordPreview {
    words: Vec<Vec<u8>>,
    has_closure: bool,
}

/// Whether the word has no quotes, escapes or expansions, so that its value is its own text.
fn is_fixed(word: &[u8]) -> bool {
    word.find_byteset("$`\"'\\").is_none()
}

impl WordPreview {
    /// Whether the function could accept these words as arguments, after `piped` arguments that come from a pipe.
    fn suits(&self, function: &NativeSignature, piped: usize) -> bool {
        let (least, most) = function.arity();
        let fewest = piped + self.words.iter().filter(|word| !word.starts_with(b"$")).count();
        let may_grow = self.words.iter().any(|word| word.contains(&b'$') || word.contains(&b'`'));
        let parameters = function.positional().iter().skip(piped);
        let converts = parameters.zip(&self.words).all(|(parameter, word)| {
            !matches!(parameter.takes, ParameterType::Integer | ParameterType::Float | ParameterType::Number)
                || !is_fixed(word)
                || word.to_str().is_ok_and(|word| word.parse::<f64>().is_ok())
        });
        self.has_closure
            || !function.takes_closure()
                && (may_grow || fewest >= least)
                && most.is_none_or(|most| fewest <= most)
                && converts
    }
}

impl Parser<'_> {
    /// Parses a call without parentheses whose name, of `length` bytes, is a library function's. It becomes a call of
    /// that function, or of the program of the same name.
    pub(super) fn shell_style_native(
        &mut self,
        id: NativeId,
        length: usize,
        input: Option<Input>,
    ) -> Parse<Expr> {
        let start = self.cursor.position;
        let signature = self.catalog.signature(id);
        let has_option = self.cursor.lookahead_after(length, |cursor| match cursor.rest() {
            [b'-', b'-', next, ..] | [b'-', next, ..] => next.is_ascii_alphanumeric(),
            _ => false,
        });
        let has_words = self.cursor.lookahead_after(length, |cursor| !cursor.at_command_end());
        // In `join - file` the dash is the program's name for standard input. In `join -` it is the function's
        // separator.
        let names_input = self.cursor.lookahead_after(length, |cursor| {
            cursor.at("- ") && cursor.lookahead_after(1, |cursor| !cursor.at_command_end())
        });
        let is_command = match (signature.module, signature.name) {
            ("str", "split") | ("iter", "join") if input.is_none() || has_option || names_input => true,
            (_, "cd" | "exit" | "wait") => input.is_none() || has_words,
            (_, "timeout") => !self.preview_words(length).has_closure,
            (_, "time") if !self.preview_words(length).has_closure => {
                if input.is_none() && !has_option {
                    return self.timed();
                }
                true
            }
            ("io", "read") => {
                self.reject_sh_read(length)?;
                false
            }
            (_, "history") => {
                self.reject_sh_history(length)?;
                false
            }
            (_, "eval" | "exec" | "source") => false,
            _ => self.only_program_fits(id, length, input.as_ref()),
        };
        if is_command { self.command(input) } else { self.item(start, length, Item::Native(id), input) }
    }

    /// Whether the arguments would be an error for the library function, and a program of the same name exists.
    fn only_program_fits(&mut self, id: NativeId, length: usize, input: Option<&Input>) -> bool {
        let (start, signature, piped) =
            (self.cursor.position, self.catalog.signature(id), input.iter().len());
        self.cursor.advance(length);
        let is_operand = self.ends_bare_call(&Callee::Native(id), piped);
        self.cursor.position = start;
        if is_operand {
            return false;
        }
        let preview = self.preview_words(length);
        // `items | parallel 4` is the function with its closure forgotten, while `commands | parallel` is the
        // program.
        let lacks_closure = signature.takes_closure()
            && input.is_some_and(|input| !self.is_command_like(&input.from))
            && preview.words.iter().all(|word| word.iter().all(u8::is_ascii_digit));
        !preview.suits(signature, piped)
            && !lacks_closure
            && (WELL_KNOWN_PROGRAMS.contains(&signature.name)
                || self.run_environment.is_some_and(|around| around.has_program(signature.name.as_bytes())))
    }

    /// Collects the text arguments after the name of `length` bytes, without moving the cursor or parsing expansions.
    fn preview_words(&mut self, length: usize) -> WordPreview {
        let (start, mut preview, mut is_target) = (self.cursor.position, WordPreview::default(), false);
        self.cursor.advance(length);
        loop {
            self.cursor.skip_spaces();
            if self.at_redirection() {
                let rest = self.cursor.rest();
                let target = rest
                    .trim_start_with(|digit| digit.is_ascii_digit())
                    .trim_start_with(|sign| "<>&|".contains(sign));
                self.cursor.advance(rest.len() - target.len());
                is_target = true;
                continue;
            }
            preview.has_closure = self.cursor.at("=>");
            if preview.has_closure || self.cursor.at_command_end() || self.at_end_of_text() {
                break;
            }
            let rest = self.cursor.rest();
            let length = rough_word_length(rest).max(1);
            let length = length - usize::from(length > 1 && rest[length - 1..].starts_with(b"=>"));
            let context = self.context;
            let ends_text = |last: char| {
                context.commas && last == ','
                    || context.header && last == ':'
                    || Some(last) == context.closer.map(char::from)
            };
            let word = rest[..length].trim_end_with(ends_text);
            if !std::mem::take(&mut is_target) && !word.is_empty() {
                preview.words.push(word.to_vec());
            }
            if word.len() < length {
                break;
            }
            self.cursor.advance(length);
        }
        self.cursor.position = start;
        preview
    }
}
