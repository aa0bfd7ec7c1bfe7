//! Interns the names of variables and commands as small integers, so that running code needs no string lookups.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use hashbrown::HashMap;

/// An interned name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(u32);

/// The interning table. It never shrinks, and has one entry for each distinct name that a script has used.
struct Table {
    numbers: HashMap<&'static [u8], Name>,
    texts: Vec<&'static [u8]>,
}

/// Declares a constant such as `Name::PATH` for each name that is interned from the start.
macro_rules! well_known {
    ($($name:ident)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }

        impl Name {
            $(pub const $name: Name = Name(Position::$name as u32);)*
        }

        const WELL_KNOWN: &[&[u8]] = &[$(stringify!($name).as_bytes()),*];
    };
}

well_known!(IFS OPTIND OPTARG PATH LINENO PS4 LC_ALL LC_CTYPE LC_COLLATE LANG RANDOM SECONDS REPLY BASH_REMATCH BASHPID BASH_SUBSHELL GLOBIGNORE TMOUT);

thread_local! {
    static TABLE: ManuallyDrop<RefCell<Table>> = {
        let mut numbers = HashMap::with_capacity(100);
        numbers.extend(WELL_KNOWN.iter().copied().zip((0..).map(Name)));
        ManuallyDrop::new(RefCell::new(Table { numbers, texts: WELL_KNOWN.to_vec() }))
    };
}

impl Name {
    pub fn new(text: &[u8]) -> Name {
        Name::known(text).unwrap_or_else(|| {
            TABLE.with(|table| {
                let mut table = table.borrow_mut();
                let (text, name) = (&*Vec::leak(text.to_vec()), Name(table.texts.len() as u32));
                table.texts.push(text);
                table.numbers.insert(text, name);
                name
            })
        })
    }

    /// Looks up a name without interning it. Returns `None` if it has not been interned yet.
    pub fn known(text: &[u8]) -> Option<Name> {
        TABLE.with(|table| table.borrow().numbers.get(text).copied())
    }

    pub fn text(self) -> &'static [u8] {
        TABLE.with(|table| table.borrow().texts[self.index()])
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Every name, in the order of their indices.
    pub fn all() -> impl Iterator<Item = Name> {
        (0..TABLE.with(|table| table.borrow().texts.len() as u32)).map(Name)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        bstr::BStr::new(self.text()).fmt(out)
    }
}
