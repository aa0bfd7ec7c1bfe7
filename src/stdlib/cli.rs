//! The `cli` module: argument parsers for scripts and for tab completion.

use std::rc::Rc;

use crate::library;
use crate::syntax::ParameterType;
use crate::value::{Cause, Dict, Generator, Iter, Mode, Result, Runtime, Text, Value, memory};
use crate::vm::{Argument, Closure, Iterable, Module, Returned, Vm};

use crate::arguments::candidates::PathFilter;
use crate::arguments::completion::{self, Requester};
use crate::arguments::definition::{Flag, Parser, Positional};
use crate::arguments::parsing::ParseState;
use crate::arguments::spec_warnings;

pub const MODULES: &[&Module] = &[&MODULE];

impl Returned for Parser {}

impl Argument for Parser {
    const TYPE: ParameterType = ParameterType::CliParser;

    fn convert(_: &mut Vm, value: Value) -> Result<Parser> {
        value.downcast().cloned().ok_or_else(|| value.mismatch("a CliParser"))
    }
}

enum Outcome {
    Parsed(Value),
    /// Help or a usage error has been printed.
    Stopped {
        status: i32,
    },
}

/// Parses `words` and calls the parser's action, or else prints the help or a usage error.
fn parse_and_act(vm: &mut Vm, parser: &Parser, words: &[Text]) -> Result<Outcome> {
    let reading = ParseState::of(parser, words)?;
    if let Some(status) = reading.print_help_or_error(vm.session(), &vm.descriptors)? {
        return Ok(Outcome::Stopped { status });
    }
    let result = reading.finish(parser)?;
    if let Some(action) = &reading.definition.action {
        vm.call(action, &mut [result.clone()], Mode::UNUSED)?;
    }
    Ok(Outcome::Parsed(result))
}

fn checked_name(name: Text, function: &str) -> Result<Text> {
    const LONGEST: usize = 4096;
    if name.len() > LONGEST {
        let needed = format!("a name of at most {LONGEST} bytes");
        return Err(Value::from(name).mismatch(&needed).in_argument(function, "name"));
    }
    Ok(name)
}

library! {
    module "cli";

    /// A parser with no flags or arguments yet. The name appears in its help and its messages.
    ///
    ///     > { cli::create("pack") | cli::parse(["--help"]) } | head -n 1
    ///     Usage: pack [OPTIONS]
    fn create(_, name: Text) -> Result<Parser> {
        checked_name(name, "cli::create").map(Parser::new)
    }

    /// Sets the text that opens the help. A verb's text is also shown in its parent's help and in the completion menu.
    ///
    ///     > let pack = cli::create("pack") | cli::setDescription("Bundles files")
    ///     > { cli::parse(pack, ["-h"]) } | head -n 1
    ///     Bundles files
    fn setDescription(_, parser: Parser, text: Text) -> Result<Parser> {
        Ok(parser.changed(|definition| definition.description = Some(text)))
    }

    /// Adds a flag. The keys are `short`, `long`, `identifier`, `description`, `required`, `valueKind`,
    /// `type`, `choices`, `default`, `format`, `completionHandler` and `allowCustomCompletionHints`. A flag takes
    /// a value if it has a `valueKind` (`"text"`, `"path"` or `"directory"`), or a type other than Boolean.
    ///
    ///     > let pack = cli::create("pack") | cli::addFlag({identifier: "out", short: "o", valueKind: "path"})
    ///     > cli::parse(pack, ["-o", "a.tar"])->out
    ///     a.tar
    fn addFlag(vm, parser: Parser, spec: Rc<Dict>) -> Result<Parser> {
        spec_warnings::check_flag(vm, &spec)?;
        let flag = Flag::from_spec(vm, &spec)?;
        Ok(parser.changed(|definition| definition.flags.push(Rc::new(flag))))
    }

    /// Adds the flags listed in a text laid out like `--help` output, each identified by its long name,
    /// else its short one. `values` maps a placeholder to the handler or the List that completes it.
    ///
    ///     > let pack = cli::create("pack") | cli::addFlags("-l, --level N  How hard to try", {N: [1, 9]})
    ///     > println(cli::parse(pack, ["-l", "9"])->level, cli::getCompletions(pack, "--level "))
    ///     9 ["1", "9"]
    fn addFlags(vm, parser: Parser, text: Text, values: Option<Rc<Dict>>) -> Result<Parser> {
        // Check first that there is memory for the flags: as few as three bytes of text can declare one.
        memory::claim_items::<Flag>(text.len())?;
        let known = parser.definition().flags.len();
        let parser = parser.with_listed_flags(&text, values.as_deref());
        if let Some(values) = &values {
            spec_warnings::check_placeholders(vm, values, &parser.definition().flags[known..])?;
        }
        Ok(parser)
    }

    /// Adds the next positional argument. The keys are those of a flag, less its names and `format`.
    /// With `variadic`, the last argument collects the remaining words in a List.
    ///
    ///     > let pack = cli::create("pack") | cli::addArgument({identifier: "files", variadic: true})
    ///     > cli::parse(pack, ["a", "b"])->files
    ///     ["a", "b"]
    fn addArgument(vm, parser: Parser, spec: Rc<Dict>) -> Result<Parser> {
        spec_warnings::check_argument(vm, &spec)?;
        let argument = Positional::from_spec(vm, &spec)?;
        Ok(parser.changed(|definition| definition.arguments.push(Rc::new(argument))))
    }

    /// Gives flags and arguments their defaults, by identifier. A default also gives the type of one that has none.
    ///
    ///     > let pack = cli::create("pack") | cli::addFlags("--level N\n--force") | cli::setDefaults({level: 6, force: false})
    ///     > into::json(cli::parse(pack, ["--level", "9"]))
    ///     {"level":9,"force":false}
    fn setDefaults(vm, parser: Parser, defaults: Rc<Dict>) -> Result<Parser> {
        let mut changed = parser.definition();
        for (identifier, default) in memory::gather(defaults.entries())? {
            let identifier = identifier.to_text(vm)?;
            changed.set_default(vm, &identifier, &default)?;
        }
        Ok(parser.changed(|definition| *definition = changed))
    }

    /// Adds a subcommand, and hands its new parser to the closure to set up. Gives the parent.
    ///
    ///     > let pack = cli::create("pack") | cli::addVerb("show") => verb {
    ///     >     verb | cli::addArgument({identifier: "name"})
    ///     > }
    ///     > cli::parse(pack, ["show", "a.tar"])->name
    ///     a.tar
    fn addVerb(vm, parser: Parser, name: Text, f: Closure) -> Result<Parser> {
        let verb = parser.add_verb(checked_name(name, "cli::addVerb")?);
        vm.call(&f.0, &mut [verb.into()], Mode::UNUSED).map(|_| parser)
    }

    /// Sets the closure that gets the result of each successful parse.
    ///
    ///     > let greet = cli::create("greet") | cli::addArgument({identifier: "who"})
    ///     > greet | cli::setAction => given: println("hello", given->who)
    ///     > let result = cli::parse(greet, ["Ada"])
    ///     hello Ada
    fn setAction(_, parser: Parser, f: Closure) -> Result<Parser> {
        Ok(parser.changed(|definition| definition.action = Some(f.0)))
    }

    /// Ends the flags at the first positional word, as a program that runs another command needs.
    ///
    ///     > let retry = cli::create("retry") | cli::addArgument({identifier: "command", variadic: true})
    ///     > cli::parse(cli::ignoreFlagsAfterArguments(retry), ["ls", "-l"])->command
    ///     ["ls", "-l"]
    fn ignoreFlagsAfterArguments(_, parser: Parser) -> Result<Parser> {
        Ok(parser.changed(|definition| definition.arguments_end_flags = true))
    }

    /// Lets the parser's own flags stand before a verb, as in `git -C dir status`. They join the verb's result.
    ///
    ///     > let pack = cli::create("pack") | cli::addFlags("-q") | cli::addVerb("show") => verb: verb
    ///     > "q" in cli::parse(cli::allowFlagsBeforeVerb(pack), ["-q", "show"])
    ///     true
    fn allowFlagsBeforeVerb(_, parser: Parser) -> Result<Parser> {
        Ok(parser.changed(|definition| definition.flags_before_verb = true))
    }

    /// Parses the words, runs the action, and gives a Dictionary of what was given and of the defaults. A flag with
    /// no value and no type is there as nil, so test it with `in`. After help or a usage error, the result is nil.
    ///
    ///     > let pack = cli::create("pack") | cli::addFlag({identifier: "verbose", short: "v"})
    ///     > println("verbose" in cli::parse(pack, ["-v"]), "verbose" in cli::parse(pack, []))
    ///     true false
    fn parse(vm, parser: Parser, words: Iterable) -> Result<Option<Value>> {
        let words = memory::try_gather(words.collect(vm)?.iter().map(|word| word.to_text(vm)))?;
        Ok(match parse_and_act(vm, &parser, &words)? {
            Outcome::Parsed(result) => Some(result),
            Outcome::Stopped { .. } => None,
        })
    }

    /// Parses the script's own arguments. It exits with status 0 after help, and with 2 after a usage error.
    ///
    ///     > echo 'println(cli::parseArgv(cli::create("hi") | cli::addFlags("-n NAME"))->n)' > hi.elk
    ///     > elk hi.elk -n Ada
    ///     Ada
    fn parseArgv(vm, parser: Parser) -> Result<Value> {
        let words = vm.session().arguments.borrow().get(1..).unwrap_or_default().to_vec();
        match parse_and_act(vm, &parser, &words)? {
            Outcome::Parsed(result) => Ok(result),
            Outcome::Stopped { status } => Err(Cause::Exit(status).into()),
        }
    }

    /// A Generator of what could stand for the last word of a line. The line leaves out the program's name.
    ///
    ///     > cli::create("pack") | cli::addFlag({long: "force"}) | cli::getCompletions("--f")
    ///     ["--force"]
    fn getCompletions(vm, parser: Parser, line: Text) -> Result<Generator> {
        Ok(completions_of_line(vm, parser, line))
    }

    /// A List of the paths that complete a word, for a handler that offers files among other things.
    ///
    ///     > mkdir notes; touch now.txt
    ///     > cli::completePath("no")
    ///     ["notes/", "now.txt"]
    fn completePath(vm, word: Text) -> Result<Vec<Value>> {
        let occasion = if vm.shell.is_completing_for_prompt.get() { Requester::Menu } else { Requester::Script };
        Ok(occasion.paths(&word, PathFilter::Any).into_iter().map(|path| path.text.into()).collect())
    }

    /// Has Tab complete a command with this parser, changes made to it later included. The command is
    /// the parser's name unless another is given.
    ///
    ///     > cli::create("pack") | cli::addFlags("--force") | cli::registerForCompletion | cli::getCompletions("-")
    ///     ["--force"]
    fn registerForCompletion(vm, parser: Parser, name: Option<Text>) -> Result<Parser> {
        let name = checked_name(name.unwrap_or_else(|| parser.definition().name), "cli::registerForCompletion")?;
        vm.shell.completion_parsers.insert(&name, parser.clone());
        Ok(parser)
    }
}

fn completions_of_line(vm: &Vm, parser: Parser, line: Text) -> Generator {
    let session = vm.session().clone();
    Generator::new(move |runtime| {
        let (earlier, word) = completion::split_line(&line);
        let home = session.home().filter(|_| word.starts_with(b"~/"));
        let word = home.as_ref().map_or(word.clone(), |home| [&home[..], &word[1..]].concat());
        let found = completion::complete(runtime, &parser, &earlier, &word, Requester::Script)?;
        let as_typed = |text: Vec<u8>| match home.as_ref().and_then(|home| text.strip_prefix(&home[..])) {
            Some(rest) => [b"~", rest].concat(),
            None => text,
        };
        Ok(Iter::of(found.into_iter().map(|candidate| as_typed(candidate.text).into()).collect()))
    })
}
