//! bash's `history` and `fc -l`, which list Elk's history. bash's options for changing it do nothing, but subcommands
//! such as `history clear` are passed to Elk's own `history` function.

use super::{Flags, integer, show, usage_error};
use crate::exec::ShellOption;
use crate::sh::{Interpreter, RecentHistory};
use crate::value::{Error, Result, Text};

builtins! {
    /// In sh text, lists the commands entered at the prompt, or the last few, as bash does. bash's options are accepted and
    /// do nothing, since Elk saves each command at once. Other arguments go to [the function](prompt.md#history).
    ///
    ///     > if true; then history -a; echo $?; fi
    ///     0
    "history" "[-acnrw] [COUNT]", Extension, WhenStreamed, history;

    /// Lists the commands entered at the prompt from one to another, by default the last 16. Each is given by its number,
    /// by how far back it is, or by its start. `-n` leaves the numbers out, and `-r` puts the newest first.
    ///
    ///     > fc -ln -1; echo $?
    ///     0
    "fc" "-l [-nr] [FIRST [LAST]]", Extension, WhenStreamed, list_range;
}

/// How many commands `fc -l` lists when it is given no range.
const LISTED_BY_DEFAULT: i64 = 16;

/// Returns up to `most` commands from the history of Elk's prompt. As in bash, a non-interactive shell has none.
fn past(sh: &Interpreter, most: usize) -> RecentHistory {
    let host = sh.engine.host().filter(|_| sh.has_option(ShellOption::Interactive));
    host.map(|host| host.history(most)).unwrap_or_default()
}

fn history(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    if let Some(b"search" | b"delete" | b"clear" | b"import") = arguments.first().map(|word| &**word)
        && let Some(host) = sh.engine.host()
    {
        return host.call(&[&["history".into()], arguments].concat(), sh.descriptors.clone());
    }
    let (flags, operands) = Flags::read(arguments, "acnprswd:")?;
    if flags.has(b'p') {
        return show(sh, &bstr::concat(operands.iter().flat_map(|word| [&word[..], b"\n"]))).map(|()| 0);
    } else if b"acdnrsw".iter().any(|letter| flags.has(*letter)) {
        return Ok(0);
    }
    let count = |word: &Text| {
        let count = integer(word).ok().and_then(|count| usize::try_from(count).ok());
        count.ok_or_else(|| Error::other(format!("`{word}` is not a count")))
    };
    let RecentHistory { commands, omitted, .. } = past(sh, operands.first().map_or(Ok(usize::MAX), count)?);
    let line =
        |(command, number): (&Text, usize)| [format!("{number:5}  ").as_bytes(), command, b"\n"].concat();
    show(sh, &bstr::concat(commands.iter().zip(omitted + 1..).map(line))).map(|()| 0)
}

fn list_range(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let is_number = |word: &Text| integer(word).is_ok();
    let (options, numbers) =
        arguments.split_at(arguments.iter().position(is_number).unwrap_or(arguments.len()));
    let (flags, starts) = Flags::read(options, "lnrse:")?;
    if !flags.has(b'l') {
        return Err(usage_error("only `-l` is supported")
            .with_hint("press Up and then Ctrl-X Ctrl-E to edit a command"));
    }
    let RecentHistory { mut commands, is_last_running, .. } = past(sh, usize::MAX);
    commands.truncate(commands.len().saturating_sub(is_last_running.into()));
    let Some(newest) = commands.len().checked_sub(1) else { return Ok(0) };
    let at = |number: i64| {
        let index = if number > 0 { number - 1 } else { (commands.len() as i64).saturating_add(number) };
        usize::try_from(index).unwrap_or(0).min(newest)
    };
    let find = |word: &Text| {
        let by_start = || commands.iter().rposition(|command| command.starts_with(word));
        integer(word)
            .ok()
            .map(at)
            .or_else(by_start)
            .ok_or_else(|| Error::other(format!("no command starts with `{word}`")))
    };
    let mut ends = starts.iter().chain(numbers).map(find);
    let first = ends.next().unwrap_or(Ok(at(-LISTED_BY_DEFAULT)))?;
    let last = ends.next().unwrap_or(Ok(newest))?;
    let mut indices: Vec<usize> = (first.min(last)..=first.max(last)).collect();
    if flags.has(b'r') || first > last {
        indices.reverse();
    }
    let line = |index: usize| {
        let number = if flags.has(b'n') { String::new() } else { (index + 1).to_string() };
        [number.as_bytes(), b"\t ", &commands[index], b"\n"].concat()
    };
    show(sh, &bstr::concat(indices.into_iter().map(line))).map(|()| 0)
}
