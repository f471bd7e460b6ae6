//! The one-byte operands. Each names a behaviour in which dialects differ, so the VM never asks which dialect it runs.
//!
//! The numbers are stored in bundles: add new ones, and never change or reuse one.

macro_rules! modes {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $number:literal,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $number,)+
        }

        impl $name {
            /// Every variant.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl $crate::operand::Operand for $name {
            fn encode(self, out: &mut Vec<u8>) {
                out.push(self as u8);
            }

            #[inline]
            fn decode(reader: &mut $crate::wire::Reader<'_>) -> Result<Self, $crate::wire::Malformed> {
                match reader.byte()? {
                    $($number => Ok(Self::$variant),)+
                    _ => Err(concat!("an unknown ", stringify!($name), " operand")),
                }
            }

            fn show(self, _: &$crate::Program, _: usize) -> String {
                format!("{self:?}")
            }
        }
    )+};
}

mod flow;
mod names;
mod values;

pub use flow::*;
pub use names::*;
pub use values::*;
