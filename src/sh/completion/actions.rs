//! The actions of `complete -A` and `compgen -A`, each of which lists one kind of name, such as aliases or users.

use bstr::ByteSlice;

use crate::exec::traps::signal_name;
use crate::exec::{Name, Variable};
use crate::sh::Interpreter;
use crate::sh::builtins::{self, shopt::Table};
use crate::sh::syntax::bash_builtins;
use crate::sys::children::State;
use crate::sys::path::as_path;
use crate::value::Text;

/// An action: its name for `-A`, and the equivalent one-letter option, if there is one.
#[derive(Clone, Copy, PartialEq)]
pub struct Action(pub &'static str, pub Option<u8>);

const KEYWORDS: &str =
    "if then else elif fi case esac for select while until do done in function time { } ! [[ ]] coproc";

impl Action {
    /// All actions, in the order in which bash lists their matches.
    pub const ALL: [Action; 24] = [
        Action("alias", Some(b'a')),
        Action("arrayvar", None),
        Action("binding", None),
        Action("builtin", Some(b'b')),
        Action("disabled", None),
        Action("enabled", None),
        Action("export", Some(b'e')),
        Action("function", None),
        Action("helptopic", None),
        Action("hostname", None),
        Action("job", Some(b'j')),
        Action("keyword", Some(b'k')),
        Action("running", None),
        Action("setopt", None),
        Action("shopt", None),
        Action("signal", None),
        Action("stopped", None),
        Action("variable", Some(b'v')),
        Action("command", Some(b'c')),
        Action("file", Some(b'f')),
        Action("user", Some(b'u')),
        Action("group", Some(b'g')),
        Action("service", Some(b's')),
        Action("directory", Some(b'd')),
    ];

    pub(super) fn gives_paths(self) -> bool {
        matches!(self.0, "file" | "directory")
    }
}

fn sorted(mut names: Vec<Text>) -> Vec<Text> {
    names.sort_by(|one, other| one[..].cmp(other));
    names
}

/// Reads a system file such as `/etc/passwd`, splits each line into fields, and collects the names that `pick` returns.
fn from_table(path: &[u8], separators: &[u8], pick: fn(&[&[u8]]) -> Vec<Text>) -> Vec<Text> {
    let content = std::fs::read(as_path(path)).unwrap_or_default();
    let rows = content.lines().map(|line| line.split_str("#").next().unwrap_or_default());
    let picked = rows.map(|row| {
        let fields = row.split(|byte| separators.contains(byte)).filter(|field| !field.is_empty());
        pick(&fields.collect::<Vec<_>>())
    });
    picked.flatten().collect()
}

fn first_field(fields: &[&[u8]]) -> Vec<Text> {
    fields.iter().take(1).map(|field| Text::new(field)).collect()
}

impl Interpreter {
    /// Returns the names that an action lists and that start with `word`.
    pub(super) fn names_of(&self, action: &str, word: &[u8]) -> Vec<Text> {
        let settings = |table: Table| table.settings().iter().map(|setting| setting.name.into()).collect();
        let mut names: Vec<Text> = match action {
            "file" => return self.files(word, |_| true),
            "directory" => return self.directories(word),
            "command" => {
                let own = ["alias", "keyword", "function", "builtin"].map(|kind| self.names_of(kind, word));
                return own.into_iter().flatten().chain(self.programs(word)).collect();
            }
            "alias" => {
                sorted(self.engine.symbols.borrow().aliases.keys().map(|name| Text::from(&**name)).collect())
            }
            "builtin" | "enabled" | "helptopic" => {
                let names = builtins::all().map(|builtin| builtin.name).chain(bash_builtins());
                let mut names = sorted(names.map(Text::from).collect());
                names.dedup();
                names
            }
            "function" => self.engine.functions().iter().map(|(name, _)| Text::new(name.text())).collect(),
            "keyword" => KEYWORDS.split(' ').map(Text::from).collect(),
            "variable" => self.variable_names(word),
            "arrayvar" => self.variables_that(word, |variable| variable.array.is_some()),
            "export" => self.variables_that(word, |variable| variable.is_exported),
            "job" => self.job_names(|_| true),
            "running" => self.job_names(|state| matches!(state, State::Running)),
            "stopped" => self.job_names(|state| matches!(state, State::Stopped(..))),
            "setopt" => settings(Table::Set),
            "shopt" => settings(Table::Shopt),
            "signal" => {
                let signals = (1..=crate::sys::signals::highest_number()).filter_map(signal_name);
                let signals = signals.map(|name| Text::from(format!("SIG{name}")));
                ["EXIT".into()]
                    .into_iter()
                    .chain(signals)
                    .chain(["DEBUG", "ERR", "RETURN"].map(Text::from))
                    .collect()
            }
            "user" => from_table(b"/etc/passwd", b":", first_field),
            "group" => from_table(b"/etc/group", b":", first_field),
            "service" => from_table(b"/etc/services", b" \t", first_field),
            "hostname" => {
                let path = self.session.variable("HOSTFILE").unwrap_or_else(|| "/etc/hosts".into());
                from_table(&path, b" \t", |fields| {
                    let has_address = fields.first().is_some_and(|first| first[0].is_ascii_digit());
                    fields.iter().skip(has_address.into()).map(|field| Text::new(field)).collect()
                })
            }
            // `disabled` and `binding` are empty: Elk cannot disable builtins, and has none of readline's functions.
            _ => Vec::new(),
        };
        names.retain(|name| name.starts_with(word));
        names
    }

    fn variables_that(&self, word: &[u8], is_wanted: fn(&Variable) -> bool) -> Vec<Text> {
        let mut names = self.variable_names(word);
        names.retain(|name| is_wanted(&self.stored(Name::new(name))));
        names
    }

    /// Returns the command name of each job whose state is wanted, newest first.
    fn job_names(&self, is_wanted: fn(State) -> bool) -> Vec<Text> {
        let jobs = self.session.jobs.borrow();
        let wanted = jobs.entries.iter().rev().filter(|entry| is_wanted(entry.job.state()));
        wanted.filter_map(|entry| entry.job.text.split_whitespace().next()).map(Text::from).collect()
    }
}
