//! The keys and attributes of an object. Every attribute that a template reads goes through [`Node::attribute`].

use barbel::__private::guest::{self, Foreign};
use barbel::{Object, Result, Value};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};

use super::node::{Form, Functions, Node};
use super::shape::{Shape, Sort};

impl<'s> Node<'s> {
    /// The attribute `name`, if a template may have it.
    #[inline]
    pub(super) fn attribute(&self, name: &str) -> Value<'s> {
        let Form::Shaped(shape) = self.form else { return Value::MISSING };
        if name.starts_with('_') {
            return Value::MISSING;
        }
        let (session, package, key) = (self.session, self.session.package, self.session.key(name));
        let read = || match &shape.attributes {
            Some(attributes) if !attributes.bind(session.py).contains(&key)? => Ok(None),
            // With a default, Python makes no exception for a missing name.
            _ => package.getattr.bind(session.py).call1((self.object, &key, &package.missing)).map(Some),
        };
        let functions = if shape.is_namespace { self.functions.get() } else { Functions::Marked };
        match read() {
            Ok(Some(found)) if found.is_callable() => session.or_failure(self.callable_attribute(found, functions)),
            Ok(Some(found)) if !found.is(&package.missing) => session.view_result(found, functions),
            Ok(_) => Value::MISSING,
            Err(exception) => session.or_failure(Err(session.unreadable(&format!("`{name}`"), exception))),
        }
    }

    /// The value of an attribute that could be called, which it is only if the program has offered it.
    #[cold]
    fn callable_attribute(&self, found: Bound<'s, PyAny>, functions: Functions) -> Result<Value<'s>> {
        let (session, unreadable) = (self.session, |exception| self.unreadable(exception));
        if functions == Functions::All || session.is_marked(&found)? {
            return match found.getattr_opt(intern!(session.py, "__func__")).map_err(unreadable)? {
                Some(function) => self.method(&function, found).map(guest::function),
                None => Ok(session.view_result(found, functions)),
            };
        }
        // Python binds a method anew for each read, so a node for each would use up the allowance.
        let sort = session.store.shape(found.get_type()).map_err(unreadable)?.get().sort;
        let is_hidden = sort == Sort::Routine || found.is_instance_of::<PyType>();
        Ok(if is_hidden { Value::MISSING } else { session.view_result(found, functions) })
    }

    /// The one node for `method`, which is `function` bound to this object.
    fn method(&self, function: &Bound<'s, PyAny>, method: Bound<'s, PyAny>) -> Result<&'s Self> {
        let session = self.session;
        let owner = method.getattr(intern!(session.py, "__self__")).map_err(|exception| self.unreadable(exception))?;
        let key = (owner.as_ptr().addr(), function.as_ptr().addr());
        if let Some(&node) = session.methods.borrow().get(&key) {
            return Ok(node);
        }
        session.allowance.hold(2 * Self::BYTES)?;
        let node = session.new_node(method)?;
        node.mark_as_method()?;
        session.methods.borrow_mut().insert(key, node);
        Ok(node)
    }

    /// The item under `key`, which is any object.
    fn item_under(&self, key: &Bound<'s, PyAny>) -> Value<'s> {
        let (session, functions) = (self.session, self.functions.get());
        let value = match self.form {
            Form::Dict(dict) => dict.get_item(key).map(|item| item.map(|item| session.view(item, functions))),
            Form::Shaped(Shape { item: Some(item), .. }) => item
                .bind(session.py)
                .call1((self.object, key))
                .map(|item| (!item.is(&session.package.missing)).then(|| session.view_result(item, functions))),
            _ => Ok(None),
        };
        session.or_failure(value.map(|value| value.unwrap_or(Value::MISSING)).map_err(|it| self.unreadable(it)))
    }

    /// The item whose key is not text, but prints as `key`: an integer, or the enum or date that `key` was read from.
    #[inline]
    fn item_printed_as(&self, key: &str) -> Value<'s> {
        if let Some(node) = self.session.origin_of_text(key) {
            let value = if node.object.hash().is_ok() { self.item_under(&node.object) } else { Value::MISSING };
            if !value.is_missing() {
                return value;
            }
        }
        match key.as_bytes() {
            [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if let Ok(number) = key.parse::<i64>() => {
                self.item_under(&pyo3::types::PyInt::new(self.session.py, number))
            }
            _ => Value::MISSING,
        }
    }

    #[inline(never)]
    fn member(&self, key: &str) -> Value<'s> {
        let mut value = self.item_under(&self.session.key(key));
        if value.is_missing() {
            value = self.item_printed_as(key);
        }
        if value.is_missing() { self.attribute(key) } else { value }
    }

    fn dict_entries(&self, dict: &Bound<'s, PyDict>, visit: &mut dyn FnMut(Value<'s>, Value<'s>)) {
        // Viewing a value may run the program's code, which may change the dict.
        let entries: Vec<_> = dict.iter().collect();
        for (key, value) in entries {
            let value = self.session.view(value, self.functions.get());
            if !value.is_missing() {
                visit(self.session.view(key, Functions::Marked), value);
            }
        }
    }

    fn shaped_entries(&self, shape: &Shape, visit: &mut dyn FnMut(Value<'s>, Value<'s>)) -> Result<()> {
        for key in self.keys(shape)?.iter() {
            let value = match key.extract() {
                Ok(name) if shape.sort != Sort::Mapping => self.attribute(name),
                _ => self.item_under(&key),
            };
            if !value.is_missing() {
                visit(self.session.view(key, Functions::Marked), value);
            }
        }
        Ok(())
    }
}

impl Object for Node<'_> {
    fn get(&self, key: &str) -> Value<'_> {
        match self.form {
            Form::Dict(dict) => match dict.get_item(self.session.key(key)) {
                Ok(Some(item)) => self.session.view(item, self.functions.get()),
                Ok(None) => self.item_printed_as(key),
                Err(exception) => self.session.or_failure(Err(self.unreadable(exception))),
            },
            Form::Shaped(Shape { item: None, .. }) => self.attribute(key),
            _ => self.member(key),
        }
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        match self.form {
            Form::Dict(dict) => self.dict_entries(&dict, &mut |key, value| visit(key, value)),
            Form::Shaped(shape) => {
                if let Err(error) = self.shaped_entries(shape, &mut |key, value| visit(key, value)) {
                    let failure = self.session.or_failure(Err(error));
                    visit(failure, failure);
                }
            }
            Form::List(_) | Form::Tuple(_) => {}
        }
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        Some(self)
    }
}
