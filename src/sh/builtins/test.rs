//! The `test` and `[` builtins. `[[ ... ]]` shares their unary and binary operators.

use std::cmp::Ordering;
use std::fs::{self, Metadata};
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use bstr::ByteSlice;

use super::shopt::Table;
use super::{integer, usage_error};
use crate::exec::Name;
use crate::sh::Interpreter;
use crate::sh::syntax::UNARY_TESTS as UNARY;
use crate::sh::syntax::ast::{Comparison, Parameter};
use crate::sh::variables::{Place, Selector};
use crate::sys::path::as_path;
use crate::sys::permissions::AccessFlags;
use crate::sys::users;
use crate::value::{Result, Text, with_stack_room};

builtins! {
    /// Succeeds if a condition on files, text or whole numbers holds. It has sh's operators.
    ///
    ///     > test -d / -a 2 -lt 10 && echo both
    ///     both
    "test" "[EXPRESSION]", Regular, Unneeded, test;

    /// The same as `test`, with `]` as its last argument.
    ///
    ///     > [ abc = abd ] || echo different
    ///     different
    "[" "[EXPRESSION] ]", Regular, Unneeded, |sh, arguments| match arguments.split_last() {
        Some((last, expression)) if **last == *b"]" => test(sh, expression),
        _ => Err(usage_error("the closing `]` is missing")),
    };
}

fn test(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let words: smallvec::SmallVec<[&[u8]; 6]> = arguments.iter().map(|argument| &**argument).collect();
    Ok(i32::from(!evaluate_by_argument_count(sh, &words)?))
}

/// Evaluates a test. As POSIX requires, up to four arguments are interpreted by their count, so that an operand may
/// look like an operator, as in `[ ! = x ]`. Anything else goes to the general parser.
fn evaluate_by_argument_count(sh: &mut Interpreter, words: &[&[u8]]) -> Result<bool> {
    match *words {
        [] => Ok(false),
        [word] => Ok(!word.is_empty()),
        [left, sign, right] if let Some(comparison) = Comparison::named(sign) => {
            binary(sh, left, comparison, right)
        }
        [&[b'-', letter], operand] if UNARY.contains(&letter) => Ok(unary(sh, letter, operand)),
        [left, b"-a", right] => Ok(!left.is_empty() && !right.is_empty()),
        [left, b"-o", right] => Ok(!left.is_empty() || !right.is_empty()),
        [b"!", ref rest @ ..] if rest.len() <= 3 => evaluate_by_argument_count(sh, rest).map(|truth| !truth),
        [b"(", ref inner @ .., b")"] if matches!(inner.len(), 1 | 2) => evaluate_by_argument_count(sh, inner),
        _ => {
            let mut expression = Expression { sh, rest: words };
            let truth = expression.any()?;
            match expression.rest.first() {
                None => Ok(truth),
                Some(extra) => Err(usage_error(format!("expected an operator, found `{}`", extra.as_bstr()))
                    .with_hint("put quotes around a value that may be empty or hold spaces")),
            }
        }
    }
}

/// A recursive-descent evaluator for tests that combine `-o`, `-a`, `!` and parentheses.
struct Expression<'a> {
    sh: &'a mut Interpreter,
    rest: &'a [&'a [u8]],
}

impl Expression<'_> {
    fn eat(&mut self, word: &'static [u8]) -> bool {
        self.rest.strip_prefix(&[word]).map(|rest| self.rest = rest).is_some()
    }

    fn any(&mut self) -> Result<bool> {
        let mut truth = self.all()?;
        while self.eat(b"-o") {
            truth |= self.all()?;
        }
        Ok(truth)
    }

    fn all(&mut self) -> Result<bool> {
        let mut truth = self.term()?;
        while self.eat(b"-a") {
            truth &= self.term()?;
        }
        Ok(truth)
    }

    fn term(&mut self) -> Result<bool> {
        if self.eat(b"!") {
            return with_stack_room(|| self.term()).map(|truth| !truth);
        }
        if self.eat(b"(") {
            let truth = with_stack_room(|| self.any())?;
            return if self.eat(b")") { Ok(truth) } else { Err(usage_error("the closing `)` is missing")) };
        }
        let (truth, length) = match *self.rest {
            [] => return Err(usage_error("an operand is missing")),
            [left, sign, right, ..] if let Some(comparison) = Comparison::named(sign) => {
                (binary(self.sh, left, comparison, right)?, 3)
            }
            [&[b'-', letter], operand, ..] if UNARY.contains(&letter) => (unary(self.sh, letter, operand), 2),
            [word, ..] => (!word.is_empty(), 1),
        };
        self.rest = &self.rest[length..];
        Ok(truth)
    }
}

fn metadata(path: &[u8]) -> Option<Metadata> {
    fs::metadata(as_path(path)).ok()
}

/// Implements `test -v`: whether a variable, an array element or a positional parameter is set.
fn is_set(sh: &mut Interpreter, name: &[u8]) -> bool {
    if let Some(index) = crate::exec::descriptor_number(name) {
        return sh.value(Parameter::Positional(index as usize)).is_some();
    }
    match sh.place_named(name) {
        // In an associative array, `@` and `*` are ordinary keys.
        Ok(Place { name, selector: Selector::All { is_joined } }) if sh.is_associative(name) => sh
            .stored(name)
            .element(&crate::exec::Key::Word(if is_joined { "*" } else { "@" }.into()))
            .is_some(),
        place => place.is_ok_and(|place| sh.read(&place).is_some()),
    }
}

/// Evaluates a unary test, such as `-f path`, given the operator's letter.
pub fn unary(sh: &mut Interpreter, letter: u8, operand: &[u8]) -> bool {
    let permits = |access| sh.descriptors.permits(operand, access);
    match letter {
        b'n' => !operand.is_empty(),
        b'z' => operand.is_empty(),
        b'v' => is_set(sh, operand),
        b'o' => Table::Set.find(operand).is_some_and(|setting| setting.is_on(sh)),
        b'R' => Name::known(operand).is_some_and(|name| sh.stored(name).referent().is_some()),
        b't' => integer(operand).is_ok_and(|fd| fd.try_into().is_ok_and(|fd| sh.descriptors.is_terminal(fd))),
        b'h' | b'L' => fs::symlink_metadata(as_path(operand)).is_ok_and(|file| file.is_symlink()),
        b'r' => permits(AccessFlags::R_OK),
        b'w' => permits(AccessFlags::W_OK),
        b'x' => permits(AccessFlags::X_OK),
        _ => sh.descriptors.metadata(operand).is_some_and(|file| match letter {
            b'b' => file.file_type().is_block_device(),
            b'c' => file.file_type().is_char_device(),
            b'd' => file.is_dir(),
            b'f' => file.is_file(),
            b'p' => file.file_type().is_fifo(),
            b'S' => file.file_type().is_socket(),
            b's' => file.len() > 0,
            b'u' => file.mode() & 0o4000 != 0,
            b'g' => file.mode() & 0o2000 != 0,
            b'k' => file.mode() & 0o1000 != 0,
            b'O' => file.uid() == users::effective_user_id(),
            b'G' => file.gid() == users::effective_group_id(),
            b'N' => file.modified().ok() > file.accessed().ok(),
            _ => true,
        }),
    }
}

/// Whether a comparison is true for two operands that compare as `order`.
#[inline]
pub fn holds(comparison: Comparison, order: Ordering) -> bool {
    use Comparison::*;
    match comparison {
        Same | Equal | SameFile => order.is_eq(),
        Different | NotEqual => order.is_ne(),
        Before | Less | Older => order.is_lt(),
        After | Greater | Newer => order.is_gt(),
        LessOrEqual => order.is_le(),
        GreaterOrEqual => order.is_ge(),
    }
}

pub fn binary(sh: &Interpreter, left: &[u8], comparison: Comparison, right: &[u8]) -> Result<bool> {
    let modified = |path| metadata(path).and_then(|file| file.modified().ok());
    let identity = |path| metadata(path).map(|file| (file.dev(), file.ino()));
    let order = match comparison {
        Comparison::Newer | Comparison::Older => modified(left).cmp(&modified(right)),
        Comparison::SameFile => return Ok(identity(left).is_some_and(|file| Some(file) == identity(right))),
        // Only POSIX mode compares by the locale. bash's `test` always compares bytes.
        Comparison::Before | Comparison::After if sh.is_posix() => sh.collate(left, right),
        _ if comparison.is_numeric() => integer(left)?.cmp(&integer(right)?),
        _ => left.cmp(right),
    };
    Ok(holds(comparison, order))
}
