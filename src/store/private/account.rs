//! The account that PostgreSQL runs as. It refuses to run as root.

use std::ffi::OsStr;
use std::fs::{self, DirBuilder, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, lchown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};
use nix::unistd::{Uid, User};

pub(super) fn is_root() -> bool {
    Uid::effective().is_root()
}

/// Creates a folder that another account can pass through whatever the umask, and returns its full path.
pub(super) fn create_reachable(folder: &Path) -> io::Result<PathBuf> {
    let folder = std::path::absolute(folder)?;
    let missing: Vec<&Path> = folder.ancestors().take_while(|ancestor| !ancestor.exists()).collect();
    fs::create_dir_all(&folder)?;
    if is_root() {
        for created in missing.into_iter().chain([&*folder]) {
            fs::set_permissions(created, Permissions::from_mode(fs::metadata(created)?.mode() | 0o011))?;
        }
    }
    folder.canonicalize()
}

/// Our own account, unless that is root.
#[derive(Clone)]
pub(super) struct Account(Option<User>);

impl Account {
    /// For root: the cluster's owner, or for a new one `postgres`, or failing that `nobody`.
    pub fn for_cluster(cluster: &Path) -> anyhow::Result<Self> {
        if !is_root() {
            return Ok(Self(None));
        }
        if let Ok(metadata) = fs::metadata(cluster) {
            let owner = User::from_uid(metadata.uid().into())?.filter(|owner| !owner.uid.is_root());
            let advice = || {
                format!(
                    "{0} must belong to an account other than root; run: chown -R nobody {0}",
                    cluster.display()
                )
            };
            return Ok(Self(Some(owner.with_context(advice)?)));
        }
        let user = ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok()?);
        Ok(Self(Some(user.context("PostgreSQL cannot run as root, and there is no postgres or nobody account; run msbp as an ordinary user")?)))
    }

    /// With none of our variables, which hold keys and may steer PostgreSQL elsewhere.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        let kept = ["PATH", "LD_LIBRARY_PATH", "TZ"]
            .into_iter()
            .filter_map(|name| Some((name, std::env::var_os(name)?)));
        command.env_clear().envs(kept).env("LC_ALL", "C").current_dir("/").stdin(Stdio::null());
        if let Some(user) = &self.0 {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        command
    }

    pub fn check_reaches(&self, folder: &Path) -> anyhow::Result<()> {
        let Some(user) = &self.0 else { return Ok(()) };
        let reaches = self
            .command("/bin/sh")
            .args(["-c", "cd \"$0\""])
            .arg(folder)
            .output()
            .context("cannot drop root's privileges")?;
        ensure!(
            reaches.status.success(),
            "PostgreSQL cannot run as root, and the account {} cannot reach {}; use a --data-dir that it can, \
             such as the default /var/lib/msbp, or run msbp as an ordinary user",
            user.name,
            folder.display()
        );
        Ok(())
    }

    /// Makes sure of a folder that only this account can enter.
    pub fn take_ownership(&self, folder: &Path) -> anyhow::Result<()> {
        let uid = self.0.as_ref().map_or_else(Uid::effective, |user| user.uid).as_raw();
        if DirBuilder::new().mode(0o700).create(folder).is_ok()
            && let Some(user) = &self.0
        {
            lchown(folder, Some(uid), Some(user.gid.as_raw()))?;
        }
        let found =
            fs::symlink_metadata(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let private = found.is_dir() && found.uid() == uid && found.mode() & 0o077 == 0;
        ensure!(private, "{} is not a private folder of PostgreSQL's account; remove it", folder.display());
        Ok(())
    }
}
