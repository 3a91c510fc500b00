use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};

use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;

use super::Database;

/// A loopback port that leads to a test's database, and can be cut.
pub struct Relay {
    pub url: String,
    /// The clients' connections; none while it is cut.
    open: Arc<Mutex<Option<Vec<TcpStream>>>>,
}

fn copy(mut source: impl Read + Send + 'static, mut sink: impl Write + Send + 'static, ends: [OwnedFd; 2]) {
    std::thread::spawn(move || {
        let mut block = [0; 1 << 16];
        while let Ok(length @ 1..) = source.read(&mut block)
            && sink.write_all(&block[..length]).is_ok()
        {}
        ends.iter().for_each(|end| _ = rustix::net::shutdown(end, rustix::net::Shutdown::Both));
    });
}

fn join(near: &TcpStream, server: &PgConnectOptions) -> io::Result<()> {
    near.set_nodelay(true)?;
    let far: OwnedFd = match server.get_socket() {
        Some(folder) => UnixStream::connect(folder.join(format!(".s.PGSQL.{}", server.get_port())))?.into(),
        None => TcpStream::connect((server.get_host(), server.get_port()))
            .and_then(|far| far.set_nodelay(true).map(|()| far))?
            .into(),
    };
    let ends = || io::Result::Ok([near.try_clone()?.into(), far.try_clone()?]);
    copy(near.try_clone()?, std::fs::File::from(far.try_clone()?), ends()?);
    copy(std::fs::File::from(far.try_clone()?), near.try_clone()?, ends()?);
    Ok(())
}

impl Relay {
    pub fn to(database: &Database) -> Self {
        let server: PgConnectOptions = database.url.parse().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let password =
            server.to_url_lossy().password().map_or(String::new(), |password| format!(":{password}"));
        let url = format!(
            "postgres://{}{password}@{}/{}",
            server.get_username(),
            listener.local_addr().unwrap(),
            server.get_database().unwrap()
        );
        let relay = Self { url, open: Arc::new(Mutex::new(Some(Vec::new()))) };
        let open = relay.open.clone();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                if let Some(open) = &mut *open.lock().unwrap()
                    && join(&near, &server).is_ok()
                {
                    open.push(near);
                }
            }
        });
        relay
    }

    pub fn cut(&self) {
        self.open
            .lock()
            .unwrap()
            .take()
            .into_iter()
            .flatten()
            .for_each(|near| _ = near.shutdown(Shutdown::Both));
    }

    pub fn mend(&self) {
        self.open.lock().unwrap().get_or_insert_default();
    }
}
