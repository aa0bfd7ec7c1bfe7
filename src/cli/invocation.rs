//! Parses the command-line arguments of `elk`.

use std::ffi::OsString;

use super::line_mode::LineOptions;
use super::testing::{ONE_TEST_OPTION, TestCase};
use super::tools::Tool;
use crate::exec::ShellOption;
use crate::source::printable;
use crate::value::Text;

const HELP: &str = "\
Elk, a shell whose command line is a programming language.

Usage: elk [OPTION...] [-s [ARG...]]             start a prompt, or run commands from standard input
       elk [OPTION...] FILE [ARG...]             run a script
       elk [OPTION...] -c TEXT [NAME [ARG...]]   run a command line
       elk --sh [SH_OPTION...] [ARG...]          be a plain POSIX sh, as when started by the name `sh`
       elk --bash [SH_OPTION...] [ARG...]        the same, with bash's language
       elk [-F SEP] -L CODE [FILE...]            run CODE for each `line`, with its `fields` and `nr` (--lines)
           [--begin CODE] [--end CODE]           and before and after them, with variables that last
       elk -W WORD...                            run words as calls, with a lone `,` for the pipe (--words)
       elk --test [PATH...]                      run the functions named test... in *_test.elk files
       elk --check [FILE...]                     report errors and likely mistakes, without running anything
       elk --fmt [--check] [FILE...]             format scripts in place, or list those that need it
       elk --highlight [FILE...]                 print scripts in colour
       elk --lsp                                 serve an editor on standard input and output

  -l, --login       read /etc/profile, ~/.profile and login.elk
  -i                be interactive, even without a terminal
  -n                only check the syntax
  -e, -u, -x, -o NAME
                    turn on these options of sh's `set`, for command lines and sh files;
                    -x also shows each program and assignment of an Elk script
      --strict      make every warning an error
      --norc        do not read init.elk
      --noprofile   do not read the login files
  -h, --help        show this text
      --version     show the version
";

/// What `elk` has been asked to do.
#[derive(Default)]
pub enum Task {
    Print(&'static str),
    Command(Vec<u8>),
    Script(Vec<u8>),
    Lines(LineOptions),
    Words(Vec<Text>),
    Tool(Tool, Vec<Vec<u8>>),
    Tests(Vec<Vec<u8>>),
    OneTest(TestCase),
    LanguageServer,
    #[default]
    Input,
}

/// The parsed command line.
#[derive(Default)]
pub struct Invocation {
    pub task: Task,
    /// `$0` and the positional parameters.
    pub arguments: Vec<Text>,
    pub is_login: bool,
    pub is_interactive: bool,
    pub only_checks: bool,
    pub is_strict: bool,
    pub skips_init: bool,
    pub skips_profiles: bool,
    /// Whether to act as a plain sh, with none of Elk's language.
    pub is_sh_only: bool,
    /// Whether the plain sh uses bash's dialect rather than POSIX.
    pub follows_bash: bool,
    /// The options of `set` that were given, each with true for on (`-e`) or false for off (`+e`).
    pub sh_options: Vec<(ShellOption, bool)>,
}

impl Invocation {
    pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Invocation, String> {
        let mut words = words.map(OsString::into_encoded_bytes).peekable();
        let own_name = words.next().unwrap_or_else(|| b"elk".to_vec());
        let mut invocation = Invocation { is_login: own_name.starts_with(b"-"), ..Invocation::default() };
        invocation.is_sh_only = matches!(own_name.rsplit(|&byte| byte == b'/').next(), Some(b"sh" | b"-sh"));
        let (mut runs_text, mut reads_input) = (false, false);
        let only = |task| Ok(Invocation { task, ..Invocation::default() });
        while let Some(option) =
            words.next_if(|word| word.starts_with(b"-") || invocation.is_sh_only && word.starts_with(b"+"))
        {
            match &option[..] {
                b"--" | b"-" => break,
                b"--sh" => invocation.is_sh_only = true,
                b"--bash" => (invocation.is_sh_only, invocation.follows_bash) = (true, true),
                [b'-', b'L' | b'F' | b'W', ..] if invocation.is_sh_only => return Err(unknown(&option[..2])),
                b"-h" | b"--help" if !invocation.is_sh_only || option != b"-h" => {
                    return only(Task::Print(HELP));
                }
                b"--version" => return only(Task::Print(concat!("elk ", env!("CARGO_PKG_VERSION"), "\n"))),
                ONE_TEST_OPTION => {
                    let operands = <[Vec<u8>; 3]>::try_from(Vec::from_iter(words));
                    let [file, function, scratch] = operands.map_err(|_| unknown(&option))?;
                    let task = Task::OneTest(TestCase { file, function, scratch });
                    return Ok(Invocation { task, ..invocation });
                }
                b"--check" | b"--fmt" | b"--highlight" | b"--lsp" | b"--test" => {
                    let task = tool_task([option].into_iter().chain(words), &mut invocation.is_strict)?;
                    return Ok(Invocation { task, is_strict: invocation.is_strict, ..Invocation::default() });
                }
                word if matches!(word, b"-L" | b"--lines" | [b'-', b'F', ..])
                    || !invocation.is_sh_only && begin_or_end_option(word).is_some() =>
                {
                    let task = lines_task([option].into_iter().chain(words))?;
                    return Ok(Invocation { task, arguments: vec![own_name.into()], ..invocation });
                }
                b"-W" | b"--words" => {
                    words.peek().ok_or("`-W` needs the words to run")?;
                    let task = Task::Words(words.map(Text::from).collect());
                    return Ok(Invocation { task, arguments: vec![own_name.into()], ..invocation });
                }
                b"--login" => invocation.is_login = true,
                b"--strict" => invocation.is_strict = true,
                b"--norc" => invocation.skips_init = true,
                b"--noprofile" => invocation.skips_profiles = true,
                [b'-', b'-', ..] => return Err(unknown(&option)),
                bundle => {
                    let is_on = bundle[0] == b'-';
                    for &letter in &bundle[1..] {
                        match letter {
                            b'c' => runs_text = true,
                            b's' => reads_input = true,
                            b'l' => invocation.is_login = is_on,
                            b'i' => invocation.is_interactive = is_on,
                            b'n' if !invocation.is_sh_only => invocation.only_checks = true,
                            b'o' => {
                                let name = words.next().ok_or("`-o` needs the name of an option")?;
                                let option = ShellOption::named(&name)
                                    .ok_or_else(|| unknown(&[b"-o ", &name[..]].concat()));
                                invocation.sh_options.push((option?, is_on));
                            }
                            _ => {
                                let option = ShellOption::of_letter(letter)
                                    .ok_or_else(|| unknown(&[bundle[0], letter]));
                                invocation.sh_options.push((option?, is_on));
                            }
                        }
                    }
                }
            }
        }
        invocation.task = match words.peek().cloned() {
            _ if runs_text => Task::Command(words.next().ok_or("`-c` needs the text to run")?),
            Some(path) if !reads_input => Task::Script(path),
            _ => Task::Input,
        };
        let name = words.next_if(|_| !matches!(invocation.task, Task::Input)).unwrap_or(own_name);
        invocation.arguments = [name].into_iter().chain(words).map(Text::from).collect();
        Ok(invocation)
    }
}

fn unknown(option: &[u8]) -> String {
    format!("unknown option `{}`", printable(option))
}

/// Recognises `--begin` or `--end`. Returns the option, and the code if it is attached with `=`.
fn begin_or_end_option(word: &[u8]) -> Option<(&'static str, Option<&[u8]>)> {
    ["--begin", "--end"].into_iter().find_map(|option| match word.strip_prefix(option.as_bytes())? {
        [] => Some((option, None)),
        [b'=', code @ ..] => Some((option, Some(code))),
        _ => None,
    })
}

/// Parses the arguments of `-L`. Options may appear anywhere. The code is the first other word, even if it starts with
/// a dash.
fn lines_task(mut words: impl Iterator<Item = Vec<u8>>) -> Result<Task, String> {
    let (mut is_asked_for, mut lines, mut operands) = (false, LineOptions::default(), Vec::new());
    while let Some(word) = words.next() {
        match &word[..] {
            b"--" => operands.extend(&mut words),
            b"-L" | b"--lines" => is_asked_for = true,
            b"-F" => lines.separator = Some(words.next().ok_or("`-F` needs a separator")?),
            [b'-', b'F', attached @ ..] => lines.separator = Some(attached.to_vec()),
            _ if let Some((option, attached)) = begin_or_end_option(&word) => {
                let code = attached.map(Vec::from).or_else(|| words.next());
                let all = if option == "--begin" { &mut lines.begin } else { &mut lines.end };
                all.push(code.ok_or_else(|| format!("`{option}` needs the code to run"))?);
            }
            [b'-', _, ..] if !operands.is_empty() => return Err(unknown(&word)),
            _ => operands.push(word),
        }
    }
    if !is_asked_for {
        let option = if lines.separator.is_some() { "`-F` needs" } else { "`--begin` and `--end` need" };
        return Err(format!("{option} `-L`"));
    }
    let mut operands = operands.into_iter();
    let code = operands.next().or_else(|| (!lines.end.is_empty()).then(Vec::new));
    let code = code.ok_or("`-L` needs the code to run")?;
    Ok(Task::Lines(LineOptions { code, files: operands.map(Text::from).collect(), ..lines }))
}

/// Parses the arguments of `--check`, `--fmt` and the other tools. Options may appear anywhere among the files. With no
/// file, `--test` searches the working directory and the others read standard input.
fn tool_task(mut words: impl Iterator<Item = Vec<u8>>, is_strict: &mut bool) -> Result<Task, String> {
    let (mut options, mut paths) = (std::collections::BTreeSet::new(), Vec::new());
    while let Some(word) = words.next() {
        match &word[..] {
            b"--" => paths.extend(&mut words),
            b"-h" | b"--help" => return Ok(Task::Print(HELP)),
            b"--strict" => *is_strict = true,
            b"--check" | b"--fmt" | b"--highlight" | b"--lsp" | b"--stdio" | b"--test" => {
                options.insert(printable(&word));
            }
            [b'-', _, ..] => return Err(unknown(&word)),
            _ => paths.push(word),
        }
    }
    let options: Vec<&str> = options.iter().map(String::as_str).collect();
    let tool = match options[..] {
        ["--check"] => Tool::Check,
        ["--fmt"] => Tool::Format,
        ["--check", "--fmt"] => Tool::CheckFormat,
        ["--highlight"] => Tool::Highlight,
        ["--test"] => return Ok(Task::Tests(if paths.is_empty() { vec![b".".to_vec()] } else { paths })),
        // Some editors add `--stdio` to every server's command.
        ["--lsp"] | ["--lsp", "--stdio"] => {
            return if paths.is_empty() {
                Ok(Task::LanguageServer)
            } else {
                Err("`--lsp` takes no file".into())
            };
        }
        _ => return Err(format!("`{}` cannot be used together", options.join("` and `"))),
    };
    Ok(Task::Tool(tool, if paths.is_empty() { vec![super::tools::STANDARD_INPUT.to_vec()] } else { paths }))
}
