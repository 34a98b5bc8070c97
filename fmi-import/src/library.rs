//! An FMU's shared library.

use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::path::Path;

use crate::error::Attempt;

#[derive(Debug)]
pub struct Library {
    loaded: ManuallyDrop<libloading::Library>,
    /// Many FMUs crash when they are unloaded, so only ours are.
    unloads: bool,
}

/// Loading runs a library's initializers. Naming the FMU is the user's word for them.
#[cfg(unix)]
fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
    use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: as above. The Python library is that of the user's own interpreter.
    let open =
        |path: &Path, scope| unsafe { Library::open(Some(path.as_os_str()), RTLD_NOW | scope) };
    let loaded = open(path, RTLD_LOCAL).or_else(|error| {
        // An FMU that is written in Python expects its host to be Python.
        let python = Some(reason(&error))
            .filter(|it| it.contains(": Py") || it.contains("_Py"))
            .and_then(|_| python_library());
        std::mem::forget(python.and_then(|python| open(&python, RTLD_GLOBAL).ok()).ok_or(error)?);
        open(path, RTLD_LOCAL)
    });
    loaded.map(Into::into)
}

#[cfg(unix)]
fn python_library() -> Option<std::path::PathBuf> {
    let script = "import sysconfig as s; print(s.get_config_var('LIBDIR'), s.get_config_var('INSTSONAME'), sep='/')";
    let output = std::process::Command::new("python3").args(["-I", "-c", script]).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into()).filter(|_| output.status.success())
}

#[cfg(windows)]
fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
    use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
    // SAFETY: loading runs the library's initializers. Naming the FMU is the user's word for them.
    unsafe { Library::load_with_flags(path.as_os_str(), LOAD_WITH_ALTERED_SEARCH_PATH) }
        .map(Into::into)
}

fn reason(error: &libloading::Error) -> String {
    std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string)
}

impl Library {
    pub fn open(path: &Path, unloads: bool) -> Attempt<Self> {
        let loaded =
            load(path).map_err(|error| format!("its binary does not load: {}", reason(&error)))?;
        Ok(Self { loaded: ManuallyDrop::new(loaded), unloads })
    }

    pub(crate) fn symbol(version: u8, name: &str) -> String {
        match version {
            2 => format!("fmi2{}", name.replace("FMUState", "FMUstate").replace("Deser", "DeSer")),
            _ => format!("fmi3{name}"),
        }
    }

    /// # Safety
    /// `F` must be the type of the function, which must not outlive the library.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Attempt<F> {
        const { assert!(size_of::<F>() == size_of::<*const c_void>()) };
        // SAFETY: as the caller promises.
        let symbol = unsafe { self.loaded.get::<F>(name) };
        symbol.map(|symbol| *symbol).map_err(|_| format!("its binary has no function {name}"))
    }
}

/// Declares a struct of entry points, and `look_up`, which finds them all.
macro_rules! entry_points {
    (struct $table:ident { $($field:ident: $symbol:literal ($($parameter:ty),*) $(-> $result:ty)?;)* }) => {
        #[derive(Clone, Copy)]
        struct $table {
            $($field: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
        }

        impl $table {
            fn look_up(library: &Library, version: u8) -> Attempt<Self> {
                // SAFETY: the types are those of the headers, and each instance holds on to its FMU.
                unsafe { Ok(Self { $($field: library.function(&Library::symbol(version, $symbol))?,)* }) }
            }
        }
    };
}
pub(crate) use entry_points;

impl Drop for Library {
    fn drop(&mut self) {
        if self.unloads {
            // SAFETY: it is not used again, and each instance holds on to its FMU.
            unsafe { ManuallyDrop::drop(&mut self.loaded) }
        }
    }
}
