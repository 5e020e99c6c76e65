//! The hidden folder that holds a run's files until they are complete.
//!
//! It exists only from the first write, so most interrupted runs leave nothing. One that is killed
//! later leaves the folder, and the next run to write beside it clears it away.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const PREFIX: &str = ".paneldrive-partial-";
/// A file that the owning process keeps locked. It holds [`MARK`] only once it is locked.
const LOCK: &str = "lock";
const MARK: &str = "paneldrive removes this folder when no process has this file locked.\n";

/// A staging folder, removed when dropped.
#[derive(Debug)]
pub(super) struct Staging {
    root: PathBuf,
    files: PathBuf,
    lock: OnceLock<File>,
}

impl Staging {
    /// Chooses a name in `parent`, and fails if folders cannot be made there.
    pub fn reserve(parent: &Path) -> io::Result<Self> {
        let trial = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent);
        // The error's own text would name the hidden folder.
        let trial = trial.map_err(|cause| cause.kind())?;
        let root = trial.path().to_owned();
        trial.close()?;
        clear_abandoned(parent);
        Ok(Self { files: root.join("files"), root, lock: OnceLock::new() })
    }

    /// Where the files go.
    pub fn files(&self) -> &Path {
        &self.files
    }

    /// Makes the folder, unless it has been made.
    pub fn open(&self) -> io::Result<()> {
        if self.lock.get().is_none() {
            fs::create_dir_all(&self.files)?;
            let mut lock = File::options().append(true).create(true).open(self.root.join(LOCK))?;
            // On a file system without locks the folder stays unmarked, and is never cleared.
            if lock.try_lock().is_ok() {
                lock.write_all(MARK.as_bytes())?;
            }
            self.lock.get_or_init(|| lock);
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        drop(self.lock.take());
        // What cannot be removed now is left for a later run.
        let _ = fs::remove_dir_all(&self.root);
    }
}

fn clear_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let lock = entry.path().join(LOCK);
        let abandoned = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && fs::read_to_string(&lock).is_ok_and(|text| text == MARK)
            && File::open(&lock).is_ok_and(|lock| lock.try_lock().is_ok());
        if abandoned {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folders_of_dead_runs_are_cleared() {
        let home = tempfile::tempdir().unwrap();
        let running = Staging::reserve(home.path()).unwrap();
        assert_eq!(fs::read_dir(home.path()).unwrap().count(), 0);
        running.open().unwrap();
        let [dead, foreign] = [("dead", MARK), ("foreign", "")].map(|(name, mark)| {
            let folder = home.path().join(format!("{PREFIX}{name}"));
            fs::create_dir(&folder).unwrap();
            fs::write(folder.join(LOCK), mark).unwrap();
            folder
        });
        Staging::reserve(home.path()).unwrap();
        assert!(running.files().exists() && foreign.exists() && !dead.exists());
    }
}
