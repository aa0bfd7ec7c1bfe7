//! `help`: a tour, and the documentation of anything that has a declaration.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::{Entry, topics};
use crate::exec::find_program;
use crate::sh::builtins::options;
use crate::source::{nearest, printable};
use crate::syntax::{Catalog, Symbols};
use crate::value::{Error, Result, Text};
use crate::vm::{Library, Vm};

const WIDTH: usize = 80;
/// A longer name pushes its summary along, rather than everyone's.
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

pub fn help(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let asks_for_usage = matches!(arguments, [only] if matches!(&**only, b"-h" | b"--help"));
    let (flags, words) =
        if asks_for_usage { (String::new(), &["help".into()][..]) } else { options(arguments, "s")? };
    let words: Vec<String> = words.iter().map(Text::to_string).collect();
    let (symbols, library) = (vm.shell.symbols.borrow(), vm.shell.library);
    let text = match &words[..] {
        [] => tour(library),
        [name]
            if flags.is_empty()
                && let Some(text) = describe(name, &symbols, library) =>
        {
            text
        }
        _ => list(&topics::search(&words, &symbols, library), |entry| &entry.name),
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

fn tour(library: &Library) -> String {
    let modules: BTreeSet<&str> = library.signatures().iter().map(|signature| signature.module).collect();
    let (mut text, mut line) = (TOUR.to_owned(), "Modules:".to_owned());
    for module in modules {
        if line.len() + 1 + module.len() >= WIDTH {
            text += &std::mem::replace(&mut line, " ".into());
            text.push('\n');
        }
        line += &format!(" {module}");
    }
    text + &line + "\n"
}

fn describe(name: &str, symbols: &Symbols, library: &Library) -> Option<String> {
    let name = name.strip_suffix("::").unwrap_or(name);
    let mut sections: Vec<String> =
        topics::named(name, symbols, library).iter().map(Entry::to_string).collect();
    if let Some(module) = topics::module(name, symbols, library) {
        let members = list(&topics::members(module, symbols, library), |entry| &entry.usage);
        sections.insert(0, format!("{}\n{members}", Entry::of_module(name, module, symbols)));
    }
    if let Some(text) = symbols.aliases.get(name) {
        sections.insert(0, format!("{name} is an alias for `{}`\n", String::from_utf8_lossy(text)));
    }
    if sections.is_empty() && name == "builtins" {
        let mut entries: Vec<_> = library.all_builtins().map(Entry::of_builtin).collect();
        entries.sort_by(|one, other| one.name.cmp(&other.name));
        sections.push(list(&entries, |entry| &entry.name));
    }
    (!sections.is_empty()).then(|| sections.join("\n"))
}

/// One line for each entry.
fn list<'a>(entries: &'a [Entry], heading: fn(&'a Entry) -> &'a str) -> String {
    let widths = entries.iter().map(|entry| heading(entry).width());
    let column = widths.filter(|&width| width <= MAX_NAME_COLUMN).max().unwrap_or(0);
    let line = |entry| {
        let padding = " ".repeat(column.saturating_sub(heading(entry).width()));
        format!("  {}{padding}  {}", heading(entry), entry.summary()).trim_end().to_owned() + "\n"
    };
    entries.iter().map(line).collect()
}

fn suggestion(vm: &Vm, wanted: &str, symbols: &Symbols) -> String {
    if find_program(wanted.as_bytes(), &vm.session().environment.borrow()).is_ok() {
        return format!("; it is a program, so try `man {wanted}`");
    }
    let entries = topics::all(symbols, vm.shell.library);
    let names = entries.iter().flat_map(|entry| entry.name.split("::").chain([&*entry.name]));
    nearest(wanted, names).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
}
