//! A template engine for the Mustache family: Mustache, Handlebars, CanJS stache and Templatize, on one bytecode VM.
//!
//! ```
//! # #[cfg(all(feature = "compiler", feature = "derive"))] {
//! #[derive(barbel::Data)]
//! struct Basket {
//!     items: Vec<&'static str>,
//! }
//!
//! let mut engine = barbel::Engine::new();
//! engine.add_helper("shout", |text: &str| text.to_uppercase());
//! engine.add_template("row.hbs", "<li>{{shout this}}</li>")?;
//! engine.add_template("basket.mustache", "{{#items}}{{>row}}{{/items}}")?;
//!
//! let page = engine.template("basket")?.render(&Basket { items: vec!["fish & chips"] })?;
//! assert_eq!(page, "<li>FISH &amp; CHIPS</li>");
//! # }
//! # Ok::<(), barbel::Error>(())
//! ```
//!
//! Start at [`Engine`] for a set of templates, or at [`Template`] for one. [`Data`] is what templates read, and
//! [`Helper`] is what they call.
//!
//! | feature | default | adds |
//! | --- | --- | --- |
//! | `compiler` | yes | compiling source; without it an engine renders only bundles |
//! | `derive` | yes | `#[derive(Data)]` |
//! | `helpers` | yes | `Engine::add_standard_helpers`, with a table of time zones |
//! | `cache` | no | `Cache`, for templates that arrive as strings |
//! | `reload` | no | `LiveEngine`, which swaps engines under load and reloads edited folders |
//! | `patch` | no | `Patch`, the difference between two pages as Turbo Streams |

mod analysis;
#[cfg(feature = "compiler")]
pub mod build;
#[cfg(feature = "cache")]
mod cache;
mod compile;
mod component;
mod engine;
mod files;
mod library;
#[cfg(feature = "reload")]
mod live;
mod options;
mod template;

#[cfg(feature = "compiler")]
pub use analysis::{Diagnostic, Severity};
pub use analysis::{Use, UseKind};
/// Lets templates read a struct or an enum, without copying it.
///
/// **It reads `#[serde]` attributes only if the type has `#[data(serde)]`.** Without that, templates see every field
/// under its Rust name, even one that is marked `#[serde(skip)]`.
///
/// ```
/// # #[cfg(feature = "compiler")] {
/// #[derive(serde::Serialize, barbel::Data)]
/// #[data(serde)]
/// #[serde(rename_all = "camelCase")]
/// struct Member {
///     last_seen: std::time::Duration,
///     #[serde(skip)]
///     password_hash: String,
/// }
///
/// let member = Member { last_seen: std::time::Duration::from_secs(5), password_hash: "secret".into() };
/// let page = barbel::Template::compile("{{lastSeen.secs}}{{passwordHash}}{{password_hash}}")?;
/// assert_eq!(page.render(&member)?, "5");
/// # }
/// # Ok::<(), barbel::Error>(())
/// ```
///
/// | attribute | on | effect |
/// | --- | --- | --- |
/// | `serde` | a type whose `Serialize` is derived | gives the shape of `serde_json::to_value`; a field need only be `Serialize` |
/// | `serde` | a field | does that for this field and its own `#[serde]` attributes |
/// | `rename = "key"` | a field or variant | gives it another name |
/// | `rename_all = "camelCase"` | a struct, enum or variant | recases the names inside it |
/// | `skip` | a field | hides it; its type need not be `Data` |
/// | `flatten` | a field | makes its keys the struct's own |
/// | `display` | a field | reads it as its `Display` text |
/// | `methods(a, b)` | a struct | lets templates call those methods, which take what a [`Helper`] does |
#[cfg(feature = "derive")]
pub use barbel_derive::Data;
#[cfg(feature = "patch")]
pub use barbel_html::{Action, Operation, Patch};
pub use barbel_vm::{
    Argument, Call, CustomEscape, Data, Element, ElementCallback, Error, ErrorKind, Escape, Function, Helper, Kind,
    Limit, List, Location, Map, Object, Observable, Part, Property, Rest, Result, Safe, Serde, Value,
};
#[cfg(feature = "cache")]
pub use cache::Cache;
pub use component::Component;
pub use engine::Engine;
#[cfg(feature = "compiler")]
pub use library::Source;
#[cfg(feature = "reload")]
pub use live::LiveEngine;
pub use options::{Dialect, Options};
pub use template::{Render, Template};

/// The bytes of the bundle that `barbel::build::embed` made from a folder, for [`Engine::add_bundle`].
///
/// It takes the folder's path, or the last part of it. A last part that several folders share does not compile.
#[macro_export]
macro_rules! include_bundle {
    ($folder:literal) => {{
        const _: () = match ::core::option_env!(::core::concat!("BARBEL_AMBIGUOUS_", $folder)) {
            ::core::option::Option::Some(mark) if !mark.is_empty() => {
                ::core::panic!("several embedded folders have this name: give the path that `embed` was given")
            }
            _ => {}
        };
        ::core::include_bytes!(::core::concat!(::core::env!("OUT_DIR"), "/", $folder, ".barbel"))
    }};
}

/// For derived code, the command, the Python package and Barbel's own tests. It changes without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::options::template_extensions;
    #[cfg(feature = "helpers")]
    pub use barbel_helpers::names as standard_helper_names;
    pub use barbel_vm::internal::{
        Conversions, Diagnose, Flattening, Serialize, Serializer, Shaped, converted, distinct_entries, flatten, guest,
        merged, method, needs_merging, payload_fields, payload_items, serialized, written_number,
    };
    pub use barbel_vm::{Limits, Method, Methods, Variant, serde_field, with_stack};

    pub use crate::engine::{is_template, named_files, outside_links, read_source, run_unoptimised, skip_front_matter};
    pub use crate::files::{
        Fingerprint, FrontMatter, decode, fingerprint, front_matter, io_error, lookalike, no_templates, shown,
    };
    pub use crate::template::{bundle_of, link, linked_listing, unbundled};
}
