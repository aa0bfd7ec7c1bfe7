//! Splits a line into commands and words roughly as fish would, even if the line is not valid Elk.

/// The words of one command, as they were typed.
pub struct Command<'a> {
    /// The byte offset of the command's name in the line.
    pub start: usize,
    pub name: &'a str,
    pub arguments: Vec<&'a str>,
}

impl<'a> Command<'a> {
    /// Splits the arguments into the leading ones that start with `-` and the rest.
    pub fn flags_and_operands(&self) -> (&[&'a str], &[&'a str]) {
        self.arguments.split_at(self.arguments.iter().take_while(|word| word.starts_with('-')).count())
    }

    /// Whether the command has a flag, either as `--name` or as `letter` among short flags such as `-gx`.
    pub fn has_flag(&self, letter: char, name: &str) -> bool {
        let is_it =
            |flag: &&str| flag.strip_prefix("--").map_or_else(|| flag.contains(letter), |long| long == name);
        self.flags_and_operands().0.iter().any(is_it)
    }
}

pub fn commands(line: &str) -> Vec<Command<'_>> {
    let mut commands: Vec<Command> = Vec::new();
    let (mut position, mut is_at_start) = (0, true);
    while let Some(&byte) = line.as_bytes().get(position) {
        let rest = &line[position..];
        position += match byte {
            b' ' | b'\t' => 1,
            b';' | b'\n' | b'|' | b'&' => {
                is_at_start = true;
                1
            }
            b'#' => rest.find('\n').unwrap_or(rest.len()),
            _ => {
                let word = &rest[..word_length(rest)];
                match commands.last_mut().filter(|_| !is_at_start) {
                    Some(command) => command.arguments.push(word),
                    None => commands.push(Command { start: position, name: word, arguments: Vec::new() }),
                }
                is_at_start = false;
                word.len()
            }
        };
    }
    commands
}

/// Returns the length of the word that `text` starts with. Blanks inside quotes or parentheses do not end a word.
fn word_length(text: &str) -> usize {
    let (mut quote, mut depth, mut bytes) = (None, 0_usize, text.bytes().enumerate());
    while let Some((offset, byte)) = bytes.next() {
        match (byte, quote) {
            (b'\\', None | Some(b'"')) => _ = bytes.next(),
            _ if quote == Some(byte) => quote = None,
            (_, Some(_)) => {}
            (b'\'' | b'"', None) => quote = Some(byte),
            (b'(', None) => depth += 1,
            (b')', None) => depth = depth.saturating_sub(1),
            (b' ' | b'\t' | b'\n' | b';' | b'|' | b'&', None) if depth == 0 => return offset,
            _ => {}
        }
    }
    text.len()
}

/// What is inside the parentheses of fish's command substitution, if the word has one: `(pwd)`, `(pwd)/src`
/// or `--from=(pwd)`.
pub fn substitution(word: &str) -> Option<&str> {
    let (before, rest) = word.split_once('(')?;
    let is_bare = !before.contains(['\'', '"', '\\', '$'])
        && (before.is_empty() || before.ends_with(['=', '/', ':', '-', '_', '.']));
    rest.rsplit_once(')').map(|(inside, _)| inside).filter(|_| is_bare)
}
