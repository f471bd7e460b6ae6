//! Component instances: values that render themselves.

use std::any::Any;
use std::fmt;

use barbel_vm::internal::{Diagnose, instance};
use barbel_vm::{Instance, View};

use crate::{Data, Error, ErrorKind, Result, Template, Value};

/// A value with a tag name, its own template and its own data. Printing it gives `<tag>…</tag>`.
///
/// Its template sees only its own data, and uses the partials and helpers of its own engine.
#[derive(Clone)]
pub struct Component<T> {
    tag: String,
    view: View,
    data: T,
}

impl<T: Data> Component<T> {
    /// An instance. It fails unless `tag` is a letter followed by letters, digits and `-_.:`.
    pub fn new(tag: impl Into<String>, template: Template, data: T) -> Result<Self> {
        let tag = tag.into();
        let is_name = tag.chars().all(|letter| letter.is_alphanumeric() || "-_.:".contains(letter));
        if !is_name || !tag.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Err(Error::of(ErrorKind::Data, format!("`{tag}` is not a tag name")));
        }
        Ok(Self { tag, view: View(template.library, template.unit), data })
    }
}

impl<T: Data> Data for Component<T> {
    fn value(&self) -> Value<'_> {
        instance(self)
    }
}

impl<T: Data> Instance for Component<T> {
    fn tag(&self) -> &str {
        &self.tag
    }

    fn view(&self) -> &dyn Any {
        &self.view
    }

    fn data(&self) -> Value<'_> {
        self.data.value()
    }
}

impl<T: fmt::Debug> fmt::Debug for Component<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let template = format_args!("Template({:?})", self.view.1.program.file);
        out.debug_struct("Component")
            .field("tag", &self.tag)
            .field("template", &template)
            .field("data", &self.data)
            .finish()
    }
}
