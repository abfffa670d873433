//! A checkpoint on disk.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::vec::Vec;

use super::envelope::{CAPACITY, Checkpoint};

impl Checkpoint {
    /// Writes it to `path` atomically: whenever the process is killed or the power fails, the file
    /// holds the old checkpoint or the new one, whole.
    ///
    /// It goes by way of `path` with `.tmp` added, so two processes must not save to one path.
    ///
    /// # Errors
    /// The file system's.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        let mut temporary = path.as_os_str().to_os_string();
        temporary.push(".tmp");
        let mut file = File::create(&temporary)?;
        file.write_all(self.as_bytes())?;
        file.sync_all()?;
        drop(file);
        fs::rename(&temporary, path)?;
        // The new name lasts only once the folder is on disk too. Windows cannot open a folder.
        if cfg!(unix) {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty());
            File::open(folder.unwrap_or(Path::new(".")))?.sync_all()?;
        }
        Ok(())
    }

    /// Reads what [`save`](Self::save) wrote, or gives `None` if there is no such file.
    ///
    /// # Errors
    /// The file system's; or [`io::ErrorKind::InvalidData`] around the error of
    /// [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>) -> io::Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other?,
        };
        let mut bytes = Vec::new();
        file.take(CAPACITY as u64 + 1).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes)
            .map(Some)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
    }
}
