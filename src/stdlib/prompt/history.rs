//! The `history` function, which lists, searches, deletes and imports the commands entered at the prompt.

use bstr::ByteSlice;

use super::deletion;
use crate::exec::Session;
use crate::history::{Entry, History, import};
use crate::library;
use crate::stdlib::data::{DateTime, Table};
use crate::value::{Error, Result, Runtime, Text, Value};
use crate::vm::Rest;

const USAGE: &str = "write `history [COUNT]`, `history search TEXT`, `history delete TEXT`, `history clear` \
                     or `history import bash|zsh|fish [FILE]`";

library! {
    module "prompt";

    /// The lines entered at the prompt, oldest first: a Table of time, directory, status, duration (in
    /// milliseconds) and command. `history 10` gives the last ten, and `history search TEXT` those that
    /// hold the text. `history delete TEXT` erases those that hold the text (at the prompt it asks
    /// which), and `history clear` all.
    /// `history import bash` (or `zsh` or `fish`, then perhaps a file) adds another shell's.
    ///
    ///     > echo "make test" > old
    ///     > println(history("import", "bash", "old"))
    ///     > history(1)[0]->command
    ///     imported 1 command
    ///     make test
    @global fn history(vm, arguments: Rest<Text>) -> Result<Value> {
        let history = vm.shell.prompt_history();
        history.borrow_mut().refresh();
        let warning = history.borrow_mut().take_warning();
        warning.map_or(Ok(()), |warning| vm.descriptors.print_error(warning.as_bytes()))?;
        if let [verb, words @ ..] = &arguments.0[..]
            && **verb == *b"delete"
            && words.iter().any(|word| !word.is_empty())
            && deletion::can_ask(vm)
        {
            return Ok(report("deleted", deletion::delete_chosen(vm, &bstr::join(" ", words))?));
        }
        let result = respond(vm.session(), &mut history.borrow_mut(), &arguments.0)?;
        if let Some(table) = result.downcast::<Table>().filter(|_| vm.session().interactive.get()) {
            table.set_cell_writer(write_briefly);
        }
        Ok(result)
    }
}

fn respond(session: &Session, history: &mut History, arguments: &[Text]) -> Result<Value> {
    let words: Vec<&[u8]> = arguments.iter().map(|word| &**word).collect();
    let text = bstr::join(" ", words.iter().skip(1));
    let entries = history.entries();
    Ok(match words[..] {
        [] => table(history, entries),
        [b"search", _, ..] => {
            let running = history.running();
            let earlier = entries.iter().filter(|entry| Some(entry.time) != running);
            table(history, earlier.filter(|entry| history.command(entry).contains_str(&text)))
        }
        [b"delete", ..] if !text.is_empty() => {
            report("deleted", history.delete(|command| command.contains_str(&text))?)
        }
        [b"clear" | b"-c"] => report("deleted", history.delete(|_| true)?),
        // bash's `history -w` has nothing to do here, since each command is saved as it is entered.
        [b"-w"] => Value::Nil,
        [b"import", shell] | [b"import", shell, _] => {
            let file = words.get(2).map(|file| file.to_vec()).or_else(|| import::chosen_file(session, shell));
            report("imported", history.import(&import::read(shell, file.as_deref())?)?)
        }
        [count] if let Ok(count) = count.to_str_lossy().parse::<usize>() => {
            table(history, &entries[entries.len().saturating_sub(count)..])
        }
        _ => return Err(Error::other("`history` cannot use these arguments").with_hint(USAGE)),
    })
}

/// Writes a cell as the prompt displays it, so that `history | grep` gives lines as short as those of the table.
fn write_briefly(cell: &Value, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
    match cell.downcast::<DateTime>() {
        Some(time) => time.format(runtime, b"yyyy-MM-dd HH:mm:ss").map(|text| out.extend(text)),
        None if cell.is_nil() => Ok(()),
        None => cell.write_text(runtime, out),
    }
}

fn report(verb: &str, count: usize) -> Value {
    format!("{verb} {count} command{}", if count == 1 { "" } else { "s" }).into()
}

fn table<'a>(history: &History, entries: impl IntoIterator<Item = &'a Entry>) -> Value {
    let row = |entry: &Entry| {
        let time = jiff::Timestamp::from_microsecond(entry.time).ok().filter(|_| entry.time != 0);
        vec![
            time.map(DateTime::local).into(),
            entry.directory.as_deref().into(),
            entry.outcome.map(|outcome| outcome.status).into(),
            entry.outcome.map(|outcome| i64::from(outcome.milliseconds)).into(),
            history.command(entry).into(),
        ]
    };
    let header = ["time", "directory", "status", "duration", "command"].map(Text::from);
    Value::object(Table::new(header, entries.into_iter().map(row)))
}
