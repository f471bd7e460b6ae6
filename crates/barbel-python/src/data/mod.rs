//! Reads Python's objects in place.
//!
//! A render has a [`Session`], which keeps alive every object that the render has met, whatever the program does to
//! the data meanwhile. Numbers and text become values at once. Any other object gets one [`Node`](node::Node), which reads it by
//! the [`Shape`](shape::Shape) of its type.

mod allowance;
mod members;
mod node;
mod pins;
mod session;
mod shape;
mod store;

pub use node::Functions;
pub use session::{Session, Surroundings};
