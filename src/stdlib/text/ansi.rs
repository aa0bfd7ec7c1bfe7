//! The `ansi` module: terminal escape sequences for colours, styles and the cursor.

use crate::library;
use crate::source::nearest;
use crate::syntax::ParameterType;
use crate::value::{Result, Text, Value, excerpt, memory};
use crate::vm::{Argument, Vm};

const DEFAULT: u8 = 39;
/// The offset from a foreground colour's code to the code of the same colour as a background.
const BACKGROUND: u8 = 10;
const COLORS: [(&str, u8); 17] = [
    ("black", 30),
    ("red", 31),
    ("green", 32),
    ("yellow", 33),
    ("blue", 34),
    ("magenta", 35),
    ("cyan", 36),
    ("white", 37),
    ("brightBlack", 90),
    ("brightRed", 91),
    ("brightGreen", 92),
    ("brightYellow", 93),
    ("brightBlue", 94),
    ("brightMagenta", 95),
    ("brightCyan", 96),
    ("brightWhite", 97),
    ("default", DEFAULT),
];

/// One of the terminal's named colours.
#[derive(Clone, Copy)]
pub struct Color(u8);

impl Color {
    pub fn paint(self, text: &[u8]) -> Vec<u8> {
        styled(text, self.0, DEFAULT)
    }
}

impl Argument for Color {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Self> {
        let name = value.to_text(vm)?;
        let found = COLORS.iter().find(|(known, _)| known.as_bytes() == &*name);
        found.map(|&(_, code)| Color(code)).ok_or_else(|| {
            let names = COLORS.map(|(name, _)| name);
            value.mismatch("the name of a colour").with_hint(match nearest(&excerpt(&name, 100), names) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the colours are {}", names.join(", ")),
            })
        })
    }
}

fn styled(text: &[u8], on: u8, off: u8) -> Vec<u8> {
    [format!("\x1b[{on}m").as_bytes(), text, format!("\x1b[{off}m").as_bytes()].concat()
}

library! {
    module "ansi";

    /// The text in a colour: `black`, `red`, `green`, `yellow`, `blue`, `magenta`, `cyan`, `white`, one of
    /// `brightBlack` to `brightWhite`, or `default`.
    ///
    ///     > ansi::color("hi", "red") == "\e[31mhi\e[39m"
    ///     true
    fn color(_, text: Text, color: Color) -> Result<Vec<u8>> {
        memory::claim(text.len()).map(|()| color.paint(&text))
    }

    /// The text on a background colour, named as for `ansi::color`.
    ///
    ///     > ansi::colorBg("hi", "red") == "\e[41mhi\e[49m"
    ///     true
    fn colorBg(_, text: Text, color: Color) -> Result<Vec<u8>> {
        memory::claim(text.len()).map(|()| styled(&text, color.0 + BACKGROUND, DEFAULT + BACKGROUND))
    }

    /// The text in bold.
    ///
    ///     > ansi::bold("hi") == "\e[1mhi\e[22m"
    ///     true
    fn bold(_, text: Text) -> Result<Vec<u8>> {
        memory::claim(text.len()).map(|()| styled(&text, 1, 22))
    }

    /// The text in italics.
    ///
    ///     > ansi::italic("hi") == "\e[3mhi\e[23m"
    ///     true
    fn italic(_, text: Text) -> Result<Vec<u8>> {
        memory::claim(text.len()).map(|()| styled(&text, 3, 23))
    }

    /// The text underlined.
    ///
    ///     > ansi::underline("hi") == "\e[4mhi\e[24m"
    ///     true
    fn underline(_, text: Text) -> Result<Vec<u8>> {
        memory::claim(text.len()).map(|()| styled(&text, 4, 24))
    }

    /// The sequence that ends every colour and style.
    ///
    ///     > ansi::reset() == "\e[0m"
    ///     true
    fn reset(_) -> Result<&'static str> {
        Ok("\x1b[0m")
    }

    /// The sequence that erases the cursor's line.
    ///
    ///     > ansi::clearLine() == "\e[2K"
    ///     true
    fn clearLine(_) -> Result<&'static str> {
        Ok("\x1b[2K")
    }

    /// The sequence that erases the line up to the cursor.
    ///
    ///     > ansi::clearToLeft() == "\e[1K"
    ///     true
    fn clearToLeft(_) -> Result<&'static str> {
        Ok("\x1b[1K")
    }

    /// The sequence that erases the line from the cursor on.
    ///
    ///     > ansi::clearToRight() == "\e[K"
    ///     true
    fn clearToRight(_) -> Result<&'static str> {
        Ok("\x1b[K")
    }

    /// The sequence that erases the screen from the cursor on.
    ///
    ///     > ansi::clearToEnd() == "\e[J"
    ///     true
    fn clearToEnd(_) -> Result<&'static str> {
        Ok("\x1b[J")
    }

    /// The sequence that hides the cursor.
    ///
    ///     > ansi::hideCursor() == "\e[?25l"
    ///     true
    fn hideCursor(_) -> Result<&'static str> {
        Ok("\x1b[?25l")
    }

    /// The sequence that shows the cursor.
    ///
    ///     > ansi::showCursor() == "\e[?25h"
    ///     true
    fn showCursor(_) -> Result<&'static str> {
        Ok("\x1b[?25h")
    }

    /// The sequence that moves the cursor to a row and column, both counted from 1.
    ///
    ///     > ansi::setCursor(2, 5) == "\e[2;5H"
    ///     true
    fn setCursor(_, row: i64, column: i64) -> Result<String> {
        Ok(format!("\x1b[{row};{column}H"))
    }

    /// The sequence that moves the cursor to a column, counted from 1.
    ///
    ///     > ansi::column(5) == "\e[5G"
    ///     true
    fn column(_, column: i64) -> Result<String> {
        Ok(format!("\x1b[{column}G"))
    }
}
