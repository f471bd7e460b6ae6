//! A file that changes only once its new content is complete, and otherwise as `>` would change it.
//!
//! The content is written beside the file and renamed over it, if that can be made the same file in all but its
//! content. If not, it is kept aside and then copied in.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use super::temporary::{Temporary, uninterrupted};
use crate::input::folder_of;

/// Content that is kept aside goes from memory to a nameless file at this size.
const IN_MEMORY: usize = 8 << 20;

pub enum Draft {
    /// A device or a pipe, which has no old content to keep.
    Direct(File),
    /// For a file that the caller has opened, and which may hold a log.
    Appended(SpooledTempFile, File),
    InPlace(SpooledTempFile, File),
    Beside {
        file: File,
        rename: Rename,
        old: Option<File>,
    },
}

/// Complete content, beside the file that it will replace.
pub struct Rename {
    temporary: Temporary,
    target: PathBuf,
}

/// Where the links at a path lead.
enum Destination {
    Path(PathBuf),
    /// One of the process's own open files.
    Descriptor(File),
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let spool = || SpooledTempFile::new(IN_MEMORY);
        let target = match follow(path)? {
            Destination::Descriptor(file) if file.metadata()?.is_file() => return Ok(Self::Appended(spool(), file)),
            Destination::Descriptor(file) => return Ok(Self::Direct(file)),
            Destination::Path(target) => target,
        };
        // Opening it asks the system whether the user may write it.
        let old = match File::options().write(true).open(path) {
            Ok(old) => old,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let (temporary, file) = Temporary::beside(&target, false)?;
                return Ok(Self::Beside { file, rename: Rename { temporary, target }, old: None });
            }
            Err(cause) => return Err(cause),
        };
        let about = old.metadata()?;
        if !about.is_file() {
            return Ok(Self::Direct(old));
        }
        Ok(match identity::has_one_name(&about).then(|| Temporary::beside(&target, true)) {
            Some(Ok((temporary, file))) => Self::Beside { file, rename: Rename { temporary, target }, old: Some(old) },
            _ => Self::InPlace(spool(), old),
        })
    }

    /// Ends the content. Either that puts it in place, or it has yet to be synced and renamed.
    pub fn finish(self) -> io::Result<Option<(Rename, File)>> {
        match self {
            Self::Direct(_) => {}
            Self::Appended(mut content, mut file) => {
                content.rewind()?;
                uninterrupted(|| io::copy(&mut content, &mut file))?;
            }
            Self::InPlace(content, file) => overwrite(file, content)?,
            Self::Beside { file, rename, old } => {
                let Some(old) = old else { return Ok(Some((rename, file))) };
                // Its new mode may not let it be opened again.
                let content = File::open(rename.temporary.path())?;
                if identity::copy(&old, &file).is_ok() {
                    return Ok(Some((rename, file)));
                }
                overwrite(old, content)?;
            }
        }
        Ok(None)
    }

    pub fn commit(self) -> io::Result<()> {
        let Some((rename, file)) = self.finish()? else { return Ok(()) };
        sync(&file)?;
        rename.commit()
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Direct(file) | Self::Beside { file, .. } => file,
            Self::Appended(spool, _) | Self::InPlace(spool, _) => spool,
        }
    }
}

impl Rename {
    /// A file that is a mount point cannot be renamed over, and is written in place.
    pub fn commit(self) -> io::Result<()> {
        self.temporary.rename(&self.target).or_else(|cause| {
            let file = File::options().write(true).open(&self.target).map_err(|_| cause)?;
            overwrite(file, File::open(self.temporary.path())?)
        })
    }
}

/// Waits until `file` is on disk, if its file system can tell.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause) if matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => Ok(()),
        synced => synced,
    }
}

/// Puts `content` in `file`. The part past the old end goes first, so a full disk is met before anything is lost.
fn overwrite(mut file: File, mut content: impl Read + Seek) -> io::Result<()> {
    let (old, new) = (file.metadata()?.len(), content.seek(SeekFrom::End(0))?);
    let mut copy = |file: &mut File, start: u64, end: u64| {
        content.seek(SeekFrom::Start(start))?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut content.by_ref().take(end - start), file)
    };
    uninterrupted(|| {
        if new > old
            && let Err(cause) = copy(&mut file, old, new)
        {
            _ = file.set_len(old);
            return Err(cause);
        }
        copy(&mut file, 0, old.min(new))?;
        file.set_len(new)
    })
}

/// Follows links as opening would, but also to a target that is not there yet.
fn follow(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    // The system gives up sooner, and says why when the path is opened.
    for _ in 0..64 {
        if let Some(file) = identity::descriptor(&path) {
            return file.map(Destination::Descriptor);
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    Ok(Destination::Path(path))
}

/// What makes a file the same file, besides its content.
#[cfg(unix)]
mod identity {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{MetadataExt, fchown};
    use std::path::Path;

    use xattr::FileExt;

    use crate::input::folder_of;

    pub fn has_one_name(about: &Metadata) -> bool {
        about.nlink() == 1
    }

    /// Gives `new` the owner, the extended attributes and the mode of `old`. An access list is such an attribute.
    pub fn copy(old: &File, new: &File) -> io::Result<()> {
        let (wanted, has) = (old.metadata()?, new.metadata()?);
        if (wanted.uid(), wanted.gid()) != (has.uid(), has.gid()) {
            fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
        }
        let names = |file: &File| match file.list_xattr() {
            Err(cause) if cause.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
            names => names.map(Vec::from_iter),
        };
        for name in [names(old)?, names(new)?].concat() {
            match old.get_xattr(&name)? {
                value if value == new.get_xattr(&name)? => {}
                Some(value) => new.set_xattr(&name, &value)?,
                None => new.remove_xattr(&name)?,
            }
        }
        new.set_permissions(wanted.permissions())
    }

    /// The open file that a path such as `/dev/fd/1` stands for. Opening that path anew would start at its top.
    pub fn descriptor(path: &Path) -> Option<io::Result<File>> {
        let number: u32 = path.file_name()?.to_str()?.parse().ok()?;
        let folder = folder_of(path).canonicalize().ok()?;
        let is_own = folder == Path::new("/dev/fd") || folder.starts_with(format!("/proc/{}", std::process::id()));
        let is_table = folder.ends_with("fd") && (is_own || folder.starts_with("/proc"));
        is_table.then(|| match number {
            1 if is_own => io::stdout().as_fd().try_clone_to_owned().map(File::from),
            2 if is_own => io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ => File::options().append(true).open(path),
        })
    }
}

#[cfg(not(unix))]
mod identity {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;

    pub fn has_one_name(_: &Metadata) -> bool {
        true
    }

    pub fn copy(old: &File, new: &File) -> io::Result<()> {
        new.set_permissions(old.metadata()?.permissions())
    }

    pub fn descriptor(_: &Path) -> Option<io::Result<File>> {
        None
    }
}
