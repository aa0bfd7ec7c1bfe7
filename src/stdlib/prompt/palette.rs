//! The prompt's colours: the built-in themes, and the user's changes to the current one. A "look" is a style written
//! as text, such as `bold red`.

use std::cell::RefCell;

use nu_ansi_term::{Color, Style};

use crate::source::nearest;
use crate::value::{Error, Result};

/// The parts of the prompt and of highlighted code that each have their own style.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColorRole {
    Keyword,
    Variable,
    Function,
    Program,
    Text,
    Number,
    Path,
    Unknown,
    Mistake,
    Comment,
    Faint,
    Heading,
    Selected,
    Directory,
    Branch,
    Environment,
    Host,
    Root,
    Duration,
    Status,
    /// Unstyled text, which has no entry in [`LOOKS`]. It is last, so that the other variants can index that table.
    Plain,
}

pub const THEMES: [&str; 5] = ["default", "dark", "light", "basic", "mono"];

/// For each [`ColorRole`], in order: its name, and its style in each of [`THEMES`]. The default theme uses fixed
/// mid-tones for blue and yellow, since a terminal's own blue is hard to read on a dark background, and its own
/// yellow on a light one.
#[rustfmt::skip]
const LOOKS: [(&str, [&str; THEMES.len()]); ColorRole::Plain as usize] = [
    ("keyword",     ["magenta",       "176",           "90",            "magenta",       "bold"]),
    ("variable",    ["32",            "111",           "25",            "blue",          "plain"]),
    ("function",    ["cyan",          "80",            "30",            "cyan",          "bold"]),
    ("command",     ["green",         "114",           "28",            "green",         "bold"]),
    ("string",      ["136",           "222",           "94",            "yellow",        "italic"]),
    ("number",      ["166",           "215",           "130",           "yellow",        "plain"]),
    ("path",        ["underline",     "underline",     "underline",     "underline",     "underline"]),
    ("unknown",     ["red",           "203",           "160",           "red",           "plain"]),
    ("error",       ["underline red", "underline 203", "underline 160", "underline red", "reverse"]),
    ("comment",     ["244",           "246",           "242",           "brightBlack",   "dim"]),
    ("suggestion",  ["244",           "244",           "244",           "brightBlack",   "dim"]),
    ("heading",     ["bold cyan",     "bold 80",       "bold 30",       "bold cyan",     "bold"]),
    ("selection",   ["reverse",       "reverse",       "reverse",       "reverse",       "reverse"]),
    ("directory",   ["bold 32",       "bold 111",      "bold 25",       "bold blue",     "bold"]),
    ("branch",      ["magenta",       "176",           "90",            "magenta",       "plain"]),
    ("environment", ["136",           "222",           "94",            "yellow",        "plain"]),
    ("host",        ["green",         "114",           "28",            "green",         "plain"]),
    ("root",        ["bold red",      "bold 203",      "bold 160",      "bold red",      "reverse"]),
    ("duration",    ["244",           "246",           "242",           "brightBlack",   "dim"]),
    ("status",      ["red",           "203",           "160",           "red",           "bold"]),
];

/// The named colours, with the same names as in `ansi::color`.
const COLORS: [(&str, Color); 17] = [
    ("black", Color::Black),
    ("red", Color::Red),
    ("green", Color::Green),
    ("yellow", Color::Yellow),
    ("blue", Color::Blue),
    ("magenta", Color::Magenta),
    ("cyan", Color::Cyan),
    ("white", Color::White),
    ("brightBlack", Color::DarkGray),
    ("brightRed", Color::LightRed),
    ("brightGreen", Color::LightGreen),
    ("brightYellow", Color::LightYellow),
    ("brightBlue", Color::LightBlue),
    ("brightMagenta", Color::LightMagenta),
    ("brightCyan", Color::LightCyan),
    ("brightWhite", Color::LightGray),
    ("default", Color::Default),
];

const LOOK_FORM: &str = "a look is made of a colour (`red`, `brightRed`, 0 to 255, or '#rrggbb'), `on` and a \
                         background colour, `bold`, `dim`, `italic`, `underline` and `reverse`; or it is `plain`";

#[derive(Clone)]
pub struct Palette {
    theme: usize,
    /// The style of each [`ColorRole`], both as the user wrote it and parsed.
    looks: [(String, Style); LOOKS.len()],
}

thread_local! {
    /// The palette in use. It is not a field of the shell, so that drawing code needs only a `Theme`.
    static CURRENT: RefCell<Palette> = RefCell::new(Palette::numbered(0));
}

impl ColorRole {
    /// This part's style in the current palette.
    pub fn style(self) -> Style {
        CURRENT.with_borrow(|palette| palette.looks.get(self as usize).map_or(Style::new(), |look| look.1))
    }
}

impl Palette {
    pub fn current() -> Palette {
        CURRENT.with_borrow(Palette::clone)
    }

    pub fn install(self) {
        CURRENT.set(self);
    }

    pub fn of_theme(name: &str) -> Result<Palette> {
        position("theme", name, &THEMES).map(Palette::numbered)
    }

    fn numbered(theme: usize) -> Palette {
        let look = |written: &str| (written.to_owned(), parse_look(written).unwrap_or_default());
        Palette { theme, looks: LOOKS.map(|(_, looks)| look(looks[theme])) }
    }

    pub fn theme(&self) -> &'static str {
        THEMES[self.theme]
    }

    pub fn look(&self, name: &str) -> Result<&str> {
        Ok(&self.looks[role_index(name)?].0)
    }

    pub fn set_look(&mut self, name: &str, look: &str) -> Result<()> {
        let index = role_index(name)?;
        self.looks[index] = (look.split_whitespace().collect::<Vec<_>>().join(" "), parse_look(look)?);
        Ok(())
    }

    /// The name of each part of the prompt, with its style as text.
    pub fn looks(&self) -> impl Iterator<Item = (&'static str, &str)> {
        LOOKS.iter().zip(&self.looks).map(|((name, _), (look, _))| (*name, look.as_str()))
    }

    /// The parts whose style differs from the theme's, each with its style as text.
    pub fn changed_looks(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let originals = LOOKS.iter().map(|(_, looks)| looks[self.theme]);
        self.looks().zip(originals).filter(|((_, look), original)| look != original).map(|(named, _)| named)
    }
}

fn role_index(name: &str) -> Result<usize> {
    position("part of the prompt", name, &LOOKS.map(|(name, _)| name))
}

fn position(what: &str, name: &str, names: &[&str]) -> Result<usize> {
    names.iter().position(|known| *known == name).ok_or_else(|| {
        Error::other(format!("there is no {what} named `{name}`")).with_hint(match nearest(name, names) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("there are {}", names.join(", ")),
        })
    })
}

fn parse_look(look: &str) -> Result<Style> {
    let refused = |message: String| Error::other(message).with_hint(LOOK_FORM);
    let color = |word: &str| parse_color(word).ok_or_else(|| refused(format!("`{word}` is not a colour")));
    if look.trim().is_empty() {
        return Err(refused("the look is empty".into()));
    }
    let (mut style, mut words) = (Style::new(), look.split_whitespace());
    while let Some(word) = words.next() {
        style = match word {
            "plain" => style,
            "bold" => style.bold(),
            "dim" => style.dimmed(),
            "italic" => style.italic(),
            "underline" => style.underline(),
            "reverse" => style.reverse(),
            "on" => {
                style.on(color(words.next().ok_or_else(|| refused("a colour must follow `on`".into()))?)?)
            }
            _ => style.fg(color(word)?),
        };
    }
    Ok(style)
}

fn parse_color(word: &str) -> Option<Color> {
    if let Some(digits) = word.strip_prefix('#') {
        let is_hex = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok().filter(|_| is_hex)?.to_be_bytes();
        return Some(Color::Rgb(red, green, blue));
    }
    let named = COLORS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    named.map(|(_, color)| *color).or_else(|| word.parse().ok().map(Color::Fixed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_look_of_every_theme_can_be_read() {
        for look in LOOKS.iter().flat_map(|(_, looks)| looks) {
            assert!(parse_look(look).is_ok(), "{look}");
        }
    }
}
