//! The `prompt` functions that choose a colour theme and set the style of each part of the prompt.

use super::palette::{Palette, THEMES};
use crate::library;
use crate::value::{Dict, Result, Text, Value};
use crate::vm::Rest;

library! {
    module "prompt";

    /// Chooses a theme, which sets every colour, and gives the name of the one in use.
    /// `prompt::save theme` keeps it for later shells.
    ///
    ///     > prompt::theme("light")
    ///     light
    fn theme(_, name: Option<Text>) -> Result<&'static str> {
        if let Some(name) = name {
            Palette::of_theme(&name.to_string())?.install();
        }
        Ok(Palette::current().theme())
    }

    /// The names of the themes.
    ///
    ///     > prompt::themes() | join(" ")
    ///     default dark light basic mono
    fn themes(_) -> Result<Vec<Value>> {
        Ok(THEMES.map(Value::from).into())
    }

    /// Sets the look of one of `prompt::colors`, and gives the look in use. A look is made of a colour (a name
    /// as for `ansi::color`, 0 to 255, or `#rrggbb`), `on` and a background colour, `bold`, `dim`, `italic`,
    /// `underline` and `reverse`; or it is `plain`.
    ///
    ///     > prompt::color command bold blue
    ///     bold blue
    fn color(_, name: Text, look: Rest<Text>) -> Result<String> {
        let (name, mut palette) = (name.to_string(), Palette::current());
        if !look.0.is_empty() {
            palette.set_look(&name, &String::from_utf8_lossy(&bstr::join(" ", &look.0)))?;
        }
        let look = palette.look(&name)?.to_owned();
        palette.install();
        Ok(look)
    }

    /// A Dictionary from the name of each thing that the prompt colours to its look.
    ///
    ///     > prompt::colors()->error
    ///     underline red
    fn colors(_) -> Result<Dict> {
        Dict::of(Palette::current().looks().map(|(name, look)| (name, Value::from(look))))
    }
}
