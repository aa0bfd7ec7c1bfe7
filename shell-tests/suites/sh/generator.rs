//! Generates an sh program from a seed, by filling in the templates ("forms") of `grammar.rs` and `bash_grammar.rs`.

use super::bash_grammar as bash;
use super::grammar::*;

/// The deepest nesting of commands in a generated program.
const COMMAND_DEPTH: u32 = 2;
/// The deepest nesting of words and arithmetic.
const WORD_DEPTH: u32 = 3;

/// The constructs that surround the text being generated, which limit what that text may hold.
#[derive(Clone, Copy, Default)]
struct Place {
    command_depth: u32,
    word_depth: u32,
    /// How many loops `break` may leave.
    loops: u32,
    may_return: bool,
    /// Whether the text may run in a subshell. This is true in a function's body, since a subshell may call the
    /// function.
    may_be_in_subshell: bool,
    /// Whether the text may run several times. An assignment there must not use variables, or a value could grow
    /// exponentially.
    repeats: bool,
    is_quoted: bool,
    is_negated: bool,
    /// Whether an ERR trap is set. `!` is avoided there, because bash runs the trap even after `!` unless `set -e` is
    /// on.
    is_watched: bool,
    /// Whether bash will turn the parsed text back into source code and parse that again. It does so in `$(...)`, and
    /// in a function that is redefined from the output of `declare -f`.
    is_printed: bool,
    /// Whether the text is in `$(...)`, in backquotes, or in a file that `.` runs.
    is_run_apart: bool,
}

/// Which shells Elk is compared with on a program.
#[derive(Clone, Copy, PartialEq)]
pub enum Judges {
    /// dash, yash and `bash --posix`, which vote.
    Several,
    /// bash alone. No other shell can outvote it, so the program avoids bash's known bugs.
    Bash,
    /// bash alone, on a program that uses bash's own constructs too.
    BashInFull,
}

/// Text that means something else to Elk's own parser than to bash, so a line that has it must be forced to parse as
/// sh. See "Differences that remain" in the manual.
const DIFFERENT_IN_ELK: &[&str] = &[
    "${none}", "${u}", "${a}", "${b}", "${c}", "${r}", "${v}", "${s}", "${1-", "${1+", "${3-", "${3+",
    "let ", "read a", "((1", "((2", "((0",
];

impl Place {
    /// Whether the reference shells are known to get this form wrong, or to differ from Elk by design, in this place.
    fn misleads(self, judges: Judges, form: &str) -> bool {
        let has_any = |pieces: &[&str]| pieces.iter().any(|piece| form.contains(piece));
        // POSIX ignores `set -e` anywhere inside a command negated by `!`. bash obeys it, and so does dash inside
        // `$(...)` or a sourced file.
        let sets_ignored_option = self.is_negated && has_any(&["set -e", "set «-e", "' ERR"]);
        // bash 5.2 runs `$(...)` by turning the parsed commands back into source code. In doing so it garbles
        // here-documents, `1<>`, and backslashes in an array's elements.
        let is_misprinted = self.is_printed && has_any(&["<<E", "<<«", "<<-", "1<>", "(«arguments»)"]);
        // bash joins the positional parameters before it splits them, which adds empty fields if `$IFS` does not start
        // with a blank.
        let splits_parameters = form == "«$@¦$*»";
        match judges {
            Judges::Several => sets_ignored_option && self.is_run_apart,
            Judges::Bash => sets_ignored_option || is_misprinted || splits_parameters,
            // On a line that Elk's own parser reads, a variable's value is not globbed, and a `:` after a variable is a
            // separator.
            Judges::BashInFull => {
                self.misleads(Judges::Bash, form) || ["'*.txt'", "'[ab]*'", "'?'", "a:b::c:"].contains(&form)
            }
        }
    }
}

struct Generator<'a> {
    random: fastrand::Rng,
    judges: Judges,
    forms_used: usize,
    /// How many commands and words have been started so far. The count gives each one a number, by which
    /// `Program::shrunk` can leave it out.
    pieces: usize,
    left_out: &'a [usize],
}

pub struct Program {
    pub text: String,
    /// Whether the program has a form from `NEW_IN_2024`, which only bash can judge.
    pub is_new: bool,
    seed: usize,
    judges: Judges,
    pieces: usize,
    /// The numbers of the commands and words that shrinking has replaced with trivial ones.
    left_out: Vec<usize>,
}

/// Returns the forms that a program can start with. Consecutive seeds pick consecutive forms, so a long enough range of
/// seeds covers them all.
pub fn leading_forms(judges: Judges) -> Vec<&'static str> {
    match judges {
        Judges::BashInFull => [bash::SIMPLE, bash::COMPOUND].concat(),
        _ => [SIMPLE, COMPOUND, OUTSIDE_SUBSHELLS, WITH_LOCAL, NEW_IN_2024].concat(),
    }
}

/// Generates text for one rule of the grammar, such as `words`.
pub fn piece(rule: &str, seed: u64, judges: Judges) -> String {
    Generator::new(seed, judges, &[]).rule(rule, Place::default())
}

impl Program {
    pub fn new(seed: usize, judges: Judges) -> Program {
        Program::without(seed, judges, Vec::new())
    }

    fn without(seed: usize, judges: Judges, left_out: Vec<usize>) -> Program {
        let mut generator = Generator::new(seed as u64, judges, &left_out);
        let forms = leading_forms(judges);
        let leading = forms[seed % forms.len()];
        // Only bash can judge the forms of the 2024 edition, so add no further commands, which would run into bash's
        // quirks.
        let is_new = NEW_IN_2024.contains(&leading);
        let rest = if is_new { "" } else { "«list»\n«list»\n" };
        let text = match judges {
            Judges::BashInFull => {
                let start = generator.fill(&format!("{PRELUDE}{}", bash::PRELUDE), Place::default());
                let lines = [leading, "p \"$?\"", "«list»", "«list»", bash::ENDING, ENDING];
                start + &String::from_iter(lines.map(|form| generator.line(form)))
            }
            _ => generator.fill(&format!("{PRELUDE}{leading}\np \"$?\"\n{rest}{ENDING}\n"), Place::default()),
        };
        Program { text, is_new, seed, judges, pieces: generator.pieces, left_out }
    }

    /// Shrinks a failing program: replaces each command and word with a trivial one, as long as the program still
    /// fails.
    pub fn shrunk(mut self, fails: impl Fn(&Program) -> bool) -> Program {
        for piece in 0..self.pieces {
            let smaller = Program::without(self.seed, self.judges, [&self.left_out[..], &[piece]].concat());
            if smaller.text != self.text && fails(&smaller) {
                self = smaller;
            }
        }
        self
    }
}

fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn backquoted(text: &str) -> String {
    format!("`{}`", text.replace('\\', r"\\").replace('`', r"\`").replace('$', r"\$"))
}

impl<'a> Generator<'a> {
    fn new(seed: u64, judges: Judges, left_out: &'a [usize]) -> Self {
        Generator { random: fastrand::Rng::with_seed(seed), judges, forms_used: 0, pieces: 0, left_out }
    }

    fn fill(&mut self, form: &str, place: Place) -> String {
        self.forms_used += 1;
        let form = form.replace('№', &self.forms_used.to_string());
        let pieces = form.split(['«', '»']).zip([false, true].into_iter().cycle());
        let filled = pieces.map(|(piece, is_gap)| match is_gap {
            false => piece.to_owned(),
            true if piece.contains('¦') => self.pick(&Vec::from_iter(piece.split('¦'))).to_owned(),
            true => self.rule(piece, place),
        });
        filled.collect()
    }

    /// Fills in a form as a top-level line. If Elk's own parser would give the line another meaning, it is wrapped in
    /// `case`, which only sh has.
    fn line(&mut self, form: &str) -> String {
        let text = self.fill(form, Place::default());
        match DIFFERENT_IN_ELK.iter().any(|piece| text.contains(piece)) {
            true => format!("case 1 in 1) {text}\nesac\n"),
            false => text + "\n",
        }
    }

    /// Fills in one of the POSIX forms or, half of the time if the program may use them, one of bash's.
    fn one_of_either(&mut self, standard: &[&str], of_bash: &[&str], place: Place) -> String {
        let is_bash = self.judges == Judges::BashInFull && self.random.bool();
        self.one_of(if is_bash { of_bash } else { standard }, place)
    }

    fn pick<'form>(&mut self, choices: &[&'form str]) -> &'form str {
        choices[self.random.usize(..choices.len())]
    }

    fn one_of(&mut self, forms: &[&str], place: Place) -> String {
        let mut form = self.pick(forms);
        while place.misleads(self.judges, form) {
            form = self.pick(forms);
        }
        self.fill(form, place)
    }

    fn several(&mut self, rule: &str, most: usize, separators: &[&str], place: Place) -> String {
        let mut text = self.rule(rule, place);
        for _ in 0..self.random.usize(..most) {
            text += self.pick(separators);
            text += &self.rule(rule, place);
        }
        text
    }

    fn rule(&mut self, name: &str, place: Place) -> String {
        let trivial = match name {
            "pipeline" | "stage" => ":",
            "word" | "unquoted" | "quoted" => "w",
            _ => return self.text_of(name, place),
        };
        let is_left_out = self.left_out.contains(&self.pieces);
        self.pieces += 1;
        // Generate the text even if it is left out, so that the rest of the program gets the same random numbers.
        let text = self.text_of(name, place);
        if is_left_out { trivial.to_owned() } else { text }
    }

    fn text_of(&mut self, name: &str, place: Place) -> String {
        let subshell = Place { loops: 0, may_return: false, may_be_in_subshell: true, ..place };
        let apart = Place { is_run_apart: true, ..subshell };
        let in_loops = |count| Place { loops: place.loops + count, repeats: true, ..place };
        let inner = Place { word_depth: place.word_depth + 1, ..place };
        let is_deepest = place.word_depth >= WORD_DEPTH;
        match name {
            "list" => self.several("pipeline", 3, &["; ", "; ", "\n", " && ", " || ", " &&\n"], place),
            "pipeline" if self.random.u32(..6) == 0 && !place.is_watched => {
                format!("! {}", self.command(Place { is_negated: true, ..place }))
            }
            "pipeline" => self.command(place),
            "substitution" => self.rule("list", Place { is_printed: true, ..apart }),
            "subshell" => self.rule("list", subshell),
            "stage" => self.command(subshell),
            "body" => self.rule("list", in_loops(1)),
            "inner body" => self.rule("list", in_loops(2)),
            "function" => self.rule("list", Place { may_return: true, repeats: true, ..subshell }),
            "printed function" => self.rule("function", Place { is_printed: true, ..place }),
            "watched subshell" => self.rule("list", Place { is_watched: true, ..subshell }),
            "quoted list" => single_quoted(&self.rule("list", place)),
            "quoted file" => single_quoted(
                &self.rule("list", Place { loops: 0, may_return: true, is_run_apart: true, ..place }),
            ),
            "backquotes" => backquoted(&self.rule("list", apart)),
            "filter" => self.one_of(FILTERS, place),
            "options" => self.one_of(OPTIONS, place),
            "separators" => self.one_of(SEPARATORS, place),
            "value" => self.one_of(VALUES, place),
            "values" => self.one_of(&["", "«value»", "«value» «value»", "«value» «value» «value»"], place),
            "assigned" if place.repeats => self.rule("value", place),
            "assigned" => self.one_of(&["«value»", "«parts»", "«parts»", "«~¦x:~/y¦\"$*\"¦*»"], place),
            "arguments" => self.rule(if place.repeats { "values" } else { "words" }, place),
            "words" => self.several("word", 3, &[" "], place),
            "word" if self.random.u32(..4) == 0 => self.one_of_either(WHOLE_WORDS, bash::WHOLE_WORDS, place),
            "word" | "parts" => self.several("unquoted", 3, &[""], place),
            "subject" => self.one_of(&["«value»", "$«a¦b¦1»", "\"«quoted»\""], place),
            "unquoted" => self.one_of(UNQUOTED, place),
            "quoted" => self.one_of(QUOTED, Place { is_quoted: true, ..place }),
            "document" => self.several("quoted", 3, &[" ", ""], place),
            "expansion" if is_deepest => self.fill("${«a¦b¦c»}", place),
            "expansion" => self.one_of_either(EXPANSIONS, bash::EXPANSIONS, inner),
            "operand" if place.is_quoted => self.one_of(&["", "x  y", "«expansion»"], place),
            "operand" => self.one_of(&["", "x  y", "x:«parts»", "«parts»"], place),
            "pattern" => self.several("pattern part", 3, &[""], place),
            "pattern part" => self.one_of_either(PATTERN_PARTS, bash::PATTERN_PARTS, place),
            "number" => self.one_of(NUMBERS, place),
            "arithmetic" | "term" if is_deepest => self.one_of(&TERMS[..2], place),
            "arithmetic" => self.one_of(ARITHMETIC, inner),
            "term" => self.one_of_either(TERMS, bash::TERMS, inner),
            "condition" => self.one_of(bash::CONDITIONS, place),
            // The `''` keeps the value `-n` from being parsed as an operator of `[[`.
            "compared" => self.one_of(&["''«value»", "$«a¦b¦1»", "\"«quoted»\""], place),
            "regex" => self.one_of(bash::REGEXES, place),
            "search" => self.one_of(bash::SEARCHES, place),
            _ => panic!("the grammar has no rule `{name}`"),
        }
    }

    fn command(&mut self, place: Place) -> String {
        let inner = Place { command_depth: place.command_depth + 1, ..place };
        match self.random.u32(..20) {
            0..=3 if place.loops > 0 => {
                let count = self.random.u32(..=place.loops);
                let count = if count == 0 { String::new() } else { format!(" {count}") };
                self.fill(&format!("«break¦continue»{count}"), place)
            }
            4..=5 if place.may_return => self.fill("return«¦ 0¦ 1¦ 42»", place),
            6 if !place.may_be_in_subshell => self.one_of(OUTSIDE_SUBSHELLS, place),
            7..=13 if place.command_depth < COMMAND_DEPTH => {
                self.one_of_either(COMPOUND, bash::COMPOUND, inner)
            }
            _ => self.one_of_either(SIMPLE, bash::SIMPLE, place),
        }
    }
}
