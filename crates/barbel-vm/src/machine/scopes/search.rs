//! Takes a search past the scopes that lack its name.
//!
//! Each scope has a [`Sketch`] of the names that it may offer. A context starts out as if it had all, and is sketched when
//! a search first misses in it. The further searches of its pass then skip it with one test.

use barbel_bytecode::Members;

use super::Scopes;
use crate::error::Result;
use crate::machine::scope::{Role, Scope};
use crate::value::{Kind, Repr, Sketch, Value, key};

impl Scope<'_> {
    /// Whether it has no names but the members of its value.
    #[inline(always)]
    fn is_bare(&self) -> bool {
        !self.has_variables && self.names.is_empty()
    }
}

impl<'a> Scopes<'a> {
    /// Starts a search for a short `name`, which the context may be known to lack. Returns how many scopes lack it, and
    /// the member of the next if that is a bare context, which is then the holder.
    #[inline(always)]
    pub fn pass_over(&mut self, name: &str, members: Members, mut context_lacks: bool) -> Result<(usize, Value<'a>)> {
        let (wanted, mut passed, mut value) = (Sketch::of(name), 0, Value::MISSING);
        for scope in self.stack.iter_mut().rev() {
            let is_tried = scope.role < Role::Repeated && std::mem::take(&mut context_lacks);
            if scope.offers.meets(wanted) {
                if scope.role >= Role::Repeated || scope.role == Role::Isolated || !scope.is_bare() {
                    break;
                }
                value = match scope.context().0 {
                    _ if is_tried => Value::MISSING,
                    Repr::JsonMap(map) if let Some(json) = key::get(map, name) => json.into(),
                    Repr::JsonMap(map) => {
                        if scope.offers == Sketch::ALL {
                            scope.offers = key::sketch(map);
                        }
                        Value::MISSING
                    }
                    Repr::Object(object) => object.get(name).by_words(),
                    // Under some other rules, a text or a number has members.
                    Repr::Int(_) | Repr::Str(_) if members == Members::Collections && !self.has_guest => Value::MISSING,
                    _ => break,
                };
                if !value.is_missing() {
                    self.holder = scope.context().by_words();
                    break;
                }
            }
            passed += 1;
        }
        self.arena.budget.spend(3 * passed)?;
        Ok((passed, value))
    }

    /// Whether it is plain that no scope has a name that ends in a bracket, as a transform does. One look shows that for
    /// all the tags of a pass. `helpers` pays for it.
    #[inline(never)]
    pub fn are_unbracketed(&mut self) -> bool {
        let mut unknown = 0;
        for scope in self.stack.iter().rev().take_while(|scope| !scope.is_unbracketed) {
            self.arena.budget.owe(8);
            unknown += 1;
            match scope.value().0 {
                _ if !scope.is_bare() => return false,
                Repr::JsonMap(map) if !key::may_end_in_bracket(map) => {}
                _ if scope.value().kind() == Kind::Map => return false,
                _ => {}
            }
        }
        for scope in self.stack.iter_mut().rev().take(unknown) {
            scope.is_unbracketed = true;
        }
        true
    }
}
