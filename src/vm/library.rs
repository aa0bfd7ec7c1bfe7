//! The `library!` macro, which declares library functions, and the tables that it builds.
//!
//! A declaration becomes a static entry. Dispatch, the checks before a script
//! runs, argument errors and documentation all read that entry.

use super::{Arguments, Vm};
use crate::exec::Isolation;
use crate::sh::builtins::{self, Builtin};
use crate::sh::{Dialect, PromptDefinitions};
use crate::syntax::{Catalog, NativeId, NativeSignature};
use crate::value::{Result, Text, Type, Value};

pub struct Native {
    pub signature: NativeSignature,
    pub run: fn(&mut Vm, Arguments) -> Result<Value>,
}

/// A table of library functions. Several tables may have the same name, so that a large module can span files.
pub struct Module {
    pub name: &'static str,
    pub functions: &'static [Native],
}

pub struct Library {
    pub modules: &'static [&'static Module],
    pub sh_services: &'static dyn ShServices,
}

/// The parts of sh's built-in commands that need the standard library, which is in a higher layer than the VM.
/// `stdlib::StandardShServices` implements it, and the VM calls it from its implementation of [`crate::sh::Host`].
pub trait ShServices: Sync {
    /// Runs the `help` command, and returns its exit status.
    fn help(&self, vm: &mut Vm, arguments: &[Text]) -> Result<i32>;
    /// Runs an Elk file, for the `.` command.
    fn source(&self, vm: &mut Vm, path: &[u8]) -> Result<Value>;
    /// Returns what a name means at the prompt, for the `type` command.
    fn prompt_definitions(&self, vm: &Vm, name: &str) -> PromptDefinitions;
}

impl Library {
    pub fn native(&self, id: NativeId) -> &'static Native {
        &self.modules[usize::from(id.module)].functions[usize::from(id.index)]
    }

    pub fn all_builtins(&self) -> impl Iterator<Item = &'static Builtin> + use<> {
        builtins::all()
    }

    pub fn builtin(&self, name: &[u8]) -> Option<&'static Builtin> {
        builtins::find(name, Dialect::Bash)
    }
}

impl Catalog for Library {
    fn function(&self, module: Option<&str>, name: &str) -> Option<NativeId> {
        let mut candidates = self
            .modules
            .iter()
            .zip(0..)
            .filter(|(candidate, _)| module.is_none_or(|module| candidate.name == module));
        candidates.find_map(|(candidate, position)| {
            let index = candidate.functions.iter().position(|native| {
                (module.is_some() || native.signature.global) && native.signature.name == name
            })?;
            Some(NativeId { module: position, index: index.try_into().ok()? })
        })
    }

    fn signature(&self, id: NativeId) -> &'static NativeSignature {
        &self.native(id).signature
    }

    fn signatures(&self) -> Vec<&'static NativeSignature> {
        self.modules.iter().flat_map(|module| module.functions).map(|native| &native.signature).collect()
    }

    fn module(&self, name: &str) -> Option<&'static str> {
        self.modules.iter().map(|module| module.name).find(|known| *known == name)
    }

    fn is_type(&self, name: &str) -> bool {
        Type::NAMES.contains(&name)
    }

    fn is_builtin(&self, name: &[u8]) -> bool {
        // `printf`, `times` and the commands marked `WhenStreamed`, such as `eval` and `let`, are hidden from the
        // parser. They are sh constructs, Elk keywords, or names that an Elk function may use.
        self.builtin(name).is_some_and(|builtin| {
            builtin.isolation != Isolation::WhenStreamed && !matches!(name, b"printf" | b"times")
        })
    }
}

/// Lets a function be named like a Rust keyword, as in `r#where`.
pub const fn without_raw_prefix(name: &'static str) -> &'static str {
    if matches!(name.as_bytes(), [b'r', b'#', ..]) { name.split_at(2).1 } else { name }
}

/// Declares `MODULE`, a table of library functions.
///
/// Each function's doc comment is prose followed by examples. An example is indented by four spaces, and has its input
/// after `> ` and then its output. `@global` lets scripts omit the module prefix. The first parameter is the [`Vm`].
/// The type of every other parameter implements [`Argument`](super::Argument), which converts the Elk value, and the
/// parameter may have a literal default. The return type implements [`Returned`](super::Returned).
#[macro_export]
macro_rules! library {
    (
        module $module:literal;
        $(
            $(#[doc = $documentation:literal])+
            $(@$global:ident)?
            fn $name:ident($vm:pat $(, $parameter:ident: $type:ty $(= $default:literal)?)*) -> $result:ty $body:block
        )*
    ) => {
        pub static MODULE: $crate::vm::Module = $crate::vm::Module {
            name: $module,
            functions: &[$($crate::vm::Native {
                signature: $crate::syntax::NativeSignature {
                    module: $module,
                    name: $crate::vm::without_raw_prefix(stringify!($name)),
                    parameters: &[$($crate::syntax::NativeParameter {
                        name: $crate::vm::without_raw_prefix(stringify!($parameter)),
                        takes: <$type as $crate::vm::Argument>::TYPE,
                        kind: <$type as $crate::vm::Argument>::KIND,
                        presence: <$crate::library!(@passed $type $(, $default)?) as $crate::vm::Argument>::PRESENCE,
                        default: $crate::library!(@shown $($default)?),
                    }),*],
                    result: <$result as $crate::vm::Returned>::TYPE,
                    global: $crate::library!(@flag $($global)?),
                    documentation: concat!($($documentation, "\n"),+),
                },
                run: |vm, #[allow(unused_mut, unused_variables)] mut arguments| {
                    fn run($vm: &mut $crate::vm::Vm $(, $parameter: $type)*) -> $result $body
                    $(let $parameter = arguments.read::<$type>(vm, $crate::library!(@default $($default)?))?;)*
                    run(vm $(, $parameter)*).map(Into::into)
                },
            }),*],
        };
    };
    (@flag global) => { true };
    (@flag) => { false };
    (@passed $type:ty) => { $type };
    (@passed $type:ty, $default:literal) => { Option<$type> };
    (@default) => { None };
    (@default $default:literal) => { Some(|| $default.into()) };
    (@shown) => { None };
    (@shown $default:literal) => { Some(stringify!($default)) };
}
