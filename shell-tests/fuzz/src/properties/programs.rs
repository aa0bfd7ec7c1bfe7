//! Generates an Elk program from any bytes. Each byte picks one alternative in a grammar.
//!
//! Invariant: the program is valid and soon ends. Each call and each iteration of a loop uses up a `fuel` counter, and
//! stored strings and lists are truncated.

/// Definitions that every program starts with, besides [`VARIABLES`]. `note` adds a line to the program's result.
const PRELUDE: &str = r#"let (fuel, notes) = (300, [])
fn tick() { fuel -= 1; if fuel < 0: throw "spent" }
fn note(value) { push(notes, "${value}"); nil }
fn cut(items): if len(items) > 150: items[0..70] else items
struct Pair(a, b = 2)
struct Wide(z, b: Integer, a, y = 0, x = 0)
enum Shape { Circle(r), Rect(w, h), Dot }
"#;

const VARIABLES: &str = r#"let (i, j, k) = (3, -7, 2.5)
let (s, t) = ("GET /a,b 200  é,x\r", "one two,three 4 5 6 seven,eight nine ten eleven twelve a_field_that_is_too_long_to_be_inline")
let (xs, ys, ws, vs) = ([1, 2, 3], [9, 0], ["b", "aa"], ["cc", "dd", "ee"])
let (d, p, f, g) = ({aa: 1, b: 2}, new Pair(1), fn(n): n, fn(n): n + 1)
"#;

const RESULT: &str = "note((i, j, k, s, t, xs, ys, ws, vs, d, p))\nnotes | join(\"\\n\")\n";

/// The grammar's alternatives for a number. In this list and those below, `@` and a letter is a placeholder that
/// [`forms`] fills. The first entry of each list has no placeholder, so it can end the recursion.
#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "1", "@n", "@n", "@n", "0", "2", "(-3)", "40000", "0.5", "9223372036854775807",
    "(@N + @N)", "(@N - @N)", "(@N * @N)", "(@N / @N)", "(@N % @N)", "(@n + 1)", "(@n - 2)", "(@n * 3)", "(@n % 5)", "(@n + 0.5)", "(-@n)",
    "len(@T)", "len(@L)", "len(@W)", "@l[@I]", "@l[0]", "(@l[@I] ?? 4)", "(d[@T] ?? 0)", "(d->aa ?? 1)", "p->a", "p->b", "(0 + @T)",
    "f(@N)", "g(@N)", "@F(@N)", "down(@I)", "down(m: @N, n: @I)", "many(@L...)", "many(@N, @N)",
    "(@N if @C else @N)", "({ @n = @N; @N })", "(@n + { @n = @N; 1 })", "(try { @N } catch { 6 })", "({ @N } || 8)", "(@C and @N or @N)",
    "(match @N { 0 | 1 => @N, 2..9 => @N, n if n < 0 => n, _ => 5 })",
    "(match @L { [] => 0, [n] => n, [n, rest...] => n + len(rest) })",
    "(match (new Rect(@N, @N) if @C else Dot) { Circle(r) => r, Rect(w, h) => w - h, Dot => @N })",
    "((for i in @R { tick(); break @N if @C }) ?? 0)", "(@L | math::sum)", "(@L | iter::fold(0) => i, j { tick(); @N })", "(@N, @N)[@I]",
];
#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "\"ab cd\"", "@t", "@t", "@t", "\"\"", "\"12\"", "\",\"", "\"aa\"", "\"é\\u{a0}ü 世\"", "\" a\\tb\\r\\n\\xff\"",
    "(@T + @T)", "(@t + @N)", "\"${@n} ${@t}\"", "@t[@I]", "@t[0..@I]", "(@w[@I] ?? \"zz\")", "(@W[@I] ?? \"yy\")",
    "cut(@W | join(\" \"))", "str::upper(@T)", "str::trim(@T)", "cut(str::repeat(@T, 9))", "(@T if @C else @T)",
];
#[rustfmt::skip]
const LISTS: &[&str] = &[
    "[4, 5]", "@l", "@l", "[]", "[@N, @N, @N]", "[@l..., @N]", "(@L + @L)", "@l[1..]", "[@N for i in @R if @C and !tick()]",
    "(@L | iter::map(@F) | iter::collect)", "(@L | iter::where(fn(n): n > @n) | iter::collect)", "(@L | iter::where(fn(n): 2 != n) | iter::collect)",
    "(@L | iter::where => i { tick(); @C } | iter::collect)", "(sort::asc(@L) | iter::collect)", "(dict::values(d) | iter::collect)",
];
#[rustfmt::skip]
const WORDS: &[&str] = &[
    "[\"xy\"]", "@w", "str::fields(@T)", "str::fields(@T)", "split(@T, \",\")", "split(@T)", "[@T, @T]", "(@W + @W)",
    "(sort::asc(@W) | iter::collect)", "(@W | iter::distinct | iter::collect)", "(dict::keys(d) | iter::collect)",
    "(@W | iter::where(fn(w): @t in w) | iter::collect)", "(@W | iter::where(fn(w): w not in @t) | iter::collect)",
];
#[rustfmt::skip]
const CONDITIONS: &[&str] = &[
    "true", "(@N < @N)", "(@N >= @N)", "(@N == @N)", "(@n > 2)", "(@n <= 0)", "(@n != 1)", "(@T == @T)", "(@T < @T)", "(@T in @T)", "(@T in d)",
    "(@T in into::set(@W))", "(@N in @L)", "(not @C)", "(@C and @C)", "(@C or @C)", "(@C && @C)", "(@C || @C)", "(@L == @L)",
];
#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "note(i)", "note(@N)", "note(@T)", "note(@L)", "note(@W)", "note(@C)",
    "@n = @N", "@n += @N", "@n -= 1", "@n *= @N", "(i, j) = (j, @N)", "let @n = @N", "let @t = cut(@T)", "let @l = cut(@L)", "let (i, j) = @L",
    "@t = cut(@T)", "@t += @T; (s, t) = (cut(s), cut(t))", "@l = cut(@L)", "@l += [@N]", "@l[@I] = @N", "@l[@I] += @N", "push(@l, @N)", "list::pop(@l)",
    "@w = cut(@W)", "push(@w, cut(@T))", "@w[@I] = cut(@T)", "d[cut(@T)] = @N", "d->aa += @N",
    "p->a = @N", "p->b += @N", "p = new Pair(@N, @N)", "p = new Wide(0, @I, @N)", "p = ({a: @N, b: @N})",
    "f = @F", "g = @F", "let f = @F", "throw @N if @C", "defer { @D }", "{ @B }",
    "if @C { @B } else { @B }", "if @C { @B }", "@J if @C", "@J if @C", "@J",
    "for @n in @R { tick(); @O }", "for @n in @L { tick(); @O }", "for @t in @W { tick(); @O }", "for t in @T { tick(); @O }",
    "for s, i in d { tick(); @O }", "for i in @L | iter::map(@F) { tick(); @O }", "while @C { tick(); @O }", "loop { tick(); @O; break if @C }",
    "try { @B } catch e { note(e->message); @B }", "try { @B } catch e with MathError { @B } finally { @D }", "try { @B } finally { @D }",
];

fn forms(letter: u8) -> &'static [&'static str] {
    match letter {
        b'N' => NUMBERS,
        b'T' => TEXTS,
        b'L' => LISTS,
        b'W' => WORDS,
        b'C' => CONDITIONS,
        b'S' => STATEMENTS,
        b'I' => &["0", "1", "2", "(-1)", "5", "int(@N % 4)"],
        b'R' => &["0..3", "0..=@I", "@I..@I", "4..0", "(0..6 | iter::stepBy(2))"],
        b'F' => &[
            "g",
            "f",
            "(fn(n): n * @n)",
            "(fn(i) { tick(); @U; @N })",
            "(fn(j) { tick(); @U; @N })",
            "(&many(@N))",
        ],
        b'n' => &["i", "j", "k"],
        b't' => &["s", "t"],
        b'l' => &["xs", "ys"],
        b'w' => &["ws", "vs"],
        _ => unreachable!("no form is called {}", char::from(letter)),
    }
}

/// The constructs around the code being generated, which decide whether it may use `break`, `continue` and `return`.
#[derive(Clone, Copy, Default)]
struct Enclosing {
    is_loop: bool,
    is_function: bool,
}

struct Writer<'a> {
    choices: std::slice::Iter<'a, u8>,
    text: String,
}

impl Writer<'_> {
    fn choose(&mut self, forms: &[&'static str]) -> &'static str {
        forms[usize::from(self.choices.next().copied().unwrap_or(0)) % forms.len()]
    }

    fn write(&mut self, form: &str, depth: u32, around: Enclosing) {
        const MAX_DEPTH: u32 = 6;
        let mut pieces = form.split('@');
        self.text.extend(pieces.next());
        for piece in pieces {
            let (letter, rest) = (piece.as_bytes()[0], &piece[1..]);
            // `B`, `O`, `U` and `D` stand for the body of a block, a loop, a function and a `defer` or `finally`.
            let body = match letter {
                b'B' => Some(around),
                b'O' => Some(Enclosing { is_loop: true, ..around }),
                b'U' => Some(Enclosing { is_loop: false, is_function: true }),
                b'D' => Some(Enclosing::default()),
                _ => None,
            };
            let form = match letter {
                _ if body.is_some() => self.choose(&["@S", "@S\n@S", "@S\n@S\n@S"]),
                b'J' if around.is_loop && around.is_function => {
                    self.choose(&["break", "continue", "return @N"])
                }
                b'J' if around.is_loop => self.choose(&["break", "continue"]),
                b'J' if around.is_function => "return @N",
                b'J' => "throw @T",
                _ if depth >= MAX_DEPTH && letter.is_ascii_uppercase() => forms(letter)[0],
                _ => self.choose(forms(letter)),
            };
            self.write(form, depth + u32::from(body.is_none()), body.unwrap_or(around));
            self.text.push_str(rest);
        }
    }
}

/// Returns one generated program in two equivalent layouts: with its variables at the top level, and inside a function.
pub fn programs(choices: &[u8]) -> [String; 2] {
    const FUNCTIONS: &str = "fn many(all...): len(all) + (all[0] ?? 0)\n\
        fn down(n, m = 1) { tick(); if n <= 0: m else down(n - 1, m * 2) + n }\n";
    let mut writer = Writer { choices: choices.iter(), text: VARIABLES.to_owned() };
    while writer.choices.len() > 0 {
        writer.write("try { @B } catch e { note(e->message) }\n", 0, Enclosing::default());
    }
    let body = writer.text + RESULT;
    [format!("{PRELUDE}{FUNCTIONS}{body}"), format!("{PRELUDE}{FUNCTIONS}fn whole() {{\n{body}}}\nwhole()\n")]
}
