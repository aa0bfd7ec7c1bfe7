//! The `getopts` builtin, which parses a script's options one at a time.

use super::{integer, operands, usage_error, variable_name};
use crate::exec::Name;
use crate::sh::Interpreter;
use crate::sh::variables::decimal;
use crate::value::{FaultKind, Result, Text};

builtins! {
    /// Puts the next option of the positional parameters, or of the arguments, in a variable, and fails when
    /// there is none left. A letter with `:` after it takes a value, which goes in `$OPTARG`. `$OPTIND` is the
    /// position of the next word. A `:` first keeps mistakes from being reported.
    ///
    ///     > while getopts vo: name -v -o out; do echo $name $OPTARG; done
    ///     v
    ///     o out
    "getopts" "LETTERS NAME [ARG...]", Intrinsic, WhenStreamed, |sh, arguments| {
        // In POSIX mode errors give status 2, because 1 would look like the end of the options. bash uses 1.
        let result = getopts(sh, arguments);
        result.map_err(|error| if sh.is_posix() { error.map_fault(|fault| fault.kind = FaultKind::NotStarted(2)) } else { error })
    };
}

/// The position of `getopts` in the arguments.
struct Position {
    /// The index of the current word, counted from 0.
    index: usize,
    /// The offset of the next letter in the current word, or 0 if the word has not been started.
    offset: usize,
}

impl Position {
    fn next_word(&mut self) {
        (self.index, self.offset) = (self.index + 1, 0);
    }

    /// Consumes and returns the next option letter, or returns `None` at the end of the options.
    fn next_letter(&mut self, words: &[Text]) -> Option<u8> {
        let word = words.get(self.index)?;
        if self.offset == 0 || self.offset >= word.len() {
            match &**word {
                b"--" => {
                    self.next_word();
                    return None;
                }
                [b'-', _, ..] => self.offset = 1,
                _ => return None,
            }
        }
        let letter = word[self.offset];
        self.offset += 1;
        if self.offset == word.len() {
            self.next_word();
        }
        Some(letter)
    }

    /// Consumes an option's value: the rest of the current word, or else the next word.
    fn take_value(&mut self, words: &[Text]) -> Option<Text> {
        let value = Text::new(&words.get(self.index)?[self.offset..]);
        self.next_word();
        Some(value)
    }
}

fn getopts(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let [letters, name, given @ ..] = operands(arguments) else {
        return Err(usage_error("give the letters of the options, and the name of a variable"));
    };
    let session = sh.session.clone();
    let own = session.arguments.borrow();
    let words = if given.is_empty() { own.get(1..).unwrap_or_default() } else { given };
    let index = sh.variable(Name::OPTIND).and_then(|index| usize::try_from(integer(&index).ok()?).ok());
    let index = index.unwrap_or(1).saturating_sub(1).min(words.len());
    let mut position = Position { index, offset: sh.session.environment.borrow().option_offset };

    let letter = position.next_letter(words);
    let is_silent = letters.starts_with(b":");
    let mistake = |letter: u8, silent_answer: u8, message: &str| {
        if !is_silent
            && (sh.is_posix() || sh.variable(Name::new(b"OPTERR")).is_none_or(|reports| *reports != *b"0"))
        {
            let line = [
                own.first().map_or(&b""[..], |script| script),
                b": the option `-",
                &[letter],
                b"` ",
                message.as_bytes(),
                b"\n",
            ];
            let _ = sh.descriptors.print_error(crate::source::printable(&line.concat()).as_bytes());
        }
        if is_silent { (silent_answer, Some(Text::new(&[letter]))) } else { (b'?', None) }
    };
    let (answer, value) =
        match letter.map(|letter| (letter, memchr::memchr(letter, letters).filter(|_| letter != b':'))) {
            None => (b'?', None),
            Some((letter, None)) => mistake(letter, b'?', "is unknown"),
            Some((letter, Some(place))) if letters.get(place + 1) != Some(&b':') => (letter, None),
            Some((letter, Some(_))) => position
                .take_value(words)
                .map_or_else(|| mistake(letter, b':', "needs a value"), |value| (letter, Some(value))),
        };

    drop(own);
    sh.assign(Name::OPTIND, decimal(position.index as i64 + 1))?;
    sh.session.environment.borrow_mut().option_offset = if letter.is_some() { position.offset } else { 0 };
    match value {
        Some(value) => sh.assign(Name::OPTARG, value)?,
        None => sh.session.environment.borrow_mut().unset(b"OPTARG")?,
    }
    sh.assign(variable_name(name)?, Text::new(&[answer])).map(|()| i32::from(letter.is_none()))
}
