//! `Data` for the standard library's types, `serde_json`'s and `indexmap`'s. Each reads as it would serialize.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::num;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde_json::Value as Json;

use super::Data;
use crate::arena::{Arena, Keeper};
use crate::error::Result;
use crate::value::{Deferred, List, Object, Repr, Value};

/// Implements `Data` for types whose view is one expression.
macro_rules! viewed {
    ($([$($generics:tt)*] $type:ty),+ => |$this:ident| $view:expr) => {$(
        impl<$($generics)*> Data for $type {
            #[inline]
            fn value(&self) -> Value<'_> {
                let $this = self;
                $view
            }
        }
    )+};
}

macro_rules! scalars {
    ($($type:ty),+) => {$(
        impl Data for $type {
            #[inline]
            fn value(&self) -> Value<'_> {
                (*self).into()
            }

            #[inline]
            fn into_value<'a>(self, _: Keeper<'a>) -> Result<Value<'a>> where Self: 'a {
                Ok(self.into())
            }
        }
    )+};
}

scalars!(bool, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64);

viewed!([] i128 => |wide| Value::from_wide(*wide).unwrap_or(Value::display(wide)));
viewed!([] u128 => |wide| u64::try_from(*wide).map_or(Value::display(wide), Value::from));
viewed!([] num::NonZeroI8, [] num::NonZeroI16, [] num::NonZeroI32, [] num::NonZeroI64, [] num::NonZeroIsize,
    [] num::NonZeroU8, [] num::NonZeroU16, [] num::NonZeroU32, [] num::NonZeroU64, [] num::NonZeroUsize
    => |number| number.get().into());
viewed!([] char, [] std::fmt::Arguments<'_>, [] std::net::IpAddr, [] std::net::Ipv4Addr, [] std::net::Ipv6Addr,
    [] std::net::SocketAddr => |text| Value::display(text));
viewed!([] std::path::Path, [] std::path::PathBuf => |path| path.to_str().map_or(Value::NULL, Value::from));
viewed!([] str => |text| text.into());
viewed!([] Json => |json| json.into());
viewed!([] serde_json::Map<String, Json> => |map| Value(Repr::JsonMap(map)));
viewed!([T: ?Sized] std::marker::PhantomData<T> => |_nothing| Value::NULL);
viewed!([T: Data + ?Sized] Box<T>, [T: Data + ?Sized] Rc<T>, [T: Data + ?Sized] Arc<T>, [T: Data + ?Sized] &mut T,
    [T: Data + ?Sized] &T, [T: Data + ToOwned + ?Sized] Cow<'_, T>, [T: Data + ?Sized] std::cell::Ref<'_, T>,
    [T: Data + ?Sized] std::sync::MutexGuard<'_, T>, [T: Data + ?Sized] std::sync::RwLockReadGuard<'_, T>
    => |pointer| T::value(pointer));

impl Data for () {
    fn value(&self) -> Value<'_> {
        Value::NULL
    }

    #[inline]
    fn into_value<'a>(self, _: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        Ok(Value::NULL)
    }
}

impl Data for Value<'_> {
    #[inline]
    fn value(&self) -> Value<'_> {
        *self
    }

    #[inline]
    fn into_value<'a>(self, _: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        Ok(self)
    }
}

impl Data for String {
    #[inline]
    fn value(&self) -> Value<'_> {
        self.as_str().into()
    }

    #[inline]
    fn into_value<'a>(self, keeper: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        Ok(Value(Repr::Str(keeper.arena.str(&self)?)))
    }
}

impl<T: Data> Data for Option<T> {
    #[inline]
    fn value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::NULL, T::value)
    }

    #[inline]
    fn into_value<'a>(self, keeper: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        self.map_or(Ok(Value::NULL), |inner| inner.into_value(keeper))
    }

    fn reads_output() -> bool {
        T::reads_output()
    }
}

/// Lists that can be indexed. A bare `[T]` cannot be a trait object, so its pointers are listed instead.
macro_rules! lists {
    ($([$($generics:tt)*] $type:ty),+ => |$list:ident, $index:ident| $item:expr) => {$(
        impl<$($generics)*> List for $type {
            #[inline]
            fn count(&self) -> usize {
                self.len()
            }

            #[inline]
            fn item(&self, $index: usize) -> Value<'_> {
                let $list = self;
                $item.map_or(Value::MISSING, T::value)
            }
        }

        viewed!([$($generics)*] $type => |list| Value::list(list));
    )+};
}

lists!([T: Data] Vec<T>, [T: Data] &[T], [T: Data, const N: usize] [T; N], [T: Data] Box<[T]>, [T: Data] Rc<[T]>,
    [T: Data] Arc<[T]>, [T: Data + Clone] Cow<'_, [T]> => |list, index| <[T]>::get(&list[..], index));
lists!([T: Data] VecDeque<T> => |list, index| list.get(index));
lists!([T: Data, S] IndexSet<T, S> => |list, index| list.get_index(index));

/// Collections that can only be iterated, and so are listed when they are read.
macro_rules! collections {
    ($([$($generics:tt)*] $type:ty),+) => {$(
        impl<$($generics)*> Deferred for $type {
            fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
                Ok(Value(Repr::Values(Value::collect(self.iter().map(|item| Ok(item.value())), arena)?)))
            }
        }

        viewed!([$($generics)*] $type => |collection| Value(Repr::Deferred(collection)));
    )+};
}

collections!([T: Data] BTreeSet<T>, [T: Data, S] HashSet<T, S>, [T: Data] LinkedList<T>);

macro_rules! tuples {
    ($(($($index:tt $name:ident),+))+) => {$(
        impl<$($name: Data),+> List for ($($name,)+) {
            fn count(&self) -> usize {
                [$($index),+].len()
            }

            fn item(&self, index: usize) -> Value<'_> {
                match index {
                    $($index => self.$index.value(),)+
                    _ => Value::MISSING,
                }
            }
        }

        viewed!([$($name: Data),+] ($($name,)+) => |tuple| Value::list(tuple));
    )+};
}

tuples!((0 A) (0 A, 1 B) (0 A, 1 B, 2 C) (0 A, 1 B, 2 C, 3 D) (0 A, 1 B, 2 C, 3 D, 4 E) (0 A, 1 B, 2 C, 3 D, 4 E, 5 F));

/// A type that can be the key of a map in the data: text or an integer.
#[diagnostic::on_unimplemented(
    message = "a template cannot look up keys of the type `{Self}`",
    note = "use text or integers for keys, or wrap the map in `barbel::Serde`"
)]
pub trait MapKey: Data {
    /// What a map with such keys is searched by.
    type Query: ?Sized + Ord + Hash;

    /// Calls `find` with the key that `text` spells.
    fn search<T>(text: &str, find: impl FnOnce(&Self::Query) -> Option<T>) -> Option<T>;
}

macro_rules! map_keys {
    (text: $($text:ty),+; parsed: $($parsed:ty),+) => {
        $(impl MapKey for $text {
            type Query = str;

            #[inline]
            fn search<T>(text: &str, find: impl FnOnce(&str) -> Option<T>) -> Option<T> {
                find(text)
            }
        })+
        $(impl MapKey for $parsed {
            type Query = Self;

            fn search<T>(text: &str, find: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
                // `01` and `+1` parse, but are not how the key is spelled.
                let is_respelled = text.len() > 1 && (text.starts_with(['0', '+']) || text.starts_with("-0"));
                find(&text.parse().ok().filter(|_| !is_respelled)?)
            }
        })+
    };
}

map_keys!(text: String, &str, Box<str>, Rc<str>, Arc<str>, Cow<'_, str>;
    parsed: i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, char, bool);

macro_rules! maps {
    ($([$($generics:tt)*] $type:ty),+) => {$(
        impl<K: MapKey + std::borrow::Borrow<K::Query> + Ord + Hash, V: Data, $($generics)*> Object for $type {
            #[inline]
            fn get(&self, key: &str) -> Value<'_> {
                K::search(key, |key| <$type>::get(self, key)).map_or(Value::MISSING, V::value)
            }

            fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
                for (key, value) in self.iter() {
visit(key.value(), value.value());
}
            }
        }

        viewed!([K: MapKey + std::borrow::Borrow<K::Query> + Ord + Hash, V: Data, $($generics)*] $type
            => |map| Value::object(map));
    )+};
}

maps!([] BTreeMap<K, V>, [S: BuildHasher] HashMap<K, V, S>, [S: BuildHasher] IndexMap<K, V, S>);
