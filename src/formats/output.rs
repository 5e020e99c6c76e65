//! Output that appears whole or not at all.
//!
//! Files are written to a hidden staging folder on the destination's file system, and renamed
//! into place only when the whole run has succeeded.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use super::staging::Staging;
use crate::{Error, Result};

/// An output folder in the making. Dropping it without [`OutputFolder::commit`] changes nothing.
///
/// File names are relative and may lead through subfolders: `rtl/top.v`.
#[derive(Debug)]
pub(crate) struct OutputFolder {
    destination: PathBuf,
    staging: Staging,
}

impl OutputFolder {
    /// Prepares to write `destination`. Call it before long work: it fails now if it would later.
    pub fn create(destination: &Path) -> Result<Self> {
        let unwritable = |cause| unwritable(destination, cause);
        let absolute = std::path::absolute(destination).map_err(unwritable)?;
        let existing = absolute.ancestors().find(|folder| folder.symlink_metadata().is_ok());
        let existing = existing.unwrap_or(&absolute);
        if !existing.is_dir() {
            return Err(Error::file(existing, "is a file, and the output needs a folder there"));
        }
        Ok(Self {
            destination: destination.into(),
            staging: Staging::reserve(existing).map_err(unwritable)?,
        })
    }

    /// Where the files are until the commit, as an absolute path. A tool may run here: whatever
    /// it leaves is committed too.
    pub fn staging(&self) -> &Path {
        // If the folder cannot be made, whatever is written to it reports that.
        let _ = self.staging.open();
        self.staging.files()
    }

    /// Writes a whole file.
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path(&name)?, contents)
            .map_err(|cause| unwritable(&self.destination.join(name), cause))
    }

    /// The absolute path at which to create `name` before the commit. Its folder exists.
    pub fn path(&self, name: impl AsRef<Path>) -> Result<PathBuf> {
        let name = name.as_ref();
        if !name.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Error::file(name, "is not a name inside the output folder"));
        }
        let path = self.staging.files().join(name);
        let made =
            self.staging.open().and_then(|()| path.parent().map_or(Ok(()), fs::create_dir_all));
        made.map_err(|cause| unwritable(&self.destination.join(name), cause))?;
        Ok(path)
    }

    /// Moves everything into place, replacing files of the same names and touching no others.
    pub fn commit(self) -> Result<()> {
        let mut moves = Vec::new();
        plan(self.staging(), &self.destination, &mut moves)?;
        if let Some(parent) = self.destination.parent() {
            fs::create_dir_all(parent).map_err(|cause| unwritable(parent, cause))?;
        }
        for (from, to) in moves {
            fs::rename(from, &to).map_err(|cause| unwritable(&to, cause))?;
        }
        Ok(())
    }
}

/// Lists the renames that merge `from` into `to`, so that any clash is found before the first.
fn plan(from: &Path, to: &Path, moves: &mut Vec<(PathBuf, PathBuf)>) -> Result<()> {
    match (from.is_dir(), to.is_dir()) {
        (true, true) => {
            // Creating a file is the only portable test of whether renames into a folder succeed.
            tempfile::tempfile_in(to).map_err(|cause| unwritable(to, cause))?;
            for entry in fs::read_dir(from).map_err(|cause| unwritable(to, cause))? {
                let name = entry.map_err(|cause| unwritable(to, cause))?.file_name();
                plan(&from.join(&name), &to.join(&name), moves)?;
            }
        }
        (false, true) => {
            return Err(Error::file(to, "is a folder, and the output has a file of that name"));
        }
        (true, false) if to.symlink_metadata().is_ok() => {
            return Err(Error::file(to, "is a file, and the output has a folder of that name"));
        }
        (_, false) => moves.push((from.into(), to.into())),
    }
    Ok(())
}

/// Writes one file that must not exist yet.
pub(crate) fn write_new_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent).map_err(|cause| unwritable(path, cause))?;
    }
    let mut file = File::create_new(path).map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => {
            Error::file(path, "exists already; choose another name, or remove it first")
        }
        _ => unwritable(path, cause),
    })?;
    file.write_all(contents.as_ref()).map_err(|cause| {
        // The file is the one created above, and the write's error is the one worth reporting.
        let _ = fs::remove_file(path);
        unwritable(path, cause)
    })
}

/// Writes one file whole, replacing any earlier one only on success.
pub(crate) fn replace_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let name = path.file_name().ok_or_else(|| Error::file(path, "is not a file's name"))?;
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let folder = OutputFolder::create(parent.unwrap_or(Path::new(".")))?;
    folder.write(name, contents)?;
    folder.commit()
}

fn unwritable(path: &Path, cause: io::Error) -> Error {
    Error::file(path, format!("cannot be written: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(folder: &Path) -> Vec<String> {
        let entries = fs::read_dir(folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn staged(destination: &Path, files: &[&str], contents: &str) -> OutputFolder {
        let output = OutputFolder::create(destination).unwrap();
        files.iter().for_each(|name| output.write(name, contents).unwrap());
        output
    }

    #[test]
    fn an_abandoned_run_leaves_nothing() {
        let home = tempfile::tempdir().unwrap();
        drop(staged(&home.path().join("deep/out"), &["a"], "new"));
        assert!(names(home.path()).is_empty());
    }

    #[test]
    fn a_commit_replaces_its_own_files_and_no_others() {
        let home = tempfile::tempdir().unwrap();
        let out = home.path().join("deep/out");
        staged(&out, &["a", "rtl/b", "rtl/mine"], "old").commit().unwrap();
        staged(&out, &["a", "rtl/b"], "new").commit().unwrap();
        let read = |name| fs::read_to_string(out.join(name)).unwrap();
        assert_eq!([read("a"), read("rtl/b"), read("rtl/mine")], ["new", "new", "old"]);
        assert_eq!(
            (names(&out), names(home.path())),
            (vec!["a".into(), "rtl".into()], vec!["deep".into()])
        );
    }

    #[test]
    fn a_clash_is_found_before_anything_moves() {
        let home = tempfile::tempdir().unwrap();
        staged(home.path(), &["a", "m/mine", "z"], "old").commit().unwrap();
        let error = staged(home.path(), &["a", "m", "z"], "new").commit().unwrap_err();
        assert!(error.to_string().contains("is a folder"));
        for name in ["a", "m/mine", "z"] {
            assert_eq!(fs::read_to_string(home.path().join(name)).unwrap(), "old");
        }
    }

    #[test]
    fn existing_files_are_not_mistaken_for_places_to_write() {
        let home = tempfile::tempdir().unwrap();
        let file = home.path().join("file");
        write_new_file(&file, "first").unwrap();
        assert!(write_new_file(&file, "second").unwrap_err().to_string().contains("exists"));
        assert!(
            OutputFolder::create(&file.join("out")).unwrap_err().to_string().contains("is a file")
        );
        assert!(OutputFolder::create(home.path()).unwrap().write("../file", "").is_err());
        assert_eq!(fs::read_to_string(&file).unwrap(), "first");
        replace_file(&file, "third").unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "third");
    }
}
