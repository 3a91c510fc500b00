use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use sha2::{Digest, Sha256};

use crate::harness::*;

pub fn postmaster(data_dir: &Path) -> u32 {
    let mut pid = None;
    eventually("PostgreSQL has written its id", || {
        pid = fs::read_to_string(data_dir.join("postgres/postmaster.pid"))
            .ok()
            .and_then(|text| text.lines().next()?.parse().ok());
        pid.is_some()
    });
    pid.unwrap()
}

/// The folder of the programs that a data folder was last run with.
fn binaries(data_dir: &Path) -> PathBuf {
    let options = fs::read_to_string(data_dir.join("postgres/postmaster.opts")).unwrap();
    Path::new(options.split(" \"").next().unwrap()).parent().unwrap().to_owned()
}

/// Every file below `path`, with its time of change.
fn contents(path: &Path) -> Vec<(PathBuf, std::time::SystemTime)> {
    let below = fs::read_dir(path).into_iter().flatten().flat_map(|entry| contents(&entry.unwrap().path()));
    below.chain([(path.to_owned(), fs::metadata(path).unwrap().modified().unwrap())]).collect()
}

fn serve(data_dir: &Path) -> Command {
    let mut command = msbp(&["serve", "--listen", "127.0.0.1:0", "--data-dir"]);
    command.arg(data_dir);
    command
}

#[test]
fn it_is_private_keeps_its_data_and_stops_with_the_service() {
    let folder = scratch();
    // Too long for a socket.
    let data_dir = folder.path().join("a long name ".repeat(10)).join("data");
    let mut service = Service::private(&data_dir, &[]);
    service.upload("s", profiles(3, 1, 3));
    let pid_file = data_dir.join("postgres/postmaster.pid");
    let facts: Vec<String> = fs::read_to_string(&pid_file).unwrap().lines().map(str::to_owned).collect();
    let (socket_folder, tcp_address) = (fs::metadata(&facts[4]).unwrap(), &facts[5]);
    assert!(socket_folder.mode() & 0o777 == 0o700 && socket_folder.uid() != 0 && tcp_address.is_empty());
    Process::assert_fails(&mut serve(&data_dir), "another msbp is already using");

    service.process.stop(Signal::KILL);
    let mut service = Service::private(&data_dir, &[]);
    assert_eq!(service.get("/profile-sets/s").expect(200)["runs"], 3);
    assert!(service.process.stop(Signal::INT).success() && !pid_file.exists());

    // A stale file that names a live stranger, this test, must neither block the start nor get it signalled.
    fs::write(&pid_file, format!("{}\n{}\n", std::process::id(), facts[1..].join("\n"))).unwrap();
    Service::private(&data_dir, &[]).get("/readyz").expect(200);
    fs::write(data_dir.join("postgres/PG_VERSION"), "11\n").unwrap();
    let before = contents(&data_dir.join("postgres"));
    for words in ["made by PostgreSQL 11", "pg_restore --host NEW_DIR/socket"] {
        Process::assert_fails(&mut serve(&data_dir), words);
    }
    assert!(contents(&data_dir.join("postgres")) == before);
    fs::remove_dir(&facts[4]).unwrap();
}

#[test]
fn it_runs_as_an_ordinary_user_and_explains_a_folder_that_root_keeps_closed() {
    let home = scratch();
    let program = home.path().join("msbp");
    assert!(Command::new("cp").arg(env!("CARGO_BIN_EXE_msbp")).arg(&program).status().unwrap().success());
    let mut command = Command::new(&program);
    command
        .arg("serve")
        .env_clear()
        .env("HOME", home.path())
        .env("PATH", std::env::var("PATH").unwrap())
        .current_dir("/");
    command.env("MSBP_POSTGRES_MIRROR", "http://127.0.0.1:0");
    if nix::unistd::Uid::effective().is_root() {
        let closed = scratch();
        fs::set_permissions(closed.path(), fs::Permissions::from_mode(0o700)).unwrap();
        Process::assert_fails(&mut serve(&closed.path().join("data")), "cannot reach");
        let nobody = nix::unistd::User::from_name("nobody").unwrap().unwrap();
        std::os::unix::fs::chown(home.path(), Some(nobody.uid.as_raw()), None).unwrap();
        command.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
    }
    Service::spawn(&mut command).get("/readyz").expect(200);
    assert!(home.path().join(".local/share/msbp/postgres/PG_VERSION").exists());
}

/// Serves a release whose programs pass on to the machine's own. Returns its URL.
fn mock_mirror(real: PathBuf, honest: bool) -> String {
    mirror_of_scripts(move |program| format!("exec '{}' \"$@\"", real.join(program).display()), honest)
}

fn mirror_of_scripts(script_of: impl Fn(&str) -> String + Send + 'static, honest: bool) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty())
                .collect();
            let (name, suffix) =
                head[0].split(' ').nth(1).unwrap().rsplit('/').next().unwrap().split_once(".tar.gz").unwrap();
            let mut archive =
                tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
            for program in ["initdb", "postgres"] {
                let (script, mut header) =
                    (format!("#!/bin/sh\n{}\n", script_of(program)), tar::Header::new_gnu());
                header.set_size(script.len() as u64);
                header.set_mode(0o755);
                archive.append_data(&mut header, format!("{name}/bin/{program}"), script.as_bytes()).unwrap();
            }
            let mut body = archive.into_inner().unwrap().finish().unwrap();
            if suffix == ".sha256" {
                let digest = Sha256::digest(if honest { &body[..] } else { b"other" });
                body = (digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "  file\n")
                    .into_bytes();
            }
            write!(stream, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len())
                .unwrap();
            stream.write_all(&body).unwrap();
        }
    });
    url
}

#[test]
fn it_is_downloaded_checked_and_kept() {
    let (probe, folder) = (scratch(), scratch());
    drop(Service::private(probe.path(), &[]));
    let download = |mirror: &str| {
        let mut command = serve(folder.path());
        command.args(["--postgres-bin", "download", "--postgres-mirror", mirror]);
        command
    };
    Process::assert_fails(&mut download("http://127.0.0.1:0"), "apt install postgresql");
    Process::assert_fails(
        &mut download(&mock_mirror(binaries(probe.path()), false)),
        "does not match its published checksum",
    );
    Service::spawn(&mut download(&mock_mirror(binaries(probe.path()), true))).upload("s", "time,x\n0,1");
    Service::spawn(&mut download("http://127.0.0.1:0")).get("/profile-sets/s").expect(200);
}

#[test]
fn a_download_that_cannot_run_says_why_and_is_not_fetched_again() {
    let no_library =
        "postgres: error while loading shared libraries: libxml2.so.2: cannot open shared object file";
    let no_zones = "FATAL: could not open directory /usr/share/zoneinfo: No such file or directory";
    for (failing, cause, advice) in
        [("postgres", no_library, "libxml2-legacy"), ("initdb", no_zones, "tzdata")]
    {
        let script = move |program: &str| match program == failing {
            true => format!("echo '{cause}' >&2; exit 127"),
            false => "echo 'postgres (PostgreSQL) 17.5'".to_owned(),
        };
        let folder = scratch();
        // The second mirror does not exist.
        for (mirror, words) in
            [(mirror_of_scripts(script, true), cause), ("http://127.0.0.1:0".to_owned(), advice)]
        {
            Process::assert_fails(
                serve(folder.path()).args(["--postgres-bin", "download", "--postgres-mirror", &mirror]),
                words,
            );
        }
    }
}

#[test]
fn an_outside_database_is_reached_over_verified_tls() {
    let folder = scratch();
    drop(Service::private(folder.path(), &[]));
    let cluster = folder.path().join("postgres");
    let owner = fs::metadata(&cluster).unwrap();
    let as_owner = |program: &Path| {
        let mut command = Command::new(program);
        command.uid(owner.uid()).gid(owner.gid()).current_dir(&cluster).env("LC_ALL", "C");
        command
    };
    for name in ["server", "other"] {
        let arguments = format!(
            "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -keyout {name}.key -out {name}.crt \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        );
        assert!(
            as_owner(Path::new("openssl"))
                .args(arguments.split_whitespace())
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    fs::write(cluster.join("pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust\n").unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let mut server = Process::spawn(as_owner(&binaries(folder.path()).join("postgres")).args([
        "-D",
        ".",
        "-l",
        "-h",
        "127.0.0.1",
        "-k",
        "",
        "-p",
        &port,
    ]));
    server.await_log("ready to accept connections");

    let trusting = |name: &str| {
        let url = format!(
            "postgres://msbp@127.0.0.1:{port}/postgres?sslmode=verify-full&sslrootcert={}/{name}.crt",
            cluster.display()
        );
        msbp(&["serve", "--database-url", &url])
    };
    let service = Service::spawn(&mut trusting("server"));
    service.upload("s", profiles(5, 1, 3));
    service.fit(json!({"profile_set": "s"}));
    Process::assert_fails(trusting("other").args(["--listen", "127.0.0.1:0"]), "certificate");
}
