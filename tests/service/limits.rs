use std::io::{Read, Write};
use std::net::TcpStream;

use crate::harness::*;

/// Sends the start of a request, and leaves the connection open.
fn begin(service: &Service, start: &str) -> TcpStream {
    let mut stream = TcpStream::connect(&service.address).unwrap();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    stream.write_all(start.as_bytes()).unwrap();
    stream
}

fn rest(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

fn upload_head(length: u64) -> String {
    format!(
        "POST /profile-sets?name=s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n"
    )
}

#[test]
fn oversized_requests_are_refused() {
    let service = Service::start(&["--max-upload", "1MiB", "--max-queued-fits", "2", "--workers", "0"]);
    assert!(rest(begin(&service, &upload_head(1 << 40))).starts_with("HTTP/1.1 413"));
    service
        .send("POST", "/profile-sets?name=s", vec![b'\n'; 20_000_000])
        .expect_problem(413, "1048576 bytes");
    service.send("POST", "/predict", vec![b' '; 2 << 20]).expect_problem(413, "1048576 bytes");
    service
        .post("/predict/batch", &json!({"queries": vec![0; 1_001]}))
        .expect_problem(422, "at most 1000 queries");

    service.upload("s", profiles(3, 1, 3));
    service
        .post("/models", &json!({"profile_set": "s", "snapshots": 1_000_000}))
        .expect_problem(422, "snapshots must be from 2 to 2000");
    let replies = [0; 3].map(|_| service.post("/models", &json!({"profile_set": "s"})));
    assert_eq!((replies[1].status, replies[2].header("retry-after")), (202, "1"));
    replies[2].expect_problem(429, "2 fits are queued");
}

#[test]
fn slow_clients_are_dropped_and_do_not_pile_up() {
    let service = Service::start(&["--client-timeout", "3s", "--max-heavy-requests", "1"]);
    let [idle, in_headers] = ["", "GET /healthz HTTP/1.1\r\nHo"].map(|start| begin(&service, start));
    let in_bodies = [0; 2].map(|_| begin(&service, &(upload_head(100) + "time,x\n")));
    let mut statuses = in_bodies.map(|stream| rest(stream)[9..12].to_owned());
    statuses.sort();
    assert_eq!(statuses, ["408", "429"]);
    assert!([idle, in_headers].map(rest).iter().all(|answer| !answer.contains(" 200 ")));
    service.upload("s", "time,x\n0,1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn bombs_are_refused_under_a_memory_cap() {
    let service = Service::start(&["--max-upload", "900MiB", "--max-values", "2000000"]);
    service.process.cap_memory(200 << 20);

    let gzip = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let comment = format!("# {}\n", "x".repeat(9_997));
    for (start, unit, words) in [
        ("", "x", "line is longer"),
        ("time,x\n", "1,2\n", "2000000 values"),
        ("time,x\n0,\"", "y\n", "never closes"),
        ("[{\"time\":0,", "\"x\":1,", "row is longer"),
        ("", "0.100000000,1,,a\n", "1024 features"),
        ("", "0.100000000,1,,a\n0.200000000,1,,a\n", "limit"),
        ("", &comment, "943718400 bytes"),
    ] {
        // A gigabyte, in a thousand gzip members.
        let bomb = [gzip(start), gzip(&unit.repeat(1_000_000 / unit.len())).repeat(1_000)].concat();
        let reply = service.send("POST", "/profile-sets?name=s", bomb);
        reply.expect_problem(if words == "never closes" { 400 } else { 413 }, words);
    }
    service.upload("s", profiles(5, 1, 3));
}
