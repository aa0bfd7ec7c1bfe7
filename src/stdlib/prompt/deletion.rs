//! Interactive `history delete`: lists the matching commands and asks which to erase.

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::location_info::one_line;
use crate::value::{Error, Result};
use crate::vm::Vm;

const MAX_LISTED: usize = 40;
const QUESTION: &str = "Delete which? Type their numbers or `all`, or only Enter for none: ";

/// Whether the shell is at an interactive prompt on a terminal, so that the user can answer a question.
pub fn can_ask(vm: &Vm) -> bool {
    vm.session().jobs.borrow().has_prompt && vm.descriptors.is_terminal(0) && vm.descriptors.is_terminal(2)
}

/// Lets the user pick among the commands that contain `text`, erases those, and returns how many were erased.
pub fn delete_chosen(vm: &Vm, text: &[u8]) -> Result<usize> {
    let history = vm.shell.prompt_history();
    // The running `history delete` line contains the text too. It is not listed, but is erased with the others,
    // since the text may be a secret.
    let (own, matches) = {
        let (history, mut seen) = (history.borrow(), HashSet::new());
        let mut commands = history.saved();
        let own = history.is_running.then(|| commands.next()).flatten();
        let found = commands.filter(|command| command.contains_str(text) && seen.insert(*command));
        (own.map(<[u8]>::to_vec), found.map(<[u8]>::to_vec).collect::<Vec<_>>())
    };
    let listed = &matches[..matches.len().min(MAX_LISTED)];
    let answer =
        if listed.is_empty() { "all".into() } else { ask(vm, listed, matches.len() - listed.len())? };
    if answer == "all" {
        return history.borrow_mut().delete(|command| command.contains_str(text));
    }
    let pick = |word: &str| {
        word.parse::<usize>().ok().and_then(|number| listed.get(number.checked_sub(1)?)).ok_or_else(|| {
            Error::other(format!("`{word}` is not a number from the list, so nothing was deleted"))
        })
    };
    let words = answer.split([' ', ',']).filter(|word| !word.is_empty());
    let mut chosen = words.map(pick).collect::<Result<Vec<_>>>()?;
    if chosen.is_empty() {
        return Ok(0);
    }
    chosen.extend(own.as_ref().filter(|own| own.contains_str(text)));
    history.borrow_mut().delete(|command| chosen.iter().any(|chosen| *chosen == command))
}

fn ask(vm: &Vm, listed: &[Vec<u8>], unlisted: usize) -> Result<String> {
    let rows = listed.iter().zip(1..).map(|(command, number)| format!("[{number}] {}\n", one_line(command)));
    let more = if unlisted > 0 {
        format!("and {unlisted} older ones, which `all` includes\n")
    } else {
        String::new()
    };
    vm.descriptors.print_error((rows.collect::<String>() + &more + QUESTION).as_bytes())?;
    let mut answer = Vec::new();
    vm.descriptors.require(0)?.read_line(&mut answer)?;
    Ok(answer.trim().to_str_lossy().into_owned())
}
