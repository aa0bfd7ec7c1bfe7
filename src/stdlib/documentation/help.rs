//! The `help` command: an introductory tour, the documentation of a name, and search.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::{Entry, topics, variables, wrap};
use crate::exec::find_program;
use crate::sh::builtins::options;
use crate::source::{nearest, printable};
use crate::syntax::{Catalog, Symbols};
use crate::value::{Error, Result, Text};
use crate::vm::{Library, Vm};

const USUAL_WIDTH: usize = 80;
/// The narrowest column for summaries in a list. With less room, a summary wraps under its name and not beside it.
const MIN_SUMMARY_WIDTH: usize = 24;
/// The widest column of names in a list. A longer name shifts only its own summary.
const MAX_NAME_COLUMN: usize = 36;

const TOUR: &str = r#"Elk is a shell whose command line is a programming language.

  ls -l | grep txt > found            programs work as in sh
  let files = ls                      output is captured when it is used
  echo ${len(files)} files            ${...} puts a value into text
  files | where => f: len(f) > 8      pipes take values, and => gives a closure
  for f in files { println(f) }       there are also while, match and try
  if grep -q x found: echo yes        a program is true if it succeeds
  fn double(n): n * 2                 call it as double(4) or as double 4
  [1, 2]  {a: 1}  0..10  /re+/        List, Dictionary, Range and Regex

  help str         a module           help map      a function, yours too
  help cd          a command          help match    a keyword
  help builtins    all commands       help -s WORD  search

"#;

/// The widths, in terminal columns, to wrap paragraphs and lists to.
#[derive(Clone, Copy)]
struct Widths {
    prose: usize,
    list: usize,
}

impl Widths {
    /// Takes the width from the terminal or `$COLUMNS`. If neither gives one, lists are not wrapped, so that `grep`
    /// sees each entry on one line.
    fn of(vm: &Vm) -> Widths {
        let terminal =
            vm.descriptors.is_terminal(1).then(crossterm::terminal::window_size).and_then(|size| size.ok());
        let environment = vm.session().environment.borrow();
        let exported = environment.get(b"COLUMNS").filter(|_| environment.is_exported(b"COLUMNS"));
        let widths = [
            terminal.map(|size| usize::from(size.columns)),
            exported.and_then(|text| text.to_string().parse().ok()),
        ];
        let width = widths.into_iter().flatten().find(|&width| width > 0);
        Widths { prose: width.unwrap_or(USUAL_WIDTH), list: width.unwrap_or(usize::MAX) }
    }
}

pub fn help(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let asks_for_usage = matches!(arguments, [only] if matches!(&**only, b"-h" | b"--help"));
    let (flags, words) =
        if asks_for_usage { (String::new(), &["help".into()][..]) } else { options(arguments, "s")? };
    let words: Vec<String> = words.iter().map(Text::to_string).collect();
    let (symbols, library) = (vm.shell.symbols.borrow(), vm.shell.library);
    let widths = Widths::of(vm);
    let text = match &words[..] {
        [] => tour(library, widths.prose),
        [name]
            if flags.is_empty()
                && let Some(text) = describe(name, &symbols, library, widths) =>
        {
            text
        }
        _ => {
            let mut found = variables::search(&words, &symbols);
            found.extend(topics::search(&words, &symbols, library));
            list(&found, |entry| &entry.name, widths.list)
        }
    };
    let hint = text.is_empty().then(|| suggestion(vm, &words.join(" "), &symbols));
    drop(symbols);
    if let Some(hint) = hint {
        let error = Error::other(format!("help: nothing matches `{}`{hint}", words.join(" ")));
        vm.session().complain(&error, &vm.descriptors);
        return Ok(1);
    }
    vm.descriptors.print(printable(text.as_bytes()).as_bytes()).map(|()| 0)
}

fn tour(library: &Library, width: usize) -> String {
    let modules: BTreeSet<&str> = library.signatures().iter().map(|signature| signature.module).collect();
    let modules = format!("Modules: {}", Vec::from_iter(modules).join(" "));
    let lines = TOUR.lines().map(|line| wrap::line(line, if line.starts_with(' ') { 6 } else { 0 }, width));
    lines.chain([wrap::line(&modules, 2, width.min(USUAL_WIDTH - 1))]).collect()
}

fn describe(name: &str, symbols: &Symbols, library: &Library, widths: Widths) -> Option<String> {
    let name = name.strip_suffix("::").unwrap_or(name);
    let entries =
        variables::named(name, symbols, library).into_iter().chain(topics::named(name, symbols, library));
    let mut sections: Vec<String> = entries.map(|entry| entry.to_text(widths.prose)).collect();
    if let Some(module) = topics::module(name, symbols, library) {
        let mut members = variables::members(module, symbols);
        members.extend(topics::members(module, symbols, library));
        let heading = Entry::of_module(name, module, symbols).to_text(widths.prose);
        sections.insert(0, format!("{heading}\n{}", list(&members, |entry| &entry.usage, widths.list)));
    }
    if let Some(text) = symbols.aliases.get(name) {
        sections.insert(0, format!("{name} is an alias for `{}`\n", String::from_utf8_lossy(text)));
    }
    if sections.is_empty() && name == "builtins" {
        let mut entries: Vec<_> = library.all_builtins().map(Entry::of_builtin).collect();
        entries.sort_by(|one, other| one.name.cmp(&other.name));
        sections.push(list(&entries, |entry| &entry.name, widths.list));
    }
    (!sections.is_empty()).then(|| sections.join("\n"))
}

/// Formats entries as two columns: the result of `heading`, and the summary.
fn list<'a>(entries: &'a [Entry], heading: fn(&'a Entry) -> &'a str, width: usize) -> String {
    let widths = entries.iter().map(|entry| heading(entry).width());
    let column = widths.filter(|&width| width <= MAX_NAME_COLUMN).max().unwrap_or(0);
    let hanging = if column + 4 + MIN_SUMMARY_WIDTH <= width { column + 4 } else { 6 };
    let line = |entry| {
        let padding = " ".repeat(column.saturating_sub(heading(entry).width()));
        wrap::line(&format!("  {}{padding}  {}", heading(entry), entry.summary()), hanging, width)
    };
    entries.iter().map(line).collect()
}

fn suggestion(vm: &Vm, wanted: &str, symbols: &Symbols) -> String {
    if find_program(wanted.as_bytes(), &vm.session().environment.borrow()).is_ok() {
        return format!("; it is a program, so try `man {wanted}`");
    }
    let mut entries = variables::search(&[], symbols);
    entries.extend(topics::all(symbols, vm.shell.library));
    let names = entries.iter().flat_map(|entry| entry.name.split("::").chain([&*entry.name]));
    nearest(wanted, names).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
}
