//! A real PostgreSQL inside the data folder, reachable only through a private socket.

mod account;
mod binaries;
mod download;
mod supervisor;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use sha2::{Digest, Sha256};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use account::Account;
use supervisor::{Server, Supervisor};

const ROLE: &str = "msbp";
/// The socket's name carries this number; nothing listens on TCP.
const PORT: u16 = 5432;
/// A socket's whole path must fit in 104 bytes.
const LONGEST_SOCKET_FOLDER: usize = 85;

pub struct PrivateOptions {
    pub data_dir: PathBuf,
    /// A folder of server binaries, or `download`. By default the machine is searched.
    pub binaries: Option<PathBuf>,
    /// Where releases are downloaded from.
    pub mirror: String,
}

/// Runs until it is dropped.
pub struct PrivatePostgres {
    socket_folder: PathBuf,
    // In this order: the server stops before the folder is unlocked.
    _supervisor: Supervisor,
    _lock: File,
}

/// Root gets a folder that PostgreSQL's account can reach.
pub fn default_data_dir() -> anyhow::Result<PathBuf> {
    if account::is_root() {
        return Ok("/var/lib/msbp".into());
    }
    let shared = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let home = || std::env::home_dir().map(|home| home.join(".local/share"));
    Ok(shared.or_else(home).context("there is no home folder; give --data-dir")?.join("msbp"))
}

impl PrivatePostgres {
    /// Blocks until the server takes connections.
    pub fn start(options: &PrivateOptions) -> anyhow::Result<Self> {
        let folder = account::create_reachable(&options.data_dir).with_context(|| {
            format!(
                "cannot create the data folder {}; choose another with --data-dir",
                options.data_dir.display()
            )
        })?;
        let lock = lock(&folder)?;
        let cluster = folder.join("postgres");
        let account = Account::for_cluster(&cluster)?;
        account.check_reaches(&folder)?;
        let major = match fs::read_to_string(cluster.join("PG_VERSION")) {
            Ok(text) => Some(text.trim().to_owned()),
            Err(_) if !cluster.exists() => None,
            Err(error) => {
                bail!("{} is not a PostgreSQL cluster that this account can read: {error}", cluster.display())
            }
        };
        let binaries = binaries::choose(options, &folder, &account, major.as_deref())?;
        if major.is_none() {
            create_cluster(&binaries, &account, &cluster)?;
        }
        let socket_folder = socket_folder(&folder);
        account.take_ownership(&socket_folder)?;
        let server = Server {
            program: binaries.join("postgres"),
            account,
            cluster,
            socket_folder: socket_folder.clone(),
            log: folder.join("postgres.log"),
        };
        Ok(Self { socket_folder, _supervisor: Supervisor::start(server)?, _lock: lock })
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        PgConnectOptions::new_without_pgpass()
            .socket(&self.socket_folder)
            .port(PORT)
            .username(ROLE)
            .database("postgres")
            .ssl_mode(PgSslMode::Disable)
    }

    pub fn socket_folder(&self) -> &Path {
        &self.socket_folder
    }
}

/// The kernel frees the lock when the process ends, however it ends.
fn lock(folder: &Path) -> anyhow::Result<File> {
    let file = File::create(folder.join("lock"))
        .with_context(|| format!("cannot write in the data folder {}", folder.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(fs::TryLockError::WouldBlock) => bail!(
            "another msbp is already using the data folder {}; stop it, or choose another with --data-dir",
            folder.display()
        ),
        Err(fs::TryLockError::Error(error)) => Err(error).context("cannot lock the data folder"),
    }
}

/// Builds it under another name, so that an interrupted first start leaves no half of one.
fn create_cluster(binaries: &Path, account: &Account, cluster: &Path) -> anyhow::Result<()> {
    let folder = cluster.parent().unwrap_or(cluster);
    for stale in fs::read_dir(folder)?
        .flatten()
        .filter(|entry| entry.file_name().to_string_lossy().starts_with("initdb-"))
    {
        // An initdb that outlived its service may still be writing there.
        _ = fs::remove_dir_all(stale.path());
    }
    let draft = folder.join(format!("initdb-{}", std::process::id()));
    account.take_ownership(&draft)?;
    let mut initdb = account.command(binaries.join("initdb"));
    initdb
        .args(["--username", ROLE, "--auth=trust", "--encoding=UTF8", "--locale=C", "--pgdata"])
        .arg(&draft);
    let output = initdb.output().context("cannot run initdb")?;
    ensure!(
        output.status.success(),
        "initdb failed: {}",
        binaries::explained(&String::from_utf8_lossy(&output.stderr))
    );
    fs::rename(&draft, cluster)?;
    Ok(File::open(folder)?.sync_all()?)
}

fn socket_folder(data_dir: &Path) -> PathBuf {
    let inside = data_dir.join("socket");
    // PostgreSQL reads the setting as a list.
    if inside.to_str().is_some_and(|path| path.len() <= LONGEST_SOCKET_FOLDER && !path.contains([',', '"'])) {
        return inside;
    }
    format!("/tmp/msbp-{}", &hex(&Sha256::digest(data_dir.as_os_str().as_encoded_bytes()))[..16]).into()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Whether the folder's disk lacks room for one more segment of PostgreSQL's write-ahead log.
pub fn has_no_room(folder: &std::path::Path) -> bool {
    const SEGMENT_BYTES: u64 = 16 << 20;
    rustix::fs::statvfs(folder).is_ok_and(|disk| disk.f_bavail.saturating_mul(disk.f_frsize) < SEGMENT_BYTES)
}
