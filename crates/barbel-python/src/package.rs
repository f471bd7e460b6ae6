//! What the native part uses of Python, and of the package around it.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

pub struct Package {
    /// What look-ups give where there is nothing.
    pub missing: Py<PyAny>,
    pub getattr: Py<PyAny>,
    pub getsizeof: Py<PyAny>,
    pub get_referents: Py<PyAny>,
    /// The namespace of the module `builtins`.
    pub builtins: Py<PyAny>,
    pub safe: Py<PyAny>,
    pub shape_of: Py<PyAny>,
    pub is_marked: Py<PyAny>,
    pub signature_of: Py<PyAny>,
    pub current_greenlet: Py<PyAny>,
    pub pause: Py<PyAny>,
    pub error_from: Py<PyAny>,
}

impl Package {
    #[inline]
    pub fn get(py: Python<'_>) -> PyResult<&'static Self> {
        static PACKAGE: PyOnceLock<Package> = PyOnceLock::new();
        PACKAGE.get_or_try_init(py, || {
            let find = |module: &str, name: &str| py.import(module)?.getattr(name).map(Bound::unbind);
            Ok(Self {
                missing: find("barbel._members", "MISSING")?,
                getattr: find("builtins", "getattr")?,
                getsizeof: find("sys", "getsizeof")?,
                get_referents: find("gc", "get_referents")?,
                builtins: find("builtins", "__dict__")?,
                safe: find("barbel._markup", "Safe")?,
                shape_of: find("barbel._shapes", "shape_of")?,
                is_marked: find("barbel._functions", "is_marked")?,
                signature_of: find("barbel._functions", "signature_of")?,
                current_greenlet: find("barbel._interpreter", "current_greenlet")?,
                pause: find("barbel._interpreter", "pause")?,
                error_from: find("barbel._errors", "error_from")?,
            })
        })
    }
}
