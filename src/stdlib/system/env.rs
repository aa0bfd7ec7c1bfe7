//! The `env` module: the shell's process, environment variables, standard directories and machine.

use std::rc::Rc;
use std::time::{Duration, Instant};

use bstr::ByteSlice;

use super::{base_directory, config_directory, home, working_directory};
use crate::exec::Environment;
use crate::library;
use crate::sh::builtins::directories::change_directory;
use crate::stdlib::data::{Input, dotenv};
use crate::stdlib::prompt::location_info::one_line;
use crate::stdlib::text::ansi::Color;
use crate::sys::host;
use crate::sys::path::bytes_of;
use crate::sys::users::{self, Account};
use crate::value::{Cause, Dict, Error, Key, Mode, Result, Runtime, Text, Value, excerpt};
use crate::vm::{Argument, Closure, Vm};

fn time_taken(vm: &mut Vm, f: &Closure) -> Result<Duration> {
    let start = Instant::now();
    vm.call(&f.0, &mut [], Mode::UNUSED)?;
    Ok(start.elapsed())
}

fn login_name(vm: &Vm) -> Text {
    let account = Account::with_id(users::effective_user_id()).map(|user| user.name.into());
    account
        .or_else(|| vm.session().variable("USER"))
        .unwrap_or_else(|| users::effective_user_id().to_string().into())
}

/// Sets environment variables from a Dictionary. All values are converted and checked first, so that an invalid one
/// changes nothing.
fn load_variables(vm: &mut Vm, variables: &Dict, overwrite: bool) -> Result<()> {
    let mut changes = Vec::new();
    for (name, value) in variables.entries() {
        let (name, value) = (name.to_text(vm)?, (!value.is_nil()).then(|| value.to_text(vm)).transpose()?);
        value.iter().try_for_each(|value| Environment::check(&name, Some(value)))?;
        if overwrite || vm.session().environment.borrow().get(&name).is_none() {
            changes.push((name, value));
        }
    }
    let mut environment = vm.session().environment.borrow_mut();
    for (name, value) in changes {
        match value {
            Some(_) => environment.export(&name, value)?,
            None => environment.unset(&name)?,
        }
    }
    Ok(())
}

fn read_variables(vm: &mut Vm, path: &[u8]) -> Result<Dict> {
    let bytes = vm.descriptors.read_file(path)?;
    let input = Input::convert(vm, bytes.into())?;
    dotenv::read(vm, input).map_err(|error| {
        error.map_fault(|fault| fault.message = format!("`{}`: {}", excerpt(path, 200), fault.message))
    })
}

fn colored(text: &[u8], color: Option<Color>) -> Vec<u8> {
    color.map_or_else(|| text.to_vec(), |color| color.paint(text))
}

fn pretty_directory(vm: &mut Vm, options: &Dict) -> Result<Vec<u8>> {
    let option = |name: &str| options.get(&Key::text(name)).filter(|value| !value.is_nil());
    let whole_names = option("wholeFolderNameAmount").map_or(Ok(i64::MAX), |count| count.to_integer())?;
    let mut color = |name| option(name).map(|color| Color::convert(vm, color)).transpose();
    let (word_color, slash_color) = (color("wordColor")?, color("slashColor")?);
    let (directory, home) = (working_directory(vm.session())?, vm.session().home().unwrap_or_default());
    let home = home.trim_end_with(|last| last == '/');
    let below_home =
        directory.strip_prefix(home).filter(|rest| !home.is_empty() && matches!(rest, [] | [b'/', ..]));
    let names: Vec<&[u8]> =
        below_home.unwrap_or(&directory).split_str("/").filter(|name| !name.is_empty()).collect();
    let mut shown = match below_home {
        Some(_) => colored(b"~", slash_color),
        None if names.is_empty() => colored(b"/", slash_color),
        None => Vec::new(),
    };
    for (index, name) in names.iter().enumerate() {
        let is_whole = (names.len() - index) as i64 <= whole_names;
        let length = if is_whole { name.len() } else { bstr::decode_utf8(name).1 };
        shown.extend(colored(b"/", slash_color));
        shown.extend(colored(one_line(&name[..length]).as_bytes(), word_color));
    }
    Ok(shown)
}

library! {
    module "env";

    /// Changes the working directory: to the home directory with no path, or back with `-`.
    ///
    ///     > cd("/usr"); println($PWD)
    ///     /usr
    @global fn cd(vm, path: Option<Text>) -> Result<()> {
        change_directory(vm.session(), path.as_deref(), false).map(drop)
    }

    /// Ends the shell with a status.
    ///
    ///     > println("before"); exit(); println("after")
    ///     before
    @global fn exit(_, status: i64 = 0) -> Result<()> {
        Err(Cause::Exit(status as u8 as i32).into())
    }

    /// The script's path and then its arguments, as a List. With an index, that one String, or nil.
    ///
    ///     > getArgv(9) ?? "no such argument"
    ///     no such argument
    @global fn getArgv(vm, index: Option<i64>) -> Result<Value> {
        let arguments = vm.session().arguments.borrow();
        Ok(match index {
            Some(index) => usize::try_from(index).ok().and_then(|index| arguments.get(index).cloned()).into(),
            None => Value::list(arguments.iter().cloned().map(Value::Text).collect()),
        })
    }

    /// The absolute path of the directory that the script is in. With no script, the working directory.
    ///
    ///     > cd /usr; scriptPath()
    ///     /usr
    @global fn scriptPath(vm) -> Result<Text> {
        match vm.shell.script.borrow().as_ref().and_then(|script| script.parent()) {
            Some(directory) => Ok(Text::new(bytes_of(&directory))),
            None => working_directory(vm.session()),
        }
    }

    /// Runs the closure and says how long it took, as in `elapsed: 1m2.005`.
    ///
    ///     > let report = time =>: sleep 0.01
    ///     > report | str::startsWith "elapsed: 0m"
    ///     true
    @global fn time(vm, f: Closure) -> Result<String> {
        let taken = time_taken(vm, &f)?;
        Ok(format!("elapsed: {}m{}.{:03}", taken.as_secs() / 60, taken.as_secs() % 60, taken.subsec_millis()))
    }

    /// Runs the closure and gives the milliseconds that it took.
    ///
    ///     > let taken = timeMs =>: sleep 0.01
    ///     > taken >= 10
    ///     true
    @global fn timeMs(vm, f: Closure) -> Result<i64> {
        Ok(time_taken(vm, &f)?.as_millis() as i64)
    }

    /// The status of the last program, as `$?` has it.
    ///
    ///     > sh -c 'exit 3'; env::exitCode()
    ///     3
    fn exitCode(vm) -> Result<i32> {
        Ok(vm.session().status.get())
    }

    /// The home directory.
    ///
    ///     > $HOME = "/home/ada"; env::homePath()
    ///     /home/ada
    fn homePath(vm) -> Result<Text> {
        home(vm.session())
    }

    /// Where programs keep their settings: `$XDG_CONFIG_HOME`, else `~/.config`.
    ///
    ///     > $HOME = "/home/ada"; $XDG_CONFIG_HOME = nil; env::configPath()
    ///     /home/ada/.config
    fn configPath(vm) -> Result<Text> {
        config_directory(vm.session())
    }

    /// Where programs keep their data: `$XDG_DATA_HOME`, else `~/.local/share`.
    ///
    ///     > $HOME = "/home/ada"; $XDG_DATA_HOME = nil; env::dataPath()
    ///     /home/ada/.local/share
    fn dataPath(vm) -> Result<Text> {
        base_directory(vm.session(), "XDG_DATA_HOME", ".local/share")
    }

    /// Where programs keep what they can make again: `$XDG_CACHE_HOME`, else `~/.cache`.
    ///
    ///     > $HOME = "/home/ada"; $XDG_CACHE_HOME = nil; env::cachePath()
    ///     /home/ada/.cache
    fn cachePath(vm) -> Result<Text> {
        base_directory(vm.session(), "XDG_CACHE_HOME", ".cache")
    }

    /// The user's login name.
    ///
    ///     > env::user() == id("-un")
    ///     true
    fn user(vm) -> Result<Text> {
        Ok(login_name(vm))
    }

    /// The machine's name, up to its first dot.
    ///
    ///     > env::hostname() == split(uname("-n"), ".")[0]
    ///     true
    fn hostname(_) -> Result<Text> {
        let name = host::name().map_err(|errno| Error::io("find the host name", b"", errno))?;
        Ok(Text::new(name.split_str(".").next().unwrap_or_default()))
    }

    /// The operating system: `linux`, `macOS`, `windows`, `bsd` or `other`.
    ///
    ///     > env::os()
    ///     linux
    fn os(_) -> Result<&'static str> {
        Ok(match std::env::consts::OS {
            name @ ("linux" | "windows") => name,
            "macos" => "macOS",
            name if name.ends_with("bsd") => "bsd",
            _ => "other",
        })
    }

    /// Whether the operating system is a Unix.
    ///
    ///     > env::isUnix()
    ///     true
    fn isUnix(_) -> Result<bool> {
        Ok(cfg!(unix))
    }

    /// Whether standard input is something other than a terminal.
    ///
    ///     > env::isInputRedirected() < /dev/null
    ///     true
    fn isInputRedirected(vm) -> Result<bool> {
        Ok(!vm.descriptors.is_terminal(0))
    }

    /// Whether standard output is something other than a terminal.
    ///
    ///     > println(env::isOutputRedirected()) | cat
    ///     true
    fn isOutputRedirected(vm) -> Result<bool> {
        Ok(!vm.descriptors.is_terminal(1))
    }

    /// Whether standard error is something other than a terminal.
    ///
    ///     > env::isErrorRedirected() 2> /dev/null
    ///     true
    fn isErrorRedirected(vm) -> Result<bool> {
        Ok(!vm.descriptors.is_terminal(2))
    }

    /// The working directory for a prompt, with `~` for the home. The option `wholeFolderNameAmount` cuts all
    /// but that many last names to one character; `wordColor` and `slashColor` take the names of
    /// `ansi::color`.
    ///
    ///     > cd /usr/bin; env::prettyPwd({wholeFolderNameAmount: 1})
    ///     /u/bin
    fn prettyPwd(vm, options: Option<Rc<Dict>>) -> Result<Vec<u8>> {
        pretty_directory(vm, &options.unwrap_or_default())
    }

    /// A Dictionary of the variables that a program would get, sorted by name.
    ///
    ///     > export COLOUR=red; env::all()->COLOUR
    ///     red
    fn all(vm) -> Result<Dict> {
        let environment = vm.session().environment.borrow();
        let exported = environment.all().filter(|(.., is_exported)| *is_exported);
        Dict::of(exported.map(|(name, value, _)| (Text::new(name), value.clone().into())))
    }

    /// Sets an environment variable for each entry of a Dictionary, and removes those whose value is nil. If `overwrite`
    /// is false, a variable that is set already stays as it is. `env::loadFile` takes a path.
    ///
    ///     > env::load({PORT: 80, DEBUG: nil}); printenv PORT
    ///     80
    fn load(vm, variables: Value, overwrite: bool = true) -> Result<()> {
        let variables = Rc::<Dict>::convert(vm, variables)
            .map_err(|error| error.with_hint("`env::loadFile` takes a path").in_argument("env::load", "variables"))?;
        load_variables(vm, &variables, overwrite)
    }

    /// Reads a file as `parse::env` does, and sets its variables as `env::load` does. A malformed file sets none.
    ///
    ///     > "PORT=80" | write(".env"); env::loadFile(); printenv PORT
    ///     80
    fn loadFile(vm, path: Text = ".env", overwrite: bool = true) -> Result<()> {
        let variables = read_variables(vm, &path)?;
        load_variables(vm, &variables, overwrite)
    }
}
