//! `test` and `[`.

use std::fs::{self, Metadata};
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use bstr::ByteSlice;
use nix::unistd::{self, AccessFlags};

use super::{integer, usage_error};
use crate::sh::Interpreter;
use crate::sys::path::as_path;
use crate::value::{Result, Text, with_room};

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

const UNARY: &[u8] = b"abcdefghknprstuvwxzGLNOS";

fn is_binary(operator: &[u8]) -> bool {
    matches!(
        operator,
        b"=" | b"=="
            | b"!="
            | b"<"
            | b">"
            | b"-eq"
            | b"-ne"
            | b"-lt"
            | b"-le"
            | b"-gt"
            | b"-ge"
            | b"-nt"
            | b"-ot"
            | b"-ef"
    )
}

fn test(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let words: smallvec::SmallVec<[&[u8]; 6]> = arguments.iter().map(|argument| &**argument).collect();
    Ok(i32::from(!by_count(sh, &words)?))
}

/// Up to four arguments are read by their number, so that an operand may look like an operator.
fn by_count(sh: &Interpreter, words: &[&[u8]]) -> Result<bool> {
    match *words {
        [] => Ok(false),
        [word] => Ok(!word.is_empty()),
        [left, operator, right] if is_binary(operator) => binary(left, operator, right),
        [&[b'-', letter], operand] if UNARY.contains(&letter) => Ok(unary(sh, letter, operand)),
        [left, b"-a", right] => Ok(!left.is_empty() && !right.is_empty()),
        [left, b"-o", right] => Ok(!left.is_empty() || !right.is_empty()),
        [b"!", ref rest @ ..] if rest.len() <= 3 => by_count(sh, rest).map(|truth| !truth),
        [b"(", ref inner @ .., b")"] if matches!(inner.len(), 1 | 2) => by_count(sh, inner),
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

struct Expression<'a> {
    sh: &'a Interpreter,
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
            return with_room(|| self.term()).map(|truth| !truth);
        }
        if self.eat(b"(") {
            let truth = with_room(|| self.any())?;
            return if self.eat(b")") { Ok(truth) } else { Err(usage_error("the closing `)` is missing")) };
        }
        let (truth, length) = match *self.rest {
            [] => return Err(usage_error("an operand is missing")),
            [left, operator, right, ..] if is_binary(operator) => (binary(left, operator, right)?, 3),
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

fn unary(sh: &Interpreter, letter: u8, operand: &[u8]) -> bool {
    let permits = |access| unistd::eaccess(operand, access).is_ok();
    match letter {
        b'n' => !operand.is_empty(),
        b'z' => operand.is_empty(),
        b'v' => sh.variable(crate::exec::Name::new(operand)).is_some(),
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
            b'O' => file.uid() == unistd::geteuid().as_raw(),
            b'G' => file.gid() == unistd::getegid().as_raw(),
            b'N' => file.modified().ok() > file.accessed().ok(),
            _ => true,
        }),
    }
}

fn binary(left: &[u8], operator: &[u8], right: &[u8]) -> Result<bool> {
    let modified = |path| metadata(path).and_then(|file| file.modified().ok());
    let identity = |path| metadata(path).map(|file| (file.dev(), file.ino()));
    Ok(match operator {
        b"=" | b"==" => left == right,
        b"!=" => left != right,
        b"<" => left < right,
        b">" => left > right,
        b"-nt" => modified(left) > modified(right),
        b"-ot" => modified(left) < modified(right),
        b"-ef" => identity(left).is_some_and(|file| Some(file) == identity(right)),
        b"-eq" => integer(left)? == integer(right)?,
        b"-ne" => integer(left)? != integer(right)?,
        b"-lt" => integer(left)? < integer(right)?,
        b"-le" => integer(left)? <= integer(right)?,
        b"-gt" => integer(left)? > integer(right)?,
        _ => integer(left)? >= integer(right)?,
    })
}
