//! Turns plain closures and methods with typed arguments into functions that templates can call.

mod argument;
mod call;
pub(crate) mod guest;
mod part;
pub mod standard;

use std::fmt;
use std::sync::Arc;

pub use argument::{Argument, Rest};
pub use standard::Standard;

use crate::data::Data;
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Call, Callable, Repr, Value};

/// A function to put in the data: a Mustache lambda, a stache method, a Templatize or Handlebars function.
///
/// It is made from the same closures as a helper is.
#[derive(Clone)]
pub struct Function {
    body: Arc<Erased>,
    pub(crate) reads_output: bool,
}

type Erased = dyn for<'a> Fn(&mut Call<'a, '_>) -> Result<()> + Send + Sync;

impl Function {
    /// Wraps `function`.
    pub fn new<F: Helper<Signature>, Signature>(function: F) -> Self {
        Self {
            reads_output: function.reads_output(),
            body: Arc::new(move |call| function.invoke(call).map(|value| call.result = value)),
        }
    }
}

impl Callable for Function {
    #[inline]
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<()> {
        (self.body)(call)
    }
}

/// Lets a function that has already been wrapped be registered as a helper.
impl Helper<Function> for Function {
    fn invoke<'a>(&self, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
        (self.body)(call)?;
        Ok(call.result)
    }

    fn reads_output(&self) -> bool {
        self.reads_output
    }
}

impl Data for Function {
    fn value(&self) -> Value<'_> {
        Value(Repr::Function(self))
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Function")
    }
}

/// A closure or function that templates can call.
///
/// It takes up to eight [`Argument`]s, after an optional [`&mut Call`](Call). It returns any [`Data`], or a `Result`
/// of that whose error is a string or any error type. `Signature` is inferred.
#[diagnostic::on_unimplemented(
    message = "a template cannot call this function",
    note = "annotate each parameter with a type that implements `barbel::Argument`, after an optional `&mut barbel::Call`",
    note = "return a type that implements `barbel::Data`, or a `Result` of one whose error is `Send + Sync`",
    note = "only a `fn`, not a closure, can return a borrow"
)]
pub trait Helper<Signature>: Send + Sync + 'static {
    #[doc(hidden)]
    fn invoke<'a>(&self, call: &mut Call<'a, '_>) -> Result<Value<'a>>;

    #[doc(hidden)]
    fn reads_output(&self) -> bool;
}

/// A method that templates can call: like a [`Helper`], with `&self` first.
#[diagnostic::on_unimplemented(
    message = "a template cannot call this method",
    note = "it must take `&self`, then an optional `&mut barbel::Call`, then types that implement `barbel::Argument`",
    note = "it must return a type that implements `barbel::Data`, or a `Result` of one"
)]
pub trait Method<'a, Receiver, Signature> {
    /// Takes the arguments from `call`, and runs the method on `receiver`.
    fn invoke(&self, receiver: &'a Receiver, call: &mut Call<'a, '_>) -> Result<Value<'a>>;
}

/// What a helper can return.
pub trait Returned<'a> {
    type Data: Data + 'a;

    /// The data, or the failure of the helper `name`.
    fn checked(self, name: &str) -> Result<Self::Data>;

    fn reads_output() -> bool;
}

impl<'a, T: Data + 'a> Returned<'a> for T {
    type Data = T;

    #[inline]
    fn checked(self, _: &str) -> Result<T> {
        Ok(self)
    }

    fn reads_output() -> bool {
        T::reads_output()
    }
}

impl<'a, T: Data + 'a, E: Into<Box<dyn std::error::Error + Send + Sync>>> Returned<'a> for Result<T, E> {
    type Data = T;

    #[inline]
    fn checked(self, name: &str) -> Result<T> {
        self.map_err(|cause| Error::caused_by(ErrorKind::Helper, &format!("`{name}` failed"), cause.into()))
    }

    fn reads_output() -> bool {
        T::reads_output()
    }
}

/// `Fn` with its result as an associated type, so that the result may borrow for as long as the arguments do.
pub trait Apply<'a, Arguments> {
    type Output: Returned<'a>;

    fn apply(&self, arguments: Arguments) -> Self::Output;
}

/// Marks the signatures that start with `&mut Call`.
pub struct WithCall;

macro_rules! apply {
    ($($name:ident)*) => {
        impl<'a, Func, Out: Returned<'a>, $($name),*> Apply<'a, ($($name,)*)> for Func
        where
            Func: Fn($($name),*) -> Out,
        {
            type Output = Out;

            #[inline]
            #[allow(non_snake_case)]
            fn apply(&self, ($($name,)*): ($($name,)*)) -> Out {
                self($($name),*)
            }
        }
    };
}

/// Takes each argument from `$call` into a variable named after its type.
macro_rules! take {
    ($call:ident, $($name:ident)*) => {
        $call.taken = 0;
        $(#[allow(non_snake_case)] let $name = $name::take($call)?;)*
        $call.expect_no_more()?;
    };
}

// The `Fn` bounds only tell the compiler which types the closure was written with. `Apply` does the calling.
macro_rules! signatures {
    ($($name:ident)*) => {
        impl<Func, Out, $($name: Argument),*> Helper<fn($($name),*) -> Out> for Func
        where
            Func: Fn($($name),*) -> Out + for<'a> Apply<'a, ($($name::At<'a>,)*)> + Send + Sync + 'static,
        {
            #[inline]
            fn invoke<'a>(&self, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
                take!(call, $($name)*);
                let result = Apply::<'a, ($($name::At<'a>,)*)>::apply(self, ($($name,)*));
                result.checked(call.name())?.into_value(call.keeper)
            }

            fn reads_output(&self) -> bool {
                <Func as Apply<'static, ($($name::At<'static>,)*)>>::Output::reads_output()
            }
        }

        impl<'c, 'd: 'm, 'm: 'c, Func, Out, $($name: Argument),*> Helper<(WithCall, fn(&'c mut Call<'d, 'm>, $($name),*) -> Out)> for Func
        where
            Func: Fn(&'c mut Call<'d, 'm>, $($name),*) -> Out + Send + Sync + 'static,
            Func: for<'a, 'x, 'y> Apply<'a, (&'x mut Call<'a, 'y>, $($name::At<'a>,)*)>,
        {
            #[inline]
            fn invoke<'a>(&self, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
                let (name, keeper) = (call.name(), call.keeper);
                take!(call, $($name)*);
                Apply::<'a, (&mut Call<'a, '_>, $($name::At<'a>,)*)>::apply(self, (call, $($name,)*)).checked(name)?
                    .into_value(keeper)
            }

            fn reads_output(&self) -> bool {
                <Func as Apply<'static, (&mut Call<'static, '_>, $($name::At<'static>,)*)>>::Output::reads_output()
            }
        }

        impl<'a, Receiver: 'a, Func, Out, $($name: Argument),*> Method<'a, Receiver, fn($($name),*) -> Out> for Func
        where
            Func: Fn(&'a Receiver, $($name),*) -> Out + Apply<'a, (&'a Receiver, $($name::At<'a>,)*)>,
        {
            #[inline]
            fn invoke(&self, receiver: &'a Receiver, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
                take!(call, $($name)*);
                let result = Apply::<'a, (&'a Receiver, $($name::At<'a>,)*)>::apply(self, (receiver, $($name,)*));
                result.checked(call.name())?.into_value(call.keeper)
            }
        }

        impl<'c, 'a: 'm, 'm: 'c, Receiver: 'a, Func, Out, $($name: Argument),*>
            Method<'a, Receiver, (WithCall, fn(&'c mut Call<'a, 'm>, $($name),*) -> Out)> for Func
        where
            Func: Fn(&'a Receiver, &'c mut Call<'a, 'm>, $($name),*) -> Out,
            Func: for<'x, 'y> Apply<'a, (&'a Receiver, &'x mut Call<'a, 'y>, $($name::At<'a>,)*)>,
        {
            #[inline]
            fn invoke(&self, receiver: &'a Receiver, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
                let (name, keeper) = (call.name(), call.keeper);
                take!(call, $($name)*);
                Apply::<'a, (&'a Receiver, &mut Call<'a, '_>, $($name::At<'a>,)*)>::apply(self, (receiver, call, $($name,)*))
                    .checked(name)?
                    .into_value(keeper)
            }
        }
    };
}

/// Runs `$each` on the list of names, and on each of its tails.
macro_rules! tails {
    ($each:ident:) => { $each!(); };
    ($each:ident: $first:ident $($rest:ident)*) => {
        $each!($first $($rest)*);
        tails!($each: $($rest)*);
    };
}

tails!(apply: A B C D E F G H I J);
tails!(signatures: A B C D E F G H);
