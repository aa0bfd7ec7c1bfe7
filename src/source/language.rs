//! Detects from a file's name and `#!` line whether it is written in Elk or sh.

use bstr::ByteSlice;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Elk,
    Sh,
}

fn is_sh(word: &[u8]) -> bool {
    matches!(word, b"sh" | b"bash" | b"dash" | b"ash" | b"ksh" | b"zsh")
}

impl Language {
    /// The shell that a `#!` line names. `elk --sh` counts as `sh`.
    pub fn interpreter(content: &[u8]) -> Option<&[u8]> {
        let line = content.lines().next()?.strip_prefix(b"#!")?;
        let mut programs = line.fields().filter_map(|word| word.rsplit_str("/").next());
        let shell = programs.find(|program| *program == b"elk" || is_sh(program))?;
        Some(if programs.any(|word| word == b"--sh") { b"sh" } else { shell })
    }

    /// The language that a file's name or `#!` line declares, or `None` if neither does.
    pub fn declared(path: &[u8], content: &[u8]) -> Option<Language> {
        let name = path.rsplit_str("/").next().unwrap_or_default();
        let extension = name.rsplit_str(".").next().unwrap_or_default();
        let interpreter = Language::interpreter(content);
        if name.ends_with(b".elk") || interpreter == Some(b"elk") {
            return Some(Language::Elk);
        }
        let is_start_up = matches!(extension, b"profile" | b"bashrc") || name.starts_with(b".bash_");
        (is_sh(extension) || is_start_up || interpreter.is_some()).then_some(Language::Sh)
    }
}
