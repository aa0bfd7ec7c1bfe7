//! What the command line asks for.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use crate::value::Text;

const HELP: &str = "\
Elk, a shell whose command line is a programming language.

Usage: elk                           start a prompt, or run commands from standard input
       elk FILE [ARG...]             run a script
       elk -c TEXT [NAME [ARG...]]   run a command line

  -h, --help      show this text
      --version   show the version
";

pub enum Task {
    Print(&'static str),
    Command(Vec<u8>),
    Script(Vec<u8>),
    Input,
}

pub struct Invocation {
    pub task: Task,
    /// `$0` and the positional parameters.
    pub arguments: Vec<Text>,
}

impl Invocation {
    pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Invocation, String> {
        let mut words = words.map(OsString::into_vec).peekable();
        let own_name = words.next().unwrap_or_else(|| b"elk".to_vec());
        let mut runs_text = false;
        while let Some(option) = words.next_if(|word| word.starts_with(b"-")) {
            let print = |text| Ok(Invocation { task: Task::Print(text), arguments: Vec::new() });
            match &option[..] {
                b"--" | b"-" => break,
                b"-c" => runs_text = true,
                b"-h" | b"--help" => return print(HELP),
                b"--version" => return print(concat!("elk ", env!("CARGO_PKG_VERSION"), "\n")),
                _ => return Err(format!("unknown option `{}`", crate::source::printable(&option))),
            }
        }
        let task = match runs_text {
            true => Task::Command(words.next().ok_or("`-c` needs the text to run")?),
            false => words.peek().cloned().map_or(Task::Input, Task::Script),
        };
        let name = words.next().unwrap_or(own_name);
        Ok(Invocation { task, arguments: [name].into_iter().chain(words).map(Text::from).collect() })
    }
}
