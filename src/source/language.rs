//! Which language a file says that it is written in.

use bstr::ByteSlice;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Elk,
    Sh,
}

impl Language {
    /// What a file's name or `#!` line says, if anything.
    pub fn declared(path: &[u8], content: &[u8]) -> Option<Language> {
        let name = path.rsplit_str("/").next().unwrap_or_default();
        let extension = name.rsplit_str(".").next().unwrap_or_default();
        let interpreter =
            content.lines().next().and_then(|line| line.strip_prefix(b"#!")).unwrap_or_default();
        let mut programs = interpreter.fields().filter_map(|word| word.rsplit_str("/").next());
        let is_sh = |word: &[u8]| matches!(word, b"sh" | b"bash" | b"dash" | b"ash" | b"ksh" | b"zsh");
        if name.ends_with(b".elk") || programs.clone().any(|program| program == b"elk") {
            return Some(Language::Elk);
        }
        let is_start_up = matches!(extension, b"profile" | b"bashrc") || name.starts_with(b".bash_");
        (is_sh(extension) || is_start_up || programs.any(is_sh)).then_some(Language::Sh)
    }
}
