//! Who may read a file, so that nothing made from it is more open.

use std::fs::{File, Metadata};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

/// The Unix permissions and ownership that a new file should have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) struct Access {
    mode: u32,
    group: u32,
    /// With an owner, the new file joins that owner's files, and so the umask does not apply.
    owner: Option<u32>,
}

impl Access {
    /// That of an existing file, for its siblings.
    pub(crate) fn of(_metadata: &Metadata) -> Option<Self> {
        #[cfg(unix)]
        return Some(Self {
            mode: _metadata.mode() & 0o666,
            group: _metadata.gid(),
            owner: Some(_metadata.uid()),
        });
        #[cfg(not(unix))]
        None
    }

    /// For a file that is made from this one, and belongs to whoever makes it.
    pub(crate) fn for_copy(self) -> Self {
        Self { mode: self.mode | 0o600, owner: None, ..self }
    }

    /// The same, but no more open than another.
    pub(crate) fn limited_by(self, other: Self) -> Self {
        let limit = if other.group == self.group { other.mode } else { other.mode_in_any_group() };
        Self { mode: self.mode & (limit | 0o600), ..self }
    }

    /// The mode to create a file with.
    #[cfg(unix)]
    pub(crate) fn mode(self) -> u32 {
        self.mode
    }

    /// Gives a new, empty file its group and owner, as far as this user and its file system allow.
    pub(crate) fn impose(self, _file: &File) {
        #[cfg(unix)]
        if let Ok(created) = _file.metadata() {
            let needs_group = self.owner.is_some() || self.mode != self.mode_in_any_group();
            let has_group = created.gid() == self.group
                || (needs_group && fchown(_file, None, Some(self.group)).is_ok());
            let allowed = if has_group { self.mode } else { self.mode_in_any_group() };
            let mode = if self.owner.is_some() { allowed } else { allowed & created.mode() };
            if mode != created.mode() & 0o777 {
                let _ = _file.set_permissions(PermissionsExt::from_mode(mode));
            }
            if self.owner.is_some_and(|owner| owner != created.uid()) {
                let _ = fchown(_file, self.owner, None);
            }
        }
    }

    /// The mode that opens the file to nobody new, whatever its group.
    fn mode_in_any_group(self) -> u32 {
        let everyone = self.mode & (self.mode >> 3) & 0o007;
        (self.mode & 0o700) | (everyone << 3) | everyone
    }
}
