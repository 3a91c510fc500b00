//! The dashboard and the API reference. Both are embedded, and load nothing from elsewhere.

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use axum::Router;
use axum::body::Body;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use rust_embed::Embed;
use utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED;

use super::App;
use super::http::{PathName, Problem, ProblemType, typed};

/// No inline script or style, and no other origin.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Embed)]
#[folder = "web/public"]
struct Files;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/", get(async || bundled_file("index.html")))
        .route("/docs", get(async || bundled_file("reference.html")))
        .route("/docs/", get(async || Redirect::permanent("../docs")))
        .route("/assets/{*file}", get(async |PathName(file)| bundled_file(&file)))
        .route("/docs/{file}", get(async |PathName(file)| swagger_file(&file)))
        .route("/openapi.yaml", get(async || typed("application/yaml", super::openapi_yaml())))
}

fn bundled_file(name: &str) -> Result<Response, Problem> {
    let file = Files::get(name).ok_or_else(missing)?;
    Ok(page(file.metadata.mimetype().to_owned(), file.data.into()))
}

fn swagger_file(name: &str) -> Result<Response, Problem> {
    static SCRIPT: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| unpacked("/dist/swagger-ui-bundle.js"));
    static STYLE: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| unpacked("/dist/swagger-ui.css"));
    let (content_type, file) = match name {
        "swagger-ui-bundle.js" => ("text/javascript", &SCRIPT),
        "swagger-ui.css" => ("text/css", &STYLE),
        _ => return Err(missing()),
    };
    Ok(page(content_type.to_owned(), file.as_deref().ok_or_else(missing)?.into()))
}

/// The file of Swagger UI's release whose path has this `ending`.
fn unpacked(ending: &str) -> Option<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(SWAGGER_UI_VENDORED)).ok()?;
    let index = archive.file_names().position(|path| path.is_ok_and(|path| path.ends_with(ending)))?;
    let mut bytes = Vec::new();
    archive.by_index(index).ok()?.read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn page(content_type: String, body: Body) -> Response {
    let charset = if content_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    let fixed =
        [(CONTENT_SECURITY_POLICY, POLICY), (CACHE_CONTROL, "no-cache"), (REFERRER_POLICY, "no-referrer")];
    ([(CONTENT_TYPE, content_type + charset)], fixed, body).into_response()
}

fn missing() -> Problem {
    Problem::new(ProblemType::NotFound, "there is no such file")
}
