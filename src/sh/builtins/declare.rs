//! bash's `declare` and `typeset` builtins. bash's `local`, `export`, `readonly` and `unset` share this code.

use super::{each_operand, show, usage_error};
use crate::exec::{Attributes, Name, Variable, read_only};
use crate::sh::Interpreter;
use crate::sh::syntax::arithmetic::subscript_at;
use crate::sh::syntax::{is_name, is_name_byte};
use crate::sh::variables::{Place, Selector, attribute_letters, declaration, invalid_name};
use crate::value::{Error, Result, Text};

builtins! {
    /// Gives variables values and attributes, which a `+` takes away. In a function they are local, unless `-g` is given.
    /// `-a` makes an indexed array, `-A` an associative one, `-i` an integer, and `-n` a reference to another variable.
    /// `-l` and `-u` change the case of what is assigned, `-r` is as `readonly`, and `-x` as `export`.
    /// `-p` shows variables, `-f` functions, and `-F` their names.
    ///
    ///     > declare -A ages=([ann]=30); declare -i n=2+3; declare -p ages n
    ///     declare -A ages=([ann]="30" )
    ///     declare -i n="5"
    "declare" "[-aAfFgiIlnprtux] [NAME[=VALUE]...]", Extension, WhenStreamed, |sh, arguments| run(sh, "declare", arguments);

    /// The same as `declare`.
    ///
    ///     > typeset -u word=loud; echo $word
    ///     LOUD
    "typeset" "[-aAfFgiIlnprtux] [NAME[=VALUE]...]", Extension, WhenStreamed, |sh, arguments| run(sh, "typeset", arguments);
}

const CASE_ATTRIBUTES: Attributes =
    Attributes::LOWER_CASE.union(Attributes::UPPER_CASE).union(Attributes::CAPITALIZED);

/// The parsed options of `declare` or a related builtin.
struct Request {
    /// The option letters given after a `-`.
    on: String,
    /// The option letters given after a `+`.
    off: String,
    /// Whether the builtin is `export` or `readonly`. These create no local variable and accept no subscript.
    is_export_or_readonly: bool,
    /// The operands that were written as `name=(...)`. They assign an array even if the variable is not one yet.
    lists: Vec<Text>,
}

/// A parsed operand of the form `name[subscript]+=value`, in which only the name is required.
struct Operand<'a> {
    name: Name,
    /// The name together with its subscript, if there is one.
    target: &'a [u8],
    appends: bool,
    value: Option<&'a [u8]>,
}

impl<'a> Operand<'a> {
    fn read(word: &'a [u8]) -> Result<Operand<'a>> {
        let name = &word[..word.iter().take_while(|&&byte| is_name_byte(byte)).count()];
        let (target, rest) = word
            .split_at(name.len() + subscript_at(&word[name.len()..]).map_or(0, |inside| inside.len() + 2));
        let (appends, value) = match rest {
            _ if !is_name(name) => return Err(invalid_name(word)),
            [] => (false, None),
            [b'=', value @ ..] => (false, Some(value)),
            [b'+', b'=', value @ ..] => (true, Some(value)),
            _ => return Err(invalid_name(word)),
        };
        crate::exec::Environment::check(name, value)?;
        Ok(Operand { name: Name::new(name), target, appends, value })
    }

    fn has_subscript(&self) -> bool {
        self.target.ends_with(b"]")
    }
}

impl Request {
    fn read<'a>(command: &str, mut arguments: &'a [Text]) -> Result<(Request, &'a [Text])> {
        let (allowed, implied) = match command {
            "export" => ("aAfnp", "x"),
            "readonly" => ("aAfnp", "r"),
            _ => ("aAcfFgiIlnprtux", ""),
        };
        let is_export_or_readonly = !implied.is_empty();
        let mut request =
            Request { on: String::new(), off: String::new(), is_export_or_readonly, lists: Vec::new() };
        while let [first, rest @ ..] = arguments
            && let [sign @ (b'-' | b'+'), letters @ ..] = &**first
            && !letters.is_empty()
            && (*sign == b'-' || !is_export_or_readonly)
        {
            arguments = rest;
            if **first == *b"--" {
                break;
            } else if !letters.iter().all(|letter| allowed.as_bytes().contains(letter)) {
                return Err(usage_error(format!("unknown option `{first}`")));
            }
            if *sign == b'-' { &mut request.on } else { &mut request.off }
                .extend(letters.iter().copied().map(char::from));
        }
        if is_export_or_readonly {
            let removes = request.on.contains('n');
            request.on.retain(|letter| letter != 'n' && letter != 'p');
            match removes {
                true => request.off.extend(implied.matches('x')),
                false => request.on.push_str(implied),
            }
        }
        Ok((request, arguments))
    }

    /// Sets and clears the requested attributes, except for `-r`, which can be set only after the value is assigned.
    fn apply(&self, variable: &mut Variable) {
        let mut added = Attributes::of_letters(&self.on);
        if added.intersects(CASE_ATTRIBUTES) {
            variable.attributes.remove(CASE_ATTRIBUTES);
            added.set(added & CASE_ATTRIBUTES, (added & CASE_ATTRIBUTES).bits().count_ones() == 1);
        }
        variable.attributes = (variable.attributes | added) - Attributes::of_letters(&self.off);
        variable.is_exported = (variable.is_exported || self.on.contains('x')) && !self.off.contains('x');
    }
}

/// Runs `declare`, `typeset`, `local`, `export` or `readonly`, as `command` says.
pub(super) fn run(sh: &mut Interpreter, command: &str, arguments: &[Text]) -> Result<i32> {
    let (mut request, operands) = Request::read(command, arguments)?;
    request.lists = std::mem::take(&mut sh.list_operands);
    if request.on.contains(['f', 'F']) {
        return functions(sh, command, &request, operands);
    } else if operands.is_empty() {
        return list(sh, command, &request).map(|()| 0);
    }
    each_operand(sh, command, operands, |sh, word| match sh.function_frame() {
        _ if request.on.contains('p') => {
            let variable = is_name(word).then(|| sh.lookup(Name::new(word))).filter(Variable::exists);
            let variable = variable.ok_or_else(|| Error::other(format!("there is no variable `{word}`")))?;
            show(sh, &[&declaration(Name::new(word), &variable, sh.is_utf8())[..], b"\n"].concat())
        }
        Some(frame) if **word == *b"-" && command == "local" => {
            sh.frames[frame].options.get_or_insert(sh.session.options.get());
            Ok(())
        }
        _ => declare(sh, &request, word),
    })
}

/// Handles one operand: chooses the global or the local variable, and defines it.
fn declare(sh: &mut Interpreter, request: &Request, word: &Text) -> Result<()> {
    let operand = Operand::read(word)?;
    let (is_list, is_reference) = (request.lists.contains(word), request.on.contains('n'));
    if operand.has_subscript() && (request.is_export_or_readonly || is_reference) {
        return Err(invalid_name(operand.target));
    } else if request.on.contains('g') {
        return sh.globally(operand.name, |sh| define(sh, request, &operand, is_list));
    }
    if is_reference && operand.value == Some(operand.target) {
        // This is `local -n x=x`. In bash the nameref would reach the global `x`. Elk warns and creates no local,
        // so the caller's `x` stays visible, which is what the caller intends.
        let error = Error::other(format!("`{}` refers to itself", operand.name));
        return sh.function_frame().map(|_| sh.complain(&error)).ok_or(error);
    } else if !request.is_export_or_readonly {
        sh.make_local(operand.name, request.on.contains('I'))?;
    }
    define(sh, request, &operand, is_list)
}

/// Sets the attributes and the value of the variable that an operand names.
fn define(sh: &mut Interpreter, request: &Request, operand: &Operand, is_list: bool) -> Result<()> {
    let is_reference = request.on.contains('n');
    let follows = !is_reference && (operand.value.is_some() || !request.off.contains('n'));
    let place = if follows { sh.resolve(operand.name)? } else { operand.name.into() };
    let is_array = apply_attributes(sh, request, operand, place.name, is_list)?;
    let is_written_as_list = |value: &[u8]| {
        is_array
            && (!request.is_export_or_readonly || request.on.contains(['a', 'A']))
            && matches!(value, [b'(', .., b')'])
    };
    match operand.value {
        Some(_) if is_list && operand.has_subscript() => {
            return Err(Error::other("an element of an array cannot be a list"));
        }
        Some(value) if !operand.has_subscript() && (is_list || is_written_as_list(value)) => {
            let entries = sh.entries_of_text(value, sh.is_associative(place.name))?;
            sh.assign_entries(place.name, entries, operand.appends)?;
        }
        Some(value) => {
            let place = if operand.has_subscript() { sh.place_named(operand.target)? } else { place.clone() };
            if request.is_export_or_readonly && sh.has_option(crate::exec::ShellOption::XTrace) {
                let value = sh.traced_value(value);
                sh.trace(|| [operand.target, if operand.appends { b"+=" } else { b"=" }, &value].concat());
            }
            sh.set(&place, Text::copy_of(value)?, operand.appends)?;
        }
        None => {}
    }
    let mut environment = sh.session.environment.borrow_mut();
    // A temporary assignment becomes permanent if the command exports it or makes it read-only, as in
    // `name=value export name`.
    let holder = sh.frames.iter_mut().rfind(|frame| frame.variables.holds(place.name));
    if let Some(frame) = holder.filter(|frame| !frame.is_function && request.on.contains(['r', 'x'])) {
        frame.variables.take(place.name);
    }
    if request.on.contains('r') {
        environment.change(place.name, |variable| variable.is_read_only = true);
    }
    if request.off.contains('n') && follows {
        environment.change(operand.name, |variable| variable.attributes.remove(Attributes::REFERENCE));
    }
    Ok(())
}

/// Checks and sets a variable's attributes, and returns whether the variable is an array.
fn apply_attributes(
    sh: &mut Interpreter,
    request: &Request,
    operand: &Operand,
    name: Name,
    is_list: bool,
) -> Result<bool> {
    let (stored, is_associative) = (sh.stored(name), request.on.contains('A'));
    // If the variable has only an implicit value, such as an Elk variable's, store that value unless a new one is
    // given.
    let takes_seen =
        !stored.is_set_by_script && stored.value.is_none() && !sh.is_dynamic(name) && !sh.is_called_from_elk;
    let mut variable = if takes_seen && operand.value.is_none() { sh.lookup(name) } else { stored };
    let has_kind =
        request.on.contains(['a', 'A']) && (operand.value.is_some() || !request.is_export_or_readonly);
    let referent = operand.value.or(variable.value.as_deref()).filter(|_| request.on.contains('n'));
    let refusal = match &variable.array {
        _ if variable.is_read_only && (operand.value.is_some() || request.off.contains('r')) => {
            return Err(read_only(name));
        }
        Some(_) if request.off.contains(['a', 'A']) => Some("is an array, and only `unset` can change that"),
        Some(_) if request.on.contains('n') => Some("is an array, which cannot be a reference"),
        Some(array) if has_kind && array.is_associative() != is_associative => {
            Some("is an array of the other kind")
        }
        _ if referent.is_some_and(|text| {
            !operand.appends && !Operand::read(text).is_ok_and(|it| it.value.is_none())
        }) =>
        {
            Some("can only refer to a variable or an element")
        }
        _ => None,
    };
    if let Some(reason) = refusal {
        return Err(Error::other(format!("`{name}` {reason}")));
    }
    let is_unassigned = variable.value.is_none() && variable.array.is_none();
    // If an assignment follows, do not mark the variable `UNASSIGNED` unless a script has set it before. Any attribute
    // turns on `is_set_by_script` below, and assignments to computed variables such as `BASHPID` and `UID` are ignored
    // or refused only while that is false.
    let is_claimed_here = variable.is_set_by_script || operand.value.is_none();
    if is_unassigned && !request.is_export_or_readonly && is_claimed_here {
        variable.attributes.insert(Attributes::UNASSIGNED);
    }
    request.apply(&mut variable);
    if !variable.is_set_by_script && matches!(name, Name::RANDOM | Name::SECONDS) {
        variable.attributes.insert(Attributes::SEED);
    }
    variable.is_set_by_script |= !variable.attributes.is_empty() && !sh.ignores_assignment(name);
    if variable.array.is_none() && (has_kind || is_list || operand.has_subscript()) {
        variable.make_array(is_associative);
    }
    let is_array = variable.array.is_some();
    sh.session.environment.borrow_mut().store(name, variable);
    Ok(is_array)
}

/// Prints the variables that have the requested attributes, for a call with no operands.
fn list(sh: &mut Interpreter, command: &str, request: &Request) -> Result<()> {
    if command != "local" && request.on.is_empty() && request.off.is_empty() {
        return super::set::list_definitions(sh);
    }
    let wanted: String = request.on.chars().filter(|letter| !"pgI".contains(*letter)).collect();
    let is_wanted = |variable: &Variable| {
        let letters = attribute_letters(variable);
        let (mut kinds, others) = (wanted.matches(['a', 'A']), wanted.replace(['a', 'A'], ""));
        kinds.all(|kind| letters.contains(kind))
            && (others.is_empty() || others.chars().any(|letter| letters.contains(letter)))
    };
    let shown =
        sh.variables(b"", |name, variable| is_wanted(variable) && (command != "local" || sh.is_local(name)));
    let listing = bstr::concat(
        shown
            .iter()
            .flat_map(|(name, variable)| [declaration(*name, variable, sh.is_utf8()), b"\n".to_vec()]),
    );
    show(sh, &listing)
}

/// Handles `declare -f` and `-F`: prints functions, or changes their attributes.
fn functions(sh: &mut Interpreter, command: &str, request: &Request, operands: &[Text]) -> Result<i32> {
    let engine = sh.engine.clone();
    let describe = |name: Name, function: &crate::sh::functions::Function, has_attributes: bool| {
        let flags = [
            ('r', function.is_read_only.get()),
            ('t', function.is_traced.get()),
            ('x', engine.is_exported_function(name)),
        ];
        let letters: String =
            flags.into_iter().filter_map(|(letter, is_on)| is_on.then_some(letter)).collect();
        let line = if has_attributes { format!("declare -f{letters} {name}\n") } else { format!("{name}\n") }
            .into_bytes();
        match request.on.contains('F') {
            _ if request.on.contains(['r', 't', 'x'])
                && !letters.contains(|letter| request.on.contains(letter)) =>
            {
                Vec::new()
            }
            true => line,
            false if has_attributes && !letters.is_empty() => [function.text(), line].concat(),
            false => function.text(),
        }
    };
    if operands.is_empty() {
        let listing =
            bstr::concat(engine.functions().iter().map(|(name, function)| describe(*name, function, true)));
        return show(sh, &listing).map(|()| 0);
    }
    let changes = request.on.contains(['r', 't', 'x']) || request.off.contains(['t', 'x']);
    let mut is_missing = false;
    let status = each_operand(sh, command, operands, |sh, word| match engine.function(word) {
        None if request.is_export_or_readonly || request.on.contains('p') => {
            Err(Error::other(format!("`{word}` is not a function")))
        }
        None => {
            is_missing = true;
            Ok(())
        }
        Some(function) if changes => {
            function.is_read_only.update(|was| was || request.on.contains('r'));
            function.is_traced.update(|was| (was || request.on.contains('t')) && !request.off.contains('t'));
            let exports =
                (request.on.contains('x') || request.off.contains('x')).then(|| request.on.contains('x'));
            exports.map_or(Ok(()), |exports| engine.export_function(Name::new(word), exports))
        }
        Some(function) => show(sh, &describe(Name::new(word), &function, request.on.contains('p'))),
    })?;
    Ok(status.max(i32::from(is_missing)))
}

/// Handles one operand of bash's `unset`, which may name a variable, an array element or a function.
pub(super) fn unset(sh: &mut Interpreter, flags: &str, word: &Text) -> Result<()> {
    let is_variable = Operand::read(word).is_ok_and(|operand| operand.value.is_none());
    let is_function = flags.contains('f')
        || flags.is_empty()
            && !(is_name(word) && sh.stored(Name::new(word)).exists())
            && sh.engine.has_function(word);
    if is_function {
        return if sh.engine.has_function(word) { sh.engine.define(Name::new(word), None) } else { Ok(()) };
    } else if !is_variable {
        // The environment can hold names that are not valid in sh, such as `a-b`, and those can still be removed.
        return if flags.contains('v') {
            Err(invalid_name(word))
        } else {
            sh.session.environment.borrow_mut().unset(word)
        };
    } else if flags.contains('n') {
        let is_reference = sh.stored(Name::new(word)).attributes.contains(Attributes::REFERENCE);
        return if is_reference { sh.unset(Name::new(word)) } else { Ok(()) };
    }
    match sh.place_named(word)? {
        Place { name, selector: Selector::Whole } => sh.unset(name),
        element => sh.unset_place(&element),
    }
}
