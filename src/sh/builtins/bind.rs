//! bash's `bind` builtin, limited to the key bindings and settings that Elk's line editor can honour.

use bstr::ByteSlice;

use super::shopt::Table;
use super::{Flags, show};
use crate::exec::ShellOption;
use crate::sh::Interpreter;
use crate::sh::setup::{Binding, Keymap, key_sequence, written_keys};
use crate::value::{Error, Result, Text};

builtins! {
    /// [Binds a key](bash-setup.md#keys) at the prompt: to sh text with `-x`, or to other keys. `-X` and `-s` list those,
    /// and `-r` frees a key. readline's functions and variables are accepted, and only `editing-mode` has an effect.
    ///
    ///     > bind -x '"\C-t": date'; bind -X
    ///     "\C-t": "date"
    "bind" "[-m KEYMAP] [-sXv] [-f FILE] [-r KEYS] [-x KEYS:TEXT] [LINE...]", Extension, WhenStreamed, bind;
}

const KEY_NAMES: [(&str, &str); 11] = [
    ("del", r"\d"),
    ("esc", r"\e"),
    ("escape", r"\e"),
    ("lfd", r"\n"),
    ("newline", r"\n"),
    ("ret", r"\r"),
    ("return", r"\r"),
    ("rubout", r"\d"),
    ("space", " "),
    ("spc", " "),
    ("tab", r"\t"),
];

/// Where a binding goes: a keymap and a key prefix. For example, `emacs-ctlx` is the Emacs keymap after Ctrl-X.
type Target = (Keymap, &'static [u8]);

fn target_named(name: &[u8]) -> Result<Target> {
    Ok(match name {
        b"emacs" | b"emacs-standard" => (Keymap::Emacs, b""),
        b"emacs-meta" => (Keymap::Emacs, b"\x1b"),
        b"emacs-ctlx" => (Keymap::Emacs, b"\x18"),
        b"vi-insert" => (Keymap::ViInsert, b""),
        b"vi" | b"vi-command" | b"vi-move" => (Keymap::ViCommand, b""),
        _ => return Err(Error::other(format!("there is no keymap `{}`", name.as_bstr()))),
    })
}

/// Splits text that starts with a quoted string into the string's content and the text after it.
fn quoted(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let [quote @ (b'"' | b'\''), rest @ ..] = text else { return None };
    let mut end = 0;
    while rest.get(end)? != quote {
        end += if rest[end] == b'\\' { 2 } else { 1 };
    }
    Some((&rest[..end], &rest[end + 1..]))
}

/// Converts a key name such as `Control-o` or `Meta-Rubout` to the bytes that a terminal sends.
fn named_key(name: &[u8]) -> Vec<u8> {
    let (modifiers, key) = name.rsplit_once_str("-").unwrap_or((b"", name));
    let prefix = |modifier: &[u8]| match modifier.first().map(u8::to_ascii_lowercase) {
        Some(b'c') => r"\C-",
        Some(b'm') => r"\M-",
        _ => "",
    };
    let known = KEY_NAMES.iter().find(|(known, _)| known.as_bytes().eq_ignore_ascii_case(key));
    let key = known.map_or(key, |(_, written)| written.as_bytes());
    key_sequence(&[&bstr::concat(modifiers.split_str("-").map(prefix)), key].concat())
}

/// Splits a binding such as `"\C-t": date` into the key's bytes and the text after the colon.
fn split_binding(line: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let (keys, rest) = match quoted(line.trim_ascii()) {
        Some((keys, rest)) => (key_sequence(keys), rest.split_once_str(":")?.1),
        None => line.split_once_str(":").map(|(name, rest)| (named_key(name.trim_ascii()), rest))?,
    };
    (!keys.is_empty()).then_some((keys, rest.trim_ascii()))
}

fn set_binding(sh: &Interpreter, (keymap, prefix): Target, keys: &[u8], binding: Option<Binding>) {
    let (known, place) = (&mut sh.engine.bindings.borrow_mut().keys, (keymap, [prefix, keys].concat()));
    match binding {
        Some(binding) => known.insert(place, binding),
        None => known.remove(&place),
    };
}

/// Applies one line in the syntax of `.inputrc`. `set keymap` changes `target` for the lines that follow.
fn apply_line(sh: &Interpreter, target: &mut Target, line: &[u8]) -> Result<()> {
    match line.fields().collect::<Vec<_>>()[..] {
        [b"set", b"editing-mode", mode @ (b"vi" | b"emacs"), ..] => {
            Table::Set.find(mode).map_or(Ok(()), |setting| setting.set(sh, true))?;
            *target = current_target(sh);
        }
        [b"set", b"keymap", name, ..] => *target = target_named(name)?,
        [b"set", name, value, ..] => {
            _ = sh.engine.bindings.borrow_mut().variables.insert(name.into(), value.into())
        }
        [[b'#', ..], ..] => {}
        // readline's functions are not supported, so binding a key to one restores the key's default action.
        _ if let Some((keys, meaning)) = split_binding(line) => set_binding(
            sh,
            *target,
            &keys,
            quoted(meaning).map(|(keys, _)| Binding::Macro(key_sequence(keys))),
        ),
        _ => {}
    }
    Ok(())
}

/// Applies an `.inputrc` file. Sections between `$if` and `$endif` are meant for a particular program or terminal,
/// and are skipped.
fn apply_file(sh: &Interpreter, mut target: Target, content: &[u8]) -> Result<()> {
    let mut depth = 0usize;
    for line in content.lines().map(<[u8]>::trim_ascii) {
        match line {
            _ if line.starts_with(b"$if") => depth += 1,
            _ if line.starts_with(b"$endif") => depth = depth.saturating_sub(1),
            _ if depth > 0 || line.starts_with(b"$") => {}
            _ => apply_line(sh, &mut target, line)?,
        }
    }
    Ok(())
}

fn current_target(sh: &Interpreter) -> Target {
    (if sh.has_option(ShellOption::Vi) { Keymap::ViInsert } else { Keymap::Emacs }, b"")
}

fn listing(sh: &Interpreter, flags: &Flags, keymap: Keymap) -> Vec<u8> {
    let (known, mut lines) = (sh.engine.bindings.borrow(), Vec::new());
    for ((_, keys), binding) in known.keys.iter().filter(|((map, _), _)| *map == keymap) {
        let meaning = match binding {
            Binding::Command(text) if flags.has(b'X') => text.to_vec(),
            Binding::Macro(keys) if flags.has(b's') || flags.has(b'S') => written_keys(keys),
            _ => continue,
        };
        lines.extend([b"\"", &written_keys(keys)[..], b"\": \"", &meaning, b"\"\n"].concat());
    }
    if flags.has(b'v') || flags.has(b'V') {
        lines.extend(
            format!("set editing-mode {}\n", if sh.has_option(ShellOption::Vi) { "vi" } else { "emacs" })
                .bytes(),
        );
        lines.extend(
            known
                .variables
                .iter()
                .flat_map(|(name, value)| [b"set ", &name[..], b" ", value, b"\n"].concat()),
        );
    }
    lines
}

fn bind(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, lines) = Flags::read(arguments, "lpPsSvVXf:m:q:r:u:x:")?;
    let mut target = flags.value(b'm').map_or(Ok(current_target(sh)), target_named)?;
    show(sh, &listing(sh, &flags, target.0))?;
    if let Some(path) = flags.value(b'f') {
        apply_file(sh, target, &sh.descriptors.read_file(path)?)?;
    }
    if let Some(keys) = flags.value(b'r') {
        set_binding(sh, target, &key_sequence(keys), None);
    }
    for line in flags.values(b'x') {
        let (keys, text) = split_binding(line).ok_or_else(|| {
            Error::other(format!("`{}` is no binding", line.as_bstr()))
                .with_hint(r#"write `'"\C-t": command'`"#)
        })?;
        let text = quoted(text).map_or(text, |(inside, _)| inside);
        set_binding(sh, target, &keys, Some(Binding::Command(Text::new(text))));
    }
    lines.iter().try_for_each(|line| apply_line(sh, &mut target, line)).map(|()| 0)
}
