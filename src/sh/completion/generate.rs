//! Generates the matches of a completion specification, for `compgen` and for the Tab key.

use bstr::ByteSlice;

use super::quotes::{first_piece, pieces};
use super::{ANY_COMMAND, CommandLine, CompletionOptions, Specification};
use crate::exec::pattern::{Pattern, push_quoted};
use crate::exec::{DEFAULT_IFS, Name, Saved, ShellOption, Variable};
use crate::sh::Interpreter;
use crate::sh::format::quote::single_quoted;
use crate::sh::syntax::Parser;
use crate::sh::variables::decimal;
use crate::source::Source;
use crate::value::{Error, Result, Text, excerpt};

/// The status with which a completion function says that it has loaded a new specification, which should be tried.
const TRY_AGAIN: i32 = 124;
/// Limits the retries, in case completion functions keep loading one another.
const MAX_TRIES: usize = 32;
/// The value of `COMP_TYPE` and `COMP_KEY` for an ordinary Tab.
const TAB: i64 = 9;

/// The context that a completion function or program receives, in its arguments and the `COMP_` variables.
#[derive(Default)]
struct Request {
    command: Text,
    word: Text,
    previous: Text,
    line: Text,
    /// The cursor's offset in `line`, in characters.
    point: usize,
    words: Vec<Text>,
    /// The index in `words` of the word at the cursor.
    current: usize,
}

/// The matches for one press of Tab.
pub struct Matches {
    /// The offset in the command line from which a match replaces the text up to the cursor.
    pub start: usize,
    pub words: Vec<Text>,
    pub completion_options: CompletionOptions,
    /// Whether the specification that gave the matches came from the bash-completion package.
    pub is_packaged: bool,
}

impl Interpreter {
    /// Completes a line with the specification for `command`, or else the default one. `None` if there is neither.
    pub fn complete_line(&mut self, command: &[u8], line: &CommandLine) -> Result<Option<Matches>> {
        let mut breaks = self.variable(Name::new(b"COMP_WORDBREAKS")).unwrap_or_default().to_vec();
        // In bash, turning off `hostcomplete` removes `@` from `$COMP_WORDBREAKS`.
        breaks.retain(|byte| *byte != b'@' || !self.engine.toggled_options.borrow().contains("hostcomplete"));
        let ((words, current), start) = (line.words(&breaks), line.replaced_start(&breaks));
        let request = Request {
            command: Text::new(command),
            word: Text::new(&line.text[start..line.point]),
            previous: words[current.saturating_sub(1)].clone(),
            line: Text::new(&line.text),
            point: self.encoding().characters(&line.text[..line.point]).count(),
            words,
            current,
        };
        let engine = self.engine.clone();
        let find = || {
            let known = engine.completions.borrow();
            known.of_command(command).or_else(|| known.specifications.get(ANY_COMMAND)).cloned()
        };
        for _ in 0..MAX_TRIES {
            let Some(specification) = find() else { break };
            let mut completion_options = specification.completion_options;
            if specification.glob.is_some() || specification.actions.iter().any(|action| action.gives_paths())
            {
                completion_options |= CompletionOptions::FILE_NAMES;
            }
            engine.completions.borrow_mut().running = Some((request.command.clone(), completion_options));
            let generated = self.generate(&specification, &request);
            let running = engine.completions.borrow_mut().running.take();
            let (words, status) = generated?;
            if status != TRY_AGAIN || find().as_ref() == Some(&specification) {
                let completion_options =
                    running.map_or(completion_options, |(_, completion_options)| completion_options);
                return Ok(Some(Matches {
                    start,
                    words,
                    completion_options,
                    is_packaged: specification.is_packaged,
                }));
            }
        }
        Ok(None)
    }

    /// Returns the matches that `compgen` prints for a word.
    pub(in crate::sh) fn matches_of(
        &mut self,
        specification: &Specification,
        word: Text,
    ) -> Result<Vec<Text>> {
        let request = Request { command: "compgen".into(), word, ..Request::default() };
        let (mut words, _) = self.generate(specification, &request)?;
        let has = |completion_options| specification.completion_options.contains(completion_options);
        if has(CompletionOptions::PLUS_DIRECTORIES)
            || words.is_empty() && has(CompletionOptions::DIRECTORY_NAMES)
        {
            words.extend(self.directories(&request.word));
        }
        if words.is_empty() && has(CompletionOptions::DEFAULT) {
            words = self.files(&request.word, |_| true);
        }
        Ok(words)
    }

    /// Returns a specification's matches, and the status of its `-F` function, or 0 if it has none.
    fn generate(&mut self, specification: &Specification, request: &Request) -> Result<(Vec<Text>, i32)> {
        let (mut words, mut status) = (Vec::new(), 0);
        for action in &specification.actions {
            words.extend(self.names_of(action.0, &request.word));
        }
        if let Some(pattern) = &specification.glob {
            let literal = || crate::sys::path::as_path(pattern).exists().then(|| pattern.clone());
            words.extend(self.paths(pattern)?.unwrap_or_else(|| Vec::from_iter(literal())));
        }
        if let Some(list) = &specification.words {
            let start = super::unquoted(&request.word);
            words.extend(self.listed_words(list)?.into_iter().filter(|word| word.starts_with(&start)));
        }
        if let Some(function) = &specification.function {
            status =
                self.with_completion_variables(request, false, |sh| sh.call_completer(function, request))?;
            let reply = Name::new(b"COMPREPLY");
            words.extend(self.lookup(reply).values());
            self.unset(reply)?;
        }
        if let Some(command) = &specification.command {
            let arguments =
                [&request.command, &request.word, &request.previous].map(|word| single_quoted(word));
            let text = [&command[..], b" ", &arguments.join(&b' ')].concat();
            let output = self.with_completion_variables(request, true, |sh| sh.output_of(&text))?;
            words.extend(output_lines(&output));
        }
        if let Some(filter) = &specification.filter {
            self.filter(&mut words, filter, &request.word);
        }
        if specification.prefix.is_some() || specification.suffix.is_some() {
            let [prefix, suffix] = [&specification.prefix, &specification.suffix]
                .map(|text| text.as_deref().unwrap_or_default());
            words.iter_mut().for_each(|word| *word = [prefix, word, suffix].concat().into());
        }
        Ok((words, status))
    }

    fn call_completer(&mut self, function: &Text, request: &Request) -> Result<i32> {
        let is_elk_function = || self.engine.host().is_some_and(|host| host.function(function).is_some());
        if !self.engine.has_function(function) && !is_elk_function() {
            return Err(Error::other(format!("there is no function `{function}`")));
        }
        self.run_arguments(
            [function, &request.command, &request.word, &request.previous].map(Text::clone).into(),
        )
    }

    /// Runs `work` with `COMP_LINE` and the other `COMP_` variables set. For a program they are exported, and
    /// `COMP_WORDS` and `COMP_CWORD` are left out.
    fn with_completion_variables<T>(
        &mut self,
        request: &Request,
        is_for_program: bool,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let key = if request.words.is_empty() { 0 } else { TAB };
        let mut variables: Vec<(&str, Variable)> = vec![
            ("COMP_LINE", request.line.clone().into()),
            ("COMP_POINT", decimal(request.point as i64).into()),
            ("COMP_TYPE", decimal(key).into()),
            ("COMP_KEY", decimal(key).into()),
        ];
        if !is_for_program {
            let current = if request.words.is_empty() { -1 } else { request.current as i64 };
            let words: crate::exec::Array = request.words.iter().cloned().collect();
            variables.extend([("COMP_WORDS", words.into()), ("COMP_CWORD", decimal(current).into())]);
        }
        let mut saved = Saved::default();
        for (name, variable) in variables {
            let (name, mut environment) = (Name::new(name.as_bytes()), self.session.environment.borrow_mut());
            environment.save(name, &mut saved);
            environment.store(name, Variable { is_exported: is_for_program, ..variable });
        }
        let result = work(self);
        self.session.environment.borrow_mut().restore(saved);
        result
    }

    /// Expands the word list of `-W`: splits it at `$IFS`, then expands each word, without pathname expansion.
    fn listed_words(&mut self, list: &[u8]) -> Result<Vec<Text>> {
        let separators = self.variable(Name::IFS).unwrap_or_else(|| Text::new(DEFAULT_IFS));
        if list.find_byteset("$`\\'\"{~").is_none() {
            let words = list.split(|byte| separators.contains(byte)).filter(|word| !word.is_empty());
            return Ok(words.map(Text::new).collect());
        }
        // Rewrite the list as the arguments of a dummy `:` command, so that the ordinary parser can read it.
        let mut text = b": ".to_vec();
        for (start, piece) in pieces(list) {
            match piece {
                [byte] if separators.contains(byte) => text.push(b' '),
                [byte @ (b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b'<' | b'>' | b'(' | b')')] => {
                    text.extend([b'\'', *byte, b'\''])
                }
                // bash does not recognise `$'...'` or `$"..."` in a word list.
                b"$" if matches!(list.get(start + 1), Some(b'\'' | b'"')) => text.extend(br"\$"),
                b"#" if text.ends_with(b" ") => text.extend(br"\#"),
                [b'\'' | b'"', ..] => text.extend([piece, &first_piece(piece).1].concat()),
                _ => text.extend(piece),
            }
        }
        // Replace the parser's error, which would show the dummy command.
        let parsed = Parser::of_source(&Source::new("compgen", text), self.dialect).next_command();
        let syntax_error =
            |_| Error::other(format!("the list of words `{}` has a syntax error", excerpt(list, 40)));
        let Some(command) = parsed.map_err(syntax_error)? else { return Ok(Vec::new()) };
        let Some(simple) = command.first_simple() else { return Ok(Vec::new()) };
        let had_no_globs = self.has_option(ShellOption::NoGlob);
        self.session.set_option(ShellOption::NoGlob, true);
        let words = self.with_indirection(|sh| {
            sh.with_source(&command.source, |sh| sh.fields(simple.words.get(1..).unwrap_or_default()))
        });
        self.session.set_option(ShellOption::NoGlob, had_no_globs);
        words
    }

    /// Applies the filter of `-X`: drops the words that match the pattern, or, if it starts with `!`, those that do
    /// not. An `&` in the pattern stands for the word that is being completed.
    fn filter(&self, words: &mut Vec<Text>, filter: &[u8], typed: &[u8]) {
        let is_extended = self.has_option(ShellOption::ExtGlob) && filter.starts_with(b"!(");
        let negated = filter.strip_prefix(b"!").filter(|_| !is_extended);
        let (mut rest, mut text) = (negated.unwrap_or(filter), Vec::new());
        while let Some(&byte) = rest.split_off_first() {
            match byte {
                b'&' => push_quoted(&mut text, typed),
                b'\\' => text.extend([byte].iter().chain(rest.split_off_first())),
                _ => text.push(byte),
            }
        }
        let pattern = Pattern::new(&text, self.encoding(), self.pattern_options());
        words.retain(|word| {
            filter.is_empty() || pattern.matches(word, || self.encoding()) == negated.is_some()
        });
    }
}

/// Splits the output of a `-C` command into matches, one per line. A line that ends in a backslash continues.
fn output_lines(output: &[u8]) -> Vec<Text> {
    let mut words: Vec<Vec<u8>> = Vec::new();
    for line in output.split_str("\n") {
        match words.last_mut().filter(|last| last.ends_with(b"\\")) {
            Some(last) => last.extend([b"\n", line].concat()),
            None => words.push(line.to_vec()),
        }
    }
    words.into_iter().filter(|word| !word.is_empty()).map(Text::from).collect()
}
