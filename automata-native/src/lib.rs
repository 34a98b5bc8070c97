//! Loads and calls the C functions that a model imports, for the interpreter and the FMU alike.
//!
//! This crate serves the other crates of the project, and can change in any release.
#![doc(hidden)]
#![allow(missing_docs, unsafe_code)]

use std::path::Path;
use std::sync::Arc;

use automata_core::program::{CArgument, CType, Foreign, Import, Linked};

/// The most parameters of an imported function.
pub const MOST_PARAMETERS: usize = 8;

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("cannot load {path}: {reason}")]
    Load { path: String, reason: String },
    #[error("{library} has no function `{symbol}`")]
    Missing { library: String, symbol: String },
}

#[derive(Clone, Debug)]
pub struct Library(Arc<libloading::Library>);

struct Function {
    address: unsafe extern "C" fn(),
    result: Option<CType>,
    _loaded: Library,
}

impl Library {
    /// Loads a library that the user has named.
    pub fn open(path: &Path) -> Result<Self, LinkError> {
        let failed = |error: &dyn std::error::Error| LinkError::Load {
            path: path.display().to_string(),
            reason: error.source().unwrap_or(error).to_string(),
        };
        // A bare name would be looked for in the system's folders.
        let absolute = std::path::absolute(path).map_err(|error| failed(&error))?;
        // SAFETY: loading runs the library's initializers. Naming it is the user's word for them.
        let library = unsafe { libloading::Library::new(absolute.as_os_str()) };
        Ok(Self(Arc::new(library.map_err(|error| failed(&error))?)))
    }

    pub fn function(&self, import: &Import) -> Result<Arc<dyn Foreign>, LinkError> {
        // SAFETY: the symbol is only kept as an address here, together with its library.
        let symbol = unsafe { self.0.get::<unsafe extern "C" fn()>(import.symbol.as_str()) };
        let address = *symbol.map_err(|_| LinkError::Missing {
            library: import.library.clone(),
            symbol: import.symbol.clone(),
        })?;
        Ok(Arc::new(Function { address, result: import.result, _loaded: self.clone() }))
    }
}

/// Finds all imports, in the libraries of a folder.
pub fn link(imports: &[Import], folder: &Path) -> Result<Linked, LinkError> {
    let function = |import: &Import| Library::open(&folder.join(&import.library))?.function(import);
    imports.iter().map(function).collect::<Result<_, _>>().map(Linked)
}

/// Calling conventions tell only these two kinds of scalar apart.
#[derive(Clone, Copy)]
enum Scalar {
    Word(isize),
    Float(f64),
}

/// Expands to a tree with one call for each sequence of words and floats.
macro_rules! call_with {
    ($address:ident, $scalars:ident, [$($type:ty: $value:ident),*], []) => {{
        // SAFETY: the caller vouches that the function takes these arguments and returns an `R`.
        unsafe {
            std::mem::transmute::<unsafe extern "C" fn(), unsafe extern "C" fn($($type),*) -> R>(
                $address,
            )($($value),*)
        }
    }};
    ($address:ident, $scalars:ident, [$($type:ty: $value:ident),*], [$next:ident $($rest:ident)*]) => {
        match $scalars.next() {
            None => call_with!($address, $scalars, [$($type: $value),*], []),
            Some(Scalar::Word($next)) => {
                call_with!($address, $scalars, [$($type: $value,)* isize: $next], [$($rest)*])
            }
            Some(Scalar::Float($next)) => {
                call_with!($address, $scalars, [$($type: $value,)* f64: $next], [$($rest)*])
            }
        }
    };
}

/// # Safety
/// The function must take `scalars`, at most [`MOST_PARAMETERS`] of them, and return an `R`.
unsafe fn call<R>(address: unsafe extern "C" fn(), scalars: &mut dyn Iterator<Item = Scalar>) -> R {
    call_with!(address, scalars, [], [a b c d e f g h])
}

impl Foreign for Function {
    fn call(&self, arguments: &mut [CArgument]) -> f64 {
        let pointer = |pointer: *const ()| Scalar::Word(pointer.expose_provenance() as isize);
        let scalars = &mut arguments.iter_mut().map(|argument| match argument {
            CArgument::Int(value) => Scalar::Word(*value as isize),
            CArgument::Double(value) => Scalar::Float(*value),
            CArgument::Text(text) => pointer(text.as_ptr().cast()),
            CArgument::Bools(values) => pointer(values.as_mut_ptr().cast()),
            CArgument::Ints(values) => pointer(values.as_mut_ptr().cast()),
            CArgument::Doubles(values) => pointer(values.as_mut_ptr().cast()),
        });
        // SAFETY: the arguments follow the model's declaration, which the user vouched for by naming
        // the library, and the pointers outlive the call. A result narrower than a word, or none,
        // leaves the rest of its register undefined, which the casts drop.
        unsafe {
            if self.result == Some(CType::Double) {
                return call(self.address, scalars);
            }
            let word: isize = call(self.address, scalars);
            match self.result {
                Some(CType::Bool) => f64::from(word as u8 != 0),
                Some(_) => f64::from(word as i32),
                None => 0.0,
            }
        }
    }
}
