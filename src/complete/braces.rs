//! Finds brace expansions such as `{a,b}` in a half-typed word, so that the word can be completed as if it had one
//! item.

/// The leading part of a word, up to its last brace or its last comma inside braces. In `{a,b}/{c,d`, that part is
/// `{a,b}/{c,`.
pub struct Braces {
    /// The byte offset in the word at which the leading part ends.
    pub end: usize,
    /// The start of the word without its brace lists. A closed list is replaced by its first item, and an open list's
    /// finished items are dropped: `{a,b}/{c,` becomes `a/`.
    pub without_lists: String,
    /// Whether the cursor is inside a list that has not been closed.
    pub is_open: bool,
}

struct OpenList {
    /// The offset in `without_lists` at which this list's current item starts.
    start: usize,
    first_item: Option<String>,
    /// False for braces that are not a brace expansion, as in `${name}` and git's `stash@{0}`.
    is_list: bool,
}

impl Braces {
    /// Analyses a half-typed word. Returns `None` if it has no brace list.
    pub fn of(source: &str) -> Option<Braces> {
        let (mut form, mut open, mut quote) = (String::new(), Vec::<OpenList>::new(), None);
        let (mut characters, mut last) = (source.char_indices(), None);
        while let Some((offset, character)) = characters.next() {
            let in_list = open.last().is_some_and(|list| list.is_list);
            match character {
                '\\' if quote != Some('\'') => {
                    form.push(character);
                    form.extend(characters.next().map(|(_, escaped)| escaped));
                    continue;
                }
                '"' | '\'' if quote.is_none_or(|quote| quote == character) => {
                    quote = quote.xor(Some(character))
                }
                _ if quote.is_some() => {}
                '{' => {
                    let is_list = !source[..offset].ends_with(['$', '@', '^']);
                    open.push(OpenList { start: form.len(), first_item: None, is_list });
                    if is_list {
                        last = Some((offset + 1, form.len()));
                        continue;
                    }
                }
                ',' if in_list => {
                    let list = open.last_mut()?;
                    let item = form.split_off(list.start);
                    list.first_item.get_or_insert(item);
                    last = Some((offset + 1, form.len()));
                    continue;
                }
                '}' if in_list => {
                    let list = open.pop()?;
                    // Braces without a comma are literal or hold a range such as `{1..3}`, so give up on the word.
                    form.replace_range(list.start.., &list.first_item?);
                    last = Some((offset + 1, form.len()));
                    continue;
                }
                '}' => drop(open.pop()),
                _ => {}
            }
            form.push(character);
        }
        let (end, length) = last?;
        form.truncate(length);
        Some(Braces { end, without_lists: form, is_open: open.iter().any(|list| list.is_list) })
    }
}
