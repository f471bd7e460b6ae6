//! The fields of a `#[data(serde)]` type.
//!
//! One whose type is known to read as it serializes is read in place. Any other is serialized when a template reads it,
//! even if it is `Data`, since its `Data` may show what its `Serialize` hides.

use std::borrow::{Borrow, Cow};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::num;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::serialize::{build, finite};
use super::standard::MapKey;
use super::view::{View, view};
use super::{Data, Safe};
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Deferred, List, Object, Repr, Value};

/// A type that has a view with the shape that `serde_json` gives it.
pub trait Shaped {
    /// That view.
    fn shaped(&self) -> Value<'_>;
}

/// The view of a reference to a field, by the quickest way that its type allows.
#[doc(hidden)]
#[macro_export]
macro_rules! serde_field {
    ($field:ident) => {{
        #[allow(unused_imports)]
        use $crate::internal::reading::{ByItem as _, InPlace as _, Whole as _};
        (&&&$crate::internal::reading::Field($field)).barbel_view()
    }};
}

/// The ways to read a field. A method call tries them in this order, taking off one `&` each time.
pub mod reading {
    use super::*;

    /// A field.
    pub struct Field<'a, T: ?Sized>(pub &'a T);

    /// With no conversion.
    pub trait InPlace<'a> {
        /// The field's view.
        fn barbel_view(&self) -> Value<'a>;
    }

    impl<'a, T: Shaped + ?Sized> InPlace<'a> for &&Field<'a, T> {
        #[inline(always)]
        fn barbel_view(&self) -> Value<'a> {
            self.0.shaped()
        }
    }

    /// As a list whose items are converted one by one.
    pub trait ByItem<'a> {
        /// The field's view.
        fn barbel_view(&self) -> Value<'a>;
    }

    macro_rules! by_item {
        ($($type:ty),+) => {$(
            impl<'a, T: Serialize> ByItem<'a> for &Field<'a, $type> {
                #[inline]
                fn barbel_view(&self) -> Value<'a> {
                    Value::list(view::<_, Serializing>(self.0))
                }
            }

            impl<T: Serialize> List for View<$type, Serializing> {
                fn count(&self) -> usize {
                    self.0.len()
                }

                fn item(&self, index: usize) -> Value<'_> {
                    self.0.get(index).map_or(Value::MISSING, serialized)
                }
            }
        )+};
    }

    by_item!(Vec<T>, &[T]);

    /// Converted all at once.
    pub trait Whole<'a, T> {
        /// The field's view.
        fn barbel_view(&self) -> Value<'a>
        where
            T: Serialize;
    }

    impl<'a, T> Whole<'a, T> for Field<'a, T> {
        #[inline]
        fn barbel_view(&self) -> Value<'a>
        where
            T: Serialize,
        {
            serialized(self.0)
        }
    }
}

/// The marks of views: what is inside is read in place, or is serialized, or is the field of this number.
struct Shaping;
struct Serializing;
struct Converting<const NUMBER: u32>;

/// `value`, to be serialized when it is read.
#[inline]
pub fn serialized<T: Serialize>(value: &T) -> Value<'_> {
    Value(Repr::Deferred(view::<_, Serializing>(value)))
}

impl<T: Serialize> Deferred for View<T, Serializing> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        build::<true>(&self.0, arena)
    }
}

/// A type with fields that functions serialize.
pub trait Conversions {
    /// Runs the function of the field with this number.
    fn convert<S: Serializer>(&self, number: u32, serializer: S) -> Result<S::Ok, S::Error>;
}

/// The field of `whole` with this number.
#[inline]
pub fn converted<const NUMBER: u32>(whole: &impl Conversions) -> Value<'_> {
    serialized(view::<_, Converting<NUMBER>>(whole))
}

impl<T: Conversions, const NUMBER: u32> Serialize for View<T, Converting<NUMBER>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.convert(NUMBER, serializer)
    }
}

macro_rules! shaped {
    ($([$($generics:tt)*] $type:ty),+ => |$this:ident| $view:expr) => {$(
        impl<$($generics)*> Shaped for $type {
            #[inline]
            fn shaped(&self) -> Value<'_> {
                let $this = self;
                $view
            }
        }
    )+};
}

shaped!([] bool, [] i8, [] i16, [] i32, [] i64, [] isize, [] u8, [] u16, [] u32, [] u64, [] usize, [] char, [] str,
    [] String, [] (), [] Json, [] serde_json::Map<String, Json>, [T: AsRef<str>] Safe<T>,
    [] num::NonZeroI8, [] num::NonZeroI16, [] num::NonZeroI32, [] num::NonZeroI64, [] num::NonZeroIsize,
    [] num::NonZeroU8, [] num::NonZeroU16, [] num::NonZeroU32, [] num::NonZeroU64, [] num::NonZeroUsize
    => |plain| plain.value());
shaped!([] f32, [] f64 => |float| finite(Into::into(*float), float.value()));
shaped!([T: Shaped] Option<T> => |option| option.as_ref().map_or(Value::NULL, T::shaped));
shaped!([T: Shaped + ?Sized] &T, [T: Shaped + ?Sized] &mut T, [T: Shaped + ?Sized] Box<T>, [T: Shaped + ?Sized] Rc<T>,
    [T: Shaped + ?Sized] Arc<T>, [T: Shaped + ToOwned + ?Sized] Cow<'_, T> => |pointer| T::shaped(pointer));

macro_rules! lists {
    ($([$($generics:tt)*] $type:ty),+ => |$list:ident, $index:ident| $item:expr) => {$(
        impl<T: Shaped, $($generics)*> List for View<$type, Shaping> {
            #[inline]
            fn count(&self) -> usize {
                self.0.len()
            }

            #[inline]
            fn item(&self, $index: usize) -> Value<'_> {
                let $list = &self.0;
                $item.map_or(Value::MISSING, T::shaped)
            }
        }

        shaped!([T: Shaped, $($generics)*] $type => |list| Value::list(view::<_, Shaping>(list)));
    )+};
}

lists!([] Vec<T>, [] &[T], [const N: usize] [T; N], [] Box<[T]>, [] Rc<[T]>, [] Arc<[T]>
    => |list, index| <[T]>::get(&list[..], index));
lists!([] VecDeque<T> => |list, index| list.get(index));
lists!([S] IndexSet<T, S> => |list, index| list.get_index(index));

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty),+) => {$(
        impl<T: Shaped, $($generics)*> Deferred for View<$type, Shaping> {
            fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
                Ok(Value(Repr::Values(Value::collect(self.0.iter().map(|item| Ok(item.shaped())), arena)?)))
            }
        }

        shaped!([T: Shaped, $($generics)*] $type => |items| Value(Repr::Deferred(view::<_, Shaping>(items))));
    )+};
}

collections!([] BTreeSet<T>, [S] HashSet<T, S>, [] LinkedList<T>);

macro_rules! tuples {
    ($(($($index:tt $name:ident),+))+) => {$(
        impl<$($name: Shaped),+> List for View<($($name,)+), Shaping> {
            fn count(&self) -> usize {
                [$($index),+].len()
            }

            fn item(&self, index: usize) -> Value<'_> {
                match index {
                    $($index => self.0.$index.shaped(),)+
                    _ => Value::MISSING,
                }
            }
        }

        shaped!([$($name: Shaped),+] ($($name,)+) => |tuple| Value::list(view::<_, Shaping>(tuple)));
    )+};
}

tuples!((0 A) (0 A, 1 B) (0 A, 1 B, 2 C) (0 A, 1 B, 2 C, 3 D) (0 A, 1 B, 2 C, 3 D, 4 E) (0 A, 1 B, 2 C, 3 D, 4 E, 5 F));

macro_rules! maps {
    ($([$($generics:tt)*] $type:ty),+) => {$(
        impl<K: MapKey + Borrow<K::Query> + Ord + Hash, V: Shaped, $($generics)*> Object for View<$type, Shaping> {
            #[inline]
            fn get(&self, key: &str) -> Value<'_> {
                K::search(key, |key| self.0.get(key)).map_or(Value::MISSING, V::shaped)
            }

            fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
                for (key, value) in self.0.iter() {
visit(key.value(), value.shaped());
}
            }
        }

        shaped!([K: MapKey + Borrow<K::Query> + Ord + Hash, V: Shaped, $($generics)*] $type
            => |map| Value::object(view::<_, Shaping>(map)));
    )+};
}

maps!([] BTreeMap<K, V>, [S: BuildHasher] HashMap<K, V, S>, [S: BuildHasher] IndexMap<K, V, S>);
