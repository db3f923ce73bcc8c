//! The plugins that are linked into the program, by name.

mod importer;
mod options;
mod spec;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;

pub use importer::{Imported, Importer};
#[doc(hidden)]
pub use options::{parse, parse_options};
pub use spec::Spec;

use crate::{
    Base, Constraint, Error, Extension, Model, Objective, Problem, Result, Scope, Setup, Solver,
};

/// One of the core's traits, as a kind of plugin.
#[doc(hidden)]
pub trait Plugin: sealed::Sealed + 'static {
    /// The kind, as messages name it.
    const KIND: &str;
    /// What a constructor is given beside its options.
    type Context<'a>;
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! plugin_kinds {
    ($($kind:ident, $name:literal, $context:ty;)+) => {$(
        impl sealed::Sealed for dyn $kind {}
        impl Plugin for dyn $kind {
            const KIND: &str = $name;
            type Context<'a> = $context;
        }
        inventory::collect!(Registration<dyn $kind>);
    )+};
}

plugin_kinds! {
    Problem, "problem", &'a Setup;
    Objective, "objective", Scope;
    Constraint, "constraint", Scope;
    Extension, "extension", &'a Base;
    Solver, "solver", &'a Model;
}

type Constructor<P> =
    fn(&mut dyn erased_serde::Deserializer<'_>, &mut <P as Plugin>::Context<'_>) -> Result<Box<P>>;

/// A plugin's entry in the registry. Make one with [`register!`](crate::register).
#[doc(hidden)]
pub struct Registration<P: Plugin + ?Sized> {
    name: &'static str,
    help: &'static str,
    schema: fn() -> Schema,
    construct: Constructor<P>,
}

impl<P: Plugin + ?Sized> Registration<P> {
    #[doc(hidden)]
    pub const fn new(
        name: &'static str,
        help: &'static str,
        schema: fn() -> Schema,
        construct: Constructor<P>,
    ) -> Self {
        Self { name, help, schema, construct }
    }

    /// The `type` that selects it in a study.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it does.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The JSON Schema of its options.
    pub fn schema(&self) -> Schema {
        (self.schema)()
    }
}

/// Every plugin of one kind, sorted by name.
#[doc(hidden)]
pub fn all<P: Plugin + ?Sized>() -> Vec<&'static Registration<P>>
where
    Registration<P>: inventory::Collect,
{
    let mut all: Vec<_> = inventory::iter::<Registration<P>>.into_iter().collect();
    all.sort_by_key(|registration| registration.name);
    all
}

/// The plugin of one kind that has this name.
#[doc(hidden)]
pub fn find<P: Plugin + ?Sized>(name: &str) -> Result<&'static Registration<P>>
where
    Registration<P>: inventory::Collect,
{
    let found = inventory::iter::<Registration<P>>.into_iter().find(|other| other.name == name);
    found.ok_or_else(|| Error::unknown(P::KIND, name, all::<P>().iter().map(|other| other.name)))
}

/// Refuses a program in which two plugins of one kind share a name.
#[doc(hidden)]
pub fn check() -> Result<()> {
    fn unique<P: Plugin + ?Sized>() -> Result<()>
    where
        Registration<P>: inventory::Collect,
    {
        match all::<P>().windows(2).find(|pair| pair[0].name == pair[1].name) {
            Some([twin, _]) => {
                Err(Error::new(format!("two {} plugins are named `{}`", P::KIND, twin.name)))
            }
            _ => Ok(()),
        }
    }
    unique::<dyn Problem>()?;
    unique::<dyn Objective>()?;
    unique::<dyn Constraint>()?;
    unique::<dyn Extension>()?;
    unique::<dyn Solver>()
}

/// A command that solves a problem straight from a file of data, with no study.
#[derive(Debug)]
#[non_exhaustive]
pub struct Shortcut {
    /// The command's name.
    pub command: &'static str,
    /// One line on what it does.
    pub help: &'static str,
    /// The problem that it solves.
    pub problem: &'static str,
    /// The problem's [`Table`](crate::Table) option that takes the file.
    pub option: &'static str,
}

inventory::collect!(Shortcut);

impl Shortcut {
    #[doc(hidden)]
    pub const fn new(
        command: &'static str,
        help: &'static str,
        problem: &'static str,
        option: &'static str,
    ) -> Self {
        Self { command, help, problem, option }
    }

    /// Every shortcut, sorted by command.
    pub fn all() -> Vec<&'static Self> {
        let mut all: Vec<_> = inventory::iter::<Self>.into_iter().collect();
        all.sort_by_key(|shortcut| shortcut.command);
        all
    }
}

/// A flag by which a [`Shortcut`] solves another problem for the same file.
#[derive(Debug)]
#[non_exhaustive]
pub struct ShortcutFlag {
    /// The shortcut's command.
    pub command: &'static str,
    /// The flag's name, without its dashes.
    pub flag: &'static str,
    /// One line on what it does.
    pub help: &'static str,
    /// The problem, which takes the file in the same option.
    pub problem: &'static str,
    /// That problem's option for the flag's value, which is a whole number.
    pub option: &'static str,
}

inventory::collect!(ShortcutFlag);

impl ShortcutFlag {
    #[doc(hidden)]
    pub const fn new(
        command: &'static str,
        flag: &'static str,
        help: &'static str,
        problem: &'static str,
        option: &'static str,
    ) -> Self {
        Self { command, flag, help, problem, option }
    }

    /// Those of one shortcut, sorted by name.
    pub fn of(shortcut: &Shortcut) -> Vec<&'static Self> {
        let mut all: Vec<_> = inventory::iter::<Self>
            .into_iter()
            .filter(|flag| flag.command == shortcut.command)
            .collect();
        all.sort_by_key(|flag| flag.flag);
        all
    }
}

/// The JSON Schema of a type, with nothing behind references.
#[doc(hidden)]
pub fn schema_for<T: JsonSchema>() -> Schema {
    let settings = SchemaSettings::draft2020_12().with(|settings| {
        settings.inline_subschemas = true;
        settings.meta_schema = None;
    });
    settings.into_generator().into_root_schema_for::<T>()
}

#[doc(hidden)]
pub fn schema_of_options<O: JsonSchema + DeserializeOwned, C, T>(_: fn(O, C) -> T) -> Schema {
    schema_for::<O>()
}

/// Registers a plugin under a name, with a line of help and its constructor.
///
/// The constructor takes the plugin's options, a type that derives `Deserialize` and `JsonSchema`,
/// and a context: `&Setup` for a `Problem`, `&mut Scope` for an `Objective` or a `Constraint`,
/// `&Model` for a `Solver`, and `&Base` for an `Extension`.
///
/// ```
/// use kinopt_core::{Analysis, Objective, Result, Scalar, Scope, register, registry};
///
/// #[derive(serde::Deserialize, schemars::JsonSchema)]
/// #[serde(deny_unknown_fields)]
/// struct Options {}
///
/// struct Footprint(Scalar, Scalar);
///
/// impl Objective for Footprint {
///     fn value(&self, analysis: &Analysis) -> f64 {
///         analysis[self.0] * analysis[self.1]
///     }
/// }
///
/// fn new(_: Options, scope: &mut Scope) -> Result<Footprint> {
///     Ok(Footprint(scope.scalar("ground")?, scope.scalar("rocker")?))
/// }
///
/// register!(Objective, "footprint", "Ground times rocker", new);
///
/// assert!(registry::find::<dyn Objective>("footprint").is_ok());
/// ```
///
/// A constructor that chooses among types returns a box, and is written `boxed constructor`.
///
/// `register!(Shortcut, command, help, problem, option)` adds a [`Shortcut`],
/// `register!(ShortcutFlag, command, flag, help, problem, option)` a [`ShortcutFlag`], and
/// `register!(Importer, name, help, function)` an [`Importer`].
#[macro_export]
macro_rules! register {
    (Shortcut, $command:expr, $help:expr, $problem:expr, $option:expr $(,)?) => {
        $crate::private::inventory::submit! {
            $crate::registry::Shortcut::new($command, $help, $problem, $option)
        }
    };
    (ShortcutFlag, $command:expr, $flag:expr, $help:expr, $problem:expr, $option:expr $(,)?) => {
        $crate::private::inventory::submit! {
            $crate::registry::ShortcutFlag::new($command, $flag, $help, $problem, $option)
        }
    };
    (Importer, $name:expr, $help:expr, $function:expr $(,)?) => {
        $crate::private::inventory::submit! {
            $crate::registry::Importer::new($name, $help, $function)
        }
    };
    ($kind:ident, $name:expr, $help:expr, boxed $constructor:expr $(,)?) => {
        $crate::private::inventory::submit! {
            $crate::registry::Registration::<dyn $crate::$kind>::new(
                $name,
                $help,
                || $crate::registry::schema_of_options($constructor),
                |options, context| $constructor($crate::registry::parse_options(options)?, context),
            )
        }
    };
    ($kind:ident, $name:expr, $help:expr, $constructor:expr $(,)?) => {
        $crate::private::inventory::submit! {
            $crate::registry::Registration::<dyn $crate::$kind>::new(
                $name,
                $help,
                || $crate::registry::schema_of_options($constructor),
                |options, context| {
                    Ok(Box::new($constructor($crate::registry::parse_options(options)?, context)?))
                },
            )
        }
    };
}
