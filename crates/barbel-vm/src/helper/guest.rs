//! A guest's helpers, and what its functions need of a call, since they have no types to say what they take.

use std::sync::Arc;

use super::Function;
use super::standard::Room;
use crate::error::{Error, Result};
use crate::value::{Call, Value};

/// A function that runs the helper `name` of the render's guest.
pub fn helper(name: String) -> Function {
    let body = move |call: &mut Call<'_, '_>| {
        let guest = call.caller.guest().ok_or_else(|| Error::new(format!("`{name}` is another language's helper")))?;
        guest.call_helper(&name, call).map(|value| call.result = value)
    };
    Function { body: Arc::new(body), reads_output: false }
}

/// The arguments, unresolved and charged for, and whether the last is one that the template did not write as such.
pub fn arguments<'a, 'm>(call: &Call<'a, 'm>) -> Result<(&'m [Value<'a>], bool)> {
    let arguments = call.invocation.arguments;
    let bytes = arguments.iter().filter_map(|argument| argument.as_str()).map(str::len).sum();
    call.copying(bytes).map(|()| (arguments, call.invocation.last_is_optional))
}

/// The render's budget and its temporaries.
pub fn room<'a>(call: &Call<'a, '_>) -> Room<'a> {
    Room(call.arena())
}

/// Whether the function is a Mustache lambda that has been given the source of its section.
pub fn is_lambda(call: &Call<'_, '_>) -> bool {
    call.invocation.last_is_optional && call.caller.lambda_delimiters().is_some()
}

/// The template's source before and after `text`, which is what a lambda was given, and the delimiters there.
pub fn around_section<'a>(call: &Call<'a, '_>, text: &str) -> Option<([&'a str; 2], [&'a str; 2])> {
    let source = call.caller.source();
    let start = text.as_ptr().addr().checked_sub(source.as_ptr().addr())?;
    Some(([source.get(..start)?, source.get(start + text.len()..)?], call.caller.lambda_delimiters()?))
}

/// Renders `source` where the section of a lambda stands, and within `context` if there is one.
pub fn render_source<'a>(call: &mut Call<'a, '_>, source: &str, context: Option<Value<'a>>) -> Result<String> {
    call.caller.render_source(source, context)
}
