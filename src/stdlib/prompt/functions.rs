//! The `prompt` functions for hooks, key bindings, abbreviations, and the information that a prompt shows.

use super::git::Repository;
use super::location_info;
use crate::exec::{Name, ShellOption};
use crate::library;
use crate::line::{Key, Line, decode_edited, encode_for_editing};
use crate::sh::Interpreter;
use crate::value::{Dict, Error, Result, Text, Value};
use crate::vm::{Closure, Hook, PromptState, Vm};

library! {
    module "prompt";

    /// The exit status of the last line entered at the prompt. Hooks and key bindings do not change it.
    ///
    ///     > prompt::status()
    ///     0
    fn status(vm) -> Result<i32> {
        Ok(vm.shell.prompt_state().status.get())
    }

    /// How many milliseconds the last line entered at the prompt took.
    ///
    ///     > prompt::duration()
    ///     0
    fn duration(vm) -> Result<i64> {
        Ok(vm.shell.prompt_state().duration.get().as_millis() as i64)
    }

    /// The number of jobs that are stopped or running in the background.
    ///
    ///     > prompt::jobCount()
    ///     0
    fn jobCount(vm) -> Result<usize> {
        Ok(vm.session().jobs.borrow().entries.iter().filter(|entry| !entry.job.has_ended()).count())
    }

    /// The working directory with the home directory as `~`, and control characters spelt out.
    ///
    ///     > cd /usr; prompt::directory()
    ///     /usr
    fn directory(vm) -> Result<String> {
        Ok(location_info::shown_directory(vm.session()))
    }

    /// The git branch or detached commit of the working directory, or nil. It starts no process.
    ///
    ///     > mkdir .git; echo "ref: refs/heads/main" > .git/HEAD
    ///     > prompt::branch()
    ///     main
    fn branch(vm) -> Result<Option<String>> {
        Ok(Repository::find(vm.session()).and_then(|repository| repository.branch()))
    }

    /// What git is in the middle of, or nil: `MERGING`, `REBASE 2/5`, `AM 2/5`, `CHERRY-PICKING`, `REVERTING`
    /// or `BISECTING`. It starts no process.
    ///
    ///     > mkdir .git; echo "ref: refs/heads/main" > .git/HEAD; touch .git/MERGE_HEAD
    ///     > prompt::gitOperation()
    ///     MERGING
    fn gitOperation(vm) -> Result<Option<String>> {
        Ok(Repository::find(vm.session()).and_then(|repository| repository.operation()))
    }

    /// `$PS1` as bash would show it. `fn elkPrompt(): prompt::ps1()` makes that the prompt.
    ///
    ///     > cd /usr; PS1='in \w:'; prompt::ps1()
    ///     in /usr:
    fn ps1(vm) -> Result<Text> {
        Ok(Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone()).expand_prompt_variable(Name::new(b"PS1")))
    }

    /// Calls the closure before each prompt. It needs a terminal.
    ///
    ///     > prompt::beforePrompt => { print("\n") }
    fn beforePrompt(vm, hook: Closure) -> Result<()> {
        add_hook(vm, Hook::BeforePrompt, hook)
    }

    /// Calls the closure with each entered line before it runs. It needs a terminal.
    ///
    ///     > prompt::beforeCommand => line: println("running ${line}")
    fn beforeCommand(vm, hook: Closure) -> Result<()> {
        add_hook(vm, Hook::BeforeCommand, hook)
    }

    /// Calls the closure with the working directory before the first prompt, and before each prompt in
    /// a different directory from the last. It needs a terminal.
    ///
    ///     > prompt::onDirectoryChange => path: println("now in ${path}")
    fn onDirectoryChange(vm, hook: Closure) -> Result<()> {
        add_hook(vm, Hook::DirectoryChange, hook)
    }

    /// Makes a key call the closure, which can read and change the line. A key is a character or a name
    /// such as `up` or `f5`, after any of `ctrl-`, `alt-` and `shift-`. It needs a terminal.
    ///
    ///     > prompt::bind("alt-s") => { prompt::setLine("sudo " + prompt::line()) }
    fn bind(vm, key: Text, action: Closure) -> Result<()> {
        vm.shell.prompt_state().bindings.borrow_mut().insert(Key::named(&key.to_string())?, action.0);
        Ok(())
    }

    /// Gives a key its usual meaning back. Says whether it was bound.
    ///
    ///     > prompt::bind("f5") => { prompt::insert("make") }
    ///     > prompt::unbind("f5")
    ///     true
    fn unbind(vm, key: Text) -> Result<bool> {
        Ok(vm.shell.prompt_state().bindings.borrow_mut().remove(&Key::named(&key.to_string())?).is_some())
    }

    /// The text being edited, for a key binding.
    ///
    ///     > prompt::setLine("make test"); prompt::line()
    ///     make test
    fn line(vm) -> Result<Vec<u8>> {
        Ok(decode_edited(&vm.shell.prompt_state().line.borrow().text))
    }

    /// The number of characters before the cursor, for a key binding.
    ///
    ///     > prompt::setLine("naïve"); prompt::cursor()
    ///     5
    fn cursor(vm) -> Result<usize> {
        Ok(vm.shell.prompt_state().line.borrow().before_cursor().chars().count())
    }

    /// Replaces the text being edited, and puts the cursor after that many characters or at the end.
    /// Outside a key binding, it sets the text that the next prompt starts with.
    ///
    ///     > prompt::setLine("git log", 3); prompt::cursor()
    ///     3
    fn setLine(vm, text: Text, cursor: Option<usize>) -> Result<()> {
        let mut line = Line::new(encode_for_editing(&text));
        if let Some((offset, _)) = cursor.and_then(|cursor| line.text.char_indices().nth(cursor)) {
            line.cursor = offset;
        }
        vm.shell.prompt_state().line.replace(line);
        Ok(())
    }

    /// Inserts text at the cursor, for a key binding.
    ///
    ///     > prompt::setLine("ls /", 2); prompt::insert(" -l"); prompt::line()
    ///     ls -l /
    fn insert(vm, text: Text) -> Result<()> {
        vm.shell.prompt_state().line.borrow_mut().insert(&encode_for_editing(&text));
        Ok(())
    }

    /// Runs the line once the key binding has returned, as Enter would. It needs a terminal.
    ///
    ///     > prompt::bind("f5") => { prompt::setLine("make"); prompt::submit() }
    fn submit(vm) -> Result<()> {
        vm.shell.prompt_state().submits.set(true);
        Ok(())
    }

    /// Makes a word that is typed as a command turn into the text at Space or Enter. With no text, it
    /// removes the abbreviation.
    ///
    ///     > prompt::abbreviate("gs", "git status"); prompt::abbreviations()->gs
    ///     git status
    fn abbreviate(vm, word: Text, text: Option<Text>) -> Result<()> {
        set_abbreviation(&vm.shell.prompt_state(), word.to_string(), text)
    }

    /// The abbreviations, as a Dictionary from each word to its text.
    ///
    ///     > len(prompt::abbreviations())
    ///     0
    fn abbreviations(vm) -> Result<Dict> {
        let known = vm.shell.prompt_state().abbreviations.borrow().clone();
        Dict::of(known.into_iter().map(|(word, text)| (word, Value::from(text))))
    }

    /// Chooses the `"emacs"` or `"vi"` keys, and gives the name of those in use.
    ///
    ///     > prompt::editMode("vi")
    ///     vi
    fn editMode(vm, mode: Option<Text>) -> Result<&'static str> {
        let session = vm.session();
        match mode.as_deref() {
            Some(mode @ (b"emacs" | b"vi")) => {
                session.set_option(ShellOption::Vi, mode == b"vi");
                session.set_option(ShellOption::Emacs, mode == b"emacs");
            }
            Some(_) => return Err(Error::other("the edit mode must be \"emacs\" or \"vi\"")),
            None => {}
        }
        Ok(if session.has_option(ShellOption::Vi) { "vi" } else { "emacs" })
    }
}

fn add_hook(vm: &Vm, moment: Hook, hook: Closure) -> Result<()> {
    vm.shell.prompt_state().hooks.borrow_mut().push((moment, hook.0));
    Ok(())
}

fn set_abbreviation(state: &PromptState, word: String, text: Option<Text>) -> Result<()> {
    if word.is_empty() || word.contains(char::is_whitespace) {
        return Err(Error::other(format!("an abbreviation must be one word, not {word:?}")));
    }
    let mut abbreviations = state.abbreviations.borrow_mut();
    match text {
        Some(text) => abbreviations.insert(word, text.to_string()),
        None => abbreviations.remove(&word),
    };
    Ok(())
}
